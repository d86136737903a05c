"""Tells a triangle's own rows from its totals, its notes and the workings under it."""

import re
from collections.abc import Sequence

from schemas.findings import Finding
from schemas.tables import faults
from schemas.tables.cells import Cell, Grid, is_error
from schemas.tables.headings import is_total, words
from schemas.tables.numbers import is_blank, is_number
from schemas.tables.triangle.labels import is_development, is_origin
from schemas.text import Text

_RATIOS = re.compile(r"\b(?:factors?|fattor[ei]|ratios?|coefficient[ei]|[lc]dfs?|ata|age to age)\b")
_WORKINGS = re.compile(
    r"\b(?:average|mean|weighted|selected|tail|ultimates?|reserves?|ibnr|latest|diagonal[e]?|pattern"
    r"|medi[ae]|prescelt[oi]|coda|costo ultimo|riserv[ae])\b"
)


def sort_rows(
    grid: Grid, header_row: int, origin_column: int, columns: Sequence[int], findings: list[Finding]
) -> tuple[list[int], list[int]]:
    """The rows of data and of totals. A row with figures is left unread only under a label that names workings."""
    rows = [row for row in range(header_row + 1, len(grid.rows)) if not all(map(is_blank, grid.rows[row]))]
    workings = _workings(grid, rows, origin_column)
    origins = [row for row in rows if row < workings and is_origin(grid.cell(row, origin_column))]
    last = max(origins, default=len(grid.rows))
    data, totals, notes = [], [], []
    for row in rows:
        label, cells = grid.cell(row, origin_column), [grid.cell(row, place) for place in columns]
        has_figures = any(is_number(cell) or is_error(cell) for cell in cells)
        if row >= workings:
            notes.append(row + 1)
        elif is_origin(label):
            data.append(row)
        elif is_total(label) or (label is None and has_figures and row > last):
            totals.append(row)
        elif not has_figures or list(grid.rows[row]) == list(grid.rows[header_row]):
            notes.append(row + 1)
        elif label == grid.cell(header_row, origin_column) and label and all(map(is_development, filter(None, cells))):
            message = Text("A second table starts here. Give each table a sheet or a file of its own.")
            raise faults.refuse(faults.HEADING, message, grid.at(row, origin_column))
        else:
            data.append(row)
    if notes:
        findings.append(faults.unread_rows(notes, grid.at(notes[0] - 1)))
    return data, totals


def _workings(grid: Grid, rows: Sequence[int], origin_column: int) -> int:
    """The row at which they start. No origin follows, unless it comes again in a triangle of ratios."""
    labels = {row: grid.cell(row, origin_column) for row in rows}
    first_rows: dict[Cell, int] = {}
    origins = [row for row, label in labels.items() if is_origin(label)]
    for row in origins:
        first_rows.setdefault(labels[row], row)
    for row in rows if origins else ():
        label = words(labels[row])
        if row > max(first_rows.values()) and _RATIOS.search(label):
            return row
        if row > origins[-1] and _WORKINGS.search(label) and not is_total(labels[row]):
            return row
    return len(grid.rows)
