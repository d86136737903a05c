"""Tells a table's rows of data from its totals and its remarks."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import NDArray

from schemas.tables.body import Body, Mask
from schemas.tables.cells import Cell, is_error, shown
from schemas.tables.columns import WORDS, Column
from schemas.tables.headings import is_note, is_total
from schemas.tables.numbers import is_blank, parse_number
from schemas.tables.totals import adds_up
from schemas.tables.values import could_be
from schemas.triangle import Ints

_SUMMED = ("amount", "count")
_MEASURES = (*_SUMMED, "number", "rate")
_NUMBERED_COLUMNS = 6  # so many do not count up from 1 by chance


@dataclass(frozen=True)
class Rows:
    data: Mask
    totals: Mask
    remarks: Mask  # units or column numbers under the headings, notes, or the headings again


def sort_rows(body: Body, columns: Sequence[Column]) -> Rows:
    """A row with a value is never a remark. One without is a remark around the data, and a faulty row among it."""
    filled = np.zeros(len(body.rows), dtype=np.int16)
    for column in columns:
        filled += ~body.columns[column.name].where(is_blank)
    leftmost = min(body.headings, key=lambda name: body.headings[name].column_number or 0)
    noted = body.columns[leftmost].where(is_note)
    valued, totals = np.zeros((2, len(body.rows)), dtype=np.bool_)
    repeated = ~valued
    for column in columns:
        raw, heading = body.columns[column.name], body.headings[column.name].column
        if column.kind not in WORDS and not valued.all():
            valued |= raw.where(partial(_is_value, column))
        if column.name in (leftmost, "origin") or column.kind in ("origin", "integer", "date"):
            totals |= raw.where(is_total)
        if repeated.any():
            repeated &= raw.where(partial(_is_heading, heading))
    if all(column.kind in WORDS for column in columns):
        valued = filled >= min(2, len(columns))
    if len(first := np.flatnonzero(valued)[:1]) and _numbers_the_columns(body, int(first[0])):
        valued[first] = False
    inner = np.flatnonzero(valued & ~totals)
    outside = np.ones(len(body.rows), dtype=np.bool_)
    if len(inner):
        outside[inner[0] : inner[-1] + 1] = False
        totals[inner[-1]] = _is_unlabelled_total(body, columns, inner)
    around = outside | noted | _titles(filled, repeated)
    remarks = (filled > 0) & ~totals & (repeated | (around & ~valued))
    return Rows((filled > 0) & ~totals & ~remarks, totals, remarks)


def _titles(filled: NDArray[np.int16], repeated: Mask) -> Mask:
    """Where the headings come again, the rows of one cell that stand above them."""
    titles = np.zeros(len(filled), dtype=np.bool_)
    for row in np.flatnonzero(repeated).tolist():
        while row > 0 and filled[row - 1] <= 1:
            row -= 1
            titles[row] = True
    return titles


def _numbers_the_columns(body: Body, row: int) -> bool:
    """As printed forms do under their headings: 1, 2, 3 or (1), (2), (3)."""
    names = sorted(body.headings, key=lambda name: body.headings[name].column_number or 0)
    cells = [cell for name in names if (cell := body.columns[name].cell(row)) is not None]
    numbers = [abs(parse_number(cell) or 0) for cell in cells]
    return len(numbers) >= _NUMBERED_COLUMNS and numbers == list(range(1, len(numbers) + 1))


def _is_value(column: Column, cell: Cell) -> bool:
    return could_be(column, cell) or is_error(cell)


def _is_heading(heading: str | None, cell: Cell) -> bool:
    return shown(cell) == heading


def _is_unlabelled_total(body: Body, columns: Sequence[Column], rows: Ints) -> bool:
    """Whether the last row has no key, and sums the others, as a spreadsheet's AutoSum leaves it."""
    keys = [body.columns[column.name] for column in columns if column.kind not in _MEASURES]
    if len(rows) < 3 or not keys or not all(is_blank(raw.cell(rows[-1])) for raw in keys):
        return False
    for raw in (body.columns[column.name] for column in columns if column.kind in _SUMMED):
        for decimal in (".", ","):
            numbers = np.array([parse_number(cell, decimal) or 0.0 for cell in raw.cells])[raw.codes]
            numbers = (numbers if raw.numbers is None else np.nan_to_num(raw.numbers))[rows]
            if numbers[-1] and adds_up(numbers[-1], numbers[:-1].sum(), len(rows) - 1, 1.0):
                return True
    return False
