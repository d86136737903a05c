"""A line's forms, each by itself and against what else the line files."""

from collections.abc import Iterator
from dataclasses import replace

from rules.checks.claims_agreement import disagreements
from rules.checks.moduli import check_series
from rules.checks.moduli_plausibility import together
from schemas.claims import Claims
from schemas.filing import Line
from schemas.findings import Finding, Location, Rule
from schemas.moduli.columns import MOTOR_CLASSES
from schemas.moduli.keys import SOURCE
from schemas.moduli.series import FormSeries
from schemas.moduli.triangles import triangles_of_series
from schemas.text import Text
from schemas.triangle import TriangleKind

FORM = Rule("modulo.form", "error", Text("Classes 10 and 12 file modulo 29, and the others modulo 28."), SOURCE)
ORIGINS = Rule("allegato.origins", "error", Text("Allegato 1's estimates belong to the line's origins."), "allegato 1")
LATE_COUNT = Rule("allegato.modulo", "warning", Text("Allegato 1's late claims are among the modulo's."), "allegato 1")
BOOKED = Rule("allegato.booked", "warning", Text("The booked reserve is the case reserve plus the IBNR."), "allegato 1")

# Whether a claim is nil, or reopened within its year, is a convention on which a feed and its forms may differ.
_AMOUNTS: tuple[TriangleKind, ...] = ("paid", "case_reserves")


def check_claims(line: Line) -> Iterator[Finding]:
    assert line.claims
    return (replace(finding, line=line.name) for finding in _findings(line, line.claims))


def _findings(line: Line, claims: Claims) -> Iterator[Finding]:
    for series in (claims.forms, claims.allegato):
        yield from check_series(series) if series else ()
    if claims.modulo:
        yield from _form_suits_class(line, claims.modulo)
    for kind, derived in claims.triangles.items():
        if line.triangles[kind] is not derived:
            yield from together(disagreements(line.triangles[kind], derived))
        if claims.modulo and claims.feed and kind in _AMOUNTS:
            yield from together(disagreements(derived, claims.feed.triangles[kind]))
    if claims.feed and claims.feed.forms:  # they can differ only where its totals were altered
        for kind, yearly in triangles_of_series(claims.feed.forms).items():
            yield from together(disagreements(claims.feed.triangles[kind], yearly)) if kind != "incurred" else ()
    if claims.allegato:
        yield from _estimates_have_origins(line, claims, claims.allegato)
        yield from together(_booked(line, claims, claims.allegato))
        yield from together(_late_claims(claims.allegato, claims.forms)) if claims.forms else ()


def _form_suits_class(line: Line, modulo: FormSeries) -> Iterator[Finding]:
    number = line.spec.insurance_class
    due = "29" if number in MOTOR_CLASSES else "28"
    if number is not None and modulo.kind != due:
        message = Text(
            "Class {number} files modulo {due}, but {file} is a modulo {kind}. Correct the class, or the form.",
            number=number,
            due=due,
            file=modulo.file,
            kind=modulo.kind,
        )
        at = Location("filing.toml", column=f"{line.id}.modulo")
        yield FORM.finding(message, at, expected=int(due), found=int(modulo.kind))


def _estimates_have_origins(line: Line, claims: Claims, allegato: FormSeries) -> Iterator[Finding]:
    paid = line.triangles.get("paid")
    if paid is None:
        return
    known = [origin for origin, projected in zip(paid.origins, paid.projected, strict=True) if projected]
    known += [paid.pooled.label] if paid.pooled else []
    if strays := [label for label, estimate in claims.ibnr.items() if estimate and label not in known]:
        message = Text(
            "The line's triangles have no row for {origins}, so that estimate has no place. "
            "Give both tables the same origins.",
            origins=strays,
        )
        yield ORIGINS.finding(message, allegato.at(allegato.latest[0], "origin"))


def _booked(line: Line, claims: Claims, allegato: FormSeries) -> Iterator[Finding]:
    if not (line.origins and claims.forms):
        return
    rounding = claims.forms.precision["closing_amount"] + allegato.precision["closing_estimate_amount"]
    booked = line.origins.columns.get("booked", {})
    for row in claims.forms.latest:
        label = (line.origins.pooled_label or "") if row.pooled else row.label
        expected = row["closing_amount"] + claims.ibnr.get(row.label, 0.0)
        if label in booked and abs(booked[label] - expected) > max(rounding, 1e-4 * abs(expected)):
            message = Text(
                "Origin {origin} books {found}, but its case reserve and its estimate of late claims add up to "
                "{expected}. Check all three, unless handling costs explain it.",
                origin=label,
                found=booked[label],
                expected=expected,
            )
            yield BOOKED.finding(message, line.origins.at(label, "booked"), expected=expected, found=booked[label])


def _late_claims(allegato: FormSeries, modulo: FormSeries) -> Iterator[Finding]:
    """Every claim reported after its accident year is late; only some of the open claims are."""
    rows = {(row.year, row.origin, row.pooled): row for row in modulo.rows}
    for late in allegato.rows:
        row = rows.get((late.year, late.origin, late.pooled))
        if row is None or not late.age:
            continue
        for column, other in (("late_count", "reported_count"), ("closing_count", "closing_count")):
            excess = late.cells.get(column, row[other]) - row[other]
            if excess > 0 or (excess < 0 and column == "late_count"):
                message = Text(
                    "Year {year}, origin {origin}: {column} is {found}, but the modulo's {other} is {expected}. "
                    "Check both.",
                    year=late.year,
                    origin=late.label,
                    column=column,
                    found=late[column],
                    other=other,
                    expected=row[other],
                )
                yield LATE_COUNT.finding(message, allegato.at(late, column), expected=row[other], found=late[column])
