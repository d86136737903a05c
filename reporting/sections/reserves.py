"""Claims reserves: all lines together, each line, and a lone triangle."""

import re
from collections.abc import Iterable, Sequence
from itertools import groupby

from reporting.cells import amount_decimals
from reporting.description import Block, Bullets, Paragraph, Section, Tone, Words
from reporting.sections import reserve_charts as charts
from reporting.sections import reserve_tables as tables
from reporting.sections.backtest import evidence_label, track_record
from reporting.sections.indicators import indicators_section
from reporting.sections.line import VERDICTS, LineView, method_name
from reporting.sections.wording import some
from schemas.results import Results
from schemas.text import Text

_TONES: dict[str | None, Tone] = {"watch": "watch", "deficient": "bad"}
_SOFT_BREAK = re.compile(r"\n(?!\s*([-*•]|\d+[.)])\s)\s*")
_METHODS_BY_ORIGIN = 4  # with more methods than this, a lone triangle shows only the selected one by origin


def reserves_section(results: Results) -> Section | None:
    decimals = amount_decimals(results.ledger)
    lines = []
    for name in results.subject.lines if results.subject else ():
        line = LineView.of(results.ledger, name)
        own_words = results.subject.commentary.get(name) if results.subject else None
        blocks = _present([*_adequacy(line, decimals), commentary(own_words)])
        if line.methods:
            blocks += _present([*_estimates(line), _uncertainty(results, name), _development(line)])
        blocks += _present([indicators_section(results, name), _detail(line)])
        if blocks:
            lines.append(Section(name, blocks))
    opening = Text(
        "Each line's booked reserve is set against estimates of the claims still to be paid. The selected method gives"
        " the verdict, and the others are a check on it."
    )
    blocks = _present([Paragraph(opening), *lines, _all_lines(results, decimals)])
    return Section(Text("Claims reserves"), blocks) if lines else None


def triangle_blocks(results: Results) -> list[Block]:
    """What `riserva reserve` prints."""
    line = LineView(results.ledger, "")
    # The table of a method that adds an error to the chain ladder holds the chain ladder's too.
    repeated = any(method in line.methods for method in charts.SAME_AS_CHAIN_LADDER)
    detailed = [method for method in line.methods if not (repeated and method == "chain_ladder")]
    assumptions = [assumption.text for assumption in results.ledger.assumptions]
    return _present(
        [
            *(_adequacy(line, amount_decimals(results.ledger)) if line.figure("booked") else []),
            *(
                tables.by_origin(line, method)
                for method in (detailed if len(detailed) <= _METHODS_BY_ORIGIN else ["selected"])
            ),
            tables.by_method(line, [*line.methods, *line.mix]) if len(detailed) > 1 else None,
            tables.uncertainty(line, {}),
            charts.distributions(line, tables.distribution_methods(line)),
            tables.one_year(line),
            tables.factors(line, across=False),
            tables.assumption_tests(line),
            tables.sensitivities(line),
            tables.last_year(line, across=False),
            Bullets(assumptions, Text("Assumptions")) if assumptions else None,
        ]
    )


def commentary(words: str | None) -> Section | None:
    """The actuary's own words. A blank line starts a paragraph, and other line ends count only before a list's item."""
    parts = [part.strip() for part in (words or "").replace("\r\n", "\n").split("\n\n") if part.strip()]
    return (
        Section(Text("The actuary's commentary"), [Paragraph(_SOFT_BREAK.sub(" ", part)) for part in parts])
        if parts
        else None
    )


def _present(blocks: Iterable[Block | None]) -> list[Block]:
    return [block for block in blocks if block is not None]


def _part(title: Text, blocks: Sequence[Block | None]) -> Section | None:
    return Section(title, _present(blocks)) if any(blocks) else None


