"""Dates as people write them. The order of day and month is decided from all of a table's cells."""

import re
from collections import Counter
from collections.abc import Iterable
from datetime import date
from typing import Literal

from schemas.tables.cells import Ambiguous, Cell

DateOrder = Literal["dmy", "mdy", "ymd"]

_MONTH_NAMES = (
    "january february march april may june july august september october november december",
    "gennaio febbraio marzo aprile maggio giugno luglio agosto settembre ottobre novembre dicembre",
)
MONTHS = {
    spelling: number
    for names in _MONTH_NAMES
    for number, name in enumerate(names.split(), 1)
    for spelling in (name, name[:3], name[:4])
}
_TIME = r"(?:[t ,]+\d{1,2}[:.]\d\d(?:[:.]\d\d(?:\.\d+)?)?(?: ?[ap]m)? ?(?:z|utc|[+-]\d\d:?\d\d)?)?"
_FIGURES = re.compile(r"(\d{1,4})([-/.])(\d{1,2})\2(\d{1,4})" + _TIME, re.ASCII)
_COMPACT = re.compile(r"((?:19|20)\d\d)(\d\d)(\d\d)", re.ASCII)
_DAY_THEN_NAME = re.compile(r"(\d{1,2})[-/. ]*([a-z]+)[-/., ]*(\d{4}|\d\d)" + _TIME, re.ASCII)
_NAME_THEN_DAY = re.compile(r"([a-z]+)\.? (\d{1,2}),? (\d{4})" + _TIME, re.ASCII)
_LAST_SHORT_YEAR = 68  # as POSIX has it: 69 is 1969


def full_year(digits: str) -> int:
    year = int(digits)
    return year if len(digits) > 2 else year + (2000 if year <= _LAST_SHORT_YEAR else 1900)


def parse_date(cell: Cell, order: DateOrder | None = None) -> date | None:
    """None unless the cell is a date. The order matters only where the cell itself does not show it."""
    if cell is None or isinstance(cell, date):
        return cell
    text = cell.casefold() if isinstance(cell, str) else f"{cell:.15g}"
    if match := _FIGURES.fullmatch(text):
        first, _, second, third = match.groups()
        if len(first) == 4 or order == "ymd":
            return _date(first, int(second), third)
        return _date(third, int(first), second) if order == "mdy" else _date(third, int(second), first)
    if match := _COMPACT.fullmatch(text):
        return _date(match[1], int(match[2]), match[3])
    if match := _DAY_THEN_NAME.fullmatch(text):
        return _date(match[3], MONTHS.get(match[2], 0), match[1])
    if match := _NAME_THEN_DAY.fullmatch(text):
        return _date(match[3], MONTHS.get(match[1], 0), match[2])
    return None


def is_date(cell: Cell) -> bool:
    """In either order."""
    return parse_date(cell, "dmy") is not None or parse_date(cell, "mdy") is not None


def decide_date_order(cells: Iterable[Cell]) -> DateOrder | Ambiguous | None:
    """The order that most cells call for, or None if no cell needs one."""
    votes: Counter[DateOrder] = Counter()
    doubtful: str | None = None
    for cell in cells:
        if not isinstance(cell, str):
            continue
        day_first, month_first = parse_date(cell, "dmy"), parse_date(cell, "mdy")
        if day_first == month_first:
            continue
        if day_first and month_first:
            doubtful = doubtful or cell
        else:
            votes["dmy" if day_first else "mdy"] += 1
    if votes:
        return votes.most_common(1)[0][0]
    return Ambiguous(doubtful) if doubtful else None


def _date(year: str, month: int, day: str) -> date | None:
    if len(year) not in (2, 4) or len(day) > 2:
        return None
    try:
        return date(full_year(year), month, int(day))
    except ValueError:
        return None
