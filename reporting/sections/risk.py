"""The insurer's own assessment of next year's underwriting risk. It is not the SCR."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from reporting.cells import amount_decimals
from reporting.description import Block, Cell, Mark, Paragraph, Plot, Row, Section, Table, Trace, Words, number
from reporting.sections.reinsurance import reinsurance_section
from reporting.sections.retention import probability, retention_section
from rules.risk.names import CONFIDENCE, DEPENDENCES
from schemas.ledger import Ledger
from schemas.results import Results
from schemas.text import Text

_FAMILIES = {"lognormal": Text("lognormal"), "pareto": Text("Pareto"), "gamma": Text("gamma")}


class _View(NamedTuple):
    """One loss: a line's or a total, gross or net."""

    name: Words
    id: str
    total: bool
    net: bool = False

    def row(self, cells: Sequence[Cell]) -> Row:
        return Row([Text("net") if self.net else self.name, *cells], self.total and not self.net, int(self.net))


def risk_sections(results: Results) -> list[Section]:
    return [section for section in (_own_assessment(results), reinsurance_section(results)) if section]


def _own_assessment(results: Results) -> Section | None:
    ledger = results.ledger
    if not ledger.facts.get("risk_model.lines"):
        return None
    names = ledger.facts["risk_model.lines"].split("\n")
    grosses = [_View(name, f"lines.{name}.risk_model", total=False) for name in names]
    grosses += [
        _View(Text("Total, {kind}", kind=words), f"risk_model.{kind}", total=True)
        for kind, words in DEPENDENCES.items()
        if f"risk_model.{kind}.mean" in ledger
    ]
    views = [view for gross in grosses for view in (gross, gross._replace(id=f"{gross.id}.net", net=True))]
    views = [view for view in views if f"{view.id}.mean" in ledger]
    warning = Text(
        "This is the insurer's own assessment, from its own model of next year's claims. It is not the SCR, and enters"
        " no Solvency II figure. It leaves out reserve, catastrophe, market and default risk."
    )
    main = next((view for view in grosses if view.id == "risk_model.correlated"), grosses[-1])
    whole = main.total or len(names) == 1
    blocks: list[Block] = [Paragraph(warning, "watch"), *(_headline(ledger, main) if whole else ())]
    blocks += [_models(ledger, names), _losses(ledger, views), _capital(ledger, views)]
    blocks += [*_density(ledger, main), *_beside_formula(ledger, grosses), _ruin(ledger, views)]
    retention = retention_section(results)
    return Section(Text("Own assessment of premium risk (not the SCR)"), [*blocks, *filter(None, [retention])])


def _headline(ledger: Ledger, view: _View) -> Iterator[Block]:
    decimals = amount_decimals(ledger)
    words = Text(
        "{name}: claims in a year as bad as one in 200 exceed the loaded risk premium by {capital}.",
        name=view.name,
        capital=round(ledger[f"{view.id}.capital.p99_5"].value, decimals),
    )
    if ledger[f"{view.id}.capital.p99_5"].value <= 0:
        words = Text("{name}: the loaded risk premium covers a year as bad as one in 200.", name=view.name)
    elif net := ledger.get(f"{view.id}.net.capital.p99_5"):
        words = Text(
            "{gross} Net of reinsurance and its price, the figure is {net}.",
            gross=words,
            net=round(net.value, decimals),
        )
    yield Paragraph(words)


def _cells(ledger: Ledger, id: str, *keys: str) -> list[Cell]:
    return [number(ledger.get(f"{id}.{key}")) for key in keys]


def _models(ledger: Ledger, names: Sequence[str]) -> Table:
    rows = []
    for name in names:
        id = f"lines.{name}.risk_model"
        count = ledger[f"{id}.count"]
        counts = [number(count, ",.2f" if count.value < 100 else None), number(ledger[f"{id}.mixing"])]
        sizes: list[Cell] = [_FAMILIES[ledger.facts[f"{id}.severity"]], number(ledger[f"{id}.mean_claim"], ",.2f")]
        rows.append(Row([name, *counts, *sizes, *_cells(ledger, id, "premium", "safety_loading")]))
    columns = [Text("Line"), Text("Claims a year"), Text("Mixing"), Text("Claim size"), Text("Mean claim")]
    return Table(Text("The model"), [*columns, Text("Gross premium"), Text("Safety loading")], rows)


