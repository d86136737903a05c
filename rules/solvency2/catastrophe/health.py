"""Mass accident, accident concentration and pandemic (Regulation 2015/35, Arts 160-163)."""

from collections.abc import Mapping
from functools import partial

from rules.law import Law
from rules.solvency2.catastrophe.charges import TOPIC, Book, Charge, combine, gross_of, lacking, one_event, settle
from rules.solvency2.catastrophe.names import HEALTH_MODULE, HEALTH_SCENARIOS, PARTS, Part
from rules.solvency2.catastrophe.zones import region_of
from schemas.filing import Filing
from schemas.ledger import COUNT, Figure, Ledger
from schemas.spec.catastrophe import Benefits, Concentration
from schemas.text import Text

_CALLED_FOR_BY = {
    "mass_accident": (1, 2, 13, 14, 25, 29, 35),
    "concentration": (2, 3, 14, 15, 25),
    "pandemic": (1, 2, 13, 14, 25, 29, 35),
}


def health_catastrophe(filing: Filing, law: Law, ledger: Ledger) -> Figure | None:
    """The net charge. None, with findings, when a part that the business calls for is neither computed nor given."""
    book = Book(filing, law, ledger)
    charge = settle(book, HEALTH_MODULE, partial(_module, book))
    return charge.net if charge and charge.complete else None


def _module(book: Book) -> Charge | None:
    charges = []
    for name in HEALTH_SCENARIOS:
        part, stated = PARTS[name], getattr(book.spec.health, name)
        if stated is not None or book.gives(part) or book.writes(_CALLED_FOR_BY[name]):
            compute = partial(_pandemic, book, part) if name == "pandemic" else partial(_accidents, book, part, stated)
            charges.append(settle(book, part, compute))
    return combine(book, HEALTH_MODULE, charges)


def _accidents(book: Book, part: Part, stated: Mapping[str, Benefits] | None) -> Charge | None:
    if stated is None:
        raise lacking(part, f"health.{part.scenario}")
    countries: dict[str, dict[str, Benefits]] = {}
    for country, benefits in sorted(stated.items()):
        # Annex XVI counts the small states with a neighbour, all but Liechtenstein.
        joined = part.scenario == "mass_accident" and country != "LI" and region_of(country)
        countries.setdefault(joined or country, {})[country] = benefits
    charges = []
    for country, members in countries.items():
        there = part.within(country, country)
        charges.append(settle(book, there, partial(_accident, book, there, country, members)))
    return combine(book, part, charges)


def _accident(book: Book, part: Part, country: str, members: Mapping[str, Benefits]) -> Charge:
    loss, inputs = 0.0, []
    for member, benefits in members.items():
        key = f"health.{part.scenario}.{member}"
        if isinstance(benefits, Concentration):
            affected = book.key(f"{key}.people", benefits.people, unit=COUNT)
        else:
            affected = book.law.value("health_cat_mass_accident", "ratio_affected", iso_3166=country)
        inputs.append(affected)
        for event in (event for event in Benefits.model_fields if getattr(benefits, event)):
            if _is_abolished(book, event):
                continue
            ratio = book.law.value("health_cat_events", "ratio", kind="accident", type=event)
            inputs += [book.key(f"{key}.{event}", getattr(benefits, event)), ratio]
            loss += affected.value * ratio.value * getattr(benefits, event)
    return one_event(book, part, loss, inputs)


def _is_abolished(book: Book, event: str) -> bool:
    in_force = [row["type"] for row in book.law.rows("health_cat_events", kind="accident")]
    if not in_force or event in in_force:
        return False
    book.ledger.assume(TOPIC, Text("This edition has no event {event}, so its benefits are left out.", event=event))
    return True


def _pandemic(book: Book, part: Part) -> Charge:
    if gross := book.given(gross_of(part)):
        return one_event(book, part, gross.value, ())
    spec = book.spec.health.pandemic
    if spec is None:
        raise lacking(part, "health.pandemic")
    income_factor, medical_factor = book.parameters("pandemic_income_factor", "pandemic_medical_factor")
    inputs = [book.setting("health.pandemic", spec, "income_protection"), income_factor]
    loss = income_factor.value * spec.income_protection
    for country, cover in sorted(spec.medical.items()):
        key = f"health.pandemic.medical.{country}"
        inputs += [book.key(f"{key}.people", cover.people, unit=COUNT), medical_factor]
        for care in ("hospitalisation", "consultation", "no_formal_care"):
            ratio = book.law.value("health_cat_events", "ratio", kind="pandemic", type=care)
            inputs += [book.setting(key, cover, care), ratio]
            loss += medical_factor.value * cover.people * ratio.value * getattr(cover, care)
    return one_event(book, part, loss, inputs)
