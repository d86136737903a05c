"""Motor, liability, and credit and suretyship (Regulation 2015/35, Arts 129, 133, 134)."""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from rules.derive import keyed
from rules.law import NotComputable
from rules.risk.treaties import Losses
from rules.solvency2.business import premiums_to_earn
from rules.solvency2.catastrophe.charges import (
    MISSING,
    SECTION,
    TOPIC,
    Book,
    Charge,
    combine,
    gross_of,
    lacking,
    net_of,
    one_event,
    relief,
    settle,
)
from rules.solvency2.catastrophe.largest import listed, net_of_risks
from rules.solvency2.catastrophe.names import CALLED_FOR_BY, Part
from rules.solvency2.formulas import aggregate
from schemas.bundle import MANIFEST
from schemas.findings import Location
from schemas.ledger import COUNT, FACTOR
from schemas.spec.catastrophe import LiabilitySpec
from schemas.text import Text

MAX_LIABILITY_CLAIMS = 1_000_000

# In the order of Annex XI.
_LIABILITY_GROUPS = {
    "malpractice": Text("professional malpractice"),
    "employers": Text("employers"),
    "directors": Text("directors and officers"),
    "other": Text("other liability"),
    "non_proportional": Text("non-proportional reinsurance"),
}


def motor(book: Book, part: Part) -> Charge:
    if gross := book.given(gross_of(part)):
        return one_event(book, part, gross.value, (), by_risk=True)
    if book.spec.motor is None:
        raise lacking(part, "motor = { vehicles_high_limit = …, vehicles_other = … }")
    high, other = (book.setting("motor", book.spec.motor, name, COUNT) for name, _ in book.spec.motor)
    if not (high.value + other.value or premiums_to_earn(book.filing.spec, CALLED_FOR_BY["motor"])):
        book.ledger.assume(TOPIC, Text("With no vehicles insured, the floor of the motor scenario is not applied."))
        return one_event(book, part, 0.0, [high, other], by_risk=True)
    parameters = book.parameters(
        "motor_floor_eur", "motor_multiplier_eur", "motor_low_limit_weight", "motor_capped_weight", "motor_vehicle_cap"
    )
    floor, multiplier, low_weight, capped_weight, cap = (figure.value for figure in parameters)
    vehicles = high.value + low_weight * other.value + capped_weight * min(other.value, cap)
    loss = book.law.from_euro(max(floor, multiplier * math.sqrt(max(vehicles, 0))))
    rate = keyed(book.ledger, "undertaking", book.filing.undertaking, "euro_rate", FACTOR)
    return one_event(book, part, loss, [high, other, *parameters, rate], by_risk=True)


def liability(book: Book, part: Part) -> Charge | None:
    spec = book.spec.liability
    groups, charges = [], []
    for group, (name, label) in enumerate(_LIABILITY_GROUPS.items(), 1):
        within = part.within(name, label)
        if getattr(spec, name, 0) or book.gives(within):
            groups.append(group)
            charges.append(settle(book, within, partial(_liability_group, book, within, group, name)))
    if spec is None and not groups:
        raise lacking(part, "liability = { malpractice = …, employers = …, directors = …, other = … }")
    matrix, parameters = book.law.matrix("liability_correlation", groups)
    return combine(book, part, charges, partial(aggregate, correlation=matrix), parameters)


def _liability_group(book: Book, part: Part, group: int, name: str) -> Charge:
    spec = book.spec.liability
    premium = book.setting("liability", spec or LiabilitySpec(), name)
    factor = book.law.value("liability_factors", "factor", group=group)
    gross = book.add(gross_of(part), factor.value * premium.value, [premium, factor])
    claims, inputs = 1, []
    if limit := getattr(spec.largest_limits, name) if spec else None:
        key = f"liability.largest_limits.{name}"
        inputs = [book.key(key, limit), *book.parameters("liability_limit_multiplier")]
        if gross.value / limit > MAX_LIABILITY_CLAIMS:
            message = Text(
                "This limit would split the loss into over {most:,} claims: is it in the filing's unit?",
                most=MAX_LIABILITY_CLAIMS,
            )
            raise NotComputable(MISSING.finding(message, Location(MANIFEST, column=f"{SECTION}.{key}")))
        claims = math.floor(gross.value / (inputs[1].value * limit)) + 1
    taken = relief(book, part, Losses.of_one_year(np.full(claims, gross.value / claims)), by_risk=True)
    if taken.terms and not limit:
        words = Text("A liability group with no largest limit counts as unlimited cover: its loss is one claim.")
        book.ledger.assume(TOPIC, words)
    return Charge(net_of(book, part, gross, taken._replace(terms=taken.terms and [*taken.terms, *inputs])), gross)


def credit(book: Book, part: Part) -> Charge | None:
    default = part.within("default", Text("default of the largest exposures"))
    recession = part.within("recession", Text("recession"))
    if book.spec.credit is None and not (book.gives(default) or book.gives(recession)):
        raise lacking(part, "credit = { largest_exposures = […], premium = … }")
    charges = [
        settle(book, default, partial(_default, book, default)),
        settle(book, recession, partial(_recession, book, recession)),
    ]
    return combine(book, part, charges)


def _default(book: Book, part: Part) -> Charge:
    if book.spec.credit is None:
        raise lacking(part, "credit")
    risks = listed(book, "credit.largest_exposures", book.spec.credit.largest_exposures)
    count, severity = book.parameters("credit_large_exposures", "credit_loss_given_default")
    by_gross = np.argsort(-risks.sums_insured)[: int(count.value)]
    by_net = np.argsort(risks.facultative - risks.sums_insured)[: int(count.value)]
    loss = severity.value * risks.sums_insured[by_gross].sum()
    gross = book.add(gross_of(part), loss, [*risks.inputs, count, severity])
    return Charge(net_of_risks(book, part, gross, risks.only(by_net), damage=severity.value, one_event=False), gross)


def _recession(book: Book, part: Part) -> Charge:
    if book.spec.credit is None:
        raise lacking(part, "credit")
    premium = book.key("credit.premium", book.spec.credit.premium)
    (share,) = book.parameters("credit_recession_premium_share")
    gross = book.add(gross_of(part), share.value * premium.value, [premium, share])
    # A recession is many small claims, which only proportional and yearly covers reach.
    losses = replace(Losses.of_one_year([]), bulk=np.array([gross.value]))
    return Charge(net_of(book, part, gross, relief(book, part, losses, by_risk=True)), gross)
