"""The years and origins of a series: without the right keys, no row has a place in a triangle."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from schemas.findings import Finding, Rule
from schemas.moduli.series import FormRow, FormSeries
from schemas.text import Text

SOURCE = "moduli 28 and 29"

LATER_ORIGIN = Rule("modulo.origin-after-year", "error", Text("No origin is later than its form's year."), SOURCE)
DUPLICATE = Rule("modulo.duplicate", "error", Text("A form has one row for each origin."), SOURCE)
SKIPPED = Rule("modulo.skipped", "error", Text("No year and no origin is skipped."), SOURCE)
POOLED = Rule("modulo.pooled-row", "error", Text("Only a form's oldest row pools origins, and it keeps them."), SOURCE)


def key_faults(series: FormSeries) -> list[Finding]:
    """A misplaced row also leaves a gap, so gaps are looked for only when every row has its place."""
    return list(_misplaced(series)) or list(_gaps(series))


def _misplaced(series: FormSeries) -> Iterator[Finding]:
    seen: dict[tuple[int, int], FormRow] = {}
    for row in series.rows:
        at = series.at(row, "origin")
        first = seen.setdefault((row.year, row.origin), row)
        if row.origin > row.year:
            message = Text(
                "Origin {origin} is later than the form's year, {year}. Correct one of the two.",
                origin=row.label,
                year=row.year,
            )
            yield LATER_ORIGIN.finding(message, at, found=row.label)
        elif first is not row:
            message = Text(
                "The form for {year} already has origin {origin}, at row {row}. Remove one row, or correct its key.",
                year=row.year,
                origin=row.label,
                row=series.at(first, "origin").row,
            )
            # Either row may be the one whose key is mistyped.
            other = Text("Row {row} has the same year and origin.", row=at.row)
            yield DUPLICATE.finding(message, at, related=[DUPLICATE.finding(other, series.at(first, "origin"))])
        elif row.pooled and row is not series.forms[row.year][0]:
            message = Text(
                "{origin} pools origins that also have rows in the form for {year}. Keep either those rows or this.",
                origin=row.label,
                year=row.year,
            )
            yield POOLED.finding(message, at)


def _gaps(series: FormSeries) -> Iterator[Finding]:
    for earlier, later in pairwise(series.forms.values()):
        if later[0].year > earlier[0].year + 1:
            message = Text(
                "The forms go from {earlier} to {later}. Add those between, or start the series at {later}.",
                earlier=earlier[0].year,
                later=later[0].year,
            )
            yield SKIPPED.finding(message, series.at(later[0], "year"), expected=earlier[0].year + 1)
        elif series.kind != "allegato":
            yield from _oldest_row(series, earlier[0], later[0])
    for form in series.forms.values():
        yield from _skipped_origins(series, form)


def _oldest_row(series: FormSeries, before: FormRow, row: FormRow) -> Iterator[Finding]:
    at = series.at(row, "origin")
    if before.pooled and (row.origin < before.origin or (row.origin == before.origin and not row.pooled)):
        message = Text(
            "The form for {year} starts at {origin}, but the one before pooled {pooled}. Pool those origins here too.",
            year=row.year,
            origin=row.label,
            pooled=before.label,
        )
        yield POOLED.finding(message, at)
    elif row.origin > before.origin and not row.pooled:
        message = Text(
            "The form for {year} drops origin {dropped}. Add its row, or, if this row takes it in, "
            'label it "{origin} e precedenti".',
            year=row.year,
            dropped=before.label,
            origin=row.origin,
        )
        yield SKIPPED.finding(message, at, expected=before.label, found=row.label)


def _skipped_origins(series: FormSeries, form: Sequence[FormRow]) -> Iterator[Finding]:
    origins = {row.origin for row in form}
    if missing := [origin for origin in range(form[0].origin, form[0].year + 1) if origin not in origins]:
        near = next((row for row in form if row.origin > missing[0]), form[-1])
        message = Text(
            "The form for {year} has no row for {origins}. Add it, with zeros if there were no claims.",
            year=near.year,
            origins=missing,
        )
        yield SKIPPED.finding(message, series.at(near, "origin"), expected=missing[0])
