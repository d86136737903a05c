"""How far the chain-ladder reserve moves when one choice does."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from rules.reserving.chain_ladder import chain_ladder
from rules.reserving.factors import Selection
from rules.reserving.line.book import Book
from rules.reserving.line.booked import Booked
from rules.reserving.line.development import Development
from rules.reserving.line.estimates import by_inflation
from rules.reserving.line.failures import Failures
from rules.reserving.names import SENSITIVITY_NAMES
from rules.reserving.obstacles import require_projection
from rules.reserving.tails import fit_tail
from rules.reserving.unfit import Unfit, require_finite
from schemas.text import Text

WINDOW = 4
INFLATION_SHIFT = 0.01


def record_sensitivity(book: Book, booked: Booked, development: Development, failures: Failures) -> None:
    sheet = book.sheet
    for id, (method, reserve_of) in _cases(book, development).items():
        if (base := sheet.get(f"{method}.reserve")) is None:
            continue
        try:
            require_finite(amount := reserve_of())
        except Unfit as unfit:
            failures.sensitivities[id] = unfit
            continue
        name, prefix = SENSITIVITY_NAMES[id], f"sensitivity.{id}"
        inputs = [*book.paid_tables, development.tail_figure, booked.pooled]
        if method == "inflation_adjusted":
            inputs.append(book.inflation_table)
        amount += booked.pooled.value if booked.pooled else 0.0
        reserve = sheet.add(f"{prefix}.reserve", amount, Text("{case}: reserve", case=name), inputs)
        label = Text("{case}: change in the reserve", case=name)
        sheet.add(f"{prefix}.change", reserve.value - base.value, label, [reserve, base])
        if booked.total and booked.comparable:
            label = Text("{case}: booked less estimate", case=name)
            sheet.add(f"{prefix}.delta", booked.total.value - reserve.value, label, [booked.total, reserve])


def _cases(book: Book, development: Development) -> dict[str, tuple[str, Callable[[], float]]]:
    """Each with the method that it varies."""
    chosen, tail = book.selection, development.tail.factor

    def ladder(selection: Selection, tail: float) -> float:
        varied = chain_ladder(book.paid.cumulative, book.paid.age, selection, tail)
        require_projection(varied)
        return float(varied.reserve.sum())

    def inflated(shift: float) -> float:
        return float(by_inflation(book, development, shift).payments.sum())

    def exponential() -> float:
        return ladder(chosen, fit_tail(development.ladder.factors, "exponential").factor)

    selections = {
        "last_4_simple": replace(chosen, average="simple", last=WINDOW),
        "last_4_volume": replace(chosen, average="volume", last=WINDOW),
        "min": replace(chosen, average="min", last=None),
        "max": replace(chosen, average="max", last=None),
    }
    cases: dict[str, tuple[str, Callable[[], float]]] = {
        id: ("chain_ladder", partial(ladder, selection, tail)) for id, selection in selections.items()
    }
    cases["inflation_up"] = "inflation_adjusted", partial(inflated, INFLATION_SHIFT)
    cases["inflation_down"] = "inflation_adjusted", partial(inflated, -INFLATION_SHIFT)
    if tail != 1:
        cases["no_tail"] = "chain_ladder", partial(ladder, chosen, 1.0)
    if book.spec.tail != "exponential":
        cases["exponential_tail"] = "chain_ladder", exponential
    return cases
