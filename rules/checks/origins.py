"""A line's origins table against its triangles."""

from collections.abc import Iterator, Mapping

import numpy as np

from schemas.findings import Finding, Location, Rule
from schemas.origins import Origins
from schemas.tables.faults import gathered, some
from schemas.text import Text
from schemas.triangle import Triangle, TriangleKind

BOOKED = Rule("origins.booked", "error", Text("Booked reserves are given for the triangles' origins, and no others."))
INCOMPLETE = Rule("origins.incomplete", "warning", Text("The origins table's other columns cover the same origins."))
BELOW_CASE = Rule("origins.below-case-reserve", "warning", Text("A booked reserve is at least its case reserves."))
PREMIUM = Rule("origins.negative-premium", "warning", Text("No earned premium is negative."))
REPORTED = Rule(
    "origins.reported-count", "warning", Text("Reported claims are at least those that the triangles count.")
)


def check_origins(origins: Origins, triangles: Mapping[TriangleKind, Triangle]) -> Iterator[Finding]:
    yield from gathered(list(_negative_premiums(origins)))
    base = triangles.get("paid") or next(iter(triangles.values()), None)
    if base is None:
        return
    yield from gathered(list(_unknown_origins(origins, base)))
    yield from _uncovered_origins(origins, base)
    yield from gathered(list(_below_case_reserves(origins, triangles.get("case_reserves"))))
    yield from _too_few_reported(origins, triangles)


def _latest(triangle: Triangle | None) -> dict[str, float]:
    if triangle is None:
        return {}
    current = triangle.projected & ~np.isnan(triangle.latest)
    return {triangle.origins[row]: float(triangle.latest[row]) for row in np.flatnonzero(current)}


def _negative_premiums(origins: Origins) -> Iterator[Finding]:
    """Returns and cessions can exceed a small year's premium, so it is not always a slip."""
    for label, premium in origins.columns.get("earned_premium", {}).items():
        if premium < 0:
            message = Text("The earned premium of {origin} is negative. Check its sign.", origin=label)
            yield PREMIUM.finding(message, origins.at(label, "earned_premium"), found=premium)


def _unknown_origins(origins: Origins, base: Triangle) -> Iterator[Finding]:
    members = base.pooled.members if base.pooled else ()
    for label in origins.labels:
        booked = origins.columns.get("booked", {}).get(label)
        if label == origins.pooled_label or (label in base.origins and not (booked and label in members)):
            continue
        if booked:
            message = Text(
                "A reserve is booked for {origin}, which is not an origin that {file} projects. Mend the label, or move"
                ' the reserve to a row for "prior years".',
                origin=label,
                file=base.file,
            )
            yield BOOKED.finding(message, origins.at(label), found=label)
        else:
            message = Text(
                "{origin} is not an origin of {file}, so this row is not used.", origin=label, file=base.file
            )
            yield INCOMPLETE.finding(message, origins.at(label), found=label)


def _uncovered_origins(origins: Origins, base: Triangle) -> Iterator[Finding]:
    projected = [origin for origin, keep in zip(base.origins, base.projected, strict=True) if keep]
    for column, values in origins.columns.items():
        lacking = [origin for origin in projected if origin not in values]
        if column == "booked" and lacking:
            message = Text(
                "No reserve is booked for: {origins}. Give one for each origin, and 0 where there is none.",
                origins=some(lacking),
            )
            yield BOOKED.finding(message, origins.at(lacking[0], column))
        elif lacking:
            message = Text(
                "The column {column} has nothing for: {origins}. What needs it cannot be computed for them.",
                column=column,
                origins=some(lacking),
            )
            yield INCOMPLETE.finding(message, origins.at(lacking[0], column))
    if base.pooled and "booked" in origins.columns and origins.pooled_label not in origins.columns["booked"]:
        message = Text(
            'No reserve is booked for the row "{label}" of {file}. Give one, and 0 if there is none.',
            label=base.pooled.label,
            file=base.file,
        )
        yield INCOMPLETE.finding(message, Location(origins.file))


def _below_case_reserves(origins: Origins, case_reserves: Triangle | None) -> Iterator[Finding]:
    latest = _latest(case_reserves)
    tolerance = case_reserves.precision if case_reserves else 0.0
    for label, booked in origins.columns.get("booked", {}).items():
        if label in latest and booked < latest[label] - tolerance - 1e-9 * abs(booked):
            message = Text(
                "The booked reserve of {origin}, {booked}, is less than its case reserves, {reserve}. Check both.",
                origin=label,
                booked=booked,
                reserve=latest[label],
            )
            yield BELOW_CASE.finding(message, origins.at(label, "booked"), expected=latest[label], found=booked)
        elif label not in latest and booked < 0:
            message = Text("The booked reserve of {origin} is negative. Check its sign.", origin=label)
            yield BELOW_CASE.finding(message, origins.at(label, "booked"), found=booked)


def _too_few_reported(origins: Origins, triangles: Mapping[TriangleKind, Triangle]) -> Iterator[Finding]:
    """The table's count may include claims not yet reported, so only too low a one is suspect."""
    counted = _latest(triangles.get("reported_counts"))
    if not counted:
        paid, nil = _latest(triangles.get("paid_counts")), _latest(triangles.get("nil_counts"))
        still_open, reopened = _latest(triangles.get("open_counts")), _latest(triangles.get("reopened_counts"))
        counted = {
            label: paid[label] + nil.get(label, 0) + still_open.get(label, 0) - reopened[label]
            for label in paid.keys() & reopened.keys()
        }
    reported = origins.columns.get("reported_count", {})
    short = [label for label in reported if reported[label] < counted.get(label, 0)]
    if not short:
        return
    worst = max(short, key=lambda label: counted[label] - reported[label])
    message = Text(
        "Origin {origin} has {found} reported claims here, but its triangles count {expected}.",
        origin=worst,
        found=reported[worst],
        expected=counted[worst],
    )
    if others := [label for label in short if label != worst]:
        message = Text("{first} Gaps no wider than this are at: {cells}.", first=message, cells=some(others, 20))
    yield REPORTED.finding(message, origins.at(worst, "reported_count"), expected=counted[worst], found=reported[worst])
