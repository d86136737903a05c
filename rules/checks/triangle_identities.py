"""What must hold between the triangles of one line."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from schemas.findings import Finding, Location, Rule
from schemas.tables.faults import gathered, some
from schemas.text import Text
from schemas.triangle import Floats, Mask, Triangle, TriangleKind

PERIODS = Rule("triangles.periods", "error", Text("A line's triangles have the same periods and valuation date."))
ORIGINS = Rule("triangles.origins", "warning", Text("A line's triangles have the same origins."))
INCURRED = Rule("triangles.incurred", "error", Text("Incurred equals paid to date plus the case reserve."))
BELOW_PAID = Rule("triangles.incurred-below-paid", "warning", Text("Incurred is at least paid to date."))
ROLL_FORWARD = Rule(
    "triangles.open-count",
    "error",
    Text("Open claims are last period's, plus those reported and reopened, less those paid and nil."),
)
PART_ROLL_FORWARD = Rule(
    "triangles.open-count-implied",
    "warning",
    Text("Where one count is not filed, the others do not imply that it is negative."),
)
NO_CLAIMS = Rule("triangles.amount-without-claims", "warning", Text("An amount has claims, and claims have an amount."))

_MOVEMENTS: Mapping[TriangleKind, int] = {
    "reported_counts": 1,
    "reopened_counts": 1,
    "paid_counts": -1,
    "nil_counts": -1,
}


@dataclass(frozen=True)
class _Aligned:
    """Triangles on the rows and columns of the first. A cell that one lacks is NaN, and fails no comparison."""

    triangles: Mapping[TriangleKind, Triangle]
    filed: Sequence[TriangleKind]

    @property
    def base(self) -> Triangle:
        return next(iter(self.triangles.values()))

    def has(self, *kinds: TriangleKind) -> bool:
        return all(kind in self.triangles for kind in kinds) and any(kind in self.filed for kind in kinds)

    def total(self, kind: TriangleKind) -> Floats:
        return self._onto_base(self.triangles[kind], self.triangles[kind].cumulative)

    def change(self, kind: TriangleKind) -> Floats:
        return self._onto_base(self.triangles[kind], self.triangles[kind].incremental)

    def at(self, kind: TriangleKind, origin: int, age: int) -> Location:
        triangle = self.triangles[kind]
        return triangle.at(triangle.origins.index(self.base.origins[origin]), age)

    def _onto_base(self, triangle: Triangle, values: Floats) -> Floats:
        width = max(other.values.shape[1] for other in self.triangles.values())
        aligned = np.full((len(self.base.origins), width), np.nan)
        for row, origin in enumerate(self.base.origins):
            if origin in triangle.origins:
                aligned[row, : values.shape[1]] = values[triangle.origins.index(origin)]
        return aligned


def check_identities(triangles: Mapping[TriangleKind, Triangle], filed: Sequence[TriangleKind]) -> Iterator[Finding]:
    if not filed:
        return
    base = triangles.get("paid") or next(iter(triangles.values()))
    comparable = {}
    for kind, triangle in sorted(triangles.items(), key=lambda item: item[1] is not base):
        mismatch = _mismatch(triangle, base)
        if mismatch and (kind in filed or "paid" in filed):
            yield mismatch
        if not mismatch or mismatch.severity != "error":
            comparable[kind] = triangle
    aligned = _Aligned(comparable, filed)
    for check in (_incurred, _roll_forward, _reserves_without_claims, _payments_without_claims):
        yield from gathered(list(check(aligned)))


def _mismatch(triangle: Triangle, base: Triangle) -> Finding | None:
    ages, base_ages = (dict(zip(t.origins, t.age.tolist(), strict=True)) for t in (triangle, base))
    shared = ages.keys() & base_ages.keys()
    same_periods = (triangle.origin_months, triangle.development_months) == (
        base.origin_months,
        base.development_months,
    )
    if not same_periods or not shared or any(ages[origin] != base_ages[origin] for origin in shared):
        message = Text(
            "This triangle's origins or development periods are not those of {other}. Give both on one basis, at one"
            " date.",
            other=base.file,
        )
        return PERIODS.finding(message, Location(triangle.file))
    pooled = {member for t in (triangle, base) if t.pooled for member in t.pooled.members}
    if odd := [origin for origin in (*base_ages, *ages) if origin not in shared and origin not in pooled]:
        message = Text(
            "Only one of this triangle and {other} has the origins: {origins}.", other=base.file, origins=some(odd)
        )
        return ORIGINS.finding(message, Location(triangle.file))
    return None


def _incurred(aligned: _Aligned) -> Iterator[Finding]:
    if not (aligned.has("incurred", "paid") or aligned.has("incurred", "paid", "case_reserves")):
        return
    kinds: list[TriangleKind] = [k for k in ("incurred", "paid", "case_reserves") if k in aligned.triangles]
    incurred, paid = aligned.total("incurred"), aligned.total("paid")
    # Each rounded cell behind the identity may be off by half of its last digit.
    cells_summed = np.arange(1, incurred.shape[1] + 1)
    tolerance = 1e-12 * np.abs(incurred)
    for triangle in (aligned.triangles[kind] for kind in kinds):
        tolerance = tolerance + triangle.precision / 2 * (cells_summed if triangle.form == "incremental" else 1)
    if "case_reserves" not in kinds:
        for origin, age in np.argwhere(incurred < paid - tolerance).tolist():
            message = Text(
                "Incurred is {incurred}, less than the {paid} paid to date: the case reserve would be negative.",
                incurred=float(incurred[origin, age]),
                paid=float(paid[origin, age]),
            )
            yield BELOW_PAID.finding(message, aligned.at("incurred", origin, age), found=float(incurred[origin, age]))
        return
    reserve = aligned.total("case_reserves")
    gap = incurred - paid - reserve
    wrong = np.abs(gap) > tolerance
    # One wrong increment leaves the same gap at every later age: that is one fault.
    wrong[:, 1:] &= ~(wrong[:, :-1] & (np.abs(np.diff(gap, axis=1)) <= tolerance[:, 1:]))
    for origin, age in np.argwhere(wrong).tolist():
        found, expected = float(incurred[origin, age]), float(paid[origin, age] + reserve[origin, age])
        message = Text(
            "Incurred for {origin} is {found}, but {paid} paid to date and a case reserve of {reserve} make"
            " {expected}. Mend one of the three.",
            origin=aligned.base.origins[origin],
            found=found,
            paid=float(paid[origin, age]),
            reserve=float(reserve[origin, age]),
            expected=expected,
        )
        yield INCURRED.finding(message, aligned.at("incurred", origin, age), expected=expected, found=found)


def _roll_forward(aligned: _Aligned) -> Iterator[Finding]:
    """A count that is not filed is unknown but not negative, which still bounds the open claims on one side."""
    given = [kind for kind in _MOVEMENTS if kind in aligned.triangles]
    unknown_signs = {sign for kind, sign in _MOVEMENTS.items() if kind not in given}
    if len(unknown_signs) > 1 or not aligned.has("open_counts", *given):
        return
    found = aligned.total("open_counts")
    gap = aligned.change("open_counts") - sum(_MOVEMENTS[kind] * aligned.change(kind) for kind in given)
    if unknown_signs:
        yield from _implied_negative(aligned, gap, gap * unknown_signs.pop() < 0)
        return
    for origin, age in np.argwhere(np.abs(gap) > 0).tolist():
        count, expected = float(found[origin, age]), float(found[origin, age] - gap[origin, age])
        message = Text(
            "Origin {origin} has {found} open claims, but last period's and this period's movements make {expected}."
            " Mend the count that is wrong.",
            origin=aligned.base.origins[origin],
            found=count,
            expected=expected,
        )
        yield ROLL_FORWARD.finding(message, aligned.at("open_counts", origin, age), expected=expected, found=count)


def _implied_negative(aligned: _Aligned, gap: Floats, wrong: Mask) -> Iterator[Finding]:
    """One finding, at the widest gap: such gaps tend to have one cause, and to come in dozens."""
    cells = sorted(np.argwhere(wrong).tolist(), key=lambda cell: -abs(gap[cell[0], cell[1]]))
    if not cells:
        return
    origin, age = cells[0]
    found = float(aligned.total("open_counts")[origin, age])
    expected = found - float(gap[origin, age])
    message = Text(
        "Origin {origin} has {found} open claims, but last period's and the movements filed make {expected}. The"
        " counts that are not filed could only widen the gap.",
        origin=aligned.base.origins[origin],
        found=found,
        expected=expected,
    )
    if others := [aligned.at("open_counts", *cell).cell or aligned.base.origins[cell[0]] for cell in cells[1:]]:
        message = Text("{first} Gaps no wider than this are at: {cells}.", first=message, cells=some(others, 20))
    yield PART_ROLL_FORWARD.finding(message, aligned.at("open_counts", origin, age), expected=expected, found=found)


def _reserves_without_claims(aligned: _Aligned) -> Iterator[Finding]:
    if not aligned.has("case_reserves", "open_counts"):
        return
    reserve, count = aligned.total("case_reserves"), aligned.total("open_counts")
    for origin, age in np.argwhere(((reserve > 0) & (count == 0)) | ((reserve == 0) & (count > 0))).tolist():
        message = Text(
            "The case reserve is {amount}, and the number of open claims is {count}. Check both.",
            amount=float(reserve[origin, age]),
            count=float(count[origin, age]),
        )
        yield NO_CLAIMS.finding(message, aligned.at("case_reserves", origin, age), found=float(reserve[origin, age]))


def _payments_without_claims(aligned: _Aligned) -> Iterator[Finding]:
    if not aligned.has("paid", "paid_counts"):
        return
    paid, count = aligned.change("paid"), aligned.change("paid_counts")
    unclaimed = (paid > 0) & (count == 0)
    if "open_counts" in aligned.triangles:
        unclaimed &= aligned.total("open_counts") == 0  # else it may be a payment on account
    for origin, age in np.argwhere(unclaimed | ((paid == 0) & (count > 0))).tolist():
        message = Text(
            "The payments of this period are {amount}, and the number of claims paid is {count}. Check both.",
            amount=float(paid[origin, age]),
            count=float(count[origin, age]),
        )
        yield NO_CLAIMS.finding(message, aligned.at("paid", origin, age), found=float(paid[origin, age]))
