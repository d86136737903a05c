"""Turns one column's raw cells into values of its kind."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from schemas.findings import Finding, Location
from schemas.periods import is_pooled, origin_labels, parse_period
from schemas.tables import faults
from schemas.tables.body import Mask, Raw
from schemas.tables.cells import Cell, as_text, is_error, shown
from schemas.tables.columns import NUMERIC, Column
from schemas.tables.dates import DateOrder, is_date, parse_date
from schemas.tables.headings import fold
from schemas.tables.numbers import Decimal, is_blank, is_number, parse_number, parse_rate
from schemas.text import Text

_FLAGS = dict.fromkeys(("yes", "y", "si", "s", "true", "vero", "1", "x"), True)
_FLAGS |= dict.fromkeys(("no", "n", "false", "falso", "0"), False)


@dataclass(frozen=True)
class Format:
    decimal: Decimal | None = None
    date_order: DateOrder | None = None


@dataclass(frozen=True)
class Typed:
    values: "pd.Series[Any]"  # blank where the cell is blank or unreadable
    unreadable: Mask


def could_be(column: Column, cell: Cell) -> bool:
    """Whether the cell is a value of the column's kind under some format. Free text tells nothing."""
    if column.dash_is_zero and cell is not None and is_blank(cell):
        return True
    if column.kind in NUMERIC:
        return is_number(cell) or parse_rate(cell) is not None
    if column.kind == "origin":
        return is_pooled(cell) or is_date(cell) or parse_period(cell) is not None
    if column.kind == "date":
        return is_date(cell)
    return column.kind == "flag" and _flag(cell) is not None


def convert(column: Column, raw: Raw, format: Format) -> Typed:
    if raw.numbers is not None:
        return Typed(pd.Series(raw.numbers, copy=False), np.zeros(len(raw.codes), dtype=np.bool_))
    parse = _parser(column, raw.cells, format)
    blank = [is_blank(cell) for cell in raw.cells]
    values = [None if empty or is_error(cell) else parse(cell) for cell, empty in zip(raw.cells, blank, strict=True)]
    unreadable = raw.spread([value is None and not empty for value, empty in zip(values, blank, strict=True)])
    if column.dash_is_zero:
        dashes = [empty and cell is not None for cell, empty in zip(raw.cells, blank, strict=True)]
        values = [0.0 if dash else value for value, dash in zip(values, dashes, strict=True)]
    return Typed(_series(column, values, raw), unreadable)


def _series(column: Column, values: list[Any], raw: Raw) -> "pd.Series[Any]":
    if column.kind == "code":
        return pd.Series(pd.Categorical(values).take(raw.codes), copy=False)
    # A flag stays a float until it has been checked, so that it can be blank.
    dtype = float if column.kind in NUMERIC or column.kind == "flag" else object
    return pd.Series(np.array(values, dtype=dtype).take(raw.codes), dtype=dtype, copy=False)


def _parser(column: Column, cells: Sequence[Cell], format: Format) -> Callable[[Cell], Any]:
    if column.kind == "rate":
        return parse_rate
    if column.kind in NUMERIC:
        return lambda cell: parse_number(cell, format.decimal)
    if column.kind == "date":
        return lambda cell: parse_date(cell, format.date_order)
    if column.kind == "origin":
        return origin_labels(cells, format.date_order).get
    if column.kind == "flag":
        return _flag
    if not column.choices:
        return as_text
    choices = {fold(spelling): value for value, others in column.choices.items() for spelling in (value, *others)}
    return lambda cell: choices.get(fold(cell))


def _flag(cell: Cell) -> bool | None:
    number = parse_number(cell)
    return _FLAGS.get(fold(cell) if number is None else as_text(number))


def unreadable_cell(column: Column, cell: Cell, at: Location) -> Finding:
    if column.kind in NUMERIC or is_error(cell):
        return faults.not_a_number(cell, at)
    text = shown(cell)
    if column.kind == "origin":
        return not_an_origin(cell, at)
    if column.kind == "date":
        message = Text('"{cell}" is not a date like the table\'s others. Write it as year-month-day.', cell=text)
    elif column.kind == "flag":
        message = Text('"{cell}" is neither yes nor no.', cell=text)
    else:
        message = Text('"{cell}" is not one of: {choices}.', cell=text, choices=faults.some(list(column.choices), 30))
    return faults.VALUE.finding(message, at, found=text)


def not_an_origin(cell: Cell, at: Location) -> Finding:
    if is_error(cell):
        return faults.broken_formula(cell, at)
    if cell is None:
        return faults.BLANK.finding(Text("This row has figures but no origin. Write its origin here."), at)
    message = Text(
        '"{cell}" is not an origin. Write a year (2024), a half (2024H1), a quarter (2024Q1), a month (2024-01) or'
        ' "prior years".',
        cell=shown(cell),
    )
    return faults.VALUE.finding(message, at, found=shown(cell))
