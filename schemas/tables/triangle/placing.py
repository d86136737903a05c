"""Puts a triangle's entries in their rows and columns, and sets the pooled row apart."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from schemas.findings import Finding, Location, Refusal, Rule
from schemas.periods import Period, is_pooled, pooled_label, pooled_through
from schemas.tables import faults
from schemas.tables.cells import shown
from schemas.tables.numbers import is_blank, is_not_available
from schemas.tables.triangle.axes import Axes
from schemas.tables.triangle.diagonal import Diagonal
from schemas.tables.triangle.figures import Numbers
from schemas.tables.triangle.layout import Entry, Layout
from schemas.text import Text
from schemas.triangle import Floats, Ints, Mask, Pooled

FUTURE = Rule("triangle.future", "error", Text("No figure lies after the valuation date, or before its origin."))


@dataclass(frozen=True)
class Placed:
    """Every cell, before the future is parted from the past."""

    origins: Sequence[Period]
    values: Floats
    entries: Mapping[tuple[int, int], Entry]
    projected: Mask  # by origin: not taken into the pooled row

    @cached_property
    def row_ends(self) -> tuple[Ints, Ints]:
        """By origin: the last column that holds anything, and the last that holds anything but 0."""
        filled, moved = np.full((2, len(self.origins)), -1, dtype=np.int64)
        for (row, column), entry in self.entries.items():
            if not is_blank(entry.cell) and not is_not_available(entry.cell):
                filled[row] = max(filled[row], column)
                moved[row] = max(moved[row], column if self.values[row, column] != 0 else -1)
        return filled, moved


def place_entries(layout: Layout, axes: Axes, numbers: Numbers, findings: list[Finding]) -> Placed:
    origins = sorted({period.start: period for period in axes.origins.values()}.values(), key=lambda p: p.start)
    rows = {origin.start: row for row, origin in enumerate(origins)}
    entries: dict[tuple[int, int], Entry] = {}
    repeated: dict[Location, Finding] = {}
    for entry in layout.entries:
        if (origin := axes.origins.get(entry.origin.cell)) is None:
            continue
        column = axes.ages.column(entry.development.cell, origin)
        if column < 0 and numbers.get(entry.cell):
            message = Text("This figure is dated before its origin, {origin}, began.", origin=origin.label)
            findings.append(FUTURE.finding(message, entry.at, found=numbers[entry.cell]))
        if column >= 0 and (first := entries.setdefault((rows[origin.start], column), entry)) is not entry:
            finding = _repeat(entry, first, layout.long)
            repeated.setdefault(finding.at, finding)
    if repeated:
        raise Refusal(list(repeated.values()))
    values = np.full((len(origins), max((column for _, column in entries), default=0) + 1), np.nan)
    for place, entry in entries.items():
        values[place] = numbers.get(entry.cell, np.nan)
    through = max((pooled_through(cell) or 0 for cell in {entry.origin.cell for entry in layout.entries}), default=0)
    projected = np.array([origin.basis == "numbered" or origin.start // 12 > through for origin in origins])
    return Placed(origins, values, entries, projected)


def _repeat(entry: Entry, first: Entry, long: bool) -> Finding:
    """In a wide table it is a whole row or column that is repeated, and its label takes the one finding."""
    same_row = not long and entry.origin.at == first.origin.at
    label, earlier = (entry.development, first.development) if same_row else (entry.origin, first.origin)
    key = f"{shown(label.cell)} / {shown(entry.development.cell)}" if long else shown(label.cell)
    message = Text(
        "{key} is already in cell {cell}. Keep one of the two, or add them up.", key=key, cell=earlier.at.cell
    )
    return faults.DUPLICATE.finding(message, label.at)


def pooled_row(layout: Layout, axes: Axes, cells: Placed, numbers: Numbers, diagonal: Diagonal) -> Pooled | None:
    """Its latest cell is the one on the diagonal or, as in the supervisor's template, the last that it has."""
    entries = [entry for entry in layout.entries if is_pooled(entry.origin.cell)]
    if not entries:
        return None
    label, oldest = entries[0].origin, cells.origins[0]
    for entry in entries:
        if entry.origin.cell != label.cell or (entry.origin != label and not layout.long):
            raise Refusal([faults.second_pooled_row(entry.origin.at)])
    through = pooled_through(label.cell)
    start = oldest.start - oldest.months
    if through and oldest.basis != "numbered":
        start = (through + 1) * 12 - oldest.months + oldest.start % oldest.months
    figures = {
        axes.ages.column(entry.development.cell, Period(start, oldest.months)): entry
        for entry in entries
        if entry.cell in numbers
    }
    age = int(diagonal.ages(np.array([start]))[0])
    last = figures.get(age) or (figures[max(figures)] if figures else None)
    members = tuple(cells.origins[row].label for row in np.flatnonzero(~cells.projected).tolist())
    return Pooled(
        pooled_label(label.cell), members, numbers[last.cell] if last else None, last.at if last else label.at
    )
