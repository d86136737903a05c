"""Puts a user's cells into a worksheet. Text stays text, and is never taken for a formula or a link."""

import re
from collections.abc import Callable
from datetime import date
from typing import Any

from schemas.tables.cells import Cell, Grid
from schemas.tables.numbers import Decimal, decide_decimal, parse_number

WORKBOOK_OPTIONS = {"in_memory": True, "default_date_format": "yyyy-mm-dd", "nan_inf_to_errors": True}


def number_reader(grid: Grid, stated: Decimal | None = None) -> Callable[[Cell], Cell]:
    """Turns a text file's figures into numbers. Codes with leading zeros, and figures in doubt, stay text."""
    decided = stated or decide_decimal(cell for row in grid.rows for cell in row)
    decimal = decided if isinstance(decided, str) else None

    def typed(cell: Cell) -> Cell:
        if not grid.delimited or not isinstance(cell, str) or not re.fullmatch(r"-?[\d.,]+(?:e-?\d+)?", cell):
            return cell
        if re.match(r"0\d|\d{16}", cell) or (decimal is None and re.search("[.,]", cell) and "e" not in cell):
            return cell
        number = parse_number(cell, decimal)
        return cell if number is None else number

    return typed


def write_cell(sheet: Any, row: int, column: int, value: object, style: object = None) -> None:
    if isinstance(value, str):
        # XlsxWriter passes text between these tags through as its own markup.
        sheet.write_string(row, column, f"{value} " if value.startswith("<r>") else value, style)
    elif isinstance(value, date):
        sheet.write_datetime(row, column, value, style)
    else:
        sheet.write(row, column, value, style)
