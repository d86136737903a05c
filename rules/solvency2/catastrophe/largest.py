"""The scenarios that destroy the largest risk: marine, aviation and fire (Regulation 2015/35, Arts 130-132)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import takewhile

import numpy as np

from rules.law import NotComputable
from rules.risk.treaties import Losses, cede
from rules.solvency2.catastrophe.charges import (
    MISSING,
    SECTION,
    TOPIC,
    Book,
    Charge,
    Relief,
    combine,
    gross_of,
    lacking,
    net_of,
    programme_over,
    relief,
    settle,
)
from rules.solvency2.catastrophe.circle import heaviest_circle
from rules.solvency2.catastrophe.names import Part
from schemas.bundle import MANIFEST
from schemas.exposures import Buildings
from schemas.findings import Location, Rule
from schemas.ledger import COUNT, FACTOR, Figure, InputCell, Source
from schemas.spec.catastrophe import Risk
from schemas.text import Text
from schemas.triangle import Floats, Ints

CONCENTRATION_DIFFERS = Rule(
    "catastrophe.concentration",
    "warning",
    Text("The stated fire concentration is the one that the coordinates give."),
    "Regulation 2015/35, Art 132",
)


@dataclass(frozen=True)
class Risks:
    sums_insured: Floats
    facultative: Floats
    inputs: Sequence[Source]

    def only(self, positions: Ints) -> "Risks":
        return replace(self, sums_insured=self.sums_insured[positions], facultative=self.facultative[positions])


def listed(book: Book, key: str, risks: Sequence[Risk]) -> Risks:
    inputs = []
    for number, risk in enumerate(risks, 1):
        name = key if len(risks) == 1 else f"{key}[{number}]"
        inputs.append(book.key(name, risk.sum_insured))
        inputs += [book.key(f"{name}.facultative", risk.facultative)] if risk.facultative else []
    sums_insured = np.array([risk.sum_insured for risk in risks], dtype=float)
    return Risks(sums_insured, np.array([risk.facultative for risk in risks], dtype=float), inputs)


def _losses(risks: Risks, damage: float = 1.0, *, one_event: bool = True) -> Losses:
    left = risks.sums_insured - risks.facultative
    event = np.zeros(len(left), dtype=np.int64) if one_event else None
    return replace(Losses.of_one_year(damage * left), sums_insured=left, event=event)


def net_of_risks(
    book: Book, part: Part, gross: Figure, risks: Risks, *, damage: float = 1.0, one_event: bool = True
) -> Figure:
    """The charge when these risks are hit. They need not be the ones that are largest gross."""
    loss, hit = gross, damage * risks.sums_insured.sum()
    if gross.kind == "given":
        risks, damage = Risks(np.array([gross.value]), np.zeros(1), ()), 1.0
    elif not math.isclose(hit, gross.value):
        loss = book.add(part.within("picked", Text("loss on the risks that are largest net")), hit, risks.inputs)
    taken = relief(book, part, _losses(risks, damage, one_event=one_event), by_risk=True)
    if risks.facultative.any():
        own = [source for source in risks.inputs if isinstance(source, Figure)]
        recoveries = taken.recoveries + damage * risks.facultative.sum()
        taken = Relief(recoveries, taken.reinstatement_premium, [*taken.terms, *own])
    return net_of(book, part, loss, taken)


def _total_loss(book: Book, part: Part, risks: Risks) -> Charge:
    gross = book.add(gross_of(part), risks.sums_insured.sum(), risks.inputs)
    return Charge(net_of_risks(book, part, gross, risks), gross)


def _largest(book: Book, part: Part, risks: Risks) -> Charge:
    gross = book.add(gross_of(part), risks.sums_insured.max(initial=0), risks.inputs)
    # The treaties treat all risks alike, so only facultative covers can change which is largest.
    ranked = risks.sums_insured
    if risks.facultative.any():
        (is_net,) = book.parameters("largest_risk_is_net")
        ranked = ranked - is_net.value * risks.facultative
        risks = replace(risks, inputs=[*risks.inputs, is_net])
    picked = np.lexsort((risks.facultative, -ranked))[:1]
    return Charge(net_of_risks(book, part, gross, risks.only(picked)), gross)


def _stated(book: Book, part: Part, key: str, risks: Sequence[Risk] | None) -> Risks:
    if risks is None and not book.given(gross_of(part)):
        raise lacking(part, key)
    return listed(book, key, risks or ())


def aviation(book: Book, part: Part) -> Charge:
    spec = book.spec.aviation
    return _largest(book, part, _stated(book, part, "aviation.aircraft", spec.aircraft if spec else None))


def marine(book: Book, part: Part) -> Charge | None:
    spec = book.spec.marine
    vessel, platform = part.within("vessel", Text("vessel")), part.within("platform", Text("platform"))
    if spec is None and not (book.gives(vessel) or book.gives(platform)):
        raise lacking(part, "marine = { vessels = […], platforms = […] }")

    def largest_platform() -> Charge:
        return _largest(book, platform, _stated(book, platform, "marine.platforms", spec.platforms if spec else None))

    charges = [settle(book, vessel, partial(_vessel, book, vessel)), settle(book, platform, largest_platform)]
    return combine(book, part, charges)


def _vessel(book: Book, part: Part) -> Charge:
    vessels = book.spec.marine.vessels if book.spec.marine else None
    risks = _stated(book, part, "marine.vessels", vessels)
    (condition,) = book.parameters("marine_tankers_only")
    if condition.value:
        if any(vessel.tanker is None for vessel in vessels or ()):
            message = Text(
                "This edition counts only oil and gas tankers: mark each vessel with tanker = true or false."
            )
            raise NotComputable(MISSING.finding(message, Location(MANIFEST, column=f"{SECTION}.marine.vessels")))
        counted = np.flatnonzero([bool(vessel.tanker) for vessel in vessels or ()])
    else:
        (condition,) = book.parameters("marine_minimum_vessel_value_eur")
        counted = np.flatnonzero(risks.sums_insured >= book.law.from_euro(condition.value))
    return _largest(book, part, replace(risks.only(counted), inputs=[*risks.inputs, condition]))


def fire(book: Book, part: Part) -> Charge:
    buildings = book.filing.exposures.buildings if book.filing.exposures else None
    stated = book.spec.fire.largest_concentration if book.spec.fire else None
    key = "fire.largest_concentration"
    if buildings is None or book.gives(gross_of(part)):
        return _stated_fire(book, part, _stated(book, part, key, stated))
    found = _concentration(book, part, buildings, buildings.sums_insured, "gross")
    total, own = found.sums_insured.sum(), listed(book, key, stated or ())
    if stated is not None and not math.isclose(own.sums_insured.sum(), total, rel_tol=1e-3):
        message = Text(
            "The coordinates give a largest concentration of {found}, and the filing states {stated}. The larger"
            " is used.",
            found=total,
            stated=own.sums_insured.sum(),
        )
        at = Location(MANIFEST, column=f"{SECTION}.{key}")
        book.ledger.report(CONCENTRATION_DIFFERS.finding(message, at, expected=total, found=own.sums_insured.sum()))
        if own.sums_insured.sum() > total:
            return _stated_fire(book, part, own)
    gross = book.add(gross_of(part), total, found.inputs)
    return Charge(net_of_risks(book, part, gross, _largest_net(book, part, buildings, found)), gross)


def _stated_fire(book: Book, part: Part, risks: Risks) -> Charge:
    charge = _total_loss(book, part, risks)
    if len(risks.sums_insured) <= 1 and f"{part.id}.recoveries" in book.ledger:
        words = Text("The fire concentration is stated as one amount, so reinsurance treats it as one risk.")
        book.ledger.assume(TOPIC, words)
    return charge


def _largest_net(book: Book, part: Part, buildings: Buildings, largest_gross: Risks) -> Risks:
    """The circle that is heaviest after the covers of each building alone, unless the gross one costs more."""
    each = Risks(buildings.sums_insured, np.zeros_like(buildings.sums_insured), ())
    programme = programme_over(book, part, _losses(each), by_risk=True)
    alone = list(takewhile(lambda treaty: treaty.kind in ("quota_share", "surplus", "risk_excess"), programme))
    if all(treaty.kind == "quota_share" for treaty in alone):
        return largest_gross
    (is_net,) = book.parameters("largest_risk_is_net")
    if not is_net.value:
        return largest_gross
    count = len(each.sums_insured)
    apart = replace(_losses(each, one_event=False), year=np.arange(count, dtype=np.int64), bulk=np.zeros(count))
    largest_net = _concentration(book, part, buildings, cede(alone, apart).retained.claims, "net")

    def cost(risks: Risks) -> float:
        taken = relief(book, part, _losses(risks), by_risk=True)
        return float(risks.sums_insured.sum() - taken.recoveries + taken.reinstatement_premium)

    return max(largest_gross, replace(largest_net, inputs=[*largest_net.inputs, is_net]), key=cost)


def _concentration(book: Book, part: Part, buildings: Buildings, weights: Floats, basis: str) -> Risks:
    (radius,) = book.parameters("fire_radius_metres")
    circle = heaviest_circle(buildings.latitude, buildings.longitude, weights, radius.value)
    sums_insured = buildings.sums_insured[circle.members]
    cells = [InputCell("all", float(buildings.sums_insured.sum())), InputCell("circle", float(sums_insured.sum()))]
    table = book.ledger.table(f"exposures.fire.{basis}", Text("Buildings with coordinates"), buildings.file, cells)
    label = Text("largest circle, gross") if basis == "gross" else Text("largest circle, net")
    for name, words, value, unit in (
        ("buildings", Text("buildings"), len(sums_insured), COUNT),
        ("latitude", Text("latitude"), circle.latitude, FACTOR),
        ("longitude", Text("longitude"), circle.longitude, FACTOR),
    ):
        detail = part.within(f"circle_{basis}", label).within(name, words)
        book.ledger.add(detail.id, value, detail.label, [table, radius], unit=unit, source=part.source)
    book.ledger.assume(TOPIC, Text("In the search for the fire concentration, each building is a point."))
    return Risks(sums_insured, np.zeros_like(sums_insured), [table, radius])
