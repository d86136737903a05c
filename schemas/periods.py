"""Origins and calendar periods, from their labels. Months are counted as year * 12 + month - 1."""

import calendar
import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from datetime import date
from itertools import pairwise
from typing import Literal

from schemas.tables.cells import Cell, as_text, shown
from schemas.tables.dates import MONTHS, DateOrder, full_year, parse_date
from schemas.tables.headings import words
from schemas.tables.numbers import parse_number

Length = Literal["year", "half-year", "quarter", "month"]
LENGTH_MONTHS: Mapping[Length, int] = {"year": 12, "half-year": 6, "quarter": 3, "month": 1}

# How a label fixes its period. "named" (2019, 2019Q1) may be fiscal; "split" (2019/20) is; "numbered" has no date.
# The others give a month, and only the distance between labels tells how long the period around it is.
Basis = Literal["named", "split", "numbered", "month", "first-day", "last-day", "day"]

FIRST_YEAR, LAST_YEAR = 1900, 2200

_YEAR = r"(?P<year>(?:19|2[01])\d\d)"
_ANY_YEAR = r"(?P<year>(?:19|2[01])\d\d|\d\d)"
_PREFIX = re.compile(r"^(?:(?:accident|underwriting|origin|year|anno|esercizio|generazione|[aufc]y) ?)+")
_AS_AT = re.compile(r"^(?:al|at|as at|as of) ", re.IGNORECASE)
_FOOTNOTE = re.compile(r"(?<=\d)\s*(?:\*+|\(\w\)|[¹²³†])$")
_PART = r"(?P<part>q|t|qtr|quarter|trim|trimestre|h|s|half|sem|semestre)"
_ORDINAL = r"(?P<number>[1-4]|i{1,3}|iv)(?: ?o)?"
_PARTS_OF_YEARS = tuple(
    re.compile(pattern, re.ASCII)
    for pattern in (
        rf"{_ANY_YEAR} ?{_PART} ?(?P<number>[1-4])",
        rf"{_PART} ?(?P<number>[1-4]) ?{_ANY_YEAR}",
        rf"{_ORDINAL} ?{_PART} ?{_ANY_YEAR}",
        rf"{_YEAR} {_ORDINAL} ?{_PART}",
    )
)
_MONTHS_OF_YEARS = tuple(
    re.compile(pattern, re.ASCII)
    for pattern in (
        rf"{_YEAR} ?m? ?(?P<month>\d\d)",
        rf"{_YEAR} ?[m ](?P<month>\d)",
        rf"(?P<month>\d\d?) {_YEAR}",
        rf"(?P<month>[a-z]+) ?{_ANY_YEAR}",
        rf"{_YEAR} (?P<month>[a-z]+)",
    )
)
_SPLIT_YEAR = re.compile(rf"{_YEAR} (?P<next>\d\d|\d{{4}})", re.ASCII)
_POOLED = re.compile(r"prior|previous|earlier|older|before|pre|prec|preced|precedent[ei]|ante|anteriori|fino|up")
_POOLED_FILLER = re.compile(
    r"\d+|n|e|ed|a|al|and|or|to|than|all|years?|ann[oi]|generazioni|esercizi|accident|origins|[aupc]y"
)
_ROMAN = {"i": 1, "ii": 2, "iii": 3, "iv": 4}


