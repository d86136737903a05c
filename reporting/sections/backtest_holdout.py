"""The results of a back-test on a filing: how each method would have done for each line."""

from reporting.description import Block, Number, Paragraph, Row, Table, number
from reporting.sections.line import LineView, method_name
from schemas.results import Results
from schemas.text import Text

_HOW_TO_READ = Text(
    "A positive error is a forecast that was too high. The percentile is where the outcome fell in the method's "
    "distribution. Payments are a true outcome, in the origins and ages that the earlier triangle had. The run-off is "
    "what those origins have paid since, plus the reserve booked for them today, so it is partly an estimate. "
    "One outcome cannot rank the methods."
)
_HINDSIGHT = Text(
    "Factors and costs picked by hand are left out. Some of today's knowledge remains: inflation, expected loss "
    "ratios, claim counts by origin, and the factors that carry a fixed tail back to the earlier last age."
)


def holdout_blocks(results: Results) -> list[Block]:
    names = results.subject.lines if results.subject else ()
    lines = {name: LineView(results.ledger, f"backtest.lines.{name}.") for name in names}
    tables: list[Block] = [_table(name, line) for name, line in lines.items() if line.fact("methods")]
    return [*tables, Paragraph(_HOW_TO_READ, "muted"), Paragraph(_HINDSIGHT, "muted")] if tables else []


def _table(name: str, line: LineView) -> Table:
    def cells(id: str) -> list[Number | str]:
        error, percentile = number(line.figure(f"{id}_error_percent"), signed=True), line.cell(f"{id}_percentile")
        return [cell or "" for cell in (line.cell(id), error, percentile)]

    rows = [Row([Text("What happened"), line.cell("payments"), "", "", line.cell("run_off"), "", ""], strong=True)]
    for method in line.listed("methods", ","):
        rows.append(Row([method_name(method), *cells(f"{method}.payments"), *cells(f"{method}.reserve")]))
    scores = [Text("Error"), Text("Percentile")]
    years = int(line.ledger[f"{line.prefix}years"].value)
    title = Text("{line}: years held out, {years}", line=name, years=years)
    return Table(title, [Text("Method"), Text("Payments"), *scores, Text("Run-off"), *scores], rows)
