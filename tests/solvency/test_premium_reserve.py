import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from rules.solvency2.qis3 import lognormal_charge
from rules.solvency2.usp import excess_of_loss_factor
from schemas.triangle import Triangle
from tests.solvency.filings import compute, insurer, line, said, values

ID, MOTOR = "scr.nonlife.premium_reserve", "scr.nonlife.segments.1"

# From Gerard-Garey/outil_usp.
EARNED = [104.2, 102.25, 109.34, 114.64, 118.41, 121.28, 132.4, 131.22]
LOSSES = [68.97, 76.76, 83.49, 95.38, 88.96, 70.22, 78.89, 117.37]
PAID = [
    [300, 962.71, 1564.43, 2025.44, 2296.1, 2512.37, 2690.19, 2766.61],
    [311.428571428571, 981.49, 1588.4, 2084.97, 2408.1, 2652.21, 2807.77],
    [322.857142857143, 1013.33, 1662.65, 2223.54, 2584.99, 2814.8],
    [334.285714285714, 1063.74, 1778.23, 2393.71, 2751.32],
    [345.714285714286, 1120.82, 1885.95, 2509.97],
    [357.142857142857, 1165.47, 1938.88],
    [368.571428571429, 1189.15],
    [380],
]


def motor(**capital):
    return insurer({"motor": line(4, capital=capital)})


def placed(business, region, premium, provision):
    return line(business, provision, premium, capital={"region": region})


@pytest.mark.parametrize(("edition", "charge"), [("2019", 9922.029258), ("2016", 9876.635131)])
@pytest.mark.parametrize("as_one_line", [False, True])
def test_five_segments_and_two_regions_match_solvency2sf(edition, charge, as_one_line):
    lines = {
        "a": placed(4, 4, 6000, 10_000),
        "b": placed(5, 4, 3000, 5000),
        "c": placed(8, 4, 2000, 1000),
        "d": placed(11, 4, 1000, 2000),
    }
    if as_one_line:
        regions = [{"region": 4, "premium": 20, "reserve": 7}, {"region": 2, "premium": 5, "reserve": 2}]
        lines["fire"] = line(7, 9000, 25_000, capital={"regions": regions})
    else:
        lines |= {"south": placed(7, 4, 20_000, 7000), "west": placed(19, 2, 5000, 2000)}
    figures = values(insurer(lines), edition)
    assert figures["scr.nonlife.segments.4.geographical_factor"] == approx(0.673010, abs=1e-6)
    assert figures[f"{ID}.volume"] == approx(61_220.588235)
    assert figures[ID] == approx(charge, abs=1e-6)


@pytest.mark.parametrize(
    ("lines", "segment"), [((placed(9, 2, 1, 1), placed(9, 4, 1, 1)), 6), ((placed(7, 2, 1, 1), line(7)), 4)]
)
def test_credit_and_a_segment_with_an_unplaced_line_get_no_regional_relief(lines, segment):
    assert (
        values(insurer(dict(zip("ab", lines, strict=True))))[f"scr.nonlife.segments.{segment}.geographical_factor"] == 1
    )


@pytest.mark.parametrize(
    ("edition", "capped", "volume"), [("2019", False, 2030), ("2016", False, 2100), ("2019", True, 1930)]
)
def test_the_premium_volume_takes_the_higher_year_of_the_whole_segment(edition, capped, volume):
    capital = {"premium_capped": capped}
    lines = {
        "a": line(4, premiums={"net_earned_next": 1200, "future_new_multi_year": 100}, capital=capital),
        "b": line(16, premiums={"net_earned_next": 700}, capital=capital),
    }
    assert values(insurer(lines), edition)[f"{MOTOR}.premium_volume"] == approx(volume)


def test_each_lines_stand_alone_risks():
    figures = values(insurer({"motor": line(4, 2000, 1000), "empty": line(7, 0, 0)}))
    assert figures["lines.motor.standard_formula.premium_risk"] == approx(240)
    assert figures["lines.motor.standard_formula.reserve_risk"] == approx(540)
    assert figures[ID] == approx(math.sqrt(240**2 + 240 * 540 + 540**2))


@pytest.mark.parametrize(
    ("edition", "cover", "factor"), [("2019", False, 0.8), ("2027", True, 0.8), ("2027", False, 1)]
)
def test_from_2027_the_reduction_needs_non_proportional_cover(edition, cover, factor):
    assert values(motor(nonproportional_cover=cover), edition)[f"{MOTOR}.np_factor"] == factor


@pytest.mark.parametrize(
    ("terms", "factor"), [({"kind": "risk_excess", "priority": 5}, 0.8), ({"kind": "quota_share", "retained": 0.5}, 1)]
)
def test_cover_that_is_not_stated_is_read_from_the_treaties_with_a_notice(terms, factor):
    ledger = compute(motor() | {"reinsurance": [{"name": "Treaty", "covers": ["motor"]} | terms]}, "2027")
    assert ledger[f"{MOTOR}.np_factor"].value == factor
    assert "nonproportional_cover = true" in said(ledger, "capital.nonproportional-cover")


