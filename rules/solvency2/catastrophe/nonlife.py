"""The non-life catastrophe module, and its two scenarios that go by premium alone (Arts 119, 127, 135)."""

import math
from collections.abc import Callable, Iterable
from functools import partial

from rules.law import Law
from rules.solvency2.catastrophe import largest, man_made, natural
from rules.solvency2.catastrophe.charges import (
    Book,
    Charge,
    combine,
    diversified_premium,
    gross_of,
    lacking,
    one_event,
    settle,
)
from rules.solvency2.catastrophe.names import CALLED_FOR_BY, MAN_MADE, NONLIFE_MODULE, PARTS, Part
from schemas.filing import Filing
from schemas.ledger import Figure, Ledger
from schemas.triangle import Floats


def nonlife_catastrophe(filing: Filing, law: Law, ledger: Ledger) -> Figure | None:
    """The net charge. None, with findings, when a part that the business calls for is neither computed nor given."""
    book = Book(filing, law, ledger)
    charge = settle(book, NONLIFE_MODULE, partial(_module, book))
    return charge.net if charge and charge.complete else None


def _module(book: Book) -> Charge | None:
    nature = _scenarios(book, ["np_property"])
    if natural.is_called_for(book):
        nature.insert(0, settle(book, PARTS["natural"], partial(natural.natural, book)))
    rest = []
    if book.gives(PARTS["man_made"]) or any(_is_called_for(book, name) for name in MAN_MADE):
        part = PARTS["man_made"]
        rest.append(settle(book, part, lambda: combine(book, part, _scenarios(book, MAN_MADE))))
    rest += _scenarios(book, ["other"])

    def aggregate(charges: Floats) -> float:
        return math.hypot(charges[: len(nature)].sum(), *charges[len(nature) :])

    return combine(book, NONLIFE_MODULE, [*nature, *rest], aggregate)


def _is_called_for(book: Book, name: str) -> bool:
    located = name == "fire" and book.filing.exposures and book.filing.exposures.buildings
    stated = located or getattr(book.spec, name) or book.gives(PARTS[name])
    return bool(stated) or book.writes(CALLED_FOR_BY[name])


def _scenarios(book: Book, names: Iterable[str]) -> list[Charge | None]:
    compute: dict[str, Callable[[Book, Part], Charge | None]] = {
        "np_property": _np_property,
        "motor": man_made.motor,
        "marine": largest.marine,
        "aviation": largest.aviation,
        "fire": largest.fire,
        "liability": man_made.liability,
        "credit": man_made.credit,
        "other": _other,
    }
    wanted = [name for name in names if _is_called_for(book, name)]
    return [settle(book, PARTS[name], partial(compute[name], book, PARTS[name])) for name in wanted]


def _np_property(book: Book, part: Part) -> Charge:
    if gross := book.given(gross_of(part)):
        return one_event(book, part, gross.value, ())
    if book.spec.np_property is None:
        raise lacking(part, "np_property = { premium = … }")
    regions = [int(row["region"]) for row in book.law.rows("geographical_regions")]
    premium = diversified_premium(book, "np_property.premium", book.spec.np_property.premium, regions)
    (factor,) = book.parameters("np_property_factor")
    return one_event(book, part, factor.value * premium.value, [premium, factor])


def _other(book: Book, part: Part) -> Charge:
    if gross := book.given(gross_of(part)):
        return one_event(book, part, gross.value, ())
    if book.spec.other is None:
        raise lacking(part, "other = { transport = …, miscellaneous = … }")
    losses, inputs = [], []
    for group, (name, amount) in enumerate(book.spec.other, 1):
        factor = book.law.value("other_nonlife_cat_factors", "factor", group=group)
        inputs += [book.key(f"other.{name}", amount), factor] if amount else []
        losses.append(factor.value * amount)
    transport, accepted_transport, *independent = losses
    return one_event(book, part, math.hypot(transport + accepted_transport, *independent), inputs)
