"""What a supervisor reads from a line's moduli."""

from collections.abc import Iterator, Mapping, Sequence

from reporting.description import Bars, Block, Facts, Number, Paragraph, Plot, Row, Section, Table, Trace, number
from schemas.ledger import Figure, Series
from schemas.results import Results
from schemas.text import Text

MOST_ROWS = 12  # origins in a table; the totals cover all

Figures = Mapping[str, Figure]

_SETTLEMENT = {
    "average_paid": Text("Average settled"),
    "average_reserved": Text("Average reserved"),
    "reserved_to_paid": Text("Reserved to settled"),
    "nil_rate": Text("Nil"),
    "reopening_rate": Text("Reopened"),
    "litigation_rate": Text("In litigation"),
}
_RUN_OFF = {
    "opening": Text("Opening reserve"),
    "payments": Text("(a) Payments"),
    "revaluation": Text("(b) Revaluation"),
    "balance": Text("Balance"),
    "balance_share": Text("Share"),
    "after_late_claims": Text("After late claims"),
    "after_late_claims_share": Text("Share"),
}


def indicators_section(results: Results, line_name: str) -> Section | None:
    ledger, prefix = results.ledger, f"lines.{line_name}.indicators"
    figures = ledger.under(prefix)
    if not figures:
        return None
    blocks: list[Block] = []
    if f"{prefix}.year" in ledger.facts:
        year, origins = int(ledger.facts[f"{prefix}.year"]), ledger.facts[f"{prefix}.origins"].split("\n")
        ages = dict(zip(origins, reversed(range(len(origins))), strict=True))
        blocks += _run_off(figures, origins[-MOST_ROWS:-1], year)
        blocks += [_settlement(figures, dict(list(ages.items())[-MOST_ROWS:]), year)]
        blocks += _charts(figures, ages, ledger.series.get(f"{prefix}.run_off"))
    if late := ledger.under(f"{prefix}.late"):
        blocks.append(Paragraph(Text("Late claims, from allegato 1:")))
        blocks.append(Facts([(figure.label, number(figure)) for figure in late.values()]))
    return Section(Text("Settlement and run-off"), blocks)


def _run_off(figures: Figures, origins: Sequence[str], year: int) -> Iterator[Block]:
    if "run_off.after_late_claims_share" not in figures:
        return
    share = figures["run_off.after_late_claims_share"].value
    words = Text(
        "In {year} the earlier origins, late claims included, cost {share:.1%} {direction} than their opening case "
        "reserve.",
        year=year,
        share=abs(share),
        direction=Text("more") if share < 0 else Text("less"),
    )
    yield Paragraph(words)
    columns = {id: title for id, title in _RUN_OFF.items() if f"run_off.{id}" in figures}

    def cells(suffix: str) -> list[Number | None]:
        return [number(figures.get(f"run_off.{id}{suffix}"), signed=id != "opening") for id in columns]

    rows = [Row([origin, *cells(f".{origin}")]) for origin in origins]
    note = Text("A gain is positive. Late claims are a charge here, since the opening case reserve holds no IBNR.")
    if "balance" in columns:
        note = Text(
            "(a) is the reserve freed, less payments on opening claims and the cost of reopened ones. {rest}", rest=note
        )
    title = Text("Run-off of the opening case reserve in {year}", year=year)
    total = Row([Text("All origins"), *cells("")], strong=True)
    yield Table(title, [Text("Origin"), *columns.values()], [*rows, total], note)


def _settlement(figures: Figures, ages: Mapping[str, int], year: int) -> Table:
    columns = {id: title for id, title in _SETTLEMENT.items() if id in figures}
    # In a filing kept in thousands, an average claim is a few units.
    costs = [figures[id].value for id in ("average_paid", "average_reserved") if id in figures]
    cost_spec = ",.0f" if min(costs, default=0) >= 100 else ",.2f" if min(costs, default=0) >= 0.5 else ",.4f"

    def cells(suffix: str) -> list[Number | None]:
        specs = {"average_paid": cost_spec, "average_reserved": cost_spec, "reserved_to_paid": ".2f"}
        return [number(figures.get(id + suffix), specs.get(id)) for id in columns]

    rows = []
    for origin, age in ages.items():
        speeds = [number(figures.get(f"speed_by_{basis}.{origin}.{age}")) for basis in ("count", "amount")]
        rows.append(Row([origin, *speeds, *cells(f".{origin}")]))
    rows.append(Row([Text("All origins"), "", "", *cells("")], strong=True))
    headings = [Text("Origin"), Text("Speed by count"), Text("Speed by amount"), *columns.values()]
    note = Text(
        "Speed is paid so far over paid plus open. The average settled counts the year's final payments. Nil and "
        "reopened claims are set against those closed in the year, and litigation against those open at its end."
    )
    return Table(Text("Settlement in {year}", year=year), headings, rows, note)


def _charts(figures: Figures, ages: Mapping[str, int], history: Series | None) -> Iterator[Block]:
    traces = []
    for basis, name in (("count", Text("By count")), ("amount", Text("By amount"))):
        latest = {age: figures.get(f"speed_by_{basis}.{origin}.{age}") for origin, age in [*ages.items()][::-1]}
        known = {age: figure.value for age, figure in latest.items() if figure}
        if len(known) > 1:
            traces.append(Trace(name, list(known), list(known.values())))
    if traces:
        yield Plot(Text("Settlement speed"), Text("Age"), "", traces, x_spec=".0f", y_spec=".0%", half_width=True)
    if history and len(history.columns["year"]) > 1:
        names = {"balance": Text("Balance"), "after_late_claims": Text("After late claims")}
        bars = [(name, history.columns[id][-MOST_ROWS:]) for id, name in names.items() if id in history.columns]
        years = [f"{year:.0f}" for year in history.columns["year"][-MOST_ROWS:]]
        yield Bars(Text("Run-off by year, as a share of the opening reserve"), years, bars, spec=".0%", half_width=True)
