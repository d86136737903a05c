"""Triangles on which users of other tools have met wrong or missing figures."""

import numpy as np
import pytest
from pytest import approx

from rules.reserving.chain_ladder import chain_ladder
from rules.reserving.mack import mack
from rules.reserving.tails import Tail, fit_tail
from rules.reserving.unfit import Unfit
from tests.reserving.books import B, Reserved, origins_of, triangle
from tests.support import public_data

NEGATIVE = "100 150 140 145 / 110 176 170 / 120 174 / 130"
STOPPED = "100 150 160 160 160 160 / 110 170 185 185 185 / 120 175 190 190 / 130 200 212 / 140 205 / 150"


def near(value):
    return approx(value, abs=5.1e-5)


def reserved(text, **choices):
    return Reserved(choices, paid=triangle(text))


def of_factors(*factors):
    row = 1000 * np.cumprod([1, *factors])
    return " / ".join(" ".join(map(str, row[:length])) for length in range(len(row), 0, -1))


def test_the_sound_triangle():
    line = reserved(B)
    assert (line["mack.reserve"], line["mack.std_error"]) == (near(117.9692), near(13.5756))
    assert line["mack.std_error"] == approx(np.hypot(line["mack.process_error"], line["mack.parameter_error"]))


def test_zero_is_a_value():
    line = reserved("0 50 60 / 100 150 / 80")
    assert (line["chain_ladder.factor.0"], line["chain_ladder.reserve"]) == (2, approx(142))
    assert reserved("100 150 165 / 100 0 / 100")["chain_ladder.factor.0"] == 0.75


def test_an_error_that_rests_on_one_sigma_says_so():
    assert "Only age 0" in reserved(B.replace("150", "_")).said("one-sigma")
    assert not reserved(B).said("one-sigma")


def test_a_sensitivity_without_an_answer_asks_for_nothing():
    assert "Give" not in reserved("100 150 140 / 110 176 / 120").said("unfit")
    assert "Give the tail" in reserved("100 150 140 / 110 176 / 120", tail="exponential").said("no-estimate")


def test_growth_from_zero_keeps_the_reserve_and_names_the_cell():
    line = reserved("0 50 60 / 100 150 / 80")
    assert line["mack.reserve"] == approx(142)
    assert "mack.std_error" not in line
    assert "1 / 0" in line.said("growth-from-zero")
    assert "needs two link ratios" in line.said("unfit")


def test_growth_from_zero_leaves_an_error_where_other_ratios_give_one():
    line = reserved("0 150 165 170 / 110 176 190 / 120 174 / 130")
    assert line["mack.std_error"] > 0
    assert line["bootstrap.std_error"] > 0
    assert "1 / 0" in line.said("growth-from-zero")


def test_nothing_paid_in_the_newest_origin():
    paid = triangle(B.replace("130", "0"))
    line = Reserved({"loss_ratio": 0.8}, paid=paid, origins=origins_of(paid.origins, earned_premium=[250] * 4))
    assert (line["chain_ladder.reserve"], line["chain_ladder.reserve.4"]) == (near(26.9779), 0)
    assert line["bornhuetter_ferguson.reserve.4"] == near(82.3483)
    assert "Bornhuetter-Ferguson" in line.said("nothing-paid")


def test_a_hole_leaves_its_pairs_out_and_every_origin_its_error():
    line = reserved(B.replace("150", "_"))
    assert [line[f"chain_ladder.factor.{age}"] for age in range(3)] == approx([1.521739, 1.079545, 1.030303])
    assert line["mack.reserve"] == near(115.3245)
    assert all(line[f"mack.std_error.{origin}"] > 0 for origin in "234")
    assert "blank" in line.assumed


@pytest.mark.parametrize("paid", [triangle(B.replace("174", "_")), triangle("10 5 1 / _ 6 / 12", "incremental")])
def test_an_unknown_amount_to_date_gives_no_reserve(paid):
    line = Reserved(paid=paid)
    assert line.reserve is None
    assert line.ledger.facts["lines.x.methods"] == ""
    assert "a cell is blank" in line.said("no-estimate")


def test_negative_increments_stop_only_the_log_link_model():
    line = reserved(NEGATIVE)
    assert (line["mack.reserve"], line["mack.reserve.3"]) == (near(67.4327), near(-2.6306))
    assert line["mack.std_error"] == near(14.7343)
    assert line["mack.p75.3"] == approx(-2.6306 + 0.67449 * line["mack.std_error.3"], abs=1e-3)
    assert "odp.reserve" not in line
    assert "(development period 3) add up to -16" in line.said("unfit")
    assert line["bootstrap.std_error"] > 0


def test_a_picked_factor_below_one_stops_the_log_link_model():
    assert "from age 2 is below 1" in reserved(B, factors=[{"age": 2, "factor": 0.99}]).said("unfit")


