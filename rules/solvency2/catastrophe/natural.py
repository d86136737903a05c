"""Windstorm, earthquake, flood, hail and subsidence (Regulation 2015/35, Arts 120-126)."""

import re
from collections import defaultdict
from collections.abc import Sequence
from functools import partial

import numpy as np

from rules.law import NotComputable
from rules.risk.treaties import Losses
from rules.solvency2.catastrophe.charges import (
    MISSING,
    TOPIC,
    Book,
    Charge,
    combine,
    diversified_premium,
    gross_of,
    lacking,
    net_of,
    one_event,
    relief,
    settle,
)
from rules.solvency2.catastrophe.names import PARTS, Part
from rules.solvency2.catastrophe.zones import (
    country_matrix,
    is_charged,
    region_of,
    zone_matrix,
    zone_of,
    zone_weights,
)
from rules.solvency2.formulas import aggregate
from schemas.exposures import Holding
from schemas.findings import Finding, Location
from schemas.ledger import Figure, InputCell
from schemas.spec.catastrophe import MOTOR_LINES, PERIL_LINES, PERILS, PROPERTY_LINES, Peril
from schemas.text import Text
from schemas.triangle import Floats


def is_called_for(book: Book) -> bool:
    stated = book.spec.exposures or book.spec.other_regions
    return bool(stated) or book.writes(PERIL_LINES) or any(book.gives(PARTS[name]) for name in ("natural", *PERILS))


def natural(book: Book) -> Charge | None:
    part = PARTS["natural"]
    if book.spec.exposures and not (book.filing.exposures or any(book.gives(PARTS[peril]) for peril in PERILS)):
        raise _no_exposures(book, part)
    perils = [peril for peril in PERILS if _is_exposed(book, peril)]
    if not book.filing.exposures and not perils:
        raise lacking(part, "exposures")
    if not book.filing.exposures and len(perils) < len(PERILS):
        words = Text("With no table of exposures, the natural perils counted are those of the home country.")
        book.ledger.assume(TOPIC, words)
    return combine(book, part, [settle(book, PARTS[peril], partial(_peril, book, peril)) for peril in perils])


def _lines_hit(book: Book, peril: Peril) -> set[int]:
    if peril == "subsidence":
        return set(PROPERTY_LINES)
    rows = book.law.rows("natcat_scenarios", peril=peril)
    spares_motor = bool(rows) and not float(rows[0]["motor_multiplier"])
    return set(PERIL_LINES) - set(MOTOR_LINES if spares_motor else ())


def _holdings(book: Book, peril: Peril) -> dict[str | None, list[Holding]]:
    """What the peril may hit, by the country that charges for it. Those outside the law's zones stand under None."""
    exposures, lines = book.filing.exposures, _lines_hit(book, peril)
    by_country: dict[str, list[Holding]] = defaultdict(list)
    for holding in exposures.holdings if exposures else ():
        if holding.line_of_business in lines and holding.covered.get(peril, holding.sum_insured):
            by_country[holding.country or book.filing.undertaking.country or ""].append(holding)
    by_region: dict[str | None, list[Holding]] = defaultdict(list)
    for country, holdings in by_country.items():
        region = region_of(country)
        if is_charged(book.law, peril, region) if region else peril != "subsidence":
            by_region[region] += holdings
    return by_region


def _home(book: Book, peril: Peril) -> list[str]:
    """Without a table of exposures: the home country if it charges for the peril, or "" if there is none."""
    if book.filing.exposures or not (book.spec.exposures or book.writes(_lines_hit(book, peril))):
        return []
    country = book.filing.undertaking.country
    if country is None or book.spec.exposures:
        return [""]
    region = region_of(country)
    return [region] if region and is_charged(book.law, peril, region) else []


def _is_exposed(book: Book, peril: Peril) -> bool:
    stated = peril in book.spec.other_regions or book.gives(PARTS[peril])
    return stated or bool(_holdings(book, peril) or _home(book, peril))


def _peril(book: Book, peril: Peril) -> Charge | None:
    part, holdings = PARTS[peril], _holdings(book, peril)
    total_loss = part.within("specified_loss", Text("specified loss"))
    outside = part.within("other_regions", Text("other regions"))
    elsewhere = []
    if holdings.get(None) or peril in book.spec.other_regions or book.gives(outside):
        elsewhere = [settle(book, outside, partial(_other_regions, book, outside, peril, holdings.get(None, [])))]
    if loss := book.given(total_loss):
        inside = part.within("countries", Text("countries with zones"))
        return combine(book, part, [_events(book, inside, peril, loss), *elsewhere])

    given = {found[1] for id in book.ledger.given if (found := re.match(rf"{part.id}\.([A-Z]{{2}})(\.|$)", id))}
    countries = sorted({*filter(None, holdings), *given, *(() if given else _home(book, peril))})
    if "" in countries or (not book.filing.exposures and set(countries) - given):
        raise _no_exposures(book, part)
    charges = []
    for country in countries:
        there = part.within(country, country)
        charges.append(settle(book, there, partial(_country, book, there, peril, country, holdings.get(country, []))))
    losses = [book.ledger.get(f"{part.id}.{country}.specified_loss") for country in countries]
    if countries and all(losses):
        book.add(total_loss, sum(loss.value for loss in losses if loss), losses)
    known = [position for position, charge in enumerate(charges) if charge]
    between, parameters = country_matrix(book.law, peril, [countries[position] for position in known])
    matrix = np.eye(len(charges) + len(elsewhere))
    matrix[np.ix_(known, known)] = between
    return combine(book, part, [*charges, *elsewhere], partial(aggregate, correlation=matrix), parameters)


