"""A table's raw cells, and where each stands."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property

from schemas.findings import Location

Cell = str | float | date | None

UNCOMPUTED = "#FORMULA!"  # stands for a formula whose value the workbook does not store
_ERROR = re.compile(r"#(?:[A-ZÄÖÜ_/0.]+[!?]|N/[AD]|NV|#+)|Err:\d{3}")
_PADDING = " \t\r\n\v\f\x00\x1a\u00a0\u2007\u2009\u200b\u200e\u200f\u202f\u3000\ufeff"
_LONGEST_SHOWN = 60


@dataclass(frozen=True)
class Ambiguous:
    """A table can be read in two ways, and this cell shows it."""

    example: str


@dataclass(frozen=True)
class Grid:
    """One sheet, or one CSV file. Rows start at A1 and may differ in length."""

    file: str
    sheet: str | None
    rows: Sequence[Sequence[Cell]]
    open_ended: bool = False  # text that stops without a line end, as a file that was cut short does
    delimited: bool = False

    @cached_property
    def width(self) -> int:
        return max(map(len, self.rows), default=0)

    def cell(self, row: int, column: int) -> Cell:
        inside = 0 <= row < len(self.rows) and 0 <= column < len(self.rows[row])
        return self.rows[row][column] if inside else None

    def at(self, row: int | None = None, column: int | None = None, heading: str | None = None) -> Location:
        """Takes positions from 0."""
        row_number = None if row is None else int(row) + 1
        return Location(self.file, row_number, heading, None if column is None else int(column) + 1, self.sheet)


def tidy(text: str) -> str | None:
    """Without padding, and with each accent joined to its letter. None if nothing is left."""
    text = text.strip(_PADDING)
    return (text if text.isascii() else unicodedata.normalize("NFC", text)) or None


def as_text(cell: Cell) -> str:
    if isinstance(cell, float):
        return f"{cell:.15g}"
    return "" if cell is None else str(cell)


def shown(cell: Cell) -> str:
    """A cell as a message quotes it: short, on one line, and without control characters."""
    text = "".join(letter if letter.isprintable() else " " for letter in as_text(cell)[: _LONGEST_SHOWN + 1])
    return text if len(text) <= _LONGEST_SHOWN else text[:_LONGEST_SHOWN] + "…"


def filled_down(keys: Sequence[Cell]) -> list[Cell]:
    """Merged cells and pivot tables write each key once, at the top of its rows. If one comes twice, blanks stay."""
    written = [key for key in keys if key is not None]
    if len(set(written)) < len(written):
        return list(keys)
    filled: list[Cell] = []
    for key in keys:
        filled.append(filled[-1] if key is None and filled else key)
    return filled


def is_error(cell: Cell) -> bool:
    """A spreadsheet's error value, or a formula with no value."""
    return isinstance(cell, str) and _ERROR.fullmatch(cell) is not None
