"""Parts a triangle's past from its future, and says what its gaps mean."""

from collections.abc import Iterator

import numpy as np

from schemas.findings import Finding, Location, Rule
from schemas.limits import MAX_AGES, MAX_FAULTS
from schemas.reading import Reading
from schemas.spec.triangles import TriangleRef
from schemas.tables import faults
from schemas.tables.numbers import is_not_available
from schemas.tables.triangle.diagonal import Diagonal, Shape
from schemas.tables.triangle.placing import FUTURE, Placed
from schemas.text import Text
from schemas.triangle import Floats, Ints

ZEROS = Rule("reading.zeros", "notice", Text("Zeros read as the future, and gaps read as zeros, are named."))
OFF_DIAGONAL = Rule("triangle.diagonal", "warning", Text("An undated triangle's rows end on one diagonal."))


def shape_of(cells: Placed, sparse: bool, at: Location) -> Shape:
    filled, moved = cells.row_ends
    rows = np.flatnonzero((filled >= 0) & cells.projected).tolist()
    if not rows:
        raise faults.refuse(faults.EMPTY, Text("This triangle has no origin with figures of its own."), at)
    return Shape([cells.origins[row] for row in rows], filled[rows], moved[rows], sparse)


def ages_reached(cells: Placed, diagonal: Diagonal, at: Location, findings: list[Finding]) -> Ints:
    """Without dates, the youngest origins may stand ahead of the diagonal, as when two are of one age."""
    age = diagonal.ages(np.array([origin.start for origin in cells.origins], dtype=np.int64))
    if diagonal.dated:
        return age
    filled, moved = cells.row_ends
    ahead = np.flatnonzero((moved > age) & (moved >= 0)).tolist()
    youngest = 0 < len(ahead) < len(age) and ahead[0] == len(age) - len(ahead)
    if youngest and (np.diff(filled[ahead[0] - 1 :]) <= 0).all():
        age[ahead] = filled[ahead]
        message = Text(
            "These origins run past the diagonal of the older ones, and were read at the age of their last cell:"
            " {origins}. If they are not that old, take out the cells that lie in the future.",
            origins=faults.some([cells.origins[row].label for row in ahead]),
        )
        findings.append(OFF_DIAGONAL.finding(message, cells.entries[ahead[0], filled[ahead[0]]].at))
    elif len(age) > 1 and 0 < filled.max() <= age.min():
        message = Text(
            "Every origin is filled to the last column, so nothing is left to project. If some cells are forecasts,"
            " take them out."
        )
        findings.append(OFF_DIAGONAL.finding(message, at))
    return age


def misplaced_cells(reading: Reading, cells: Placed, age: Ints, diagonal: Diagonal) -> Iterator[Finding]:
    future, zeros = [], []
    for (row, column), entry in cells.entries.items():
        value = float(cells.values[row, column])
        if column <= age[row]:
            if is_not_available(entry.cell) and cells.projected[row]:
                yield faults.not_a_number(entry.cell, entry.at)
        elif value == 0:
            zeros.append(entry.at)
        elif not np.isnan(value):
            future.append((value, entry.at))
    if zeros:
        message = Text("Zeros after the latest diagonal were read as the future: {count} in all.", count=len(zeros))
        yield ZEROS.finding(message, zeros[0])
    if diagonal.dated:
        message = Text("This figure lies after the valuation date, {day}. Take it out.", day=reading.valuation_date)
    else:
        message = Text("This figure lies after the diagonal on which the other rows end. Take it out.")
    named = [FUTURE.finding(message, at, found=value) for value, at in future[:MAX_FAULTS]]
    yield from faults.gathered(named, len(future))


def past_values(cells: Placed, age: Ints, sparse: bool) -> Floats:
    """The cells up to each origin's age. Columns that no origin has reached are dropped."""
    width = max(min(int(age.max()) + 1, MAX_AGES if sparse else cells.values.shape[1]), 1)
    values = np.full((len(age), width), np.nan)
    values[:, : cells.values.shape[1]] = cells.values[:, :width]
    values[np.arange(width) > age[:, None]] = np.nan
    return values


def fill_gaps(
    reading: Reading, ref: TriangleRef, cells: Placed, values: Floats, age: Ints, at: Location
) -> list[Finding]:
    """A long table of increments has no row for a period in which nothing moved."""
    gaps = np.isnan(values) & (np.arange(values.shape[1]) <= age[:, None]) & cells.projected[:, None]
    for row, column in cells.entries if ref.blanks is None else ():
        gaps[row, column : column + 1] = False  # a row that is there, with its figure left out, is missing
    values[gaps] = 0.0
    if ref.blanks or not gaps.any():
        return []
    message = Text(
        "Periods with no row were read as 0: {count} in all. If they are unknown, give {remedy}.",
        count=int(gaps.sum()),
        remedy=faults.setting(reading, "blanks", '"missing"'),
    )
    return [ZEROS.finding(message, at)]
