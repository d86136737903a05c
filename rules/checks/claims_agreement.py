"""Two triangles of one kind, from two sources, cell against cell. Their periods need not be of the same length."""

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from schemas.findings import Finding, Location, Rule
from schemas.moduli.keys import SOURCE
from schemas.text import Text
from schemas.triangle import Triangle

AGREEMENT = Rule("modulo.triangle", "error", Text("A line's triangles, moduli and feed agree with each other."), SOURCE)


class _Part(NamedTuple):
    value: float
    rounding: float
    origin: int
    age: int


def disagreements(filed: Triangle, reference: Triangle) -> Iterator[Finding]:
    """Compared in the filed triangle's own form where possible, so that one wrong cell makes one finding."""
    coarse = max(filed, reference, key=lambda triangle: triangle.origin_months)
    step = max(filed.development_months, reference.development_months)
    flows = [_parts(triangle, coarse, step, flows=True) for triangle in (filed, reference)]
    levels = [_parts(triangle, coarse, step, flows=False) for triangle in (filed, reference)]
    for key in flows[0]:
        ways = [flows] if filed.form == "incremental" else [levels] if filed.form == "balance" else [levels, flows]
        if known := [way for way in ways if all(_is_known(side.get(key)) for side in way)]:
            ours, theirs = (side[key] for side in known[0])
            found, expected = (sum(part.value for part in parts) for parts in (ours, theirs))
            last = ours[-1]
            if abs(found - expected) > sum(part.rounding for part in (*ours, *theirs)) + 1e-12 * abs(found):
                where = Text("Origin {origin} at age {age}", origin=filed.origins[last.origin], age=last.age)
                if len(ours) > 1:
                    where = Text("The sum of the cells that end with this one")
                elif known[0] is flows and filed.form == "cumulative":
                    where = Text("The step to this cell from the one before")
                other = reference.at(theirs[-1].origin, theirs[-1].age)
                yield _finding(where, found, expected, filed.at(last.origin, last.age), other)
    yield from _pooled_rows(filed, reference)


def _parts(triangle: Triangle, coarse: Triangle, step: int, flows: bool) -> dict[tuple[int, int], list[_Part]]:
    """The cells behind each cell of the coarser grid, which is counted back from the valuation date."""
    overhang = -(int(coarse.age[0]) + 1) * coarse.development_months % coarse.origin_months
    values = triangle.incremental if flows else triangle.cumulative
    parts = defaultdict(list)
    for origin, reached in enumerate(triangle.age.tolist()):
        row = math.ceil(((reached + 1) * triangle.development_months + overhang) / coarse.origin_months)
        for age in range(min(reached + 1, values.shape[1])):
            diagonal, rest = divmod((reached - age) * triangle.development_months, step)
            summed = 1 if flows else age + 1
            rounded_cells = summed if triangle.form == "incremental" else 1 + flows
            if flows or not rest:
                rounding = rounded_cells * triangle.precision / 2
                parts[row, diagonal].append(_Part(float(values[origin, age]), rounding, origin, age))
    return parts


def _is_known(parts: list[_Part] | None) -> bool:
    return parts is not None and not any(math.isnan(part.value) for part in parts)


def _pooled_rows(filed: Triangle, reference: Triangle) -> Iterator[Finding]:
    ours, theirs = filed.pooled, reference.pooled
    if not (ours and theirs) or ours.latest is None or theirs.latest is None or filed.form != reference.form:
        return
    same_origins = filed.age[filed.projected].max(initial=0) == reference.age[reference.projected].max(initial=0)
    if same_origins and abs(ours.latest - theirs.latest) > (filed.precision + reference.precision) / 2:
        yield _finding(Text.verbatim(ours.label), ours.latest, theirs.latest, ours.at, theirs.at)


def _finding(where: Text, found: float, expected: float, at: Location, other: Location) -> Finding:
    source = Text("{file}, row {row}", file=other.file, row=other.row) if other.row else Text.verbatim(other.file or "")
    found, expected = round(found, 6), round(expected, 6)
    message = Text(
        "{where} is {found} here, but {expected} by {source}. Correct one of the two.",
        where=where,
        found=found,
        expected=expected,
        source=source,
    )
    return AGREEMENT.finding(message, at, expected=expected, found=found)
