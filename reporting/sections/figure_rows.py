"""Ledger figures as cells and rows, with the bound that stands in for one that is incomplete."""

from collections.abc import Iterable
from dataclasses import replace

from reporting.description import Cell, Number, Row, Words, number
from schemas.ledger import Ledger
from schemas.text import Text

BOUNDS = {"": "", ".at_least": "≥ ", ".at_most": "≤ "}


def bounded(ledger: Ledger, id: str) -> Number | None:
    """The figure, or the bound that stands for it when a part is missing."""
    for ending, prefix in BOUNDS.items():
        if cell := number(ledger.get(id + ending)):
            return replace(cell, prefix=prefix)
    return None


def cover_ratio(ledger: Ledger, id: str) -> Number | None:
    cell = bounded(ledger, id)
    if cell is None or cell.value >= 1:
        return cell
    # A breach must not be rounded to 100.0%.
    spec = next((f".{decimals}%" for decimals in range(1, 6) if round(cell.value, decimals + 2) < 1), ".6%")
    return replace(cell, spec=spec, tone="bad")


def labelled(ledger: Ledger, ids: Iterable[str], *, strong: bool = False, indent: int = 0) -> list[Row]:
    """A row of its label and its value for each of the figures that there are."""
    rows = []
    for id in ids:
        if figure := ledger.get(id):
            label = Text("{name} (given)", name=figure.label) if figure.kind == "given" else figure.label
            rows.append(
                Row([label, cover_ratio(ledger, id) if id.endswith("ratio") else number(figure)], strong, indent)
            )
    return rows


def figures_row(name: Words, ledger: Ledger, ids: Iterable[str], *, strong: bool = False) -> Row:
    return Row([name, *(number(ledger.get(id)) for id in ids)], strong)


def has_figures(cells: Iterable[Cell]) -> bool:
    return any(isinstance(cell, Number) for cell in cells)
