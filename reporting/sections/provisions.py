"""Solvency II technical provisions: by line, the bridge from the books, and the risk margin."""

from collections.abc import Iterator, Sequence

from reporting.cells import amount_decimals
from reporting.description import Block, Paragraph, Plot, Row, Section, Step, Table, Trace, Waterfall, number
from reporting.sections.figure_rows import figures_row, has_figures, labelled
from rules.solvency2.names import BRIDGE
from schemas.ledger import Ledger
from schemas.results import Results
from schemas.text import Text

COLUMNS = {
    "best_estimate.claims_gross": Text("Claims"),
    "best_estimate.premium_gross": Text("Premium"),
    "risk_margin": Text("Risk margin"),
    "technical_provisions.gross": Text("Gross provisions"),
    "best_estimate.recoverable": Text("Recoverables"),
    "technical_provisions.net": Text("Net provisions"),
}
SHORT_STEPS = {
    "booked": Text("Booked claims"),
    "unbooked": Text("Other claims"),
    "reestimate": Text("Re-estimate"),
    "handling": Text("Handling costs"),
    "discounting": Text("Discounting"),
    "unearned_premium": Text("Unearned premiums"),
    "premium_provision": Text("Result on unexpired cover"),
    "given": Text("Figures given"),
}
METHODS = ("projection", "proportional", "duration", "percentage")
CURVE_YEARS = 40  # a non-life book has long run off by then


def provisions_section(results: Results) -> Section | None:
    ledger, names = results.ledger, results.subject.lines if results.subject else ()
    rows = [figures_row(name, ledger, [f"lines.{name}.{id}" for id in COLUMNS]) for name in names]
    totals = [f"{id}.total" if id == "risk_margin" else id for id in COLUMNS]
    rows.append(figures_row(Text("Total"), ledger, totals, strong=True))
    if not has_figures(cell for row in rows for cell in row.cells):
        return None
    note = None
    if adjustment := ledger.get("best_estimate.default_adjustment"):
        note = Text(
            "The recoverables are after {amount} of expected losses from reinsurers' default.",
            amount=round(-adjustment.value, amount_decimals(ledger)),
        )
    table = Table(Text("Best estimate and risk margin by line"), [Text("Line"), *COLUMNS.values()], rows, note)
    blocks = [_opening(ledger), table, *_bridge_chart(ledger), *_bridge_table(ledger, names), *_risk_margin(ledger)]
    return Section(Text("Technical provisions"), [*blocks, *_percentile_margins(ledger, names), *_charts(ledger)])


def _opening(ledger: Ledger) -> Paragraph:
    gross, net = ledger.get("technical_provisions.gross"), ledger.get("technical_provisions.net")
    if gross and net:
        words = Text(
            "The technical provisions are {gross} gross of reinsurance and {net} net.",
            gross=round(gross.value, amount_decimals(ledger)),
            net=round(net.value, amount_decimals(ledger)),
        )
        return Paragraph(words)
    return Paragraph(
        Text(
            "The technical provisions are incomplete. A dash is a figure that could not be computed; the findings say"
            " why."
        ),
        "watch",
    )


def _bridge_chart(ledger: Ledger) -> Iterator[Block]:
    steps = [
        Step(name, figure.value, total=step == "booked")
        for step, name in SHORT_STEPS.items()
        if (figure := ledger.get(f"bridge.{step}"))
    ]
    if not steps or not (best_estimate := ledger.get("best_estimate.gross")):
        return
    steps.append(Step(Text("Best estimate"), best_estimate.value, total=True))
    if (margin := ledger.get("risk_margin.total")) and (provisions := ledger.get("technical_provisions.gross")):
        steps += [Step(Text("Risk margin"), margin.value), Step(Text("Gross provisions"), provisions.value, total=True)]
    yield Waterfall(Text("From the booked reserves to the technical provisions"), steps)


def _bridge_table(ledger: Ledger, names: Sequence[str]) -> Iterator[Block]:
    bridged = [name for name in names if ledger.under(f"lines.{name}.bridge")]
    if not bridged:
        return
    prefixes = [*(f"lines.{name}." for name in bridged), ""]
    rows = []
    for step, label in BRIDGE.items():
        # A step that a line does not have is an empty cell, not an absent figure.
        cells = [number(ledger.get(f"{prefix}bridge.{step}")) or "" for prefix in prefixes]
        if has_figures(cells):
            rows.append(Row([label, *cells]))
    ends = [
        (Text("Best estimate, gross"), [f"{prefix}best_estimate.gross" for prefix in prefixes], True),
        (
            Text("Risk margin"),
            [f"{prefix}risk_margin" if prefix else "risk_margin.total" for prefix in prefixes],
            False,
        ),
        (Text("Technical provisions, gross"), [f"{prefix}technical_provisions.gross" for prefix in prefixes], True),
    ]
    rows += [figures_row(label, ledger, ids, strong=strong) for label, ids, strong in ends]
    yield Table(Text("The bridge, by line"), [Text("Step"), *bridged, Text("Total")], rows)


def _risk_margin(ledger: Ledger) -> Iterator[Block]:
    rows = []
    for method in METHODS:
        rows += labelled(ledger, [f"risk_margin.{method}"], strong=method == ledger.facts.get("risk_margin.method"))
    if not rows:
        return
    used = ledger.get("risk_margin.reference_scr")
    bases = ["reference_scr", "modified_duration"]
    if used and "risk_margin.reference.scr" not in used.inputs:
        bases.insert(1, "reference.scr")
    rows += labelled(ledger, [f"risk_margin.{name}" for name in bases])
    note = (
        Text("The method in bold is the one used. The others are for comparison.")
        if "risk_margin.method" in ledger.facts
        else None
    )
    yield Table(Text("The risk margin by each method"), [Text("Item"), Text("Value")], rows, note)


def _percentile_margins(ledger: Ledger, names: Sequence[str]) -> Iterator[Block]:
    ids = ("percentile_margin.p75", "percentile_margin.p90", "risk_margin")
    rows = [
        figures_row(name, ledger, [f"lines.{name}.{id}" for id in ids])
        for name in names
        if f"lines.{name}.{ids[0]}" in ledger
    ]
    if rows:
        note = Text(
            "A quantile of the bootstrap's discounted claims, less their mean, gross of reinsurance. It is for"
            " comparison,"
            " and enters no Solvency II total."
        )
        columns = [Text("Line"), Text("At 75%"), Text("At 90%"), Text("By cost of capital")]
        yield Table(Text("Percentile margins"), columns, rows, note)


def _charts(ledger: Ledger) -> Iterator[Block]:
    if curve := ledger.series.get("curve"):
        maturities, rates = (curve.columns[name][:CURVE_YEARS] for name in ("maturity", "rate"))
        trace = Trace(ledger.facts.get("curve.name") or Text("Risk-free rates"), maturities, rates)
        yield Plot(
            Text("Risk-free rates"), Text("Years"), Text("Rate"), [trace], x_spec=".0f", y_spec=".2%", half_width=True
        )
    if run_off := ledger.series.get("risk_margin.run_off"):
        trace = Trace(Text("SCR"), run_off.columns["year"], run_off.columns["scr"], "area")
        yield Plot(
            Text("Run-off of the reference SCR"), Text("Years"), Text("SCR"), [trace], x_spec=".0f", half_width=True
        )
