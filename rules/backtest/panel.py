"""Records a back-test on squares: which were used, and each method's scores."""

from collections import Counter
from collections.abc import Mapping, Sequence

from rules.backtest.cases import Case, flaw
from rules.backtest.names import SCORED_NAMES
from rules.backtest.scores import Score, summarise
from rules.calibration.cells import FEWEST_AGES, MOST_ORIGINS
from schemas.findings import Location, Refusal, Rule
from schemas.ledger import COUNT, FACTOR, RATIO, Ledger
from schemas.squares import Square
from schemas.text import Text

LEFT_OUT = Rule("backtest.left-out", "notice", Text("Every square of the file is usable in a back-test."))
NOTHING = Rule("backtest.nothing-to-test", "error", Text("A back-test has at least one case."))
NO_FORECAST = Rule("backtest.no-forecast", "notice", Text("A method gives a forecast in every case of a back-test."))


def usable_squares(squares: Sequence[Square], file: str, ledger: Ledger) -> list[Square]:
    """Raises `Refusal` when there is none."""
    at, flaws = Location(file), [flaw(square) for square in squares]
    counts = Counter(flaws)
    reasons = Text(
        "Squares left out: {premium} with a premium that is not positive, {cells} with a "
        "known paid or reported cell that is not positive, and {case_reserves} without case reserves.",
        premium=counts["premium"],
        cells=counts["cells"],
        case_reserves=counts["case_reserves"],
    )
    if counts[None] < len(squares):
        ledger.report(LEFT_OUT.finding(reasons, at))
    if not counts[None]:
        message = Text(
            "No square is usable. Each line of each company needs as many consecutive origins as the file has ages, "
            "with every cell, the later ones too."
        )
        raise Refusal([*ledger.findings, NOTHING.finding(message, at)])
    if not FEWEST_AGES <= len(squares[0].premium) <= MOST_ORIGINS:
        message = Text(
            "These squares have {size} ages. A back-test takes from {fewest} to {most}.",
            size=len(squares[0].premium),
            fewest=FEWEST_AGES,
            most=MOST_ORIGINS,
        )
        raise Refusal([*ledger.findings, NOTHING.finding(message, at)])
    return [square for square, reason in zip(squares, flaws, strict=True) if reason is None]


def record_panel(cases: Sequence[Case], scores: Sequence[Mapping[str, Score | Text]], ledger: Ledger) -> None:
    """A series `backtest.METHOD.outcomes` numbers its cases by the facts `backtest.lines` and `.companies`."""
    ledger.facts["backtest.outcome"] = cases[0].measure
    ledger.facts["backtest.lines"] = "\n".join(case.square.line for case in cases)
    ledger.facts["backtest.companies"] = "\n".join(case.square.company for case in cases)
    ledger.add("backtest.cases", len(cases), Text("Usable squares"), unit=COUNT)
    ledger.add("backtest.size", len(cases[0].square.premium), Text("Origins and ages of each square"), unit=COUNT)
    for method in scores[0]:
        scored: dict[int, Score] = {}
        for number, (case, by_method) in enumerate(zip(cases, scores, strict=True)):
            if isinstance(result := by_method[method], Score):
                scored[number] = result
                continue
            message = Text(
                "{method} gives no forecast for company {company}, line {line}, which its scores leave out. {reason}",
                method=SCORED_NAMES[method],
                company=case.square.company,
                line=case.square.line,
                reason=result,
            )
            ledger.report(NO_FORECAST.finding(message, case.square.at))
        if scored:
            _record_method(f"backtest.{method}", cases, scored, ledger)


def _record_method(id: str, cases: Sequence[Case], scored: Mapping[int, Score], ledger: Ledger) -> None:
    summary = summarise(list(scored.values()))
    above, below = (round(share * summary.cases) for share in (summary.above_99_5, summary.below_0_5))
    for name, value, label, unit in (
        ("cases", summary.cases, Text("Cases scored"), COUNT),
        ("ks", summary.ks, Text("Kolmogorov-Smirnov distance from uniform, times 100"), FACTOR),
        ("p_value", summary.p_value, Text("P-value of the Kolmogorov-Smirnov test"), FACTOR),
        ("inside_90", summary.inside_90, Text("Share of outcomes inside the 90% interval"), RATIO),
        ("above_99_5", summary.above_99_5, Text("Share of outcomes above the 99.5th percentile"), RATIO),
        ("below_0_5", summary.below_0_5, Text("Share of outcomes below the 0.5th percentile"), RATIO),
        ("cases_above_99_5", above, Text("Outcomes above the 99.5th percentile"), COUNT),
        ("cases_below_0_5", below, Text("Outcomes below the 0.5th percentile"), COUNT),
        ("crps", summary.crps, Text("Mean CRPS for each 100 of premium"), FACTOR),
        ("median_crps", summary.median_crps, Text("Median CRPS for each 100 of premium"), FACTOR),
    ):
        ledger.add(f"{id}.{name}", value, label, unit=unit)
    ledger.verdicts[id] = "passed" if summary.passed else "failed"
    for line in dict.fromkeys(cases[number].square.line for number in scored):
        of_line = summarise([score for number, score in scored.items() if cases[number].square.line == line])
        label = Text("Share of outcomes inside the 90% interval")
        ledger.add(f"{id}.by_line.{line}.inside_90", of_line.inside_90, label, unit=RATIO)
    ledger.add_series(
        f"{id}.outcomes",
        case=scored,
        outcome=[cases[number].outcome for number in scored],
        median=[score.median for score in scored.values()],
        percentile=[100 * score.level for score in scored.values()],
        crps=[score.crps for score in scored.values()],
    )
