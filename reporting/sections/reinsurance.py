"""What the treaties are worth to each line, and what they took from its past claims."""

from collections.abc import Iterator, Sequence

from reporting.description import Block, Cell, Number, Row, Section, Table, Words, number
from schemas.ledger import Ledger
from schemas.results import Results
from schemas.text import Text

_TREATY_COLUMNS = {
    "pure_premium.distribution": Text("By distribution"),
    "pure_premium.burning_cost": Text("By burning cost"),
    "pure_premium.exposure_curve": Text("By exposure curve"),
    "price": Text("Price, less commission"),
    "ceded": Text("Ceded on listed claims"),
}
_ORIGIN_COLUMNS = {
    "ceded_paid": Text("Paid, ceded"),
    "net_paid": Text("Paid, net"),
    "ceded_case_reserves": Text("Case reserves, ceded"),
    "net_case_reserves": Text("Case reserves, net"),
}


def reinsurance_section(results: Results) -> Section | None:
    ledger, names = results.ledger, results.subject.lines if results.subject else ()
    blocks = [*_treaties(ledger, names), *(block for name in names for block in _net_claims(ledger, name))]
    return Section(Text("Reinsurance of the lines"), blocks) if blocks else None


def _treaties(ledger: Ledger, names: Sequence[str]) -> Iterator[Block]:
    treaties = {id.removesuffix(".name"): words for id, words in ledger.facts.items() if id.startswith("reinsurance.")}
    found = [
        (name, words, figures)
        for name in names
        for id, words in treaties.items()
        if (figures := ledger.under(f"lines.{name}.{id}")).keys() & _TREATY_COLUMNS
    ]
    keys = [key for key in _TREATY_COLUMNS if any(key in figures for _, _, figures in found)]
    if keys:
        rows = [Row([name, words, *(number(figures.get(key)) for key in keys)]) for name, words, figures in found]
        columns = [Text("Line"), Text("Treaty"), *(_TREATY_COLUMNS[key] for key in keys)]
        note = Text("A pure premium is what the treaty is expected to pay next year. These are own assessments.")
        yield Table(Text("Pure premiums"), columns, rows, note)


def _net_claims(ledger: Ledger, name: str) -> Iterator[Block]:
    id = f"lines.{name}.reinsurance"
    if (series := ledger.series.get(f"{id}.net_triangle")) is None:
        return
    origins = ledger.facts[f"{id}.origins"].split("\n")
    rows = [Row([origin, *(number(ledger[f"{id}.{key}.{origin}"]) for key in _ORIGIN_COLUMNS)]) for origin in origins]
    rows.append(Row([Text("Total"), *(number(ledger[f"{id}.{key}"]) for key in _ORIGIN_COLUMNS)], strong=True))
    yield Table(Text("{line}: claims after the treaties", line=name), [Text("Origin"), *_ORIGIN_COLUMNS.values()], rows)
    ages = int(max(series.columns["age"])) + 1
    cells: list[list[Cell]] = [[origin, *[""] * ages] for origin in origins]
    for origin, age, paid in zip(*(series.columns[key] for key in ("origin", "age", "paid")), strict=True):
        cells[int(origin)][int(age) + 1] = Number(paid)
    columns: list[Words] = [Text("Origin"), *map(str, range(ages))]
    yield Table(Text("{line}: cumulative payments, net", line=name), columns, [Row(row) for row in cells], compact=True)