def test_without_the_newest_origin_the_others_keep_their_errors():
    whole, cut = reserved(B), reserved(B.removesuffix(" / 130"))
    for id in ("mack.std_error.2", "mack.std_error.3", "merz_wuthrich.std_error.3", "odp.std_error.3"):
        assert cut[id] == approx(whole[id])
    assert cut["mack.std_error"] < whole["mack.std_error"]


def test_two_origins_of_one_age():
    line = reserved(B + " / 130")
    assert line["mack.std_error.4"] == line["mack.std_error.5"] == near(12.7771)
    assert (line["mack.reserve"], line["mack.std_error"]) == (near(208.9604), near(21.2537))


def test_more_origins_than_ages():
    paid = triangle("100 150 165 / 110 176 190 / 120 174 195 / 130 200 / 140", age=np.arange(5)[::-1])
    line = Reserved(paid=paid)
    assert (line["mack.reserve"], line["mack.std_error"]) == (near(114.3478), near(12.5350))
    assert line["bootstrap.std_error.1"] == 0


def test_yearly_origins_with_quarterly_development():
    line = Reserved({"tail": 1.1}, paid=triangle("10 20 30 40 50 / 12", development_months=3))
    assert line["sensitivity.no_tail.reserve"] == approx(48)
    # The older origin's tail falls in the next quarter, and the newer one's in the fifth.
    assert line.reserve.payments == approx([5 + 48, 6])
    assert line.reserve.pattern == approx([40 / 55, 15 / 55])


def test_quarterly_development_has_a_bootstrap_by_year():
    rows = "10 21 30 39 50 54 57 58 59 / 12 22 35 44 52 / 11"
    line = Reserved(simulations=2000, paid=triangle(rows, development_months=3))
    assert line.reserve.simulated_payments.mean(axis=0) == approx(line.reserve.payments, rel=0.03)
    assert len(line.reserve.payments) == 2


@pytest.mark.parametrize("sigma", ["mack", "log-linear"])
def test_development_that_has_stopped(sigma):
    incurred = triangle("170 165 160 160 160 160 / 180 190 187 185 185 / 200 195 191 190 / 205 220 215 / 230 225 / 240")
    line = Reserved({"sigma": sigma}, paid=triangle(STOPPED), incurred=incurred)
    for method in ("mack", "merz_wuthrich", "odp", "bootstrap"):
        assert line[f"{method}.std_error"] > 0
    assert line["bootstrap.std_error.3"] == line["odp.std_error.3"] == 0
    assert line["munich.reserve.2"] == 0


def test_a_triangle_without_noise_has_no_error():
    line = reserved(of_factors(1.7, 1.3, 1.1, 1.01))
    assert line["mack.std_error"] == line["merz_wuthrich.std_error"] == 0
    assert line["bootstrap.std_error"] == approx(0, abs=1e-9)
    assert line.said("zero-error") and not reserved("100 100 100 / 90 90 / 80").said("zero-error")


def test_a_sigma_that_collapses_by_luck_is_pointed_out():
    assert "from age 1 are almost equal" in reserved("100 150 165 170 / 110 180 198 / 120 174 / 130").assumed
    assert "almost equal" not in reserved(B).assumed + reserved(STOPPED).assumed


def test_the_two_sigma_rules_are_told_apart():
    rows = "100 150 165 170 / 110 166 200 / 120 181 / 130"
    default, log_linear = reserved(rows), reserved(rows, sigma="log-linear")
    assert default["mack.std_error"] == near(27.7130)
    assert "minimum rule" in default.assumed
    assert log_linear["mack.std_error"] == approx(933.59, abs=0.005)
    assert log_linear.said("rising-sigma") and not default.said("rising-sigma")


def test_the_calendar_test_can_reject():
    periods = np.add.outer(np.arange(9), np.arange(9))
    ratios = 1 + 0.5 ** np.arange(9) * np.where(periods % 2, 1.2, 0.8) * (1 + 0.001 * periods)
    line = reserved(" / ".join(" ".join(map(str, row[: 9 - i])) for i, row in enumerate(ratios.cumprod(axis=1))))
    assert line["mack.calendar_test.p_value"] < 0.01
    assert line.said("calendar-effect")


def test_a_tail_on_negative_increments():
    line = reserved(NEGATIVE, tail=1.05)
    assert line["mack.reserve"] == near(101.7543)
    assert 14.7343 * 1.05 < line["mack.std_error"] < 20
    assert line["bootstrap.std_error.1"] > 0
    assert "tail's uncertainty" in line.assumed


@pytest.mark.parametrize("tail", [0.98, 1.000001, 1.05, 5.0])
@pytest.mark.parametrize("rows", [B, NEGATIVE, STOPPED, "100 102 105 110 / 100 103 108 / 100 101 / 100"])
def test_a_tails_sigma_never_explodes(rows, tail):
    fit = mack(triangle(rows).cumulative, tail=Tail(tail))
    assert 0 <= fit.sigma[-1] <= fit.sigma[:-1].max()


