"""S.19.01 as a paid triangle and booked provisions. A blank is a zero only where a printed total proves it."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import takewhile

from rules.qrt.intervals import Interval
from schemas.findings import Location, Refusal, Rule
from schemas.qrt.templates import Address, Templates
from schemas.qrt.triangles import DISCOUNTED, PAID_IN_ALL, PAID_THIS_YEAR, PRIOR_ROW, TEMPLATE, TOTAL_ROW, Layout, cell
from schemas.text import Text

UNUSABLE = Rule("qrt.unusable-triangle", "error", Text("S.19.01 holds a whole paid triangle and its provisions."))

FEWEST_ORIGINS = 3
_SMALL_GAP = 0.01  # of a row's total: a misprint that the rules report, and no sign of an omitted payment
_DISCOUNT_LIMIT = 2.0  # discounting never halves or doubles the provision
_ORIGIN_LIMIT = 10.0  # for one origin, which may hold little but annuities


@dataclass(frozen=True)
class History:
    """Rows run from the oldest origin with any business to the reporting year, each as long as it is old."""

    paid: Sequence[Sequence[float]]  # incremental
    provisions: Sequence[Sequence[float | None]]  # undiscounted balances; the last of each row is known
    prior_paid: float | None  # in the reporting year, on all older years together
    prior_provision: float | None
    prior_is_discounted: bool
    blanks_as_zero: int


def read_history(templates: Templates) -> History:
    """Raises a `Refusal` that says why, where a projection would rest on a guess."""
    if not templates.has(TEMPLATE):
        message = Text("There is no S.19.01, the template that holds the claims triangles.")
        raise Refusal([UNUSABLE.finding(message, Location(templates.file))])
    if unreadable := sorted(address for address in templates.unreadable if address.template == TEMPLATE):
        raise _unusable(templates, unreadable[0], Text("{cell} cannot be read.", cell=str(unreadable[0])))
    layout = Layout.of(templates.variants[TEMPLATE])
    _refuse_cells_in_the_future(templates, layout)
    origins = range(_first_origin(templates, layout), layout.years)
    paid = [_paid_cells(layout, origin) for origin in origins]
    provisions = [_provision_cells(layout, origin) for origin in origins]
    _refuse_unproven_blanks(templates, paid)
    _refuse_omitted_years(templates, paid, is_young=origins[0] > 0 if origins else False)
    _refuse_other_form(templates, paid)
    _refuse_unknown_provisions(templates, [row[-1] for row in provisions])
    _refuse_other_balances(templates, [row[-1] for row in provisions])
    amounts = [[templates.value(address) or 0.0 for address in row] for row in paid]
    _refuse_too_little(templates, paid, amounts)
    blanks = sum(address not in templates.cells for row in [*paid, [row[-1] for row in provisions]] for address in row)
    balances = [_balances(templates, row) for row in provisions]
    prior_paid = templates.value(cell(PRIOR_ROW, PAID_THIS_YEAR)) or templates.value(
        cell(PRIOR_ROW, layout.paid_column(layout.years))
    )
    return History(amounts, balances, prior_paid, *_prior(templates, layout), blanks)


def _unusable(templates: Templates, address: Address, reason: Text) -> Refusal:
    message = Text("S.19.01 cannot be used for reserving. {reason}", reason=reason)
    in_row = (other for other in templates.cells if other[:2] == address[:2])
    in_template = (other for other in templates.cells if other.template == TEMPLATE)
    near = address if address in templates.places else next(in_row, None) or next(in_template, address)
    return Refusal([UNUSABLE.finding(message, templates.at(near))])


def _paid_cells(layout: Layout, origin: int) -> list[Address]:
    return [cell(layout.row(origin), layout.paid_column(age)) for age in layout.ages(origin)]


def _provision_cells(layout: Layout, origin: int) -> list[Address]:
    return [cell(layout.row(origin), layout.provision_column(age)) for age in layout.ages(origin)]


def _in_column(address: Address, column: int) -> Address:
    return address._replace(column=f"C{column:04}")


def _sum(templates: Templates, addresses: Sequence[Address]) -> Interval:
    printed = (Interval.rounded(*templates.cells[address]) for address in addresses if address in templates.cells)
    return sum(printed, Interval.exact(0.0))


def _agree(parts: Interval, total: Interval) -> bool:
    return parts.overlaps(total) or abs(parts.value - total.value) <= _SMALL_GAP * abs(total.value)


def _first_origin(templates: Templates, layout: Layout) -> int:
    """An insurer younger than the template leaves its first rows empty."""
    rows = {address.row for address, (value, _) in templates.cells.items() if address.template == TEMPLATE and value}
    return next((origin for origin in range(layout.years) if cell(layout.row(origin), 0).row in rows), layout.years)


def _refuse_cells_in_the_future(templates: Templates, layout: Layout) -> None:
    for origin in range(layout.years):
        for age in range(layout.years - origin, layout.years + 1):
            for column in (layout.paid_column(age), layout.provision_column(age)):
                if templates.value(address := cell(layout.row(origin), column)):
                    reason = Text("{cell} lies after the reporting year, so the grid is shifted.", cell=str(address))
                    raise _unusable(templates, address, reason)


def _refuse_unproven_blanks(templates: Templates, paid: Sequence[Sequence[Address]]) -> None:
    totals = [_in_column(row[0], PAID_IN_ALL) for row in paid]
    has_totals = any(total in templates.cells for total in totals)
    unproven = [
        (row, total)
        for row, total in zip(paid, totals, strict=True)
        if any(address not in templates.cells for address in row)
        and not (has_totals and _agree(_sum(templates, row), _sum(templates, [total])))
    ]
    if not unproven:
        return
    row, total = unproven[0]
    if total in templates.cells:
        reason = Text(
            "The paid triangle is incomplete in rows {rows}: its blanks are not zeros, since the cells of {row} add up"
            " to {parts} and its total is {total}. Add the missing payments.",
            rows=[total.row for _, total in unproven],
            row=total.row,
            parts=_sum(templates, row).value,
            total=templates.value(total),
        )
    else:
        reason = Text(
            "Row {row} has blank payments, and no total in C0180 to show that they are zeros. Write 0 where nothing"
            " was paid.",
            row=total.row,
        )
    raise _unusable(templates, total, reason)


def _refuse_omitted_years(templates: Templates, paid: Sequence[Sequence[Address]], *, is_young: bool) -> None:
    """Early calendar years may be left out of the totals too, and then only the empty corner shows it."""
    diagonals = [[paid[origin][year - origin] for origin in range(year + 1)] for year in range(len(paid))]
    empty = len(list(takewhile(lambda diagonal: not any(map(templates.value, diagonal)), diagonals)))
    if 1 < empty < len(paid) or (empty == 1 and not is_young and paid[0][0] not in templates.cells):
        reason = Text(
            "The paid triangle is incomplete: it shows nothing for its first calendar years ({count}), although their"
            " claims are paid later. Add the missing payments.",
            count=empty,
        )
        raise _unusable(templates, paid[0][0], reason)


def _refuse_other_form(templates: Templates, paid: Sequence[Sequence[Address]]) -> None:
    rows = [(row, total) for row in paid[:-1] if (total := _in_column(row[0], PAID_IN_ALL)) in templates.cells]
    apart = [total for row, total in rows if not _agree(_sum(templates, row), _sum(templates, [total]))]
    if len(apart) > len(rows) / 2:
        reason = Text(
            "Most rows of the paid triangle are far from their totals in C0180. It may be cumulative, where the"
            " template asks for each year's payments, or in another unit."
        )
        raise _unusable(templates, apart[0], reason)


def _refuse_unknown_provisions(templates: Templates, latest: Sequence[Address]) -> None:
    if not any(map(templates.value, latest)):
        reason = Text("It shows no undiscounted claims provision for the reporting year, so there is none to test.")
        raise _unusable(templates, cell(TOTAL_ROW, DISCOUNTED), reason)
    discounted = [_in_column(address, DISCOUNTED) for address in latest]
    total = cell(TOTAL_ROW, DISCOUNTED)
    rows_add_up = total in templates.cells and _agree(
        _sum(templates, [cell(PRIOR_ROW, DISCOUNTED), *discounted]), _sum(templates, [total])
    )
    for address, beside in zip(latest, discounted, strict=True):
        if address in templates.cells and (
            templates.value(address) or _sum(templates, [beside]).low <= templates.cells[address].step
        ):
            continue
        if templates.value(beside) or not (rows_add_up or beside in templates.cells):
            reason = Text(
                "{cell}, an origin's undiscounted provision for the reporting year, is missing, and the discounted"
                " provisions in C0360 do not show it to be nil.",
                cell=str(address),
            )
            raise _unusable(templates, address, reason)


def _refuse_other_balances(templates: Templates, latest: Sequence[Address]) -> None:
    """No rule ties the undiscounted provisions to anything, so their only witness is the discounted column."""
    discounted = [_in_column(address, DISCOUNTED) for address in latest]
    before, after = _sum(templates, latest).value, _sum(templates, discounted).value
    if after and not 1 / _DISCOUNT_LIMIT <= before / after <= _DISCOUNT_LIMIT:
        reason = Text(
            "The latest provisions add up to {before} undiscounted and {after} discounted, so one of the two is not"
            " the year-end balance, or is in another unit.",
            before=before,
            after=after,
        )
        raise _unusable(templates, cell(TOTAL_ROW, DISCOUNTED), reason)
    for address, beside in zip(latest, discounted, strict=True):
        smaller, larger = sorted(abs(templates.value(one) or 0.0) for one in (address, beside))
        if smaller and larger > max(_ORIGIN_LIMIT * smaller, _SMALL_GAP * abs(after)):
            reason = Text(
                "{cell} is {before}, and {after} when discounted, so one of the two is misprinted.",
                cell=str(address),
                before=templates.value(address),
                after=templates.value(beside),
            )
            raise _unusable(templates, address, reason)


def _refuse_too_little(
    templates: Templates, paid: Sequence[Sequence[Address]], amounts: Sequence[Sequence[float]]
) -> None:
    if sum(sum(row) > 0 for row in amounts) < FEWEST_ORIGINS:
        reason = Text("Fewer than {count} origin years have payments.", count=FEWEST_ORIGINS)
        raise _unusable(templates, paid[0][0], reason)
    if sum(amounts[0]) <= 0:
        reason = Text("The oldest origin year has paid nothing, so it gives neither a last factor nor a tail.")
        raise _unusable(templates, paid[0][0], reason)


def _balances(templates: Templates, row: Sequence[Address]) -> list[float | None]:
    """Zeros before an origin's first provision stand for years in which none was reported."""
    earlier = [templates.value(address) for address in row[:-1]]
    latest = templates.value(row[-1]) or 0.0
    unreported = len(list(takewhile(lambda value: not value, earlier)))
    return [*[None] * unreported, *earlier[unreported:], latest]


def _prior(templates: Templates, layout: Layout) -> tuple[float | None, bool]:
    """Some insurers spread the prior years' row over the ages, and its last cell is then not the whole provision."""
    undiscounted = templates.value(cell(PRIOR_ROW, layout.provision_column(layout.years)))
    discounted = templates.value(cell(PRIOR_ROW, DISCOUNTED))
    is_spread = any(templates.value(cell(PRIOR_ROW, layout.provision_column(age))) for age in range(layout.years))
    if discounted and (not undiscounted or (is_spread and discounted > undiscounted)):
        return discounted, True
    return undiscounted, False
