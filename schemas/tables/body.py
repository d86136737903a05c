"""The cells under a table's headings, column by column and not yet typed."""

import io
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from schemas.findings import Finding, Location
from schemas.tables import faults
from schemas.tables.cells import Cell, Grid, shown, tidy
from schemas.tables.headings import Header, is_note
from schemas.tables.numbers import Decimal
from schemas.text import Text

Mask = NDArray[np.bool_]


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
        found: Mask = np.array([test(cell) for cell in self.cells], dtype=np.bool_)[self.codes]
        return found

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
    return Body(np.arange(len(rows), dtype=np.int64) + header.row + 2, columns, _headings(grid, header))


def _headings(grid: Grid, header: Header) -> dict[str, Location]:
    return {
        name: grid.at(header.row, position, shown(grid.cell(header.row, position)))
        for name, position in header.positions.items()
    }


def misshapen_rows(grid: Grid, header_row: int) -> list[Finding]:
    """Rows of a text file that run past the headings, and a last row that stops before the others do."""
    if not grid.delimited:
        return []
    width = len(grid.rows[header_row])
    message = Text(
        "This row has more cells than there are headings. If a number or a text holds the separator, put it in quotes."
    )
    findings = [
        faults.ROW_LENGTH.finding(message, grid.at(number, width))
        for number, row in enumerate(grid.rows[header_row + 1 :], header_row + 1)
        if len(row) > width and any(row[width:]) and not is_note(row[0])
    ]
    last = len(grid.rows) - 1
    if grid.open_ended and last > header_row + 1 and len(grid.rows[last]) < width <= len(grid.rows[last - 1]):
        first = str(grid.cell(last, 0) or "")
        if first[:1].isdigit() or (len(grid.rows[last]) > 1 and not is_note(first)):
            message = Text("The file stops in the middle of this row. It may have been cut short: export it again.")
            findings.append(faults.ROW_LENGTH.finding(message, grid.at(last)))
    return findings


def body_of_csv(
    data: bytes, separator: str, head: Grid, header: Header, numeric: Sequence[str], decimal: Decimal | None
) -> Body | None:
    """A large UTF-8 file through pandas' parser. None if its shape needs the general reader.

    `decimal` is None unless it is certain; only whole numbers are then taken as pandas reads them.
    """
    width = len(head.rows[header.row])
    last_line = data[data.rfind(b"\n") + 1 :]
    if b"\0" in data or any(len(row) > width for row in head.rows[header.row :]):
        return None
    if last_line and last_line.count(separator.encode()) < width - 1:
        return None

    def read(text: Iterable[int], **options: Any) -> pd.DataFrame:
        frame: pd.DataFrame = pd.read_csv(
            io.BytesIO(data),
            sep=separator,
            header=None,
            names=range(width),
            skiprows=header.row + 1,
            skip_blank_lines=False,
            skipinitialspace=True,
            keep_default_na=False,
            na_values=[""],
            decimal=decimal or ".",
            dtype=dict.fromkeys(text, object),
            **options,
        )
        return frame

    numbers = [header.positions[name] for name in numeric]
    try:
        with warnings.catch_warnings(action="ignore", category=pd.errors.DtypeWarning):
            frame = read(position for position in header.positions.values() if position not in numbers)
        if doubtful := [position for position in numbers if not _plain(frame[position], decimal)]:
            frame[doubtful] = read(doubtful, usecols=doubtful)[doubtful]
    except (ValueError, OverflowError):
        return None
    columns = {name: _raw(frame[position]) for name, position in header.positions.items()}
    return Body(np.arange(len(frame), dtype=np.int64) + header.row + 2, columns, _headings(head, header), decimal)


def _plain(column: "pd.Series[Any]", decimal: Decimal | None) -> bool:
    if column.dtype.kind == "f":
        return decimal is not None and not np.isinf(column.to_numpy()).any()
    return column.dtype.kind == "i"


def _raw(column: "pd.Series[Any]") -> Raw:
    if column.dtype.kind in "if":
        numbers = column.to_numpy(dtype=float)
        return Raw(np.isnan(numbers).astype(np.int8), [0.0, None], numbers)
    codes, distinct = pd.factorize(column.to_numpy())
    cells: list[Cell] = [tidy(text) for text in distinct]
    return Raw(np.where(codes < 0, len(cells), codes), [*cells, None])
