"""History that has changed since the previous filing, cell by cell."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from schemas.filing import Filing, Line
from schemas.findings import Finding, Location, Rule
from schemas.text import Text
from schemas.triangle import Triangle, TriangleKind

if TYPE_CHECKING:
    from schemas.moduli.series import FormSeries

RESTATED = Rule("restatement.cell", "warning", Text("A cell that the previous filing also had is unchanged."))
OPENING = Rule("restatement.opening", "warning", Text("The first modulo opens as the previous filing's last closed."))
NOT_COMPARED = Rule("restatement.not-compared", "warning", Text("What the previous filing had can be compared."))

_NAMES: Mapping[TriangleKind, Text] = {
    "paid": Text("payments"),
    "incurred": Text("incurred claims"),
    "case_reserves": Text("case reserves"),
    "reported_counts": Text("claims reported"),
    "paid_counts": Text("claims paid"),
    "nil_counts": Text("nil claims"),
    "reopened_counts": Text("claims reopened"),
    "open_counts": Text("open claims"),
}


def check_restatement(filing: Filing, previous: Filing) -> Iterator[Finding]:
    now, before = filing.undertaking, previous.undertaking
    if before.valuation_date > now.valuation_date:
        message = Text(
            "The previous filing is dated {day}, after this one. Check which is which.", day=before.valuation_date
        )
        yield NOT_COMPARED.finding(message, Location("filing.toml", column="undertaking.valuation_date"))
    if before.currency != now.currency:
        message = Text(
            "The previous filing is in {currency}, so nothing was compared with it.", currency=before.currency
        )
        yield NOT_COMPARED.finding(message, Location("filing.toml", column="undertaking.currency"))
        return
    for name, earlier in previous.lines.items():
        if name in filing.lines:
            findings = _line(filing.lines[name], earlier, before.unit / now.unit)
            yield from (replace(finding, line=name) for finding in findings)
        else:
            message = Text("The previous filing has a line {line}, which this one lacks.", line=name)
            yield NOT_COMPARED.finding(message, Location("filing.toml", column="lines"), line=name)


def _line(line: Line, earlier: Line, scale: float) -> Iterator[Finding]:
    compared: set[str] = set()
    for form in ("modulo", "allegato"):
        series, old = getattr(line.claims, form, None), getattr(earlier.claims, form, None)
        if series and old:
            compared.add(form)
            yield from _forms(series, old, scale)
        elif form == "allegato" and old:
            yield NOT_COMPARED.finding(Text("The previous filing has an allegato 1, and this one has none to compare."))
    lacking = []
    for kind, triangle in earlier.triangles.items():
        filed = any(getattr(each.spec.triangles, kind, None) for each in (line, earlier))
        if kind not in line.triangles:
            lacking.append(_NAMES[kind])
        elif filed or "modulo" not in compared:
            yield from _triangle(line.triangles[kind], triangle, kind, 1.0 if kind.endswith("_counts") else scale)
    if lacking:
        message = Text("The previous filing has triangles of {kinds}, and this one has none to compare.", kinds=lacking)
        yield NOT_COMPARED.finding(message, Location("filing.toml", column=f"lines.{line.name}"))
    unread = [kind for kind in _NAMES if getattr(earlier.spec.triangles, kind, None) and kind not in earlier.triangles]
    if unread or ((earlier.spec.modulo or earlier.spec.feed) and not earlier.triangles):
        message = Text("Some of this line's tables in the previous filing cannot be read, and were not compared.")
        yield NOT_COMPARED.finding(message, Location("filing.toml", column=f"lines.{line.name}"))


def _differs(new: float, old: float, tolerance: float) -> bool:
    return abs(new - old) > tolerance + 1e-12 * abs(old)


def _rounding(new: float, old: float) -> float:
    """Figures printed alike must be equal. One printed more coarsely may be the other, rounded."""
    return 0.0 if np.isclose(new, old) else max(new, old) / 2


def _triangle(new: Triangle, old: Triangle, kind: TriangleKind, scale: float) -> Iterator[Finding]:
    shared = [origin for origin in old.origins if origin in new.origins]
    if (new.origin_months, new.development_months) != (old.origin_months, old.development_months) or not shared:
        message = Text("The previous filing's {kind} have other periods, and were not compared.", kind=_NAMES[kind])
        yield NOT_COMPARED.finding(message, Location(new.file or None))
        return
    before = (old.incremental if new.form == "incremental" else old.cumulative) * scale
    for origin in shared:
        row, old_row = new.origins.index(origin), old.origins.index(origin)
        for age in range(min(new.last[row], old.last[old_row]) + 1):
            found, expected = float(new.values[row, age]), float(before[old_row, age])
            tolerance = _rounding(new.precision, old.precision * scale)
            if new.form != old.form:  # one side is a sum, or a difference, of rounded cells
                tolerance = max(new.precision, old.precision * scale) * (age + 2) / 2 if age else tolerance
            values = {"kind": _NAMES[kind], "origin": origin, "age": age, "expected": expected}
            if new.missing[row, age] and not np.isnan(expected) and (row, age) in new.places:
                message = Text("The {kind} of {origin} at age {age} were {expected}, and are now left out.", **values)
                yield RESTATED.finding(message, new.at(row, age), expected=expected)
            elif _differs(found, expected, tolerance):
                message = Text(
                    "The {kind} of {origin} at age {age} were {expected} in the previous filing, and are now {found}.",
                    found=found,
                    **values,
                )
                yield RESTATED.finding(message, new.at(row, age), expected=expected, found=found)


def _forms(new: "FormSeries", old: "FormSeries", scale: float) -> Iterator[Finding]:
    def previously(column: str, value: float) -> tuple[float, float]:
        factor = 1.0 if column.endswith("_count") else scale
        return value * factor, _rounding(new.precision.get(column, 0.0), old.precision.get(column, 0.0) * factor)

    earlier = {(row.year, row.origin, row.pooled): row for row in old.rows}
    for row in new.rows:
        before = earlier.get((row.year, row.origin, row.pooled))
        for column in [column for column in row.cells if column in before.cells] if before else ():
            assert before
            expected, tolerance = previously(column, before[column])
            if _differs(row[column], expected, tolerance):
                message = Text(
                    "In the form for {year}, origin {origin} had {expected} here in the previous filing, and now has"
                    " {found}.",
                    year=row.year,
                    origin=row.label,
                    expected=expected,
                    found=row[column],
                )
                yield RESTATED.finding(message, new.at(row, column), expected=expected, found=row[column])
    if new.kind != "allegato" and new.rows[0].year == old.year + 1:
        yield from _opening(new, old, scale)


def _opening(new: "FormSeries", old: "FormSeries", scale: float) -> Iterator[Finding]:
    """With no form in common, the link between the two filings is the reserve carried forward."""
    for row in new.forms[old.year + 1]:
        sources = [
            last for last in old.latest if last.origin == row.origin or (row.pooled and last.origin < row.origin)
        ]
        for measure, factor in (("count", 1.0), ("amount", scale)) if sources else ():
            column = f"opening_{measure}"
            expected = sum(last[f"closing_{measure}"] for last in sources) * factor
            precisions = new.precision.get(column, 0.0), old.precision.get(f"closing_{measure}", 0.0) * factor
            tolerance = _rounding(*precisions) if len(sources) == 1 else max(precisions) * (len(sources) + 1) / 2
            if _differs(row[column], expected, tolerance):
                message = Text(
                    "Origin {origin} opens with {found}, but closed with {expected} in the previous filing.",
                    origin=row.label,
                    found=row[column],
                    expected=expected,
                )
                yield OPENING.finding(message, new.at(row, column), expected=expected, found=row[column])
