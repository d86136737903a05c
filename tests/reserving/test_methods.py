"""The methods against hand calculations, and against what must hold on any triangle."""

from datetime import date

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from rules.reserving.factors import Selection
from rules.reserving.fisher_lange import Counts, fisher_lange
from rules.reserving.inflation import Prices
from rules.reserving.mack import mack
from rules.reserving.merz_wuthrich import merz_wuthrich
from rules.reserving.separation import separate
from rules.reserving.tails import Tail
from schemas.origins import Inflation
from schemas.spec.reserving import METHODS, FisherLangeSpec
from schemas.triangle import Triangle
from tests.reserving.books import B, Reserved, motor, origins_of, triangle

AVERAGES = st.sampled_from(["volume", "simple", "calendar", "min", "max"])


@st.composite
def triangles(draw, cells, form="incremental"):
    """Of any shape: with more origins than ages, and with or without the newest origins."""
    ages, origins, youngest = draw(st.integers(1, 6)), draw(st.integers(1, 7)), draw(st.integers(0, 1))
    age = np.arange(origins)[::-1] + youngest
    rows = [[draw(cells) for _ in range(min(own + 1, ages))] for own in age]
    return Triangle(Triangle.of(rows).values, form, tuple(map(str, range(origins))), age)


@given(triangles(st.floats(1, 1000)), AVERAGES, st.sampled_from([1.0, 1.07]), st.sampled_from([12, 3]))
def test_the_yearly_errors_add_up_to_macks(paid, average, tail, months):
    fit = mack(paid.cumulative, paid.age, Selection(average), Tail(tail, 0.5, 0.01), sigma=0.3)
    result = merz_wuthrich(fit, months)
    assert np.sqrt((result.run_off**2).sum()) == approx(fit.total_std_error)
    assert (result.std_error <= fit.std_error * (1 + 1e-9)).all()


@given(triangles(st.sampled_from([0.0, 0.0, -7.0, 3.0, 40.0, 95.0])), AVERAGES, st.sampled_from(["mack", "log-linear"]))
def test_a_stack_gives_what_its_triangles_give_alone(paid, average, sigma):
    stack = np.stack([paid.cumulative, 1000 * paid.cumulative, paid.cumulative + 5])
    options = (paid.age, Selection(average, last=3), Tail(1.02), sigma)
    together = mack(stack, *options).total_std_error
    assert together == approx([mack(one, *options).total_std_error for one in stack], nan_ok=True)
    assert together[1] == approx(1000 * together[0], nan_ok=True, abs=1e-6)


@given(
    triangles(st.sampled_from([0.0, np.nan, -7.0, 0.01, 3.0, 40.0, 95.0, 95.0, 1e7]), "cumulative"),
    st.integers(0, 99),
    AVERAGES,
    st.sampled_from(["none", "case_reserve", "exponential", 1.1, 0.9]),
    st.sampled_from(METHODS),
)
def test_no_triangle_makes_a_method_raise_or_go_missing_in_silence(paid, seed, average, tail, selected):
    random = np.random.default_rng(seed)

    def like_paid(form):
        values = random.choice([0.0, 1.0, 9.0], paid.values.shape)
        return Triangle(np.where(paid.future, np.nan, values), form, paid.origins, paid.age)

    by_origin = [20.0] * len(paid.age)
    line = Reserved(
        {"average": average, "tail": tail, "selected": selected, "loss_ratio": 0.7},
        paid=paid,
        case_reserves=like_paid("balance"),
        open_counts=like_paid("balance"),
        paid_counts=like_paid("incremental"),
        origins=origins_of(paid.origins, booked=by_origin, earned_premium=by_origin, reported_count=by_origin),
        inflation=Inflation("inflation.csv", dict.fromkeys(range(1990, 2020), 0.03)),
    )
    assert (line.reserve is None) == (line.verdict is None)
    if line.reserve is None:
        assert line.said("no-estimate")
    else:
        assert np.isfinite(line.reserve.pattern).all()
        assert line.reserve.payments.sum() == approx(line[f"{selected}.reserve"], rel=1e-6, abs=1e-3)


