import pytest
from pydantic import ValidationError
from pytest import approx

from schemas.curves import Curves
from tests.solvency.filings import RICH, compute, curve, flat, insurer, line, merged, said, values

BEST = "lines.motor.best_estimate"
REINSURER = {"name": "Reinsurer", "kind": "reinsurer", "credit_quality_step": 5, "amount": 100, "risk_mitigation": 0}


def motor(provisions, **solvency2):
    return insurer({"motor": line(4, provisions=provisions)}, **solvency2)


def test_payments_fall_mid_year_and_handling_costs_are_not_ceded():
    data = motor(
        {"payments": [100, 50], "handling_cost": 0.1, "ceded_share": 0.2}, default={"counterparties": [REINSURER]}
    )
    figures = values(data, curves=flat(0.04))
    value = 100 / 1.04**0.5 + 50 / 1.04**1.5
    duration = (0.5 * 100 / 1.04**0.5 + 1.5 * 50 / 1.04**1.5) / value / 1.04
    adjustment = -0.5 * 0.042 / 0.958 * duration * 0.2 * value
    assert figures[f"{BEST}.claims_gross"] == approx(1.1 * value)
    assert figures["best_estimate.default_adjustment"] == approx(adjustment)
    assert figures[f"{BEST}.claims_net"] == approx(0.9 * value - adjustment)


def test_cessions_with_no_reinsurer_listed_are_flagged():
    ledger = compute(motor({"ceded_share": 0.2}))
    assert "not adjusted for default" in said(ledger, "default.no-reinsurers")
    assert "best_estimate.default_adjustment" not in ledger


def test_future_premiums_come_in_before_their_claims_go_out():
    provisions = {
        "payments": [60, 40],
        "unearned_premium": 100,
        "combined_ratio": 0.8,
        "future_premiums": [0, 50],
        "acquisition_cost": 0.1,
    }
    flows = [48, 32 + 24 - 45, 16]
    assert values(motor(provisions), curves=flat(0.05))[f"{BEST}.premium_gross"] == approx(
        sum(flow / 1.05 ** (year + 0.5) for year, flow in enumerate(flows))
    )
    simplified = values(motor(provisions | {"premium_method": "eiopa_formula"}), curves=flat(0.05))
    assert simplified[f"{BEST}.premium_gross"] == approx(80 - 0.1 * 50 / 1.05**1.5)


@pytest.mark.parametrize("provisions", [{"unearned_premium": 10}, {"unearned_premium": 10, "combined_ratio": 93}])
def test_unearned_premium_needs_a_combined_ratio_as_a_fraction(provisions):
    with pytest.raises(ValidationError, match="combined_ratio"):
        compute(motor(provisions))


def test_a_line_with_premiums_and_no_provisions_leaves_the_totals_absent():
    ledger = compute(insurer({"motor": line(4), "fire": line(7, provisions=None)}))
    assert "Add [lines.fire.provisions]" in said(ledger, "provisions.missing")
    assert f"{BEST}.gross" in ledger
    assert (
        not {"best_estimate.gross", "technical_provisions.gross", "scr.total", "bridge.booked"} & ledger.figures.keys()
    )
    assert ledger.verdicts["solvency2"] == "incomplete"


def test_no_unearned_premium_is_never_nil_in_silence():
    writing = compute(motor({"unearned_premium": None}))
    assert "no unexpired cover" in said(writing, "provisions.missing")
    assert writing.facts["scr.missing"] == "scr.nonlife.lapse"
    assert said(
        compute(insurer({"motor": line(4, premium=0, provisions={"unearned_premium": None})})),
        "provisions.no-unexpired-risk",
    )


@pytest.mark.parametrize(("edition", "margin"), [("2019", 4.311641), ("2027", 2.879169)])
def test_the_risk_margin_of_a_level_scr_matches_the_published_example(edition, margin):
    data = insurer(risk_margin={"method": "projection", "projected_scr": [8] * 10})
    assert values(data, edition, flat(0.02))["risk_margin.total"] == approx(margin, abs=1e-6)


