"""Reads development triangles, in whatever layout they come."""

from dataclasses import replace
from typing import get_args

import numpy as np

from schemas.findings import Finding, Refusal, fails
from schemas.periods import is_pooled
from schemas.reading import Reading
from schemas.spec.base import LARGEST_AMOUNT
from schemas.spec.triangles import TriangleRef, TrianglesSpec
from schemas.tables import faults
from schemas.tables.grid import check_stated_unit, choose_grid
from schemas.tables.numbers import is_blank
from schemas.tables.table import last_digit, scaled
from schemas.tables.triangle.axes import read_axes
from schemas.tables.triangle.diagonal import find_diagonal
from schemas.tables.triangle.figures import Numbers, faulty_cells, read_numbers, wrong_sums
from schemas.tables.triangle.form import unstated_form
from schemas.tables.triangle.layout import Layout, find_entries, looks_like_triangle
from schemas.tables.triangle.past import ages_reached, fill_gaps, misplaced_cells, past_values, shape_of
from schemas.tables.triangle.placing import place_entries, pooled_row
from schemas.text import Text
from schemas.triangle import Form, Triangle, TriangleKind

BALANCES: tuple[TriangleKind, ...] = ("case_reserves", "open_counts")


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
    numbers = {cell: number for cell, number in numbers.items() if abs(number) <= LARGEST_AMOUNT}
    precision = 0.0 if counts else last_digit(list(numbers.values()))
    if not findings:
        findings += wrong_sums(layout, numbers, precision)
    try:
        triangle = _assemble(reading, ref, kind, layout, numbers, findings)
    except Refusal as refusal:
        findings += refusal.findings
        triangle = None
    # A wrong total leaves the cells themselves readable.
    if triangle is None or fails(finding for finding in findings if finding.rule != faults.TOTAL.id):
        raise Refusal(faults.in_order((finding for finding in findings if finding.severity == "error"), beyond))
    reading.findings.extend([*layout.findings, *faults.in_order(findings)])
    if counts:
        return triangle
    check_stated_unit(reading, ref, layout.grid, layout.header_row + 1)
    return _in_filing_unit(replace(triangle, precision=precision), reading.scale(ref))


def _assemble(
    reading: Reading, ref: TriangleRef, kind: TriangleKind, layout: Layout, numbers: Numbers, findings: list[Finding]
) -> Triangle:
    at = layout.grid.at()
    axes = read_axes(reading, ref, layout)
    cells = place_entries(layout, axes, numbers, findings)
    form: Form = ref.form or "cumulative"
    if ref.form is None and kind not in BALANCES and cells.values.shape[1] > 1:
        form, remark = unstated_form(reading, cells.values, at)
        findings.append(remark)
    sparse = ref.blanks == "zero" or (layout.long and form == "incremental" and ref.blanks is None)
    diagonal, remarks = find_diagonal(reading, shape_of(cells, sparse, at), axes.ages, ref.year_end, at)
    findings += remarks
    age = ages_reached(cells, diagonal, at, findings)
    findings += misplaced_cells(reading, cells, age, diagonal)
    values = past_values(cells, age, sparse)
    if sparse:
        findings += fill_gaps(reading, ref, cells, values, age, at)
    if kind in BALANCES:
        values, form = np.cumsum(values, axis=1) if form == "incremental" else values, "balance"
    begun = int((age >= 0).sum())  # a template may have rows for years to come
    return Triangle(
        values[:begun],
        form,
        tuple(origin.label for origin in cells.origins[:begun]),
        age[:begun],
        origin_months=cells.origins[0].months,
        development_months=diagonal.step,
        pooled=pooled_row(layout, axes, cells, numbers, diagonal),
        file=ref.file,
        places={place: entry.at for place, entry in cells.entries.items()},
    )


def _in_filing_unit(triangle: Triangle, scale: float) -> Triangle:
    pooled = triangle.pooled
    if pooled and pooled.latest is not None:
        pooled = replace(pooled, latest=scaled(pooled.latest, scale))
    return replace(triangle, values=scaled(triangle.values, scale), precision=triangle.precision * scale, pooled=pooled)
