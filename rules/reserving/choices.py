"""The actuary's choices in `filing.toml`, checked against the triangle and turned into a `Selection`."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from rules.reserving.factors import Selection
from schemas.filing import Line
from schemas.findings import Finding, Location, Rule
from schemas.spec.reserving import FactorsSpec, IncurredSpec, ReservingSpec
from schemas.text import Text
from schemas.triangle import Triangle

CHOICE = Rule("reserving.choice", "error", Text("The reserving choices name origins and ages that the triangle has."))


def selection_for(triangle: Triangle, spec: FactorsSpec) -> Selection:
    """Choices that this triangle has no place for are passed over; `check_choices` reports them."""
    links = range(triangle.values.shape[1] - 1)
    excluded = frozenset(
        (triangle.origins.index(exclusion.origin), link)
        for exclusion in spec.exclude
        for link in links
        if exclusion.origin in triangle.origins and exclusion.age in (None, link)
    )
    picked = {picked.age: picked.factor for picked in spec.factors if picked.age in links}
    return Selection(spec.average, spec.last, excluded, picked, frozenset(np.flatnonzero(~triangle.projected).tolist()))


def unpicked(selection: Selection) -> Selection:
    """For other amounts than those for which the factors were picked."""
    return replace(selection, factors={})


def incurred_choices(spec: ReservingSpec) -> IncurredSpec:
    return spec.incurred or IncurredSpec(average=spec.average, last=spec.last)


def check_choices(line: Line) -> Iterator[Finding]:
    if triangle := line.triangles.get("paid") or line.triangles.get("incurred"):
        for key, message in faults_in_choices(triangle, line.spec.reserving):
            yield CHOICE.finding(message, Location("filing.toml", column=f"{line.id}.reserving.{key}"), line=line.name)


def faults_in_choices(triangle: Triangle, spec: ReservingSpec) -> Iterator[tuple[str, Text]]:
    """Each with its key."""
    yield from _faults_in_factors(triangle, spec, "")
    if spec.incurred:
        yield from _faults_in_factors(triangle, spec.incurred, "incurred.")
    for origin in (origin for mix in spec.mix for origin in mix.origins if origin not in triangle.origins):
        yield "mix", _no_origin(triangle, origin)


def _faults_in_factors(triangle: Triangle, spec: FactorsSpec, prefix: str) -> Iterator[tuple[str, Text]]:
    for exclusion in spec.exclude:
        if exclusion.origin not in triangle.origins:
            yield f"{prefix}exclude", _no_origin(triangle, exclusion.origin)
        elif (exclusion.age or 0) >= triangle.last[triangle.origins.index(exclusion.origin)]:
            message = Text(
                "Origin {origin} has no link ratio from age {age} to exclude. Ages count from 0, in the first column.",
                origin=exclusion.origin,
                age=exclusion.age or 0,
            )
            yield f"{prefix}exclude", message
    for picked in spec.factors:
        if picked.age >= triangle.values.shape[1] - 1:
            message = Text(
                "The triangle has no factor from age {age}. Ages count from 0, in the first column; "
                "development after the last is the tail.",
                age=picked.age,
            )
            yield f"{prefix}factors", message


def _no_origin(triangle: Triangle, origin: str) -> Text:
    return Text(
        "The triangle has no origin {origin}. Its origins run from {first} to {last}.",
        origin=origin,
        first=triangle.origins[0],
        last=triangle.origins[-1],
    )
