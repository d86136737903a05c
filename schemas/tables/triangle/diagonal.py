"""Finds a triangle's latest diagonal, which parts the known cells from the future."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from schemas.findings import Finding, Location, Refusal, Rule
from schemas.periods import LENGTH_MONTHS, Period, last_day, month_index
from schemas.reading import Reading
from schemas.tables import faults
from schemas.tables.triangle.axes import Ages
from schemas.text import Text
from schemas.triangle import Ints

VALUATION = Rule("triangle.valuation-date", "error", Text("A triangle's latest diagonal is at the valuation date."))
PART_YEAR = Rule("triangle.year-end", "warning", Text("Years that do not end in December are declared."))
PERIOD_ASSUMED = Rule("reading.periods", "notice", Text("Development periods shorter than the origins are named."))

_DAYS_OF_SLACK = 7  # some books close on a weekday near the month's end


@dataclass(frozen=True)
class Shape:
    """Where each origin's row ends. Empty rows are left out."""

    origins: Sequence[Period]
    filled: Ints  # the last column with a cell
    moved: Ints  # the last column with a cell other than 0, or -1
    sparse: bool  # a cell that is left out is 0, so a row may end early

    @property
    def starts(self) -> Ints:
        return np.array([origin.start for origin in self.origins], dtype=np.int64)

    @property
    def full(self) -> bool:
        return bool((self.filled == self.filled.max()).all())

    @property
    def ragged(self) -> bool:
        """Only the latest entry of all shows where the diagonal is."""
        return self.sparse and not self.full


@dataclass(frozen=True)
class Diagonal:
    end: int  # the month after the valuation date, on the origins' own clock
    step: int  # months
    first: int
    dated: bool = False  # it is the valuation date's, and not merely the shape's

    def ages(self, starts: Ints) -> Ints:
        return (self.end - starts - self.first) // self.step


def find_diagonal(
    reading: Reading, shape: Shape, ages: Ages, year_end: int | None, at: Location
) -> tuple[Diagonal, list[Finding]]:
    """The valuation date's diagonal, or a `Refusal` if the rows end on another. Without dates, the rows decide."""
    origin = shape.origins[0]
    steps = [ages.step] if ages.step else [months for months in LENGTH_MONTHS.values() if months <= origin.months]
    diagonal = _own_diagonal(shape, steps, ages.first)
    findings = []
    if reading.valuation_date and origin.basis != "numbered":
        end = _month_after(reading.valuation_date)
        # Short enough periods would put any full square in the past.
        steps = steps if len(shape.origins) == 1 else sorted({steps[0], diagonal.step}, reverse=True)
        shifts = [0] if ages.fixed else _shifts(origin, end, year_end)
        options = (
            [Diagonal(end - shift, step, ages.first or step, True) for step in steps for shift in shifts] if end else []
        )
        diagonal = _dated_diagonal(reading, shape, diagonal, options, at)
        if diagonal.end != end and year_end is None and origin.basis == "named":
            findings.append(_fiscal_years(reading, shape.origins[-1], end - diagonal.end, at))
    if diagonal.step != origin.months and not ages.step:
        message = Text(
            "By its shape, this triangle has {count} development periods for each origin period. If that is wrong,"
            " state their length, such as {remedy}.",
            count=origin.months // diagonal.step,
            remedy=faults.setting(reading, "development_period", '"year"'),
        )
        findings.append(PERIOD_ASSUMED.finding(message, at))
    return diagonal, findings


def _month_after(day: date) -> int:
    """0 for a day that is not at the turn of a month."""
    month = month_index(day)
    if day.day <= _DAYS_OF_SLACK:
        return month
    return month + 1 if (last_day(month + 1) - day).days < _DAYS_OF_SLACK else 0


def _shifts(origin: Period, end: int, year_end: int | None) -> list[int]:
    """How far a year may start from 1 January. A fiscal year is named after the year of its end or of its start."""
    month = (end if year_end is None else year_end) % 12
    if origin.basis == "split":
        return [month]
    if origin.basis != "named" or not month or (year_end is None and origin.months < 12):
        return [0]
    return [month - 12, month] if year_end else [0, month - 12, month]


def _misfits(shape: Shape, diagonal: Diagonal) -> int:
    """Rows that do not end on the diagonal. Zeros past it are what spreadsheets fill the future with."""
    age = np.minimum(diagonal.ages(shape.starts), shape.filled.max())
    return int(((age < np.maximum(shape.moved, 0)) | (age > shape.filled)).sum())


def _own_diagonal(shape: Shape, steps: Sequence[int], first: int | None) -> Diagonal:
    def ends(step: int, last: Ints) -> Ints:
        return shape.starts + (first or step) + last * step

    if shape.ragged:
        step = min(steps, key=lambda step: (ends(step, shape.filled).max() - ends(step, shape.filled)).sum())
        return Diagonal(int(ends(step, shape.filled).max()), step, first or step)

    def candidates() -> Iterator[tuple[tuple[int, ...], Diagonal]]:
        for step in steps:
            for end in {*ends(step, shape.filled).tolist(), *ends(step, np.maximum(shape.moved, 0)).tolist()}:
                diagonal = Diagonal(end, step, first or step)
                misfits, age = _misfits(shape, diagonal), diagonal.ages(shape.starts)
                zeros_cut = 0 if shape.full else int((age < shape.filled).sum())
                if step == steps[0] or misfits <= len(shape.origins) / 4:
                    yield (misfits, -step, int((age < shape.moved).sum()), zeros_cut, end), diagonal

    return min(candidates(), key=lambda candidate: candidate[0])[1]


def _dated_diagonal(
    reading: Reading, shape: Shape, own: Diagonal, options: Sequence[Diagonal], at: Location
) -> Diagonal:
    oldest = shape.origins[0].start
    options = [o for o in options if o.end >= oldest + o.first and (o.end - oldest - o.first) % o.step == 0]
    if shape.ragged:
        options = [option for option in options if option.step == own.step and option.end <= own.end]
        best = max(options, key=lambda option: option.end, default=None)
    else:
        best = min(options, key=lambda option: _misfits(shape, option), default=None)
    # Past the date, a sparse table's or a full square's cells are named one by one.
    if best and (shape.ragged or (shape.full and best.end < own.end)):
        return best
    # One stray cell can make a small triangle look like one of shorter periods.
    if best and _misfits(shape, best) <= _misfits(shape, own) + (best.step > own.step):
        return best
    ends, day = last_day(min(own.end, 9999 * 12)), reading.valuation_date
    message = Text(
        "This triangle's latest diagonal is at {ends}, but the valuation date is {day}. Mend the date, or bring the"
        " triangle to it. If its years do not end in December, give their last month, such as {remedy}.",
        ends=ends,
        day=day,
        remedy=faults.setting(reading, "year_end", "6"),
    )
    raise Refusal([VALUATION.finding(message, at, expected=str(day), found=str(ends))])


def _fiscal_years(reading: Reading, newest: Period, shift: int, at: Location) -> Finding:
    ends = last_day(newest.end + shift)
    message = Text(
        "The valuation date is not in December, so the origins were read as fiscal years: {origin} ends on {ends}."
        " Confirm it with {remedy}. If instead the latest diagonal covers only part of a year, the reserve is wrong:"
        " give the triangle by quarter or half-year.",
        origin=newest.label,
        ends=ends,
        remedy=faults.setting(reading, "year_end", str(ends.month)),
    )
    return PART_YEAR.finding(message, at)
