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
_LATER = "later|after|dopo|e|ed|and|oltre|over|piu|plus|successiv[oi]"
_AGE_WORD = re.compile("|".join([*_UNITS.values(), _FILLERS, _LATER]))
# The accounts' table of claims development counts in words: "at the end of the year", "one year later".
_YEAR_END = re.compile(
    r"(?:at (?:the )?end of|alla fine dell|al termine dell|nell) (?:\w+ ){0,2}(?:year|anno|esercizio)\b.*"
)
_COUNTED = {
    word: str(number)
    for counted in (
        "one two three four five six seven eight nine ten",
        "un due tre quattro cinque sei sette otto nove dieci",
    )
    for number, word in enumerate(counted.split(), 1)
}
_RELATIVE = re.compile(r"[nt](?:\s*[-–−]\s*(\d{1,2}))?", re.IGNORECASE | re.ASCII)


@dataclass(frozen=True)
class Label:
    cell: Cell
    at: Location


@lru_cache(maxsize=1024)
def parse_age(cell: Cell) -> int | None:
    """The number in a heading such as 3, "Dev 3", "36 mesi", "10+" or "due anni dopo"."""
    if cell in ("N", "n", "T", "t") or _YEAR_END.fullmatch(words(cell)):  # N stands before N+1
        return 0
    number = parse_number(cell, "," if "," in as_text(cell) else ".")
    if number is None and isinstance(cell, str) and not re.search(r"\d[.,]\d|^-", cell):
        parts = [_COUNTED.get(part, part) for part in re.findall(r"[0-9]+|[^0-9 ]+", words(cell))]
        figures = [part for part in parts if part.isascii() and part.isdigit()]
        if len(figures) == 1 and all(part in figures or _AGE_WORD.fullmatch(part) for part in parts):
            number = float(figures[0])
    return int(number) if number is not None and number.is_integer() and 0 <= number <= _OLDEST_AGE else None


def unit_months(heading: Cell) -> int | None:
    """The unit of ages that a heading names."""
    parts = re.findall(r"[a-z]+", words(heading))
    return next((months for months, unit in _UNITS.items() if any(re.fullmatch(unit, part) for part in parts)), None)


@lru_cache(maxsize=1024)
def start_of(cell: Cell) -> int:
    """The month in which a dated label starts, and 0 for any other."""
    period = parse_period(cell, "dmy") or parse_period(cell, "mdy")
    return period.start if period and period.basis != "numbered" else 0


def is_dated(cell: Cell) -> bool:
    return start_of(cell) > 0


def years_back(cell: Cell) -> int | None:
    """3 for "N-3", as the supervisor's forms name their rows."""
    match = _RELATIVE.fullmatch(cell) if isinstance(cell, str) else None
    return int(match[1] or 0) if match else None


def is_origin(cell: Cell) -> bool:
    return is_dated(cell) or is_pooled(cell) or parse_period(cell) is not None or years_back(cell) is not None


def is_development(cell: Cell) -> bool:
    return parse_age(cell) is not None or is_dated(cell)
