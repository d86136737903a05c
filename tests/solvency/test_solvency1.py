"""No worked example of Solvency I is published, so apart from the motor sample these are worked by hand."""

import tomllib
from datetime import date

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import ValidationError
from pytest import approx

from tests.solvency.filings import UNDERTAKING, compute, merged, said, values
from tests.support import DATA, SAMPLES, expected_figures

AMOUNTS = {
    "gross_written": 100_000,
    "gross_earned": 90_000,
    "claims_paid": [50_000, 50_000, 50_000],
    "provision_start": 0,
    "provision_end": 0,
    "net_incurred": 120_000,
}
LIFE = {
    "mathematical_provisions": 200_000,
    "mathematical_provisions_net": 100_000,
    "capital_at_risk": 500_000,
    "capital_at_risk_term_3_years": 300_000,
    "capital_at_risk_term_5_years": 200_000,
    "capital_at_risk_net": 600_000,
}
LIFE_MARGIN = 0.04 * 200_000 * 0.85 + (1500 + 300 + 300) * 0.6


def company(year=2004, ramo=10, amounts=None, **section):
    data = {
        "undertaking": UNDERTAKING | {"valuation_date": date(year, 12, 31)},
        "lines": {"main": {"class": ramo, "solvency1": AMOUNTS}},
        "solvency1": {"prior_required": 0, "available": {"capital": 50_000}},
    }
    return merged(data, {"lines": {"main": {"solvency1": amounts or {}}}, "solvency1": section})


def test_the_motor_sample_matches_the_independent_figures():
    figures = values(tomllib.loads((SAMPLES / "motor-2004" / "filing.toml").read_text(encoding="utf-8")))
    expected = {
        id: value
        for id, value in expected_figures(DATA / "expected" / "motor-2004.csv").items()
        if id.startswith("solvency1")
    }
    assert len(expected) == 7
    assert {id: figures[id] for id in expected} == expected


@pytest.mark.parametrize(
    ("year", "edition", "premiums", "claims", "minimum"),
    [
        (2003, "1973", 10_000, 7000, 400),
        (2004, "2002", 50_000, 35_000, 3000),
        (2007, "2006", 53_100, 37_200, 3200),
        (2011, "2009", 57_500, 40_300, 3500),
        (2012, "2011", 61_300, 42_900, 3700),
        (2024, "2011", 61_300, 42_900, 3700),
    ],
)
def test_each_edition_has_its_thresholds(year, edition, premiums, claims, minimum):
    ledger = compute(company(year))
    assert ledger.facts["solvency1.edition"] == edition
    assert ledger["solvency1.premium_basis"].value == approx(0.8 * (0.16 * 100_000 + 0.02 * premiums))
    assert ledger["solvency1.claims_basis"].value == approx(0.8 * (0.23 * 50_000 + 0.03 * claims))
    assert ledger["solvency1.minimum_fund"].value == approx(minimum)
    assert ("ended in 2015" in said(ledger, "solvency1.assumed")) == (year == 2024)


def test_a_date_before_the_first_directive_has_no_edition():
    ledger = compute(company(1970))
    assert "edition under [solvency1]" in said(ledger, "solvency1.no-edition")
    assert not ledger.results()
    assert "solvency1.required" in compute(company(1970, edition=1973))


@pytest.mark.parametrize(("year", "ramo", "premiums"), [(2004, 13, 180_000), (2004, 10, 120_000), (2003, 13, 100_000)])
def test_the_uplift_and_earned_premiums_came_in_2002_and_pass_over_motor(year, ramo, premiums):
    assert values(company(year, ramo, {"gross_earned": 120_000}))["solvency1.premiums"] == premiums


@pytest.mark.parametrize(("net", "retention"), [(30_000, 0.5), (None, 1), (120_000, 0.8)])
def test_retention_is_measured_before_the_uplift_and_has_a_floor(net, retention):
    assert values(company(ramo=13, amounts={"net_incurred": net}))["solvency1.retention"] == approx(retention)


def test_the_first_edition_takes_one_year_of_retention_and_no_floor_from_the_last():
    last_year = {"net_incurred_last_year": 30_000, "gross_incurred_last_year": 50_000}
    figures = values(company(2003, amounts=last_year, prior_required=99_000))
    assert figures["solvency1.required"] == approx(0.6 * 16_200)
    assert "three-year ratio stands in" in said(compute(company(2003)), "solvency1.assumed")


@pytest.mark.parametrize(("closing", "required"), [(90, 18_000), (150, 20_000), (None, 20_000), (10, 13_600)])
def test_the_margin_falls_no_faster_than_the_provision(closing, required):
    data = company(prior_required=20_000, net_provision_opening=100, net_provision_closing=closing)
    assert values(data)["solvency1.required"] == approx(required)


def test_health_run_like_life_has_a_third_of_the_rates():
    health = company(ramo=2, amounts={"health_like_life": True})
    assert values(health)["solvency1.required"] == approx(13_600 / 3)
    mixed = merged(health, {"lines": {"fire": {"class": 8, "solvency1": AMOUNTS}}})
    assert values(mixed)["solvency1.required"] == approx(0.8 * 33_000 * 2 / 3)


def test_seven_years_for_credit_keep_a_three_year_retention():
    amounts = {"claims_paid": [10_000] * 7, "net_incurred": 18_000, "gross_incurred": 30_000}
    assert values(company(ramo=14, amounts=amounts))["solvency1.claims_basis"] == approx(0.26 * 10_000 * 0.6)
    assert said(compute(company(ramo=10, amounts=amounts)), "solvency1.long-period")


