import math

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from tests.solvency.filings import RICH, compute, insurer, line, merged, said, values

REQUIREMENTS = {"scr.total": 1000, "mcr.total": 400}


def party(name, kind, amount, step=None, **terms):
    return merged({"name": name, "kind": kind, "amount": amount}, {"credit_quality_step": step, **terms})


def default(*parties, edition=None, **section):
    return compute(insurer(default={"counterparties": list(parties), **section}), edition)


def test_default_matches_the_example_published_with_solvency2sf():
    banks = [party("A", "bank", 1e6, 6), party("B", "bank", 1e6, 4), party("C", "bank", 1e7, 1)]
    ledger = default(
        *banks, party("R", "reinsurer", 5e6, 1, risk_mitigation=8e6), overdue_intermediaries=5e5, other_receivables=1e6
    )
    assert ledger["scr.default.type1.deviation"].value == approx(294_017.717209)
    assert ledger["scr.default.type1"].value == approx(882_053.151628)
    assert ledger["scr.default.type2"].value == approx(600_000)
    assert ledger["scr.default"].value == approx(1_389_915.680451)


@pytest.mark.parametrize(
    ("step", "charge"), [(3, 3 * (0.0024 * 0.9976) ** 0.5), (4, 5 * (0.012 * 0.988) ** 0.5), (5, 1)]
)
def test_one_name_falls_in_each_of_the_three_bands(step, charge):
    assert default(party("Bank", "bank", 1, step))["scr.default"].value == approx(charge)


def test_a_group_or_a_repeated_name_is_one_name():
    whole = default(party("Bank", "bank", 200, 3))["scr.default"].value
    halves = [party(name, "bank", 100, 3) for name in "AB"]
    assert default(*halves)["scr.default"].value < whole
    assert default(*(half | {"group": "G"} for half in halves))["scr.default"].value == approx(whole)
    assert default(halves[0], halves[0])["scr.default"].value == approx(whole)


@pytest.mark.parametrize(
    ("kind", "terms", "probability"),
    [
        ("reinsurer", {"solvency_ratio": 1.375}, 0.0015),
        ("reinsurer", {"solvency_ratio": 3}, 0.0001),
        ("bank", {"equivalent_regime": True}, 0.005),
        ("sovereign", {}, 0),
        ("other", {}, 0.042),
    ],
)
def test_the_probability_of_an_unrated_name(kind, terms, probability):
    assert default(party("X", kind, 1, **terms))["scr.default.counterparties.X.probability"].value == approx(
        probability
    )


@pytest.mark.parametrize(
    ("kind", "terms", "edition", "loss"),
    [
        ("reinsurer", {}, "2019", 600 - 50),
        ("reinsurer", {"collateral_in_full": True}, "2019", 600 - 100),
        ("reinsurer", {"encumbered": True}, "2019", 1080 - 18),
        ("reinsurer", {"encumbered": True}, "2027", 1080 - 90),
        ("derivative", {}, "2019", 1260 - 90),
    ],
)
def test_loss_given_default(kind, terms, edition, loss):
    ledger = default(party("X", kind, 1000, 2, risk_mitigation=400, collateral=100, **terms), edition=edition)
    assert ledger["scr.default.counterparties.X.loss_given_default"].value == approx(loss)


def test_risk_mitigation_that_is_left_out_is_spread_or_derived_but_never_nil():
    parties = [party("A", "reinsurer", 300, 2), party("B", "reinsurer", 100, 2)]
    assert default(*parties, risk_mitigation=80)["scr.default.counterparties.A.risk_mitigation"].value == approx(60)
    derived = default(*parties)
    assert derived["scr.default.counterparties.A.risk_mitigation"].value == approx(0.3 * derived["scr.nonlife"].value)
    assert "A, B" in said(derived, "default.risk-mitigation")


def test_the_2027_mortgage_floor_must_be_supplied():
    mortgages = [{"loan": 100, "property_value": 100}]
    assert default(mortgages=mortgages)["scr.default"].value == approx(3)
    assert default(mortgages=mortgages, edition="2027").facts["scr.missing"] == "scr.default.type2"


@pytest.mark.parametrize(
    ("ratio", "capital", "charge"),
    [
        (0.8, {"lapse_refund": 1}, 0.4 * 200 * 0.9),
        (1.1, {"lapse_refund": 1}, 0),
        (
            0.8,
            {
                "lapse_groups": [
                    {"best_estimate": 5, "after_termination": 15},
                    {"best_estimate": 9, "after_termination": 0},
                ]
            },
            4,
        ),
    ],
)
def test_lapse_takes_only_the_policies_worth_keeping(ratio, capital, charge):
    provisions = {"unearned_premium": 1000, "combined_ratio": ratio, "ceded_share": 0.1}
    assert values(insurer({"motor": line(4, provisions=provisions, capital=capital)}))["scr.nonlife.lapse"] == approx(
        charge
    )


