"""The two Bayesian models and the blend, against reference values and against their definitions."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from rules.backtest.cases import Case, known_half
from rules.calibration import changing_settlement, drift
from rules.calibration.blend import Components, blend, tabled_constants
from rules.calibration.cells import rounding_unit
from rules.calibration.components import Forecaster
from rules.calibration.sampler import Effort, guarded, sample_posterior
from rules.reserving.chain_ladder import chain_ladder
from rules.reserving.unfit import Unfit
from tests.backtest.squares import cas_squares, invented, known


def components(medians, spreads, paid, case_reserves, conversion=1.0):
    half = (np.array(spreads) - 0.0001 * paid) * 1.349 / 2
    quartiles = np.column_stack([medians - half, medians, medians + half])
    return Components(quartiles, np.array([1, 1, conversion, conversion]), np.array(paid), np.array(case_reserves))


def test_likelihoods_of_commercial_auto_353():
    square = cas_squares()["comauto", "353"]
    paid, reported = known_half(square, "paid"), known_half(square, "reported")
    theta = np.array([[-7.0] * 10 + [0.02]])
    assert changing_settlement.log_likelihood(paid, square.premium, theta) == pytest.approx(-16.668, abs=5e-4)
    seen = ~np.isnan(reported)
    completed = np.where(seen, reported, chain_ladder(reported).expected[:, :-1])
    density = drift.log_likelihood(completed, seen, square.premium, drift.PRIOR_MEANS[None])
    assert density == pytest.approx(65.113, abs=5e-4)


def test_components_of_commercial_auto_353():
    found = Case(cas_squares()["comauto", "353"], "paid", 1).components()
    (medians,), (spreads,) = found.medians, found.spreads
    assert (found.paid, found.case_reserves) == (32_601, 3_188)
    assert found.conversions == pytest.approx([1, 1, 3912 / 3917, 3912 / 3917])
    assert medians[1:3] == pytest.approx([39_151, 38_900], abs=0.5)
    assert spreads[1:3] == pytest.approx([1_444, 1_059], abs=0.5)
    # Against a Metropolis sampler, within three times the deviation between seeds.
    assert medians[0] == pytest.approx(37_294, abs=230) and spreads[0] == pytest.approx(2_110, abs=200)
    assert medians[3] == pytest.approx(38_186, abs=90) and spreads[3] == pytest.approx(1_517, abs=100)


def test_blend_of_commercial_auto_353():
    parts = components([37_209, 39_151, 38_900, 38_141], [2_043, 1_444, 1_059, 1_501], 32_601, 3_188, 3912 / 3917)
    total = blend(parts, tabled_constants("paid"))
    assert (total.median, total.scale) == pytest.approx((38_245, 936), abs=1)  # the four rows are rounded
    assert total.quantiles(np.array([0.995])) == pytest.approx(42_806, abs=1)
    assert total.probability(40_000) == pytest.approx(0.909, abs=5e-4)


@pytest.mark.parametrize("shape", [(6, 6), (9, 5)])
def test_settlement_likelihood_is_the_normal_density_of_all_cells(shape):
    paid, _, premium = invented(1, *shape)
    paid, theta = known(paid), np.append(np.linspace(-4, -8, shape[1]), 0.03)
    origin, age = np.nonzero(~np.isnan(paid))
    speed = 0.97**origin * (age < shape[1] - 1)
    levels = 1 + np.equal.outer(origin, origin) * (origin > 0)
    noise = np.cumsum(1 / (1 + np.exp(-theta[-2::-1])))[::-1][age] + 1e-9
    covariance = 10 * (levels + np.equal.outer(age, age) * np.outer(speed, speed)) + np.diag(noise)
    expected = stats.multivariate_normal(cov=covariance).logpdf(np.log(paid[origin, age] / premium[origin]) + 0.4)
    assert changing_settlement.log_likelihood(paid, premium, theta[None]) == pytest.approx(expected)


def test_sampler_finds_a_narrow_posterior_far_from_its_start():
    target = stats.multivariate_normal([3, -2], [[0.01, 0.008], [0.008, 0.01]])
    effort = Effort(rounds=8, batch=500, final_batches=6, resampled=2000, totals_each=1)
    thetas, _ = sample_posterior(target.logpdf, np.zeros(2), np.ones(2), effort, np.random.default_rng(0))
    assert thetas.mean(axis=0) == pytest.approx(target.mean, abs=0.01)
    assert np.cov(thetas.T) == pytest.approx(target.cov, rel=0.15)


@given(st.floats(1001, 3000), st.floats(1, 500))
def test_moments_and_probabilities_agree_with_the_quantiles(median, spread):
    total = blend(components(np.full(4, median), [spread] * 4, 1000, 100), tabled_constants("paid"))
    levels = (np.arange(4000) + 0.5) / 4000
    # The substitution crowds the levels into the heavy tails.
    crowded, weights = (1 - np.cos(np.pi * levels)) / 2, np.pi / 2 * np.sin(np.pi * levels) / len(levels)
    quantiles = total.quantiles(crowded)
    mean, deviation = total.moments()
    assert mean == pytest.approx(weights @ quantiles, rel=1e-5)
    assert deviation == pytest.approx(np.sqrt(weights @ (quantiles - mean) ** 2), rel=1e-3)
    assert total.probability(quantiles[2500]) == pytest.approx(crowded[2500])
    assert quantiles.min() >= 1000


def test_what_is_paid_is_a_floor_unless_recoveries_are_forecast():
    small = blend(components(np.full(4, 1010), [50] * 4, 1000, 20), tabled_constants("paid"))
    assert small.quantiles(np.array([0.005])) == 1000 and small.probability(999.9) == 0
    recovering = blend(components(np.full(4, 990), [50] * 4, 1000, 20), tabled_constants("paid"))
    assert recovering.quantiles(np.array([0.005, 0.5])) == pytest.approx([909.4, 990], abs=0.5)


def test_a_tail_adds_its_variance():
    parts, symmetric = components(np.full(4, 2000), [50] * 4, 1000, 20), replace(tabled_constants("paid"), log_skew=0)
    certain, uncertain = blend(parts, symmetric, 1.1), blend(parts, symmetric, 1.1, 900)
    assert certain.median == pytest.approx(2200)
    assert uncertain.moments()[1] ** 2 - certain.moments()[1] ** 2 == pytest.approx(900, rel=0.01)


@pytest.mark.parametrize(
    ("amounts", "unit"),
    [([28_446, 57], 1), ([28_446_000, 57_000, 0], 1000), ([28.446, 0.057], 0.001), ([0.1 + 0.2, -1.5], 0.1)],
)
def test_rounding_unit_is_read_off_the_amounts(amounts, unit):
    assert rounding_unit(np.array([[*amounts, np.nan]])) == pytest.approx(unit)


def test_a_breakdown_of_the_arithmetic_is_a_refusal():
    paid, _, premium = invented()
    with pytest.raises(Unfit, match="erratic"), guarded():
        Forecaster(known(paid) * 1e304, premium * 1e304, (1,)).settlement.moments()