def test_the_2027_decay_stops_at_a_half():
    data = insurer(risk_margin={"method": "projection", "projected_scr": [0] * 20 + [100]})
    assert values(data, "2027")["risk_margin.total"] == approx(4.75 * 0.5)


def test_eiopas_four_methods():
    figures = values(motor({"payments": [600, 400]}, risk_margin={"reference_scr": 200, "percentage": 0.03}))
    assert figures["risk_margin.total"] == figures["risk_margin.proportional"] == approx(0.06 * (200 + 80))
    assert figures["risk_margin.projection"] == approx(0.06 * (200 + 3 * 0.09 * 400 + 0.03 * 400))
    assert figures["risk_margin.duration"] == approx(0.06 * 0.9 * 200)
    assert figures["risk_margin.percentage"] == approx(30)


def test_the_risk_margin_ignores_the_volatility_adjustment():
    data = motor({"payments": [600, 400]}, risk_margin={"reference_scr": 200})
    plain = values(data, curves=flat(0.02))
    adjusted = values(data, curves=Curves("curve.csv", curve([0.02] * 5), curve([0.03] * 5)))
    assert adjusted["best_estimate.gross"] < plain["best_estimate.gross"]
    assert adjusted["risk_margin.total"] == approx(plain["risk_margin.total"])


def test_the_reference_undertaking_has_no_new_business_market_risk_banks_or_tax_relief():
    bank = {"name": "Bank", "kind": "bank", "credit_quality_step": 4, "amount": 5000}
    data = insurer(
        {
            "motor": line(
                4, 1000, 2000, provisions={"unearned_premium": 500, "combined_ratio": 1}, capital={"lapse_refund": 0}
            )
        },
        {"scr.market": 900},
        default={"counterparties": [bank]},
        deferred_tax={"rate": 0.3, "capacity": 900},
    )
    assert values(data)["risk_margin.reference_scr"] == approx(3 * (40**2 + 40 * 90 + 90**2) ** 0.5 + 0.03 * 2000)


@pytest.mark.parametrize(
    ("data", "remedy"),
    [
        (insurer(default=None), "give reference_scr"),
        (motor({"payments": [-50]}, risk_margin={"reference_scr": 5}), 'method = "projection"'),
        (insurer(risk_margin={"method": "projection", "projected_scr": [1] * 40}), "at least 40 years"),
    ],
)
def test_a_risk_margin_that_cannot_be_had_is_absent_with_a_remedy(data, remedy):
    ledger = compute(data)
    assert remedy in said(ledger, "risk-margin.absent")
    assert not {"risk_margin.total", "technical_provisions.gross"} & ledger.figures.keys()


def test_the_riskier_and_longer_line_takes_more_of_the_margin():
    lines = {"motor": line(4, provisions={"payments": [0, 1000]}), "liability": line(8)}
    figures = values(insurer(lines, risk_margin={"reference_scr": 100}))
    assert figures["lines.motor.risk_margin"] == approx(figures["risk_margin.total"] * 0.18 / 0.29)
    assert figures["lob.4.risk_margin"] + figures["lob.8.risk_margin"] == approx(figures["risk_margin.total"])


@pytest.mark.parametrize("given", [{}, {f"{BEST}.claims_gross": 8000}, {"best_estimate.premium_gross": 1}])
def test_the_bridge_ends_at_the_best_estimate(given):
    ledger = compute(merged(RICH, {"solvency2": {"given": given}}), curves=flat(0.03))
    for prefix in ("", "lines.motor."):
        steps = ledger.under(f"{prefix}bridge")
        assert sum(step.value for step in steps.values()) == approx(ledger[f"{prefix}best_estimate.gross"].value)
    assert ("bridge.given" in ledger) == bool(given)
    assert ledger["bridge.reestimate"].value == -500


def test_a_given_provision_needs_no_cash_flows_and_is_still_ceded():
    given = {f"{BEST}.claims_gross": 1100, "risk_margin.total": 50}
    ledger = compute(motor({"payments": None, "handling_cost": 0.1, "ceded_share": 0.2}, given=given))
    assert ledger["technical_provisions.net"].value == approx(950)
    assert ledger.verdicts["solvency2"] == "covered"