def test_a_factor_near_one_is_left_out_of_the_tails_fit():
    line = reserved(of_factors(1.4, 1.2, 1.1, 1.05, 1.00002), tail="exponential")
    assert line["tail"] == approx(1.025209, abs=5e-7)
    assert "from age 4" in line.said("tail-outlier")


def test_a_factor_near_one_that_the_curve_expects_is_kept():
    assert fit_tail(1 + 0.2 ** np.arange(7.0), "exponential").outliers == ()


@pytest.mark.parametrize("curve", ["exponential", "inverse_power"])
@pytest.mark.parametrize(
    ("factors", "words"),
    [((1.02, 1.03, 1.05), "do not fall"), ((1.5, 1.0, 0.99), "two development factors"), ((9, 5, 3.5), "above 2")],
)
def test_fitted_tails_refuse_to_explode(curve, factors, words):
    with pytest.raises(Unfit, match=words):
        fit_tail(np.array(factors), curve)


def test_a_refused_tail_is_not_replaced_by_none():
    rows = of_factors(1.02, 1.03, 1.05)
    line = Reserved({"tail": "exponential"}, paid=triangle(rows), incurred=triangle(rows))
    assert line.ledger.facts["lines.x.methods"] == "incurred_chain_ladder"
    assert "do not fall" in line.said("no-estimate")


def test_the_window_is_counted_after_the_exclusions():
    line = reserved(B, last=1, exclude=[{"origin": 3, "age": 0}])
    assert line["chain_ladder.factor.0"] == approx(1.6)
    assert line["chain_ladder.reserve.4"] == approx(101.35, abs=0.005)


def test_an_age_left_without_ratios_is_refused():
    line = reserved(B, exclude=[{"origin": 1}])
    assert line.reserve is None
    assert "no factor from age 2" in line.said("no-estimate")
    assert reserved(B, exclude=[{"origin": 1}], factors=[{"age": 2, "factor": 1.02}])["mack.reserve.2"] == approx(3.8)


def test_growth_from_nothing_has_no_factor_but_a_pattern():
    paid = triangle("0 50 60 / 0 70 / 5")
    line = Reserved({"loss_ratio": 1}, paid=paid, origins=origins_of(paid.origins, earned_premium=[80] * 3))
    assert "add up to zero" in line.said("no-estimate")
    assert line["bornhuetter_ferguson.reserve.3"] == approx(80)


def test_ages_that_a_young_book_has_not_reached_are_named():
    line = reserved("0 0 0 0 / 0 0 0 / 120 174 / 130")
    assert line["chain_ladder.reserve"] == approx(130 * 0.45)
    assert "from age 1, 2" in line.said("no-history")


@pytest.mark.parametrize("rows", ["100", "0 0 0 / 0 0 / 130"])
def test_no_development_at_all_is_not_a_reserve_of_zero(rows):
    line = reserved(rows)
    assert line.ledger.facts["lines.x.methods"] == ""
    assert "no development to project" in line.said("no-estimate")


def test_a_projection_past_any_balance_sheet_is_refused():
    assert "overflows" in reserved("1e-7 1e17 3e17 / 1e-7 2e17 / 1e17").said("no-estimate")


@pytest.fixture(scope="module")
def market():
    """The upper triangles of the CAS database: paid, incurred and premium."""
    columns = np.loadtxt(public_data("cas/cas-1988-1997.csv"), delimiter=",", skiprows=1, usecols=(4, 5, 7))
    squares = columns.T.reshape(3, -1, 10, 10)
    return np.where(np.add.outer(np.arange(10), np.arange(10)) < 10, squares, np.nan)


def test_a_whole_market_in_one_call(market):
    fit = mack(market[0])
    assert len(fit.total_reserve) == 779
    assert not np.isinf([fit.total_reserve, fit.total_std_error]).any()
    assert np.isfinite(fit.total_std_error).sum() == 747


def test_every_method_gives_a_figure_or_a_cause_on_the_markets_oddest_triangles(market):
    paid = market[0]
    odd = (paid < 0).any(axis=(1, 2)) | ~np.isfinite(mack(paid).total_std_error)
    odd[np.flatnonzero((paid == 0).any(axis=(1, 2)))[::40]] = True
    for index in np.flatnonzero(odd):
        own, incurred = (
            triangle(B, values=values, origins=tuple("0123456789"), age=np.arange(10)[::-1])
            for values in market[:2, index]
        )
        origins = origins_of(own.origins, earned_premium=np.abs(market[2, index, :, 0]), reported_count=[50] * 10)
        line = Reserved({"loss_ratio": 0.7}, paid=own, incurred=incurred, origins=origins)
        causes = line.said("unfit") + line.said("no-estimate")
        for id, name in (("mack.std_error", "Mack"), ("bootstrap.p99_5", "Bootstrap"), ("munich.reserve", "Munich")):
            assert id in line or name in causes
        assert "divides by zero" not in causes
        if "chain_ladder.reserve" in line:
            assert line["chain_ladder.reserve"] == approx(chain_ladder(own.cumulative).reserve.sum())