@pytest.mark.parametrize("amounts", [{"claims_paid": [1, 2]}, {"claims_paid": [1] * 7}])
def test_a_wrong_reference_period_gives_no_margin(amounts):
    ledger = compute(company(ramo=14, amounts=amounts))
    assert said(ledger, "solvency1.reference-period")
    assert "solvency1.required" not in ledger
    assert ledger.verdicts["solvency1"] == "incomplete"


@pytest.mark.parametrize(
    ("capital", "verdict", "rule"),
    [(13_599, "recovery_plan", "solvency1.margin-short"), (4500, "finance_plan", "solvency1.fund-short")],
)
def test_a_shortfall_is_a_warning_that_names_the_plan(capital, verdict, rule):
    ledger = compute(company(available={"capital": capital}, net_provision_opening=1, net_provision_closing=1))
    assert ledger.verdicts["solvency1"] == verdict
    assert [(finding.rule, finding.severity) for finding in ledger.findings] == [(rule, "warning")]


def test_a_small_insurer_must_hold_the_minimum_fund():
    small = {"gross_written": 1000, "gross_earned": 0, "claims_paid": [0, 0, 0], "net_incurred": 0}
    ledger = compute(company(ramo=8, amounts=small, available={"capital": 1800}))
    assert ledger["solvency1.required"].value == approx(180)
    assert ledger["solvency1.ratio"].value == approx(0.9)
    assert ledger.verdicts["solvency1"] == "finance_plan"
    mutual = compute(company(ramo=8, amounts=small, available={"capital": 1800}, mutual_reduction=True))
    assert mutual.verdicts["solvency1"] == "covered"


@pytest.mark.parametrize(
    ("year", "ramo", "section", "minimum"),
    [
        (2003, 17, {}, 200),
        (2003, 8, {}, 300),
        (2003, 14, {"large_credit_business": True}, 1400),
        (2004, 8, {"authorised_classes": [13]}, 3000),
        (2012, 8, {"kind": "captive_reinsurance"}, 1200),
    ],
)
def test_the_minimum_fund_follows_the_business(year, ramo, section, minimum):
    assert values(company(year, ramo, **section))["solvency1.minimum_fund"] == approx(minimum)


@pytest.mark.parametrize(
    ("items", "available"),
    [
        ({"capital": 20_000, "subordinated_dated": 9000, "subordinated_undated": 9000}, 20_000 + 6800),
        ({"capital": 6000, "subordinated_dated": 9000}, 8000),
        ({"capital": 20_000, "unpaid_capital": 4000, "supplementary_calls": 9000}, 20_000 + 2000 + 6800),
        ({"capital": 20_000, "losses": 21_000, "subordinated_undated": 9000}, -1000),
    ],
)
def test_limited_items_count_against_the_lesser_margin(items, available):
    assert values(company(available=items))["solvency1.available"] == approx(available)


@given(st.floats(1, 30_000), st.floats(0, 30_000), st.floats(0, 30_000))
def test_subordinated_items_never_pass_half_of_either_margin(capital, dated, undated):
    figures = values(
        company(available={"capital": capital, "subordinated_dated": dated, "subordinated_undated": undated})
    )
    lesser = min(figures["solvency1.available"], figures["solvency1.required"])
    assert figures["solvency1.available"] - capital == approx(
        min(undated + min(dated, lesser / 4), lesser / 2), abs=1e-6
    )


def test_unpaid_capital_needs_a_quarter_paid_up_and_does_not_cover_the_fund():
    ledger = compute(company(available={"capital": 20_000, "unpaid_capital": 80_000}))
    assert ledger["solvency1.available"].value == 20_000
    assert "Only 20%" in said(ledger, "solvency1.unpaid-capital")
    assert compute(company(available={"capital": 4000, "unpaid_capital": 4000})).verdicts["solvency1"] == "finance_plan"


def test_life_alone():
    others = {"linked_with_fixed_expenses": 10_000, "tontine_assets": 1000, "supplementary_premiums": 2000}
    figures = values(merged(company(life=LIFE | others), {"lines": None}))
    assert figures["solvency1.required"] == approx(LIFE_MARGIN + 100 * 0.85 + 10 + 360)
    with pytest.raises(ValidationError, match="exceeds its gross"):
        compute(company(life={"mathematical_provisions_net": 1}))


def test_a_composite_covers_each_activity_by_itself():
    ledger = compute(company(life=LIFE | {"available": {"capital": 5000}}))
    assert ledger["solvency1.required"].value == approx(13_600 + LIFE_MARGIN)
    assert ledger["solvency1.ratio"].value > 2
    assert ledger.verdicts == {
        "solvency1": "recovery_plan",
        "solvency1.nonlife": "covered",
        "solvency1.life": "recovery_plan",
    }
    pooled = compute(company(life=LIFE))
    assert pooled["solvency1.ratio"].value == approx(50_000 / (13_600 + LIFE_MARGIN))
    assert "covered by itself" in said(pooled, "solvency1.assumed")


def test_a_line_left_out_or_no_available_margin_is_never_called_covered():
    ledger = compute(merged(company(), {"lines": {"fire": {"class": 8}}}))
    assert "[lines.fire.solvency1]" in said(ledger, "solvency1.incomplete")
    assert (ledger.verdicts["solvency1"], ledger.facts["solvency1.missing"]) == ("incomplete", "fire")
    assert "solvency1.ratio" not in ledger
    assert (
        compute(merged(company(life=LIFE), {"lines": {"main": {"solvency1": None}}})).verdicts["solvency1"]
        == "incomplete"
    )
    assert compute(company(available=None)).verdicts["solvency1"] == "incomplete"


def test_net_claims_above_the_gross_are_flagged():
    assert "150,000" in said(compute(company(amounts={"net_incurred": 160_000})), "solvency1.net-above-gross")
