"""Our S.19.01: every non-life line's payments added up, with the selected estimate as the latest provision."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from rules.qrt.draft import Draft
from rules.reserving.outcome import LineReserve
from rules.solvency2.business import all_lines, is_life
from rules.solvency2.discounting import Discounting
from schemas.filing import Filing, Line
from schemas.ledger import Figure, Source
from schemas.qrt.triangles import DISCOUNTED, PAID_IN_ALL, PAID_THIS_YEAR, PRIOR_ROW, TOTAL_ROW, Layout
from schemas.text import Text
from schemas.triangle import Floats, Triangle

_LAYOUT = Layout()
_YEARS = _LAYOUT.years

Place = tuple[int, int]  # a row and a column


def fill_triangles(draft: Draft, filing: Filing, reserves: Mapping[str, LineReserve]) -> None:
    business = [line for line in all_lines(filing) if not is_life(line)]
    lines = [line for line in business if line.name in reserves and _fits(line.triangles.get("paid"))]
    if not lines:
        draft.obstacles.append(Text("No line has a whole yearly paid triangle and an estimate."))
        return
    if left_out := [line.name for line in business if line.name not in {kept.name for kept in lines}]:
        draft.omissions.append(
            Text(
                "It leaves out the lines that lack a whole yearly paid triangle or an estimate: {lines}.",
                lines=left_out,
            )
        )
    if cut_short := [line.name for line in lines if _hides_payments(line.triangles["paid"])]:
        draft.omissions.append(
            Text(
                "The triangles of these lines do not show every payment of their oldest years: {lines}. What they pool"
                " stands in the prior years' row.",
                lines=cut_short,
            )
        )
    _fill_payments(draft, lines)
    _fill_provisions(draft, lines, reserves)
    draft.assume(
        Text(
            "In S.19.01 as filled in, the provisions are the selected estimates, without handling costs, and only for"
            " the reporting year. The prior years' sum of years is what they paid in that year."
        )
    )


def _fits(paid: Triangle | None) -> bool:
    return paid is not None and paid.origin_months == paid.development_months == 12 and not paid.missing.any()


def _hides_payments(paid: Triangle) -> bool:
    """The template has a row for each of ten origins, and asks what all older ones paid in the year."""
    oldest = int(paid.age[paid.projected].max())
    if oldest >= paid.values.shape[1]:
        return True
    return paid.pooled is not None and (oldest < _YEARS - 1 or _pooled_payment(paid) is None)


def _pooled_payment(paid: Triangle) -> float | None:
    """A cumulative triangle's pooled cell does not tell what was paid in the year."""
    return paid.pooled.latest if paid.pooled and paid.form == "incremental" else None


def _row(age: int) -> int:
    return _LAYOUT.row(_YEARS - 1 - age) if age < _YEARS else PRIOR_ROW


def _payments(paid: Triangle) -> Iterator[tuple[Place, float]]:
    prior = PRIOR_ROW, _LAYOUT.paid_column(_YEARS)
    for origin, column in np.argwhere(~np.isnan(paid.incremental) & ~paid.future).tolist():
        age, amount = int(paid.age[origin]), float(paid.incremental[origin, column])
        if age < _YEARS:
            yield (_row(age), _LAYOUT.paid_column(column)), amount
        elif column == age:
            yield prior, amount
    if (pooled := _pooled_payment(paid)) is not None:
        yield prior, pooled


def _fill_payments(draft: Draft, lines: Sequence[Line]) -> None:
    amounts: dict[Place, float] = defaultdict(float)
    tables: list[Source] = []
    for line in lines:
        paid = line.triangles["paid"]
        tables.append(draft.ledger.table(f"{line.id}.paid", Text("Claims paid"), paid.file, paid.cells()))
        for place, amount in _payments(paid):
            amounts[place] += amount
    cells = {place: draft.put(*place, amount, tables) for place, amount in sorted(amounts.items())}
    this_year, in_all = [], []
    for age in range(_YEARS, -1, -1):
        row = _row(age)
        this_year.append(draft.put_sum(row, PAID_THIS_YEAR, [cells.get((row, _LAYOUT.paid_column(age)))]))
        in_all.append(draft.put_sum(row, PAID_IN_ALL, [cell for place, cell in cells.items() if place[0] == row]))
    draft.put_sum(TOTAL_ROW, PAID_THIS_YEAR, this_year)
    draft.put_sum(TOTAL_ROW, PAID_IN_ALL, in_all)


def _fill_provisions(draft: Draft, lines: Sequence[Line], reserves: Mapping[str, LineReserve]) -> None:
    ledger = draft.ledger
    flows: dict[int, list[Floats]] = defaultdict(list)  # by age, the prior years together
    sources: dict[int, list[Figure]] = defaultdict(list)
    for line in lines:
        paid, reserve = line.triangles["paid"], reserves[line.name]
        ages = dict(zip(paid.origins, paid.age.tolist(), strict=True))
        for origin, payments in reserve.payments_by_origin.items():
            age = min(ages.get(origin, _YEARS), _YEARS)
            flows[age].append(np.trim_zeros(payments, "b"))
            sources[age].append(ledger.get(f"{line.id}.selected.reserve.{origin}") or reserve.reserve)
    for age, parts in flows.items():
        draft.put(_row(age), _LAYOUT.provision_column(age), sum(part.sum() for part in parts), sources[age])
    rates = ledger.series["curve"].columns["rate"] if "curve" in ledger.series else ()
    curve = Discounting(np.array(rates), [])
    if not rates or not all(curve.reaches(part) for parts in flows.values() for part in parts):
        draft.assume(
            Text("S.19.01 as filled in has no discounted provisions, for want of a curve that covers the payments.")
        )
        return
    table = ledger.tables.get("input.curve_with_va") or ledger.tables.get("input.curve")
    discounted = [
        draft.put(_row(age), DISCOUNTED, sum(map(curve.value, parts)), [*sources[age], table])
        for age, parts in flows.items()
    ]
    draft.put_sum(TOTAL_ROW, DISCOUNTED, discounted)