def _no_exposures(book: Book, part: Part) -> NotComputable:
    if not book.spec.exposures:
        return lacking(part, "exposures")
    message = Text("{part} waits for the faults in the table of exposures to be mended.", part=part.label)
    return NotComputable(MISSING.finding(message, Location(book.spec.exposures.file)))


def _country(book: Book, part: Part, peril: Peril, country: str, holdings: Sequence[Holding]) -> Charge:
    specified = part.within("specified_loss", Text("specified loss"))
    loss = book.given(specified) or _specified_loss(book, specified, peril, country, holdings)
    return _events(book, part, peril, loss)


def _by_zone(book: Book, peril: Peril, country: str, holdings: Sequence[Holding]) -> dict[int, Floats]:
    """By zone: the sums insured on property and on motor, and the policies' limits."""
    totals: dict[int, Floats] = defaultdict(partial(np.zeros, 3))
    if not holdings:
        raise lacking(PARTS[peril], "exposures")
    for holding in holdings:
        if peril not in holding.covered:
            message = Text(
                "{country} carries a charge for this peril. Add a column {peril} to the exposures, with yes or no in"
                " each row.",
                country=country,
                peril=peril,
            )
            raise NotComputable(MISSING.finding(message, Location(holding.first.file)))
        zone = zone_of(holding, country)
        if isinstance(zone, Finding):
            raise _no_exposures(book, PARTS[peril])
        totals[zone][int(holding.line_of_business in MOTOR_LINES)] += holding.covered[peril]
        totals[zone][2] += holding.limits.get(peril, np.inf)
    return dict(sorted(totals.items()))


def _specified_loss(book: Book, part: Part, peril: Peril, country: str, holdings: Sequence[Holding]) -> Figure:
    law, totals = book.law, _by_zone(book, peril, country, holdings)
    factor = law.value("natcat_country_factors", "q", peril=peril, country=country)
    weights, weight_entries = zone_weights(law, peril, country, list(totals))
    matrix, matrix_entries = zone_matrix(law, peril, country, list(totals))
    buildings, motor, limits = np.array(list(totals.values())).T
    multiplier = law.value("natcat_scenarios", "motor_multiplier", peril=peril) if motor.any() else None
    weighted = factor.value * weights * (buildings + (multiplier.value if multiplier else 0) * motor)
    capped = book.parameters("zone_capped_by_limits")[0] if np.isfinite(limits).any() else None
    if capped and capped.value:
        weighted = np.minimum(weighted, limits)
    cells = [
        InputCell(f"{zone} / {kind}", float(amount))
        for zone, amounts in totals.items()
        for kind, amount in zip(("property", "motor", "limit"), amounts, strict=True)
        if 0 < amount < np.inf
    ]
    label = Text("Sums insured by zone: {peril}, {country}", peril=PARTS[peril].label, country=country)
    table = book.ledger.table(f"exposures.{peril}.{country}", label, holdings[0].first.file or "", cells)
    insured = PARTS[peril].within(country, country).within("sum_insured", Text("sum insured"))
    book.add(insured, buildings.sum() + motor.sum(), [table])
    inputs = [table, factor, multiplier, *weight_entries, *matrix_entries, capped]
    return book.add(part, aggregate(weighted, matrix), inputs)


def _events(book: Book, part: Part, peril: Peril, loss: Figure) -> Charge:
    """The worse, net, of the peril's two sequences of events. They cost the same before reinsurance."""
    shares = {
        name: [book.law.value("natcat_scenarios", f"{name}_{event}", peril=peril) for event in ("first", "second")]
        for name in "ab"
    }
    total = sum(share.value for share in shares["a"])
    gross = book.add(gross_of(part), loss.value * total, [loss, *shares["a"]])
    if [share.value for share in shares["a"]] == [share.value for share in shares["b"]]:
        return Charge(net_of(book, part, gross, relief(book, part, Losses.of_one_year([gross.value]))), gross)
    nets = []
    for name, (first, second) in shares.items():
        events = gross.value * np.array([first.value, second.value]) / (first.value + second.value)
        taken = relief(book, part, Losses.of_one_year(events))
        if not taken.terms:
            return Charge(net_of(book, part, gross, taken), gross)
        scenario = part.within(f"scenario_{name}", Text("scenario {name}", name=name.upper()))
        nets.append(net_of(book, scenario, gross, taken._replace(terms=[first, second, *taken.terms])))
    return Charge(book.add(part, max(net.value for net in nets), nets), gross)


def _other_regions(book: Book, part: Part, peril: Peril, holdings: Sequence[Holding]) -> Charge:
    if gross := book.given(gross_of(part)):
        return one_event(book, part, gross.value, ())
    premiums = next((value for name, value in book.spec.other_regions.items() if name == peril), None)
    if premiums is None:
        message = Text(
            "Risks in {countries} are charged by premium, not by zone. Add other_regions.{peril} under"
            " [solvency2.catastrophe], or mend the country: in ISO 3166, Croatia is HR and Greece is GR.",
            countries=sorted({holding.country or book.filing.undertaking.country or "?" for holding in holdings}),
            peril=peril,
        )
        raise NotComputable(MISSING.finding(message, holdings[0].at("country") if holdings else None))
    counted = [int(row["region"]) for row in book.law.rows("geographical_regions", used_in_natcat_other_div="yes")]
    premium = diversified_premium(book, f"other_regions.{peril}", premiums, counted)
    factor = book.law.value("natcat_scenarios", "other_regions_factor", peril=peril)
    return one_event(book, part, factor.value * premium.value, [premium, factor])
