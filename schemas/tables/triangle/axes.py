"""Gives each entry of a triangle its row and its column. Both axes come from the labels, never from the values."""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

from schemas.findings import Finding, Refusal, Rule
from schemas.limits import MAX_AGES, MAX_ORIGINS, within
from schemas.periods import LENGTH_MONTHS, Period, is_pooled, parse_periods
from schemas.reading import Reading
from schemas.spec.triangles import TriangleRef
from schemas.tables import faults
from schemas.tables.cells import Ambiguous, Cell, is_error, shown
from schemas.tables.dates import DateOrder, decide_date_order
from schemas.tables.numbers import is_blank
from schemas.tables.triangle.labels import Label, is_dated, parse_age, unit_months, years_back
from schemas.tables.triangle.layout import Entry, Layout
from schemas.tables.values import not_an_origin
from schemas.text import Text

PERIODS = Rule("table.periods", "error", Text("A triangle's origins, and its ages, are periods of one length."))

_UNDATED_N = 100  # the number of origin "N" when no valuation date gives its year


@dataclass(frozen=True)
class Ages:
    column: Callable[[Cell, Period], int]  # from 0; negative before the origin began
    step: int | None = None  # months from one column to the next, where the labels show it
    first: int | None = None  # months from an origin's start to the end of its first column, if not one step
    fixed: bool = False  # the labels are dates, which no fiscal year can shift


@dataclass(frozen=True)
class Axes:
    origins: Mapping[Cell, Period]  # without the pooled row
    ages: Ages


def read_axes(reading: Reading, ref: TriangleRef, layout: Layout) -> Axes:
    """Or a `Refusal` that names every label at fault."""
    origins = _distinct(entry.origin for entry in layout.entries if not is_pooled(entry.origin.cell))
    developments = _distinct(entry.development for entry in layout.entries)
    order = ref.date_order or decide_date_order([*origins, *developments])
    if isinstance(order, Ambiguous):
        raise Refusal([faults.ambiguous_date(reading, order.example, (developments | origins)[order.example].at)])
    dated = sum(map(is_dated, developments)) > len(developments) / 2
    step = LENGTH_MONTHS[ref.development_period] if ref.development_period else None
    calendar = parse_periods(developments, order, step) if dated else {}
    periods = _origins(reading, ref, origins, order, max((period.months for period in calendar.values()), default=step))
    findings = [not_an_origin(cell, label.at) for cell, label in origins.items() if cell not in periods]
    findings += _odd_periods(periods, origins) + _odd_periods(calendar, developments)
    readable = calendar if dated else [cell for cell in developments if parse_age(cell) is not None]
    findings += [_not_an_age(label) for cell, label in developments.items() if cell not in readable]
    if findings:
        raise Refusal(findings)
    within(len(set(periods.values())), MAX_ORIGINS, Text("origins in a triangle"), layout.grid.at())
    months = next(iter(periods.values())).months
    if len(calendar) == 1:
        calendar = parse_periods(developments, order, step, lone_months=months)
    ages = _calendar_ages(calendar, periods, layout) if dated else _counted_ages(developments, periods, layout, step)
    _check_ages(ages, step, months, periods, layout)
    return Axes(periods, ages)


def _distinct(labels: Iterable[Label]) -> dict[Cell, Label]:
    first: dict[Cell, Label] = {}
    for label in labels:
        first.setdefault(label.cell, label)
    return first


def _origins(
    reading: Reading, ref: TriangleRef, labels: Mapping[Cell, Label], order: DateOrder | None, step: int | None
) -> dict[Cell, Period]:
    months = LENGTH_MONTHS[ref.origin_period] if ref.origin_period else None
    periods = parse_periods(labels, order, months, lone_months=step or 1)
    for cell in labels:
        if (back := years_back(cell)) is not None:
            day = reading.valuation_date
            periods[cell] = (
                Period((day.year - back) * 12, 12) if day else Period((_UNDATED_N - back) * 12, 12, "numbered")
            )
    if not reading.valuation_date and periods and all(years_back(cell) is not None for cell in periods):
        oldest = min(period.start for period in periods.values())
        return {cell: Period(period.start - oldest + 12, 12, "numbered") for cell, period in periods.items()}
    wrong = next((cell for cell, period in periods.items() if months and period.months != months), None)
    if wrong is not None:
        message = Text('"{cell}" is not a period of the length given for the origins.', cell=shown(wrong))
        raise faults.refuse(PERIODS, message, labels[wrong].at)
    return periods


