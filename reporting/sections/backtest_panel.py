"""The results of a back-test on squares: the scores, the P-P plot, and each case."""

from collections.abc import Iterator

from reporting.description import Badge, Block, Number, Paragraph, Plot, Row, Table, Trace, number
from rules.backtest.names import OUTCOME_NAMES, SCORED_NAMES
from schemas.ledger import Ledger
from schemas.text import Text

_VERDICTS = {"passed": Badge(Text("passed"), "good"), "failed": Badge(Text("failed"), "bad")}
_MOST_LINES = 20  # past this, the table by line would bury the scores


def panel_blocks(ledger: Ledger) -> list[Block]:
    opening = Text(
        "Each method saw the known half of {cases} squares of {size} × {size}, and forecast {outcome} at the last age.",
        cases=int(ledger["backtest.cases"].value),
        size=int(ledger["backtest.size"].value),
        outcome=OUTCOME_NAMES[ledger.facts["backtest.outcome"]],
    )
    blocks: list[Block] = [Paragraph(opening), _scores(ledger), pp_plot(ledger)]
    lines = list(dict.fromkeys(ledger.facts["backtest.lines"].split("\n")))
    return [*blocks, _by_line(ledger, lines)] if 1 < len(lines) <= _MOST_LINES else blocks


def pp_plot(ledger: Ledger) -> Plot:
    traces = [Trace(Text("True percentiles"), (0, 100), (0, 100), "dashed")]
    for method in _methods(ledger):
        seen = sorted(ledger.series[f"backtest.{method}.outcomes"].columns["percentile"])
        shares = [100 * (rank + 0.5) / len(seen) for rank in range(len(seen))]
        traces.append(Trace(SCORED_NAMES[method], seen, shares, "line" if len(seen) > 1 else "points"))
    return Plot(
        Text("P-P plot: did the percentiles come true?"),
        Text("Forecast percentile"),
        Text("Outcomes at or below it (%)"),
        [*traces[1:], traces[0]],
        x_spec=".0f",
        y_spec=".0f",
        note=Text("A curve above the diagonal means forecasts that were too high; steep ends, ranges too narrow."),
    )


def case_rows(ledger: Ledger) -> Iterator[dict[str, str | float]]:
    """One row for each method and case, as JSON and CSV give them."""
    lines, companies = (ledger.facts[f"backtest.{name}"].split("\n") for name in ("lines", "companies"))
    for method in _methods(ledger):
        columns = dict(ledger.series[f"backtest.{method}.outcomes"].columns)
        for row, case in enumerate(map(int, columns.pop("case"))):
            scores = {name: round(column[row], 6) for name, column in columns.items()}
            yield {"method": method, "line": lines[case], "company": companies[case], **scores}


def _methods(ledger: Ledger) -> list[str]:
    return [method for method in SCORED_NAMES if f"backtest.{method}.cases" in ledger]


def _scores(ledger: Ledger) -> Table:
    columns = {
        "cases": (Text("Cases"), None),
        "ks": (Text("KS"), ".1f"),
        "p_value": (Text("p"), ".3f"),
        "inside_90": (Text("In 90%"), None),
        "above_99_5": (Text("> 99.5%"), None),
        "below_0_5": (Text("< 0.5%"), None),
        "crps": (Text("CRPS"), ".2f"),
    }
    rows = []
    for method in _methods(ledger):
        cells = [number(ledger[f"backtest.{method}.{name}"], spec) for name, (_, spec) in columns.items()]
        rows.append(Row([SCORED_NAMES[method], *cells, _VERDICTS[ledger.verdicts[f"backtest.{method}"]]]))
    note = Text(
        "KS is the largest gap, in points, between the percentiles forecast and those seen; a method passes when its p "
        "is at least 0.05. CRPS is the mean error of the whole distribution, as a percentage of premiums: "
        "lower is better."
    )
    return Table(Text("Scores"), [Text("Method"), *(title for title, _ in columns.values()), Text("Test")], rows, note)


def _by_line(ledger: Ledger, lines: list[str]) -> Table:
    methods, of_case = _methods(ledger), ledger.facts["backtest.lines"].split("\n")
    rows = []
    for line in lines:
        shares = [number(ledger.get(f"backtest.{method}.by_line.{line}.inside_90"), ".0%") for method in methods]
        rows.append(Row([line, Number(of_case.count(line), ",d"), *shares]))
    columns = [Text("Line"), Text("Cases"), *(SCORED_NAMES[method] for method in methods)]
    return Table(Text("Outcomes inside the 90% interval, by line"), columns, rows)