def test_grossing_up_by_hand():
    line = Reserved({"tail": 1.25}, paid=triangle("50 80 100 / 60 96 / 90"))
    # The ultimates are 125 and 96 / (80/125) = 150; both had paid 40% at age 0.
    assert [line[f"grossing_up.ultimate.{origin}"] for origin in "123"] == approx([125, 150, 225])


def test_benktander_lies_between_the_chain_ladder_and_bornhuetter_ferguson():
    paid = triangle(B)
    origins = origins_of(paid.origins, earned_premium=[300] * 4, loss_ratio=[None, None, None, 0.9])
    line = Reserved({"loss_ratio": 0.5}, paid=paid, origins=origins)
    share = 130 / line["chain_ladder.ultimate.4"]
    assert line["bornhuetter_ferguson.reserve.4"] == approx((1 - share) * 270)
    assert line["bornhuetter_ferguson.reserve.2"] == approx(150 * 5 / 170)
    mean = share * line["chain_ladder.reserve.4"] + (1 - share) * line["bornhuetter_ferguson.reserve.4"]
    assert line["benktander.reserve.4"] == approx(mean)


def test_a_blank_premium_is_named():
    paid = triangle(B)
    line = Reserved(paid=paid, origins=origins_of(paid.origins, earned_premium=[300, None, 300, 300]))
    assert "cape_cod.reserve" not in line
    assert "no earned_premium for 2" in line.said("unfit")


def test_cape_cod_decay_of_zero_is_the_chain_ladder():
    paid = triangle(B)
    origins = origins_of(paid.origins, earned_premium=[300, 200, 400, 250])
    line = Reserved({"cape_cod": {"decay": 0, "trend": 0.05}}, paid=paid, origins=origins)
    assert line["cape_cod.reserve"] == approx(line["chain_ladder.reserve"])


def test_steady_inflation_changes_nothing():
    paid = Triangle.of([[100 * 0.5**j * 1.1 ** (i + j) for j in range(4 - i)] for i in range(4)], "incremental")
    inflation = Inflation("inflation.csv", dict.fromkeys(range(2002, 2008), 0.1))
    origins = origins_of(paid.origins, reported_count=[10] * 4)
    for future in ("trend", "mean_ratio", "inflation"):
        line = Reserved({"separation": {"future": future}}, paid=paid, inflation=inflation, origins=origins)
        assert line["inflation_adjusted.reserve"] == approx(line["chain_ladder.reserve"])
        assert line["separation.reserve"] == approx(line["chain_ladder.reserve"])


def test_a_rate_is_never_carried_forward():
    line = Reserved(paid=triangle(B), inflation=Inflation("inflation.csv", dict.fromkeys(range(2000, 2006), 0.1)))
    assert "no rate for 2006, 2007" in line.said("unfit")


def test_price_levels_by_quarter_from_mid_year():
    prices = Prices({2024: 0.04, 2025: 0.08}, date(2024, 6, 30), 3)
    assert prices.level(np.array([-2, 0, 2, 3])) == approx([1.04**-0.5, 1, 1.04**0.5, 1.04**0.5 * 1.08**0.25])


def test_separation_of_the_motor_sample():
    tables = motor()
    claims = np.array(list(tables["origins"].columns["reported_count"].values()))
    per_claim, age = tables["paid"].incremental / claims[:, None], tables["paid"].age
    fit = separate(per_claim, age, "arithmetic")
    assert [*fit.shares[:2], *fit.levels[[0, -1]]] == approx([0.3875, 0.3633, 1.2848, 3.1293], abs=5e-5)
    assert separate(per_claim, age, "geometric").levels == approx(separate(per_claim, age, "regression").levels)