def _levels(measure: Text) -> list[Text]:
    return [Text("{measure} {level}%", measure=measure, level=100 * level) for level in CONFIDENCE.values()]


def _losses(ledger: Ledger, views: Sequence[_View]) -> Table:
    keys = ["mean", "std_dev", *(f"{measure}{level}" for measure in ("p", "tvar") for level in CONFIDENCE)]
    columns: list[Words] = [
        Text("Line"),
        Text("Mean"),
        Text("Deviation"),
        *_levels(Text("VaR")),
        *_levels(Text("TVaR")),
    ]
    rows = [view.row(_cells(ledger, view.id, *keys)) for view in views]
    return Table(Text("Next year's loss"), columns, rows, compact=True)


def _capital(ledger: Ledger, views: Sequence[_View]) -> Table:
    keys = ["risk_premium", *(f"{kind}.p{level}" for kind in ("capital", "rbc_ratio") for level in CONFIDENCE)]
    columns: list[Words] = [Text("Line"), Text("Risk premium"), *_levels(Text("Capital")), *_levels(Text("RBC"))]
    note = Text("Capital is the VaR less the loaded risk premium. The RBC ratio is capital over gross premium.")
    rows = [view.row(_cells(ledger, view.id, *keys)) for view in views]
    return Table(Text("The capital that it needs"), columns, rows, note, compact=True)


def _density(ledger: Ledger, view: _View) -> Iterator[Block]:
    traces = [
        Trace(name, series.columns["amount"], series.columns["density"], "line")
        for name, id in ((Text("Gross"), view.id), (Text("Net"), f"{view.id}.net"))
        if (series := ledger.series.get(f"{id}.distribution"))
    ]
    if traces:
        marks = [Mark(Text("Gross VaR 99.5%"), ledger[f"{view.id}.p99_5"].value)]
        yield Plot(Text("{name}: next year's loss", name=view.name), Text("Loss"), None, traces, marks)


def _beside_formula(ledger: Ledger, grosses: Sequence[_View]) -> Iterator[Block]:
    rows = []
    for view in grosses:
        formula = f"{view.id}.standard_formula" if view.total else f"lines.{view.name}.standard_formula.premium_risk"
        net = f"{view.id}.net" if f"{view.id}.net.mean" in ledger else view.id
        if formula in ledger:
            own = _cells(ledger, net, "profit", "capital.p99_5")
            rows.append(view.row([*own, number(ledger[formula])]))
    if rows:
        columns: list[Words] = [
            Text("Line"),
            Text("Expected profit"),
            Text("Own model, 99.5%"),
            Text("Standard formula"),
        ]
        note = Text(
            "The own model is net of the treaties that cover each line, and takes credit for the expected profit. The"
            " standard formula's premium risk takes none, and rests on net premiums that include future years'."
        )
        yield Table(Text("Beside the standard formula's premium risk"), columns, rows, note)


def _ruin(ledger: Ledger, views: Sequence[_View]) -> Table:
    ways = {"normal": Text("normal"), "normal_power": Text("normal-power"), "exact": Text("exact")}
    with_capital = any(probability(ledger, f"{view.id}.ruin.exact") for view in views)
    columns: list[Words] = [Text("Line"), *(Text("Capital, {way}", way=way) for way in ways.values())]
    if with_capital:
        columns += [Text("Stability index"), *(Text("Ruin, {way}", way=way) for way in ways.values())]
    rows = []
    for view in views:
        cells = _cells(ledger, f"{view.id}.ruin.capital", *ways)
        if with_capital and not probability(ledger, f"{view.id}.ruin.exact"):
            cells += [""] * (1 + len(ways))
        elif with_capital:
            cells.append(number(ledger.get(f"{view.id}.ruin.stability_index"), ".2f"))
            cells += [probability(ledger, f"{view.id}.ruin.{way}") for way in ways]
        rows.append(view.row(cells))
    note = Text(
        "The capital is what keeps one-year ruin at {target:.2%}. The normal approximation ignores skewness, and so"
        " flatters.",
        target=ledger["input.risk_model.ruin_target"].value,
    )
    if free := ledger.get("input.risk_model.free_capital"):
        note = Text("{note} The free capital is {capital}.", note=note, capital=free.value)
    return Table(Text("Ruin within a year"), columns, rows, note, compact=True)
