"""The labels along a triangle's edges."""

import re
from dataclasses import dataclass
from functools import lru_cache

from schemas.findings import Location
from schemas.periods import is_pooled, parse_period
from schemas.tables.cells import Cell, as_text
from schemas.tables.headings import words
from schemas.tables.numbers import parse_number

_OLDEST_AGE = 1800  # in any unit; above it a number is a calendar year
_UNITS = {
    1: "m|mo|mos|mth|mths|months?|mes[ei]",
    3: "q|qtr|quarters?|trim|trimestr[ei]",
    6: "h|half|sem|semestr[ei]",
    12: "yrs?|years?|ann[oi]",
}
_FILLERS = "development|dev|lag|age|delay|period|antidurata|durata|sviluppo|differimento|periodo|di|dy|[dnstvxyo]"
_AGE_WORD = re.compile("|".join([*_UNITS.values(), _FILLERS]))
_RELATIVE = re.compile(r"[nt](?:\s*[-–−]\s*(\d{1,2}))?", re.IGNORECASE | re.ASCII)


@dataclass(frozen=True)
class Label:
    cell: Cell
    at: Location


@lru_cache(maxsize=1024)
def parse_age(cell: Cell) -> int | None:
    """The number in a heading such as 3, "Dev 3", "36 mesi" or "10+"."""
    if cell in ("N", "n", "T", "t"):  # before N+1
        return 0
    number = parse_number(cell, "," if "," in as_text(cell) else ".")
    if number is None and isinstance(cell, str) and not re.search(r"\d[.,]\d|^-", cell):
        parts = re.findall(r"[0-9]+|[^0-9 ]+", words(cell))
        figures = [part for part in parts if part.isascii() and part.isdigit()]
        if len(figures) == 1 and all(part in figures or _AGE_WORD.fullmatch(part) for part in parts):
            number = float(figures[0])
    return int(number) if number is not None and number.is_integer() and 0 <= number <= _OLDEST_AGE else None


def unit_months(heading: Cell) -> int | None:
    """The unit of ages that a heading names."""
    parts = re.findall(r"[a-z]+", words(heading))
    return next((months for months, unit in _UNITS.items() if any(re.fullmatch(unit, part) for part in parts)), None)


@lru_cache(maxsize=1024)
def is_dated(cell: Cell) -> bool:
    period = parse_period(cell, "dmy") or parse_period(cell, "mdy")
    return period is not None and period.basis != "numbered"


def years_back(cell: Cell) -> int | None:
    """3 for "N-3", as the supervisor's forms name their rows."""
    match = _RELATIVE.fullmatch(cell) if isinstance(cell, str) else None
    return int(match[1] or 0) if match else None


def is_origin(cell: Cell) -> bool:
    return is_dated(cell) or is_pooled(cell) or parse_period(cell) is not None or years_back(cell) is not None


def is_development(cell: Cell) -> bool:
    return parse_age(cell) is not None or is_dated(cell)
