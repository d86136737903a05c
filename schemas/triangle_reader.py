"""Reads development triangles, in whatever layout they come."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import get_args

import numpy as np

from schemas.findings import Finding, Location, Refusal, Rule, fails
from schemas.limits import MAX_AGES, MAX_FAULTS
from schemas.periods import Period, is_pooled, pooled_through
from schemas.reading import Reading
from schemas.spec.triangles import TriangleRef, TrianglesSpec
from schemas.tables import faults
from schemas.tables.cells import shown
from schemas.tables.grid import check_stated_unit, choose_grid
from schemas.tables.numbers import is_blank, is_not_available
from schemas.tables.reader import scaled
from schemas.tables.table import last_digit
from schemas.tables.triangle.axes import Axes, read_axes
from schemas.tables.triangle.diagonal import Diagonal, Shape, find_diagonal
from schemas.tables.triangle.figures import Numbers, faulty_cells, read_numbers, wrong_sums
from schemas.tables.triangle.form import evident_form
from schemas.tables.triangle.layout import Entry, Layout, find_entries, looks_like_triangle
from schemas.text import Text
from schemas.triangle import Floats, Form, Ints, Mask, Pooled, Triangle, TriangleKind

FORM = Rule("table.form", "error", Text("It is clear whether a triangle is cumulative or incremental."))
FORM_ASSUMED = Rule("reading.form", "notice", Text("A triangle's form, if not stated, is taken from its figures."))
FUTURE = Rule("triangle.future", "error", Text("No figure lies after the valuation date, or before its origin."))
ZEROS = Rule("reading.zeros", "notice", Text("Zeros read as the future, and gaps read as zeros, are named."))
OFF_DIAGONAL = Rule("triangle.diagonal", "warning", Text("An undated triangle's rows end on one diagonal."))

BALANCES: tuple[TriangleKind, ...] = ("case_reserves", "open_counts")


@dataclass(frozen=True)
class _Cells:
    """The entries in their rows and columns, before the future is parted from them."""

    origins: Sequence[Period]
    values: Floats
    entries: Mapping[tuple[int, int], Entry]
    projected: Mask  # by origin: not taken into the pooled row


def load_triangles(reading: Reading, spec: TrianglesSpec) -> dict[TriangleKind, Triangle]:
    refs: dict[TriangleKind, TriangleRef | None] = {kind: getattr(spec, kind) for kind in get_args(TriangleKind)}
    return {kind: triangle for kind, ref in refs.items() if ref and (triangle := read_triangle(reading, ref, kind))}


def read_triangle(reading: Reading, ref: TriangleRef, kind: TriangleKind = "paid") -> Triangle | None:
    """None, with every fault among the findings, if the triangle cannot be trusted."""
    try:
        return _read(reading, ref, kind)
    except Refusal as refusal:
        reading.findings.extend(refusal.findings)
        return None


def _read(reading: Reading, ref: TriangleRef, kind: TriangleKind) -> Triangle:
    layout = find_entries(reading, ref, choose_grid(reading, ref, lambda grid: looks_like_triangle(grid, ref)), kind)
    if all(is_blank(entry.cell) or is_pooled(entry.origin.cell) for entry in layout.entries):
        message = Text("This triangle has headings but no figures. Export it again, or leave it out of the filing.")
        raise faults.refuse(faults.EMPTY, message, layout.grid.at(layout.header_row))
    counts = kind.endswith("_counts")
    numbers = read_numbers(reading, ref, layout, counts)
    findings, beyond = faulty_cells(layout.entries, numbers, counts)
    precision = 0.0 if counts else last_digit(list(numbers.values()))
    totals = [] if findings else faults.in_order(wrong_sums(layout, numbers, precision))
    try:
        triangle = _assemble(reading, ref, kind, layout, numbers, precision, findings)
    except Refusal as refusal:
        raise Refusal(faults.in_order([*findings, *refusal.findings], beyond)) from refusal
    findings = faults.in_order(findings + [total for total in totals if total.rule != faults.TOTAL.id], beyond)
    totals = [total for total in totals if total.rule == faults.TOTAL.id]
    if fails(findings):
        raise Refusal([finding for finding in findings if finding.severity == "error"] + totals)
    if not counts:
        check_stated_unit(reading, ref, layout.grid, layout.header_row + 1)
    reading.findings.extend([*layout.findings, *findings, *totals])
    return triangle


def _assemble(
    reading: Reading,
    ref: TriangleRef,
    kind: TriangleKind,
    layout: Layout,
    numbers: Numbers,
    precision: float,
    findings: list[Finding],
) -> Triangle:
    axes = read_axes(reading, ref, layout)
    cells = _place(layout, axes, numbers, findings)
    at = layout.grid.at()
    form = _form(reading, ref, kind, cells.values, at, findings)
    sparse = ref.blanks == "zero" or (layout.long and form == "incremental" and ref.blanks is None)
    diagonal, remarks = find_diagonal(reading, _shape(cells, sparse, at), axes.ages, ref.year_end, at)
    findings += remarks
    age = _ages(reading, cells, diagonal, at, findings)
    findings += _misplaced(reading, cells, age, diagonal)
    begun = age >= 0
    filled = np.flatnonzero((~np.isnan(cells.values)).any(axis=0))
    width = min(int(age.max()) + 1, MAX_AGES if sparse else int(filled.max(initial=0)) + 1)
    values = np.full((len(age), max(width, 1)), np.nan)
    values[:, : cells.values.shape[1]] = cells.values[:, : values.shape[1]]
    known = np.arange(values.shape[1]) <= age[:, None]
    values[~known] = np.nan
    if sparse:
        findings += _fill_gaps(reading, ref, cells, values, known & cells.projected[:, None], at)
    if kind in BALANCES and form == "incremental":
        values = np.cumsum(values, axis=1)
    scale = 1.0 if kind.endswith("_counts") else reading.scale(ref)
    pooled = _pooled(layout, axes, cells, numbers, diagonal, scale, findings)
    return Triangle(
        scaled(values[begun], scale),
        "balance" if kind in BALANCES else form,
        tuple(origin.label for origin, keep in zip(cells.origins, begun, strict=True) if keep),
        age[begun],
        cells.origins[0].months,
        diagonal.step,
        pooled,
        precision * scale,
        ref.file,
        {place: entry.at for place, entry in cells.entries.items() if begun[place[0]] and place[1] < width},
    )


def _place(layout: Layout, axes: Axes, numbers: Numbers, findings: list[Finding]) -> _Cells:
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
    return _Cells(origins, values, entries, projected)


def _repeat(entry: Entry, first: Entry, long: bool) -> Finding:
    if long:
        label, earlier, key = (
            entry.origin,
            first.origin,
            f"{shown(entry.origin.cell)} / {shown(entry.development.cell)}",
        )
    else:
        same_row = entry.origin.at == first.origin.at
        label, earlier = (entry.development, first.development) if same_row else (entry.origin, first.origin)
        key = shown(label.cell)
    message = Text(
        "{key} is already in cell {cell}. Keep one of the two, or add them up.", key=key, cell=earlier.at.cell
    )
    return faults.DUPLICATE.finding(message, label.at)


def _form(
    reading: Reading, ref: TriangleRef, kind: TriangleKind, values: Floats, at: Location, findings: list[Finding]
) -> Form:
    if ref.form or kind in BALANCES or values.shape[1] == 1:
        return ref.form or "cumulative"
    cumulative, incremental = (faults.setting(reading, "form", f'"{form}"') for form in ("cumulative", "incremental"))
    # Zeros that fill the future would look like increments that have died out.
    moved_later = np.cumsum(np.nan_to_num(values[:, ::-1]) != 0, axis=1)[:, ::-1] > 0
    form = evident_form(np.where(moved_later, values, np.nan))
    if form is None:
        message = Text(
            "The figures do not show whether this triangle is cumulative or incremental. Give {cumulative}, or"
            " {incremental}.",
            cumulative=cumulative,
            incremental=incremental,
        )
        findings.append(FORM.finding(message, at))
    elif form == "cumulative":
        message = Text(
            "The rows rise and level off, so they were read as cumulative. To confirm: {say}.", say=cumulative
        )
        findings.append(FORM_ASSUMED.finding(message, at))
    else:
        message = Text("The rows die away, so they were read as incremental. To confirm: {say}.", say=incremental)
        findings.append(FORM_ASSUMED.finding(message, at))
    return form or "cumulative"


def _row_ends(cells: _Cells) -> tuple[Ints, Ints]:
    """By origin: the last column that holds anything, and the last that holds anything but 0."""
    filled, moved = np.full((2, len(cells.origins)), -1, dtype=np.int64)
    for (row, column), entry in cells.entries.items():
        if not is_blank(entry.cell) and not is_not_available(entry.cell):
            filled[row] = max(filled[row], column)
            moved[row] = max(moved[row], column if cells.values[row, column] != 0 else -1)
    return filled, moved


def _shape(cells: _Cells, sparse: bool, at: Location) -> Shape:
    filled, moved = _row_ends(cells)
    rows = np.flatnonzero((filled >= 0) & cells.projected)
    if not len(rows):
        raise faults.refuse(faults.EMPTY, Text("This triangle has no origin with figures of its own."), at)
    return Shape([cells.origins[row] for row in rows], filled[rows], moved[rows], sparse)


def _ages(reading: Reading, cells: _Cells, diagonal: Diagonal, at: Location, findings: list[Finding]) -> Ints:
    """Without dates, the youngest origins may stand ahead of the diagonal, as when two are of one age."""
    age = diagonal.ages(np.array([origin.start for origin in cells.origins], dtype=np.int64))
    if diagonal.dated:
        return age
    filled, moved = _row_ends(cells)
    ahead = np.flatnonzero((moved > age) & (moved >= 0))
    if (
        len(ahead)
        and ahead[0] > 0
        and len(ahead) == len(age) - ahead[0]
        and (np.diff(filled[ahead[0] - 1 :]) <= 0).all()
    ):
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


def _misplaced(reading: Reading, cells: _Cells, age: Ints, diagonal: Diagonal) -> Iterator[Finding]:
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


def _fill_gaps(
    reading: Reading, ref: TriangleRef, cells: _Cells, values: Floats, known: Mask, at: Location
) -> Iterator[Finding]:
    """A long table of increments has no row for a period in which nothing moved."""
    gaps = np.isnan(values) & known
    for row, column in cells.entries if ref.blanks is None else ():
        gaps[row, column : column + 1] = False  # a row that is there, with its figure left out, is missing
    values[gaps] = 0.0
    if gaps.any() and ref.blanks is None:
        message = Text(
            "Periods with no row were read as 0: {count} in all. If they are unknown, give {remedy}.",
            count=int(gaps.sum()),
            remedy=faults.setting(reading, "blanks", '"missing"'),
        )
        yield ZEROS.finding(message, at)


def _pooled(
    layout: Layout,
    axes: Axes,
    cells: _Cells,
    numbers: Numbers,
    diagonal: Diagonal,
    scale: float,
    findings: list[Finding],
) -> Pooled | None:
    entries = [entry for entry in layout.entries if is_pooled(entry.origin.cell)]
    if not entries:
        return None
    label = entries[0].origin
    if second := next(
        (e.origin for e in entries if e.origin.cell != label.cell or (not layout.long and e.origin != label)), None
    ):
        findings.append(faults.second_pooled_row(second.at))
    oldest = cells.origins[0]
    through = pooled_through(label.cell)
    start = through * 12 if through and oldest.basis != "numbered" else oldest.start - oldest.months
    origin = Period(start, oldest.months)
    age = int(diagonal.ages(np.array([start]))[0])
    figures = {axes.ages.column(e.development.cell, origin): e for e in entries if e.cell in numbers}
    last = figures.get(age) or (figures[max(figures)] if figures else None)
    members = tuple(
        origin.label for origin, projected in zip(cells.origins, cells.projected, strict=True) if not projected
    )
    latest = scaled(numbers[last.cell], scale) if last else None
    return Pooled(" ".join(shown(label.cell).split()), members, latest, last.at if last else label.at)