@pytest.mark.parametrize(
    ("edition", "cover", "factor", "complaint"),
    [
        ("2027", {"attachment": 1050, "cover": 100, "share": 0.9, "additional_premium": 10}, 190 / 270, ""),
        ("2027", {"attachment": 1050, "cover": 900}, 50 / 270, ""),
        ("2027", {"attachment": 1100, "cover": 100}, 1, "at or below 1,090"),
        ("2019", {"attachment": 1050, "cover": 100}, 1, "only from the 2027 edition"),
    ],
)
def test_an_adverse_development_cover(edition, cover, factor, complaint):
    ledger = compute(motor(adverse_development_cover=cover), edition)
    assert ledger[f"{MOTOR}.sigma_reserve"].value == approx(0.09 * factor)
    message = said(ledger, "capital.adverse-development")
    assert complaint in message if complaint else not message


@pytest.mark.parametrize(
    ("basis", "figure", "sigma"),
    [("gross", "sigma_premium_gross", 0.1114524114), ("net", "sigma_premium", 0.1032524114)],
)
def test_the_own_premium_deviation_matches_the_published_example(basis, figure, sigma):
    figures = values(motor(usp={"premium": {"earned": EARNED, "losses": LOSSES, "basis": basis}}))
    assert figures[f"{MOTOR}.{figure}"] == approx(sigma, abs=1e-8)


def test_reserve_method_1_is_the_same_estimator_with_other_credibility_outside_liability():
    usp = {"reserve": {"method": 1, "opening": EARNED, "closing": LOSSES}}
    figures = values(insurer({"fire": line(7, capital={"usp": usp})}))
    assert figures["scr.nonlife.segments.4.sigma_reserve"] == approx(
        0.81 * 0.105310 * (9 / 7) ** 0.5 + 0.19 * 0.1, abs=1e-6
    )


def test_reserve_method_2_matches_the_published_example():
    figures = values(motor(usp={"reserve": {"method": 2}}), triangles={"paid": Triangle.of(PAID)})
    assert figures[f"{MOTOR}.usp.sigma_reserve"] == approx(199.494435 / 9140.843438)
    assert figures[f"{MOTOR}.sigma_reserve"] == approx(0.0497764613, abs=1e-9)


@pytest.mark.parametrize("limit", [None, 30])
def test_the_excess_of_loss_factor_agrees_with_numerical_integration(limit):
    claims = np.array([2.0, 5, 9, 14, 60])
    variance = math.log((claims**2).mean() / claims.mean() ** 2)
    z = np.linspace(-10, 12, 200_001)
    sizes, density = claims.mean() * np.exp(z * variance**0.5 - variance / 2), np.exp(-(z**2) / 2)
    kept = sizes - np.clip(sizes - 20, 0, limit)
    expected = math.sqrt(kept**2 @ density / (sizes**2 @ density))
    assert excess_of_loss_factor(claims, 20, limit) == approx(expected, rel=1e-6)
    cover = {"claims": claims.tolist(), "years": 15, "priority": 20, "limit": limit}
    assert values(motor(usp={"excess_of_loss": cover}))[f"{MOTOR}.np_factor"] == approx(expected, rel=1e-6)


@pytest.mark.parametrize("usp", [{"premium": {"earned": EARNED[:4], "losses": LOSSES[:4]}}, {"reserve": {"method": 2}}])
def test_too_little_history_leaves_the_standard_parameter(usp):
    ledger = compute(motor(usp=usp))
    assert "standard parameter is used" in said(ledger, "capital.usp")
    assert ledger[ID].value == compute(motor())[ID].value


def test_two_lines_cannot_both_give_a_segments_parameters():
    own = line(4, capital={"usp": {"reserve": {"method": 2}}})
    assert "a, b" in said(compute(insurer({"a": own, "b": own})), "capital.usp-twice")


def test_qis3_holds_health_in_the_non_life_module():
    assert lognormal_charge(0.10, 0.995) == approx(0.28655, abs=5e-6)
    ledger = compute(insurer({"motor": line(4, 2000, 1000), "accident": line(2, 400, 0)}), "qis3")
    premium, reserve, accident = 0.1 * 1050, 0.125 * 2000, 0.15 * 400
    variance = (
        premium**2 + reserve**2 + accident**2 + premium * reserve + 0.5 * reserve * accident + 0.25 * premium * accident
    )
    assert ledger[ID].value == approx(lognormal_charge(variance**0.5 / 3450, 0.995) * 3450)
    assert "scr.health.premium_reserve" not in ledger
    assert (ledger.facts["solvency2.edition"], ledger.verdicts["solvency2"]) == ("qis3", "covered")


@pytest.mark.parametrize(
    ("years", "sigma"), [(6, 0.1), (8, (8 / 12 * 8 * 1000 * 0.04 / (7 * 1050) + 4 / 12 * 0.01) ** 0.5)]
)
def test_qis3_weighs_in_more_than_six_years_of_loss_ratios(years, sigma):
    history = {"earned": [1000] * years, "ratios": [0.5, 0.9] * (years // 2)}
    assert values(motor(loss_ratios=history), "qis3")["scr.nonlife.qis3.4.sigma_premium"] == approx(sigma)


@given(st.lists(st.tuples(st.integers(4, 12), st.floats(0, 1e6), st.floats(0, 1e6)), min_size=1, max_size=5))
def test_the_charge_lies_between_the_largest_stand_alone_risk_and_the_sum_of_all(books):
    figures = values(insurer({str(position): line(*book) for position, book in enumerate(books)}))
    risks = [value for id, value in figures.items() if id.endswith(("premium_risk", "reserve_risk"))]
    assert max(risks) - 1e-6 <= figures[ID] <= sum(risks) + 1e-6
