"""Counterparty default risk: Articles 189 and 200-202."""

import math
from collections.abc import Sequence

import numpy as np

from rules.derive import derive, keyed, total
from rules.law import Law
from rules.solvency2.charges import Charge, charge_of, combine
from rules.solvency2.counterparties import PATH, Counterparty, default_parameter, loss_given_default, risk_mitigation
from rules.solvency2.names import NAMES
from schemas.ledger import RATIO, Figure, InputCell
from schemas.spec.solvency2 import DefaultSpec
from schemas.text import Text
from schemas.triangle import Floats

VARIANCE_CONSTANTS = ("v_inter_constant", "v_intra_numerator", "v_intra_denominator")
BANDS = ("sigma_ratio_low", "sigma_ratio_high", "multiplier_low", "multiplier_high")


def loss_deviation(probabilities: Floats, losses: Floats, inter: float, numerator: float, denominator: float) -> float:
    """Article 201, by single name. A name that cannot default adds nothing."""
    p, losses = probabilities[probabilities > 0], losses[probabilities > 0]
    spread = p * (1 - p) * losses
    between = spread @ (1 / (inter * np.add.outer(p, p) - np.outer(p, p))) @ spread
    within = (numerator * p * (1 - p) / (denominator - p)) @ losses**2
    return math.sqrt(max(float(between + within), 0))


def type1_charge(
    deviation: float, losses: float, low: float, high: float, times_low: float, times_high: float
) -> float:
    if deviation <= low * losses:
        return times_low * deviation
    return times_high * deviation if deviation <= high * losses else losses


def default_risk(
    spec: DefaultSpec | None, parties: Sequence[Counterparty], underwriting: Sequence[Charge], law: Law
) -> Charge:
    ledger = law.ledger
    if spec:
        mitigation = risk_mitigation(spec, parties, underwriting, law)
        for party in parties:
            loss_given_default(party, mitigation, law)
        type1(parties, "scr.default.type1", law)
        _type2(spec, law)
    elif not any(f"scr.default.{name}" in ledger.given for name in ("type1", "type2")):
        return charge_of("scr.default", None, ledger)
    parts = [charge_of(f"scr.default.{name}", None, ledger) for name in ("type1", "type2")]
    if (correlation := default_parameter(law, "type1_type2_correlation")) is None:
        return charge_of("scr.default", None, ledger)
    return combine(
        "scr.default", lambda a, b: both_types(a, b, correlation.value), parts, ledger, [correlation], "Art 189"
    )


def both_types(first: float, second: float, correlation: float) -> float:
    return math.sqrt(max(first**2 + 2 * correlation * first * second + second**2, 0))


def type1(parties: Sequence[Counterparty], id: str, law: Law) -> Figure | None:
    """Once the parties' losses given default are on record."""
    ledger = law.ledger
    losses = [ledger.get(f"{party.id}.loss_given_default") for party in parties]
    names = np.unique([party.spec.group or party.spec.name for party in parties], return_inverse=True)[1].astype(int)

    def deviation(inter: float, numerator: float, denominator: float, *values: float) -> float:
        probability, loss = np.reshape(values, (2, len(parties)))
        by_name, expected = np.bincount(names, loss).astype(float), np.bincount(names, loss * probability)
        average = np.divide(expected, by_name, out=np.zeros_like(by_name), where=by_name > 0)
        return loss_deviation(average, by_name, inter, numerator, denominator)

    constants = [default_parameter(law, name) for name in VARIANCE_CONSTANTS]
    arguments = [*constants, *(party.probability for party in parties), *losses]
    return derive(
        ledger,
        id,
        NAMES["scr.default.type1"],
        type1_charge,
        derive(ledger, f"{id}.deviation", Text("Deviation of the losses"), deviation, *arguments, source="Art 201"),
        total(ledger, f"{id}.losses", Text("All losses given default"), losses, "Art 200"),
        *(default_parameter(law, name) for name in BANDS),
        source="Art 200",
    )


def _type2(spec: DefaultSpec, law: Law) -> Figure | None:
    return derive(
        law.ledger,
        "scr.default.type2",
        NAMES["scr.default.type2"],
        lambda overdue_rate, overdue, other_rate, *others: overdue_rate * overdue + other_rate * sum(others),
        default_parameter(law, "type2_intermediaries_overdue_3_months", RATIO),
        keyed(law.ledger, PATH, spec, "overdue_intermediaries"),
        default_parameter(law, "type2_other", RATIO),
        keyed(law.ledger, PATH, spec, "other_receivables"),
        *([_mortgages(spec, law)] if spec.mortgages else []),
        source="Art 202",
    )


def _mortgages(spec: DefaultSpec, law: Law) -> Figure | None:
    cells = [
        InputCell(f"{position} / {key}", getattr(mortgage, key), column=f"{PATH}.mortgages")
        for position, mortgage in enumerate(spec.mortgages, 1)
        for key in ("loan", "property_value")
    ]
    return derive(
        law.ledger,
        "scr.default.mortgages",
        Text("Loss given default on mortgages"),
        lambda haircut, floor: sum(max(m.loan - haircut * m.property_value, floor * m.loan) for m in spec.mortgages),
        default_parameter(law, "mortgage_haircut", RATIO),
        default_parameter(law, "mortgage_floor", RATIO),
        also=[law.ledger.table(f"{PATH}.mortgages", Text("Mortgage loans"), "filing.toml", cells)],
        source="Art 192(4)",
    )
