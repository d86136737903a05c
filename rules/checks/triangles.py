"""Checks of a line's triangles: each by itself, one against another, and the origins table against them."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np

from rules.checks.origins import check_origins
from rules.checks.triangle_identities import check_identities
from schemas.filing import Line
from schemas.findings import Finding, Rule
from schemas.periods import parse_periods, period_label
from schemas.tables.faults import gathered, some
from schemas.tables.triangle.form import evident_form
from schemas.text import Text
from schemas.triangle import Triangle, TriangleKind

HOLE = Rule("triangle.missing", "warning", Text("Every cell up to the valuation date is filled."))
SKIPPED = Rule("triangle.origins", "warning", Text("No origin is skipped, and the newest is there."))
NEGATIVE_COUNT = Rule("triangle.negative-count", "error", Text("A number of claims is not negative."))
NEGATIVE = Rule("triangle.negative", "warning", Text("Payments and case reserves are not negative."))
FORM = Rule("triangle.form", "warning", Text("A triangle's figures suit the form stated for it."))
SLIP = Rule("triangle.unit-slip", "warning", Text("No amount is about 1,000 times the others of its age."))

_SLIP_FACTOR = 400
_FEWEST_PEERS = 4


def check_line(line: Line) -> Iterator[Finding]:
    """Triangles built from moduli or a feed have had their source's checks, and are only compared with filed ones."""
    filed = [kind for kind in line.triangles if getattr(line.spec.triangles, kind, None)]
    findings = [finding for kind in filed for finding in check_triangle(line.triangles[kind], kind)]
    findings += check_identities(line.triangles, filed)
    if line.origins:
        findings += check_origins(line.origins, line.triangles)
    return (replace(finding, line=line.name) for finding in findings)


def check_triangle(triangle: Triangle, kind: TriangleKind) -> Iterator[Finding]:
    yield from gathered(list(_holes(triangle)))
    yield from _absent_origins(triangle)
    if wrong_form := _wrong_form(triangle):
        yield wrong_form
        return
    yield from gathered(list(_negatives(triangle, kind)))
    if kind in ("paid", "incurred"):
        yield from gathered(list(_slips(triangle)))


def _holes(triangle: Triangle) -> Iterator[Finding]:
    for origin, age in np.argwhere(triangle.missing).tolist():
        label = triangle.origins[origin]
        if (origin, age) in triangle.places:
            cell = Text("Origin {origin} has no figure here.", origin=label)
        else:
            cell = Text("Origin {origin} has no figure for its development period number {n}.", origin=label, n=age + 1)
        message = Text("{cell} It is treated as unknown, not as 0: if it is 0, write 0.", cell=cell)
        yield HOLE.finding(message, triangle.at(origin, age))


def _absent_origins(triangle: Triangle) -> Iterator[Finding]:
    months = triangle.origin_months
    periods = list(parse_periods(triangle.origins, months=months).values())
    for row, (earlier, later) in enumerate(pairwise(periods), 1):
        if starts := range(earlier.end, later.start, months):
            labels = [str(s // months) if later.basis == "numbered" else period_label(s, months) for s in starts]
            message = Text(
                "No row is given for: {origins}. They get no reserve. If they had no claims, add rows of zeros.",
                origins=some(labels),
            )
            yield SKIPPED.finding(message, replace(triangle.at(row, 0), column=None, column_number=None))
    youngest = len(triangle.origins) - 1
    if youngest > 0 and triangle.age[youngest] * triangle.development_months >= months and triangle.future.any():
        message = Text(
            "The triangle stops at origin {origin}, so later origins get no reserve. That is right only for a book in"
            " run-off.",
            origin=triangle.origins[youngest],
        )
        yield SKIPPED.finding(message, replace(triangle.at(youngest, 0), column=None, column_number=None))


def _wrong_form(triangle: Triangle) -> Finding | None:
    if triangle.form == "balance" or evident_form(triangle.values) in (None, triangle.form):
        return None
    if triangle.form == "cumulative":
        message = Text(
            "This triangle is stated to be cumulative, but its rows die away like increments. Check its form."
        )
    else:
        message = Text(
            "This triangle is stated to be incremental, but its rows rise like running totals. Check its form."
        )
    return FORM.finding(message, replace(triangle.at(0, 0), row=None, column=None, column_number=None))


def _negatives(triangle: Triangle, kind: TriangleKind) -> Iterator[Finding]:
    # A reopened claim may be taken off the count of closed ones, so only a count's running total is bound.
    values = triangle.incremental if kind == "paid" else triangle.cumulative
    for origin, age in np.argwhere(values < -1e-9).tolist():
        value, at = float(values[origin, age]), triangle.at(origin, age)
        if kind.endswith("_counts"):
            message = Text("The number of claims comes to {count} here. It cannot be negative.", count=value)
            yield NEGATIVE_COUNT.finding(message, at, found=value)
        elif kind == "paid":
            message = Text("The payments of this period come to {amount}. Check that it is a recovery.", amount=value)
            yield NEGATIVE.finding(message, at, found=value)
        else:
            yield NEGATIVE.finding(Text("This comes to {amount}. Check its sign.", amount=value), at, found=value)


def _slips(triangle: Triangle) -> Iterator[Finding]:
    """The first cell of each origin that is far out: in running totals, the later ones only repeat it."""
    named: set[int] = set()
    for age, column in enumerate(triangle.cumulative.T):
        if (column > 0).sum() < _FEWEST_PEERS:
            continue
        usual = float(np.median(column[column > 0]))
        far = (column > usual * _SLIP_FACTOR) | ((column > 0) & (column < usual / _SLIP_FACTOR))
        for origin in sorted(set(np.flatnonzero(far).tolist()) - named):
            named.add(origin)
            message = Text(
                "Origin {origin} stands at {amount} here, where others of this age stand near {usual}. Check its unit.",
                origin=triangle.origins[origin],
                amount=float(column[origin]),
                usual=usual,
            )
            yield SLIP.finding(message, triangle.at(origin, age), found=float(triangle.values[origin, age]))