@dataclass(frozen=True)
class Period:
    start: int
    months: int
    basis: Basis = "named"

    @property
    def end(self) -> int:
        """The first month after it."""
        return self.start + self.months

    @property
    def label(self) -> str:
        if self.basis == "numbered":
            return str(self.start // self.months)
        if self.basis == "split":
            return f"{self.start // 12}/{(self.start // 12 + 1) % 100:02}"
        return period_label(self.start, self.months)


def period_label(start: int, months: int) -> str:
    """2019, 2019H1 or 2019Q1 for a period of the calendar; any other goes by its first month, as 2019-02."""
    year, month = divmod(start, 12)
    if months == 1 or month % months:
        return f"{year}-{month + 1:02}"
    return str(year) if months == 12 else f"{year}{'H' if months == 6 else 'Q'}{month // months + 1}"


def month_index(day: date) -> int:
    return day.year * 12 + day.month - 1


def last_day(end: int) -> date:
    """The day before the month starts."""
    year, month = divmod(end - 1, 12)
    return date(year, month + 1, calendar.monthrange(year, month + 1)[1])


def is_pooled(cell: Cell) -> bool:
    """Whether the label is that of a "prior years" row."""
    if not isinstance(cell, str) or len(cell) > 40:
        return False
    parts = re.findall(r"\d+|[^\d ]+", words(cell))
    others = [part for part in parts if not _POOLED_FILLER.fullmatch(part)]
    return all(map(_POOLED.fullmatch, others)) if others else re.match(r"[<≤]=?\s*\d", cell) is not None


def pooled_label(cell: Cell) -> str:
    return " ".join(shown(cell).split())


def pooled_through(cell: Cell) -> int | None:
    """The last year in a pooled row, if its label gives one: 2016 both for "2016 e precedenti" and "before 2017"."""
    text = as_text(cell).casefold()
    year = re.search(_YEAR, text)
    if not year or not is_pooled(cell):
        return None
    lead = text[: year.start()]
    excluded = re.search(r"<(?!=)|pre|prior|before|ante|earlier|older", lead) is not None
    return int(year["year"]) - excluded


def parse_period(cell: Cell, order: DateOrder | None = None) -> Period | None:
    """What one label says by itself. A date or a month counts as one month: see `parse_periods`."""
    if day := parse_date(_AS_AT.sub("", cell) if isinstance(cell, str) else cell, order):
        if not FIRST_YEAR <= day.year < LAST_YEAR:
            return None
        month = month_index(day)
        return Period(month, 1, "first-day" if day.day == 1 else "last-day" if day == last_day(month + 1) else "day")
    text = _FOOTNOTE.sub("", as_text(cell))
    return _whole_year(text) or _worded(_PREFIX.sub("", words(text)), signed=text.startswith("-"))


def _whole_year(text: str) -> Period | None:
    # A spreadsheet may have given the year a thousands mark or decimals, like any other number.
    for number in (parse_number(text, "."), parse_number(text, ",")):
        if number is not None and number.is_integer() and FIRST_YEAR <= number < LAST_YEAR:
            return Period(int(number) * 12, 12)
    number = parse_number(text, "," if "," in text else ".")
    if number is not None and number.is_integer() and 0 <= number < 1000:
        return Period(int(number) * 12, 12, "numbered")
    return None


def _worded(text: str, signed: bool) -> Period | None:
    if signed:
        return None
    if text.isascii() and text.isdigit() and len(text) <= 4:
        return _whole_year(text)
    for pattern in _PARTS_OF_YEARS:
        if match := pattern.fullmatch(text):
            months = 6 if match["part"][0] in "hs" else 3
            number = _ROMAN.get(match["number"]) or int(match["number"])
            start = full_year(match["year"]) * 12 + (number - 1) * months
            return Period(start, months) if number * months <= 12 else None
    for pattern in _MONTHS_OF_YEARS:
        if match := pattern.fullmatch(text):
            month = int(match["month"]) if match["month"].isdigit() else MONTHS.get(match["month"], 0)
            if 1 <= month <= 12:
                return Period(full_year(match["year"]) * 12 + month - 1, 1, "month")
    return _split_year(text)


def _split_year(text: str) -> Period | None:
    match = _SPLIT_YEAR.fullmatch(text)
    if match and int(match["next"]) in (int(match["year"]) + 1, (int(match["year"]) + 1) % 100):
        return Period(int(match["year"]) * 12, 12, "split")
    return None


def parse_periods(
    cells: Iterable[Cell], order: DateOrder | None = None, months: int | None = None, lone_months: int = 1
) -> dict[Cell, Period]:
    """The period of each label that has one, with all the labels seen together.

    Dates and months take their length from their distance unless `months` states it; a single one takes `lone_months`.
    """
    labels = [cell for cell in dict.fromkeys(cells) if not is_pooled(cell)]
    # By itself 2003/04 is a month. It is a fiscal year where every label can be one.
    split = {cell: _split_year(_PREFIX.sub("", words(cell))) for cell in labels}
    periods = {cell: period for cell in labels if (period := parse_period(cell, order))}
    if len(periods) > 1 and all(split[cell] for cell in periods):
        return {cell: period for cell, period in split.items() if period}
    if months:
        numbered = {cell: period for cell, period in periods.items() if period.basis == "numbered"}
        periods |= {cell: Period(p.start // 12 * months, months, "numbered") for cell, p in numbered.items()}
    loose = {cell: p for cell, p in periods.items() if p.basis not in ("named", "split", "numbered")}
    starts = sorted({period.start for period in loose.values()})
    if len(starts) > 1:
        months = months or _length(math.gcd(*(later - earlier for earlier, later in pairwise(starts))))
    return periods | {cell: _around(period, months or lone_months) for cell, period in loose.items()}


def _length(distance: int) -> int:
    return next(months for months in LENGTH_MONTHS.values() if distance % months == 0)


def _around(period: Period, months: int) -> Period:
    """The period of this length that a month or a day stands for."""
    if period.basis == "last-day" or (period.basis == "month" and period.end % months == 0):
        return replace(period, start=period.end - months, months=months)
    if period.basis == "day":
        return replace(period, start=period.start - period.start % months, months=months)
    return replace(period, months=months)


def origin_labels(cells: Iterable[Cell], order: DateOrder | None = None) -> dict[Cell, str]:
    """Each origin as every table of a filing spells it. A pooled row keeps its words."""
    labels = list(dict.fromkeys(cells))
    pooled: dict[Cell, str] = {cell: pooled_label(cell) for cell in labels if is_pooled(cell)}
    return pooled | {cell: period.label for cell, period in parse_periods(labels, order).items()}