def _odd_periods(periods: Mapping[Cell, Period], labels: Mapping[Cell, Label]) -> list[Finding]:
    def sort(period: Period) -> tuple[int, int, bool]:
        return period.months, period.start % period.months, period.basis == "numbered"

    usual = Counter(map(sort, periods.values())).most_common(1)
    like = next((cell for cell, period in periods.items() if sort(period) == usual[0][0]), None)
    return [
        PERIODS.finding(
            Text('"{cell}" is not a period like "{other}". Write them all alike.', cell=shown(cell), other=shown(like)),
            labels[cell].at,
            found=shown(cell),
        )
        for cell, period in periods.items()
        if sort(period) != usual[0][0]
    ]


def _not_an_age(label: Label) -> Finding:
    if is_error(label.cell):
        return faults.broken_formula(label.cell, label.at)
    if label.cell is None:
        return faults.BLANK.finding(Text("These figures have no age. Write their development period here."), label.at)
    message = Text(
        '"{cell}" is not a development period like the others. Write them all alike.', cell=shown(label.cell)
    )
    return faults.VALUE.finding(message, label.at, found=shown(label.cell))


def _calendar_ages(calendar: Mapping[Cell, Period], origins: Mapping[Cell, Period], layout: Layout) -> Ages:
    period, origin = next(iter(calendar.values())), next(iter(origins.values()))
    if origin.basis == "numbered":
        message = Text("The development is given by date, so the origins need their years too.")
        raise faults.refuse(PERIODS, message, layout.entries[0].origin.at)
    step = period.months
    first = (period.end - origin.start) % step or step
    fixed = period.basis not in ("named", "split")
    if fixed and origin.basis == "split":
        first += step  # 2019/20 ends in 2020
    return Ages(lambda cell, own: (calendar[cell].end - own.start - first) // step, step, first, fixed)


def _counted_ages(
    labels: Mapping[Cell, Label], origins: Mapping[Cell, Period], layout: Layout, stated_step: int | None
) -> Ages:
    age = {cell: parse_age(cell) or 0 for cell in labels}
    ages = sorted(set(age.values()))
    distance = math.gcd(*(later - earlier for earlier, later in pairwise(ages))) or ages[0]
    unit = unit_months(layout.development_heading) or next(filter(None, map(unit_months, labels)), None)
    if _are_calendar_periods(layout.entries, age, origins):
        months = next(iter(origins.values())).months
        return Ages(lambda cell, origin: age[cell] - origin.start // months, months)
    if distance % 3 == 0 and distance and (unit == 1 or len(ages) > 3 or (unit is None and ages[0] % 3 == 0)):
        step = stated_step if stated_step and distance % stated_step == 0 else math.gcd(distance, 12)
        first = ages[0] % step or step
        start = first if ages[0] else 0
        return Ages(lambda cell, _: (age[cell] - start) // step, step, first)
    if distance > 1 and len(ages) > 2 and not layout.long:
        message = Text("These ages go up by {step}. Number them one by one, or write them in months.", step=distance)
        raise faults.refuse(PERIODS, message, layout.grid.at(layout.header_row))
    # "Year" is also said loosely of any development period.
    return Ages(lambda cell, _: age[cell] - min(ages[0], 1), stated_step or (None if unit == 12 else unit))


def _are_calendar_periods(entries: Sequence[Entry], age: Mapping[Cell, int], origins: Mapping[Cell, Period]) -> bool:
    """Whether numbered origins each start at the column with their own number."""
    starts: dict[Period, int] = {}
    for entry in entries:
        if (origin := origins.get(entry.origin.cell)) and not is_blank(entry.cell):
            starts[origin] = min(age[entry.development.cell], starts.get(origin, age[entry.development.cell]))
    return len(starts) > 2 and all(o.basis == "numbered" and o.start == own * o.months for o, own in starts.items())


def _check_ages(ages: Ages, stated: int | None, months: int, origins: Mapping[Cell, Period], layout: Layout) -> None:
    at = layout.grid.at(layout.header_row)
    if stated and ages.step != stated:
        raise faults.refuse(PERIODS, Text("The ages are not of the length given for the development period."), at)
    if ages.step and ages.step > months:
        message = Text("The development periods are longer than the origins. Give both in the same length.")
        raise faults.refuse(PERIODS, message, at)
    for entry in layout.entries:
        if entry.origin.cell in origins:
            column = ages.column(entry.development.cell, origins[entry.origin.cell])
            if column >= MAX_AGES:
                within(column + 1, MAX_AGES, Text("ages in a triangle"), entry.development.at)