def test_the_mcr_matches_solvency2sf():
    books = {1: (6, 8), 4: (60, 40), 5: (5, 10), 7: (21, 25), 8: (12, 5)}
    data = insurer({str(number): line(number, *book) for number, book in books.items()}, {"scr.total": 35})
    figures = values(merged(data, {"undertaking": {"unit": 1e6}}))
    assert [figures[f"mcr.{name}"] for name in ("linear", "corridor_floor", "absolute_floor", "total")] == approx(
        [16.383, 8.75, 4, 15.75]
    )


@pytest.mark.parametrize(("basic", "charge"), [(31, 3.48), (10, 3)])
def test_operational_risk_matches_solvency2sf_and_has_its_cap(basic, charge):
    data = insurer({"motor": line(4, 110, 100, premiums={"gross_earned_prior": 70})}, {"scr.basic": basic})
    assert values(data)["scr.operational"] == approx(charge)


@pytest.mark.parametrize(
    ("lines", "kind", "edition", "floor"),
    [
        ([line(7)], "insurance", "2019", 2700),
        ([line(7)], "insurance", "2016", 2500),
        ([line(6) | {"class": 7}], "insurance", "2019", 2700),
        ([line(6)], "insurance", "2019", 4000),
        ([line(7), line(32)], "insurance", "2019", 6700),
        ([line(4)], "captive_reinsurance", "2019", 1300),
    ],
)
def test_the_absolute_floor_follows_the_business(lines, kind, edition, floor):
    data = insurer(dict(zip("ab", lines, strict=False)), kind=kind)
    assert values(data, edition)["mcr.absolute_floor"] == approx(floor)


def test_life_lines_need_their_module_given_and_enter_the_mcr_and_operational_risk():
    lines = {"motor": line(4, 0, 0), "profit": line(30, 1000, 100), "annuities": line(34, 500, premiums=None)}
    life = {"future_discretionary": 100, "capital_at_risk": 10_000}
    assert compute(insurer(lines, life=life)).facts["scr.missing"] == "scr.life"
    figures = values(insurer(lines, {"scr.life": 100}, life=life))
    assert figures["mcr.linear"] == approx(0.037 * 900 - 0.052 * 100 + 0.021 * 500 + 7)
    assert figures["scr.operational"] == approx(0.0045 * 1500)


@pytest.mark.parametrize(
    ("scenario", "edition", "correlation"), [("up", "2019", 0), (None, "2019", 0.5), ("down", "2027", 0.25)]
)
def test_market_risk_may_be_given_by_sub_module(scenario, edition, correlation):
    risks = {"interest": 30, "equity": 0, "property": 0, "spread": 40, "concentration": 0, "currency": 0}
    data = insurer(
        given={"scr.market": None} | {f"scr.market.{risk}": charge for risk, charge in risks.items()},
        interest_scenario=scenario,
    )
    assert values(data, edition)["scr.market"] == approx(math.sqrt(2500 + 2400 * correlation))


@pytest.mark.parametrize(("capacity", "relief"), [(1000, 300), (120, 120)])
def test_intangibles_tax_relief_and_the_add_on(capacity, relief):
    given = {"scr.nonlife": 920, "scr.operational": 100, "scr.adjustment.technical_provisions": -100}
    data = insurer(
        given=given, intangible_assets=100, capital_add_on=50, deferred_tax={"rate": 0.3, "capacity": capacity}
    )
    assert values(data)["scr.total"] == approx(1000 - relief + 50)


@pytest.mark.parametrize(
    ("funds", "for_scr", "for_mcr"),
    [
        ({"tier1_unrestricted": 800, "tier1_restricted": 300, "tier3": 900}, 1000 + 100 + 150, 1000 + 80),
        ({"tier1_unrestricted": 800, "tier2": 450, "tier3": 900}, 800 + 450 + 50, 800 + 80),
        ({"tier1_unrestricted": 800, "ancillary_tier2": 900}, 800 + 500, 800),
        ({"tier1_unrestricted": -50, "tier1_restricted": 60}, 10, 10),
    ],
)
def test_the_tiers_count_up_to_their_limits(funds, for_scr, for_mcr):
    figures = values(insurer(given=REQUIREMENTS, own_funds=funds))
    assert (figures["own_funds.eligible_scr"], figures["own_funds.eligible_mcr"]) == approx((for_scr, for_mcr))


