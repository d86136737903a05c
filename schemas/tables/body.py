"""The cells under a table's headings, column by column and not yet typed."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from schemas.findings import Finding, Location
from schemas.tables import faults
from schemas.tables.cells import Cell, Grid, as_text, shown
from schemas.tables.headings import Header, is_note_row
from schemas.tables.numbers import Decimal
from schemas.text import Text

Mask = NDArray[np.bool_]

_SPLIT_THOUSANDS = re.compile(r"(?:^|,)-?[1-9]\d{0,2},\d{3}(?:,|\.|$)")


@dataclass(frozen=True)
class Raw:
    """One column. Each distinct cell is held, and so parsed, once."""

    codes: NDArray[Any]  # by row: its place in `cells`
    cells: Sequence[Cell]
    numbers: NDArray[np.float64] | None = None  # by row, where pandas read plain numbers: `cells` then stand for them

    @classmethod
    def of(cls, cells: Iterable[Cell]) -> "Raw":
        places: dict[Cell, int] = {}
        codes = np.fromiter((places.setdefault(cell, len(places)) for cell in cells), dtype=np.int64)
        return cls(codes, list(places))

    def where(self, test: Callable[[Cell], bool]) -> Mask:
        return self.spread([test(cell) for cell in self.cells])

    def spread(self, answers: Sequence[bool]) -> Mask:
        """From an answer for each distinct cell to one for each row."""
        if not any(answers):
            return np.zeros(len(self.codes), dtype=np.bool_)
        return np.array(answers, dtype=np.bool_).take(self.codes)

    def cell(self, position: int) -> Cell:
        cell: Cell = self.cells[self.codes[position]]
        return cell if cell is None or self.numbers is None else float(self.numbers[position])

    def take(self, keep: Mask) -> "Raw":
        """Only these rows, and only the cells that they use."""
        used, codes = np.unique(self.codes[keep], return_inverse=True)
        return Raw(codes, [self.cells[code] for code in used], None if self.numbers is None else self.numbers[keep])


@dataclass(frozen=True)
class Body:
    rows: NDArray[np.int64]  # as a spreadsheet shows them
    columns: Mapping[str, Raw]  # by our name
    headings: Mapping[str, Location]
    decimal: Decimal | None = None  # the mark that pandas read numbers with, if it did

    def take(self, keep: Mask) -> "Body":
        if keep.all():
            return self
        columns = {name: raw.take(keep) for name, raw in self.columns.items()}
        return Body(self.rows[keep], columns, self.headings, self.decimal)

    def at(self, position: int, name: str) -> Location:
        heading = self.headings[name]
        return Location(heading.file, int(self.rows[position]), heading.column, heading.column_number, heading.sheet)


def body_of_grid(grid: Grid, header: Header) -> Body:
    rows = grid.rows[header.row + 1 :]
    columns = {
        name: Raw.of(row[position] if position < len(row) else None for row in rows)
        for name, position in header.positions.items()
    }
    return Body(np.arange(len(rows), dtype=np.int64) + header.row + 2, columns, heading_places(grid, header))


def heading_places(grid: Grid, header: Header) -> dict[str, Location]:
    return {
        name: grid.at(header.row, position, shown(header.cells[position]))
        for name, position in header.positions.items()
    }


def misshapen_rows(grid: Grid, header_row: int, *, staircase: bool = False) -> list[Finding]:
    """Rows of a text file that run past the headings, and a last row that stops before the others do.

    The rows of a `staircase`, which is a wide triangle, need not be padded to one length.
    """
    if not grid.delimited:
        return []
    width = len(grid.rows[header_row])
    rows = range(header_row + 1, len(grid.rows))
    longer = [row for row in rows if len(grid.rows[row]) > width and not is_note_row(grid.rows[row])]
    # One split number pushes a row's empty last cell out. In a triangle it also pushes a figure into the future.
    odd = not staircase and len(longer) <= len(rows) / 2
    message = Text(
        "This row has more cells than there are headings. If a number or a text holds the separator, put it in quotes."
    )
    findings = [
        faults.ROW_LENGTH.finding(message, grid.at(row, width))
        for row in longer
        if any(grid.rows[row][width:]) or (odd and _SPLIT_THOUSANDS.search(",".join(map(as_text, grid.rows[row]))))
    ]
    if grid.open_ended and len(rows) > 1 and _stops_short(grid.rows[-1], grid.rows[-2], width, staircase):
        message = Text("The file stops in the middle of this row. It may have been cut short: export it again.")
        findings.append(faults.ROW_LENGTH.finding(message, grid.at(rows[-1])))
    return findings


def _stops_short(last: Sequence[Cell], before: Sequence[Cell], width: int, staircase: bool) -> bool:
    if not 0 < len(last) < width <= len(before) or (staircase and before[-1] is not None):
        return False
    return as_text(last[0])[:1].isdigit() or (len(last) > 1 and not is_note_row(last))
