"""Small filings as dictionaries, run in memory through the solvency checks and stages alone."""

import copy
from datetime import date

import numpy as np

from rules.checks.solvency import check_solvency
from rules.editions import law_for
from rules.solvency1.assessment import assess_solvency1
from rules.solvency2.assessment import assess_solvency2
from schemas.curves import Curve, Curves
from schemas.filing import Filing, Line
from schemas.findings import Location
from schemas.ledger import Ledger
from schemas.spec.filing import FilingSpec

UNDERTAKING = {"name": "Insurer", "valuation_date": date(2024, 12, 31), "currency": "EUR", "unit": 1000}


def curve(rates, maturities=None):
    maturities = np.array(maturities or range(1, len(rates) + 1))
    return Curve(maturities, np.array(rates, dtype=float), [Location()] * len(rates))


def flat(rate, years=30):
    return Curves("curve.csv", curve([rate] * years))


def line(business, provision=1000, premium=1000, **sections):
    """On a nil curve its claims provision and its premium volume are the two amounts."""
    keys = ("gross_earned_prior", "gross_earned_last", "net_earned_last", "net_earned_next", "net_written_last")
    return merged(
        {
            "line_of_business": business,
            "provisions": {"payments": [provision], "unearned_premium": 0},
            "premiums": dict.fromkeys(keys, premium),
        },
        sections,
    )


def insurer(lines=None, given=None, **solvency2):
    """Complete, with every module but premium and reserve risk and operational risk at nil."""
    lines = {"motor": line(4)} if lines is None else lines
    modules = {"scr.market": 0}
    for each in lines.values():
        modules[
            "scr.health.catastrophe" if each.get("line_of_business") in (1, 2, 3) else "scr.nonlife.catastrophe"
        ] = 0
    section = {"curve": "curve.csv", "default": {}, "own_funds": {"tier1_unrestricted": 100_000}, "given": modules}
    return {
        "undertaking": UNDERTAKING,
        "lines": lines,
        "solvency2": merged(section, {"given": given or {}, **solvency2}),
    }


def merged(base, changes):
    """A copy with the changes laid over it, table by table. None removes a key."""
    result = copy.deepcopy(base)
    for key, value in changes.items():
        if value is None:
            result.pop(key, None)
        elif isinstance(value, dict):
            result[key] = merged(result.get(key, {}), value)
        else:
            result[key] = value
    return result


NIL_CURVE = flat(0)


def compute(data, edition=None, curves=NIL_CURVE, triangles=None):
    spec = FilingSpec.model_validate(data)
    undertaking = spec.undertaking
    lines = {name: Line(name, each, undertaking, triangles or {}) for name, each in spec.lines.items()}
    filing = Filing(spec, lines, curves if spec.solvency2 and spec.solvency2.curve else None)
    ledger = Ledger(undertaking.money, spec.solvency2.given if spec.solvency2 else {})
    rate = 1 if undertaking.currency == "EUR" else undertaking.euro_rate
    law = law_for(ledger, undertaking.valuation_date, edition, spec.parameters, rate and rate / undertaking.unit)
    ledger.report(*check_solvency(filing, law))
    if spec.solvency1 or any(each.solvency1 for each in spec.lines.values()):
        assess_solvency1(filing, law, ledger)
    if spec.solvency2:
        assess_solvency2(filing, {}, law, ledger)
    return ledger


def values(data, *arguments, **options):
    return {id: figure.value for id, figure in compute(data, *arguments, **options).results().items()}


def said(ledger, rule):
    """The messages of one rule, as one string."""
    findings = (each for finding in ledger.findings for each in (finding, *finding.related))
    return " ".join(str(finding.message) for finding in findings if finding.rule == rule)


# One of nearly everything, for the tests that go through every key or every figure.
RICH = merged(
    insurer(
        {
            "motor": line(
                4,
                premium=9000,
                provisions={
                    "payments": [5000, 3000, 1000],
                    "booked": 9500,
                    "handling_cost": 0.04,
                    "ceded_share": 0.1,
                    "unearned_premium": 4000,
                    "combined_ratio": 0.9,
                    "future_premiums": [500, 200],
                    "acquisition_cost": 0.05,
                },
                premiums={"future_existing": 300, "future_new": 100, "future_new_multi_year": 200},
                capital={
                    "lapse_refund": 0.95,
                    "regions": [{"region": 4, "premium": 3, "reserve": 2}, {"region": 2, "premium": 1, "reserve": 2}],
                    "adverse_development_cover": {"attachment": 8000, "cover": 900, "additional_premium": 50},
                    "loss_ratios": {"earned": [8000] * 7, "ratios": [0.7, 0.8, 0.6, 0.9, 0.7, 0.75, 0.8]},
                },
                solvency1={
                    "gross_written": 90_000,
                    "gross_earned": 88_000,
                    "claims_paid": [50_000, 55_000, 60_000],
                    "provision_start": 70_000,
                    "provision_end": 80_000,
                    "recoveries": 1000,
                    "net_incurred": 150_000,
                },
            )
            | {"class": 10},
            "health": line(
                1,
                premium=2000,
                provisions={"payments": [800, 100], "unearned_premium": 600, "combined_ratio": 0.8},
                capital={"lapse_groups": [{"best_estimate": 400, "after_termination": 550}]},
                solvency1={
                    "gross_written": 2000,
                    "gross_earned": 1900,
                    "claims_paid": [900, 1000, 1100],
                    "provision_start": 700,
                    "provision_end": 900,
                    "health_like_life": True,
                },
            ),
            "annuities": {"line_of_business": 34, "provisions": {"payments": [90] * 5}},
        },
        {"scr.market": 2000, "scr.nonlife.catastrophe": 1500, "scr.health.catastrophe": 200, "scr.life": 40},
        default={
            "overdue_intermediaries": 50,
            "other_receivables": 700,
            "mortgages": [{"loan": 100, "property_value": 90}],
            "counterparties": [
                {"name": "Reinsurer", "kind": "reinsurer", "credit_quality_step": 2, "amount": 900, "collateral": 100},
                {"name": "Captive", "kind": "reinsurer", "solvency_ratio": 1.3, "amount": 300, "risk_mitigation": 500},
                {"name": "Bank", "kind": "bank", "credit_quality_step": 3, "amount": 2000},
            ],
        },
        extrapolation={"ufr": 0.033, "last_liquid_point": 3, "alpha": 0.1},
        risk_margin={"percentage": 0.05},
        intangible_assets=100,
        capital_add_on=150,
        life={"capital_at_risk": 1000},
        deferred_tax={"rate": 0.3, "capacity": 5000},
        own_funds={"tier1_unrestricted": 7000, "tier1_restricted": 2500, "tier2": 1000, "tier3": 2000},
    ),
    {
        "solvency1": {
            "prior_required": 16_000,
            "net_provision_opening": 70_000,
            "net_provision_closing": 69_000,
            "available": {"capital": 9000, "intangibles": 500, "subordinated_dated": 6000, "unpaid_capital": 2000},
            "life": {"mathematical_provisions": 5000, "mathematical_provisions_net": 4500, "capital_at_risk": 9000},
        }
    },
)