def _adequacy(line: LineView, decimals: int) -> list[Block]:
    booked, estimate, delta = (line.figure(id) for id in ("booked", "selected.reserve", "selected.delta"))
    if estimate is None:
        failed = booked or line.topic in (
            f"lines.{name}" for name in LineView(line.ledger, "reserves.").listed("missing")
        )
        return (
            [Paragraph(Text("The selected method gave no estimate. The findings say why."), "watch")] if failed else []
        )
    method = method_name(line.fact("selected")) if line.fact("selected") else Text("each line's selected method")
    amount = round(estimate.value, decimals)
    if booked and delta is None:
        words = Text(
            "The estimate is {estimate} ({method}). It cannot be compared with the booked reserve:"
            " the findings say why.",
            estimate=amount,
            method=method,
        )
        return [Paragraph(words, "watch")]
    if booked is None or delta is None:
        words = Text(
            "The estimate is {estimate} ({method}). No booked reserve is given.", estimate=amount, method=method
        )
        return [Paragraph(words)]
    if line.fact("booked_basis") == "case_reserves":
        words = Text(
            "The estimate is {estimate} ({method}). No booked reserve is given, so below the case reserves stand in"
            " for it. They leave out claims not yet reported, and a negative delta need not be a shortfall.",
            estimate=amount,
            method=method,
        )
        return [Paragraph(words, "watch")]
    gap = round(abs(delta.value), decimals)
    words = Text(
        "The booked reserve is {booked} and the estimate {estimate} ({method}): {outcome}.",
        booked=round(booked.value, decimals),
        estimate=amount,
        method=method,
        outcome=Text("a shortfall of {gap}", gap=gap) if delta.value < 0 else Text("a surplus of {gap}", gap=gap),
    )
    if line.verdict:
        words = Text("{words} Verdict: {verdict}.", words=words, verdict=VERDICTS[line.verdict].words)
    return [Paragraph(words, "good" if line.verdict == "adequate" else _TONES.get(line.verdict, "plain"))]


def _estimates(line: LineView) -> list[Block | None]:
    deltas = {origin: figure.value for origin in line.origins if (figure := line.figure("selected.delta", origin))}
    # Small deltas are named only in the table.
    floor = max(map(abs, deltas.values()), default=0) / 20
    surplus = [origin for origin, delta in deltas.items() if delta > floor]
    short = [origin for origin, delta in deltas.items() if delta < -floor]
    offsets = None
    if surplus and short:
        offsets = Paragraph(
            Text(
                "The total nets one origin against another: the surplus on {surplus} offsets the shortfall on {short}.",
                surplus=_runs(surplus, line.origins),
                short=_runs(short, line.origins),
            )
        )
    methods = tables.by_method(line, charts.distinct_methods(line))
    split = Paragraph(Text("The methods disagree: some show a surplus and others a shortfall."))
    return [
        methods,
        split if line.methods_disagree else None,
        tables.by_origin(line, "selected"),
        offsets,
        charts.deltas_by_origin(line),
        charts.development(line),
    ]


def _runs(chosen: Sequence[str], origins: Sequence[str]) -> Text:
    """Neighbouring origins as ranges: 1995 to 1999, 2003 and 2004."""
    names: list[Words] = []
    for wanted, group in groupby(origins, key=chosen.__contains__):
        if wanted:
            run = list(group)
            names += [Text("{first} to {last}", first=run[0], last=run[-1])] if len(run) > 2 else run
    return some(names, 8)


def _uncertainty(results: Results, name: str) -> Section | None:
    line = LineView.of(results.ledger, name)
    methods = tables.distribution_methods(line)
    evidence = {method: evidence_label(results, name, method) for method in methods}
    blocks = [charts.distributions(line, methods), tables.uncertainty(line, evidence), *track_record(results, name)]
    return _part(Text("How uncertain the estimate is"), [*blocks, tables.one_year(line), tables.sensitivities(line)])


def _development(line: LineView) -> Section | None:
    blocks = [tables.factors(line, across=True), *charts.residuals(line), tables.assumption_tests(line)]
    return _part(Text("How well the model fits"), [*blocks, tables.last_year(line, across=True)])


def _detail(line: LineView) -> Section | None:
    if line.figure("booked"):
        titles = {"delta": Text("Delta"), "delta_percent": Text("Delta as a share of the booked reserve")}
    else:
        titles = {"reserve": Text("Reserve")}
    grids = [tables.by_method_and_origin(line, quantity, title) for quantity, title in titles.items()]
    return _part(Text("Detail by method and origin"), [*grids, tables.errors_by_origin(line)])


def _all_lines(results: Results, decimals: int) -> Section | None:
    total = LineView(results.ledger, "reserves.")
    methods = tables.distribution_methods(total)
    if not methods:
        return None
    judged = all(LineView.of(results.ledger, name).verdict for name in total.listed("lines"))
    blocks = [
        *(_adequacy(total, decimals) if judged else []),
        charts.distributions(total, methods),
        tables.uncertainty(total, {}),
    ]
    return _part(Text("All lines together"), blocks)