@pytest.mark.parametrize("variant", ["arithmetic", "geometric", "regression"])
@pytest.mark.parametrize("first_diagonal", [0, 3])
def test_separation_recovers_its_model(variant, first_diagonal):
    shares, levels = np.array([0.5, 0.3, 0.15, 0.05]), np.array([2.0, 2.1, 2.6, 2.4, 3.0, 3.3])
    periods = np.add.outer(np.arange(6), np.arange(4))
    cells = np.where((periods >= first_diagonal) & (periods < 6), shares * levels[periods.clip(max=5)], np.nan)
    fit = separate(cells, np.arange(6)[::-1], variant)
    assert fit.shares == approx(shares)
    assert fit.levels == approx(levels[first_diagonal:])


def test_only_separation_reserves_a_triangle_without_its_early_diagonals():
    paid = triangle("_ _ 10 5 / _ 20 10 / 40 20 / 40", "incremental")
    line = Reserved({"selected": "separation"}, paid=paid, origins=origins_of(paid.origins, reported_count=[7] * 4))
    assert line.ledger.facts["lines.x.methods"] == "separation"
    assert line.reserve.payments == approx([35, 15, 5])
    assert "separation.ultimate" not in line


def test_a_hole_needs_the_regression():
    tables = {"paid": triangle("40 _ 10 5 / 40 20 10 / 40 20 / 40", "incremental")}
    tables["origins"] = origins_of("1234", reported_count=[7] * 4)
    assert "whole diagonals" in Reserved(**tables).said("unfit")
    assert Reserved({"separation": {"variant": "regression"}}, **tables)["separation.reserve"] == approx(55)


def test_fisher_lange_of_the_motor_sample():
    tables = motor()
    claims = np.array(list(tables["origins"].columns["reported_count"].values()))
    counts = Counts(tables["paid_counts"].values, tables["open_counts"].values, claims)
    fit = fisher_lange(tables["paid"].values, tables["paid"].age, counts, 1068, FisherLangeSpec())
    assert fit.rates[:3] == approx([0.9152, 0.8652, 0.9857], abs=5e-5)
    assert (fit.speeds / fit.speeds.sum())[:3] == approx([0.7830, 0.1177, 0.0449], abs=5e-5)


def test_fisher_lange_with_the_actuarys_own_costs_and_speeds():
    tables = {
        "paid": triangle("100 60 20 / 110 70 / 120", "incremental"),
        "paid_counts": triangle("10 4 1 / 11 4 / 12", "incremental"),
        "open_counts": triangle("5 1 0 / 6 2 / 8", "balance"),
        "origins": origins_of("123", reported_count=[15, 17, 20]),
    }
    line = Reserved({"fisher_lange": {"costs": [10, 30, 0], "speeds": [3, 1, 0]}}, **tables)
    assert [line[f"fisher_lange.reserve.{origin}"] for origin in "23"] == approx([2 * 30, 8 * (7.5 + 7.5)])
    assert "costs are given" in line.assumed
    assert "Give 3 speeds or costs" in Reserved({"fisher_lange": {"costs": [10]}}, **tables).said("unfit")


def test_last_years_payments_against_those_expected():
    line = Reserved(paid=triangle(B))
    assert (line["last_year.expected.2"], line["last_year.actual.2"]) == (approx(17.6), 14)
    assert line["last_year.expected.3"] == approx(120 * (326 / 210 - 1))
    assert line["last_year.difference"] == approx(14 + 54 - 17.6 - 120 * 116 / 210)
    assert "last_year.actual.1" not in line


def test_residuals_are_standardised_and_placed():
    residuals = Reserved(paid=triangle(B)).ledger.series["lines.x.residuals"].columns
    places = list(zip(residuals["origin"], residuals["age"], residuals["calendar"], strict=True))
    assert places == [(0, 0, -2), (0, 1, -1), (1, 0, -1), (1, 1, 0), (2, 0, 0)]
    assert np.square(residuals["residual"]).sum() == approx(2 + 1)
