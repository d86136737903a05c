"""What stands in for a feed in an attestation. It comes back from outside, so it is read like any untrusted input."""

from collections.abc import Collection, Mapping
from typing import Annotated, Literal

from pydantic import Field

from schemas.feed.calendar import Calendar
from schemas.feed.faults import EXAMPLES, MAX_MOVEMENTS, MAX_YEARS, Fault
from schemas.feed.totals import TRIANGLE_COLUMNS, Ragged
from schemas.limits import MAX_AGES, MAX_COLUMNS, MAX_FAULTS, MAX_ORIGINS
from schemas.moduli.columns import REQUIRED, is_count
from schemas.spec.base import LARGEST_AMOUNT, Name, Section

Cell = Annotated[float, Field(ge=-LARGEST_AMOUNT, le=LARGEST_AMOUNT)]
Rows = Annotated[list[Annotated[list[Cell], Field(max_length=MAX_AGES)]], Field(min_length=1, max_length=MAX_ORIGINS)]


class LineDigest(Section):
    calendar: Calendar
    periods: dict[str, Rows]  # the columns behind the triangles, by origin and age, in the feed's unit
    years: dict[str, Rows]  # those of modulo 29, where the valuation date ends a year


class Digest(Section):
    format: Literal[1] = 1
    sha256: Annotated[str, Field(pattern=r"^[0-9a-f]{64}$")]
    usable: bool
    faults: Annotated[tuple[Fault, ...], Field(max_length=MAX_FAULTS)]
    headings: dict[str, tuple[Name, Annotated[int, Field(ge=1, le=MAX_COLUMNS)]]]
    lines: dict[str, LineDigest]  # by the filing's name


def fits(digest: Digest, calendars: Mapping[str, Calendar]) -> bool:
    return all(map(_is_fault, digest.faults)) and all(
        name in calendars and _line_fits(line, calendars[name]) for name, line in digest.lines.items()
    )


def _is_fault(fault: Fault) -> bool:
    numbers_fit = all(0 < number <= 2 * MAX_MOVEMENTS for number in (fault.count, *fault.rows))
    return numbers_fit and len(fault.rows) <= EXAMPLES and fault.example is None and len(fault.column or "") < 30


def _line_fits(line: LineDigest, calendar: Calendar) -> bool:
    if line.calendar != calendar or not _columns_fit(line.periods, TRIANGLE_COLUMNS, calendar):
        return False
    return _columns_fit(line.years, REQUIRED["29"], calendar.yearly) if calendar.yearly else not line.years


def _columns_fit(columns: Ragged, names: Collection[str], calendar: Calendar) -> bool:
    if set(columns) != set(names):
        return False
    origins = calendar.origins(len(columns["paid_amount"]))
    lengths = [calendar.age(origin) + 1 for origin in origins]
    counts = (cell for name in names if is_count(name) for row in columns[name] for cell in row)
    return (
        len(origins) * calendar.origin_months <= (MAX_YEARS + 1) * 12
        and all([len(row) for row in rows] == lengths for rows in columns.values())
        and all(count >= 0 and count == int(count) for count in counts)
    )