@pytest.mark.parametrize(
    ("funds", "verdict", "rules"),
    [
        (1000, "covered", []),
        (999, "scr_breached", ["scr.breached"]),
        (399, "mcr_breached", ["scr.breached", "mcr.breached"]),
    ],
)
def test_a_breach_is_a_warning(funds, verdict, rules):
    ledger = compute(insurer(given=REQUIREMENTS, own_funds={"tier1_unrestricted": funds}))
    assert ledger.verdicts["solvency2"] == verdict
    assert [(finding.rule, finding.severity) for finding in ledger.findings] == [(rule, "warning") for rule in rules]


def test_no_own_funds_no_ratio():
    ledger = compute(insurer(own_funds=None))
    assert said(ledger, "own-funds.missing")
    assert (ledger.under("own_funds"), ledger.verdicts["solvency2"]) == ({}, "incomplete")


@pytest.mark.parametrize(
    ("change", "missing"),
    [
        ({"solvency2": {"given": {"scr.market": None}}}, "scr.market"),
        ({"solvency2": {"given": {"scr.life": None}}}, "scr.life"),
        ({"solvency2": {"default": None}}, "scr.default"),
        ({"solvency2": {"given": {"scr.health.catastrophe": None}}}, "scr.health.catastrophe"),
        ({"lines": {"motor": {"capital": {"lapse_refund": None}}}}, "scr.nonlife.lapse"),
        ({"lines": {"motor": {"premiums": {"net_earned_next": None}}}}, "scr.nonlife.premium_reserve"),
        ({"lines": {"motor": {"premiums": {"gross_earned_prior": None}}}}, "scr.operational"),
        ({"lines": {"motor": {"line_of_business": None}}}, "scr.nonlife.premium_reserve"),
    ],
)
def test_a_missing_module_leaves_bounds_and_no_figure_that_looks_complete(change, missing):
    whole, ledger = values(RICH), compute(merged(RICH, change))
    assert missing in ledger.facts["scr.missing"].split(",")
    assert f'"{missing}" = VALUE' in said(ledger, "scr.incomplete")
    assert not {missing, "scr.total", "mcr.total", "own_funds.scr_ratio", "own_funds.mcr_ratio"} & ledger.figures.keys()
    assert ledger["scr.total.at_least"].value < whole["scr.total"]
    assert ledger["own_funds.scr_ratio.at_most"].value > whole["own_funds.scr_ratio"]
    assert ledger.verdicts["solvency2"] == "incomplete"


def test_a_bound_below_one_is_already_a_breach():
    ledger = compute(
        insurer({"motor": line(4, 1e5, 1e5)}, {"scr.market": None}, own_funds={"tier1_unrestricted": 30_000})
    )
    assert ledger.verdicts["solvency2"] == "scr_breached"
    assert "at most" in said(ledger, "scr.breached")


def test_a_filing_with_no_lines_has_no_nil_underwriting_risk():
    assert compute(insurer({})).facts["scr.missing"].startswith("scr.nonlife.premium_reserve,scr.nonlife.catastrophe")
    given = {"scr.market": 300, "scr.default": 0, "scr.nonlife": 400, "scr.operational": 10, "mcr.linear": 5}
    assert values(insurer({}, given))["scr.total"] == approx(math.sqrt(250_000 + 60_000) + 10)


def test_premiums_are_asked_for_by_name_unless_their_figure_is_given():
    lines = {"motor": line(4, premiums={"gross_earned_prior": None, "net_earned_last": 1200})}
    ledger = compute(insurer(lines))
    assert "gross_earned_prior under [lines.motor.premiums]" in said(ledger, "premiums.missing")
    assert "above the gross 1,000" in said(ledger, "premiums.net-above-gross")
    assert not said(compute(insurer(lines, {"scr.operational": 5})), "premiums.missing")


@pytest.mark.parametrize("given", [{"scr.market": -5}, {"scr.adjustment": 5}])
def test_a_given_figure_of_the_wrong_sign_is_an_error(given):
    assert said(compute(insurer(given=given)), "given.sign")


@given(st.lists(st.floats(0, 1e6), min_size=5, max_size=5))
def test_the_basic_scr_lies_between_its_largest_module_and_their_sum(charges):
    modules = {
        f"scr.{name}": charge
        for name, charge in zip(("market", "default", "life", "health", "nonlife"), charges, strict=True)
    }
    assert max(charges) - 1e-6 <= values(insurer({}, modules))["scr.basic"] <= sum(charges) + 1e-6


def test_catastrophe_inputs_are_computed_even_with_no_lines():
    ledger = compute(insurer({}, catastrophe={"motor": {"vehicles_high_limit": 1000, "vehicles_other": 250_000}}))
    assert ledger["scr.nonlife.catastrophe"].value == approx(9013.87819)
    assert "scr.nonlife.premium_reserve" in ledger.facts["scr.missing"]
