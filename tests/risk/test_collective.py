import math

import numpy as np
import pytest
from pytest import approx
from scipy.special import gammaincc, gammaln

from rules.risk.collective import by_fft
from rules.risk.distribution import Distribution
from rules.risk.ruin import ruin_probability, stability_needed
from rules.risk.simulation import simulate
from rules.risk.treaties import Losses, cede
from tests.risk.support import cover, model


@pytest.mark.parametrize("count", [0.5, 30, 20_000, 1_000_000])
@pytest.mark.parametrize(
    ("family", "cv", "mixing", "limit"),
    [("lognormal", 4, 0.08, None), ("lognormal", 1, 0, None), ("gamma", 0.5, 0, None), ("pareto", 2, 0.5, 1e6)],
)
def test_the_grid_has_the_closed_form_moments(count, family, cv, mixing, limit):
    grid = by_fft(model(count, mixing, family, cv=cv, limit=limit))
    book = model(count, mixing, family, cv=cv, limit=grid.cap)
    assert grid.cap == approx(limit) or count * book.size.severity.survival(grid.cap) == approx(1e-7)
    mean, deviation, skewness = (moment.value for moment in grid.distribution.moments())
    assert (mean, deviation) == approx(book.moments()[:2], rel=1e-3)
    assert skewness == approx(book.moments().skewness, rel=0.02, abs=2e-3)


@pytest.mark.parametrize("count", [0.5, 1_000_000])
def test_claims_too_rare_for_the_grid_still_count_in_the_tail_value(count):
    loss = by_fft(model(count, 0.08)).distribution
    assert loss.tail_value(1e-9).value == approx(4000 * count, rel=1e-3)
    assert 0 < loss.beyond < 4 * count


@pytest.mark.parametrize("family", ["lognormal", "gamma", "pareto"])
def test_closed_form_moments(family):
    assert model(20_000, 0.08, family).moments()[:2] == approx((80_000_000, 6_811_755), rel=1e-7)


@pytest.mark.parametrize("count", [0.5, 40, 5000])
def test_quantiles_of_gamma_claims_against_their_series(count):
    loss, claims = by_fft(model(count, 0, "gamma", mean=2, cv=0.5)).distribution, np.arange(1, 6000)
    chances = np.exp(claims * math.log(count) - count - gammaln(claims + 1))
    for level in (0.99, 0.9997):
        at_risk = loss.quantile(level).value
        assert chances @ gammaincc(4 * claims, at_risk / 0.5) == approx(1 - level, rel=3e-3)
        tail = chances @ (2 * claims * gammaincc(4 * claims + 1, at_risk / 0.5)) / (1 - level)
        assert loss.tail_value(level).value == approx(tail, rel=3e-3)


def test_a_rare_claim_leaves_the_quantile_at_zero():
    loss = by_fft(model(0.002, 0, cv=1)).distribution
    assert (loss.quantile(0.995).value, loss.tail_value(0.995).value) == approx((0, 8 / 0.005), rel=2e-3)


def every_claim(count, mixing, years):
    generator = np.random.default_rng(7)
    counts = generator.poisson(count * generator.gamma(mixing**-2, mixing**2, years))
    claims = generator.lognormal(math.log(4000 / math.sqrt(17)), math.sqrt(math.log(17)), counts.sum())
    return Losses(claims, np.repeat(np.arange(years), counts), np.zeros(years))


def assert_agree(one, other):
    for level in (0.7, 0.99, 0.995):
        for measure in (Distribution.quantile, Distribution.tail_value):
            ours, theirs = measure(one, level), measure(other, level)
            assert ours.value == approx(theirs.value, abs=4 * math.hypot(ours.error or 0, theirs.error))


@pytest.mark.parametrize("count", [0.5, 20])
def test_the_grid_agrees_with_drawing_every_claim(count):
    assert_agree(by_fft(model(count, 0.3)).distribution, Distribution.of_sample(every_claim(count, 0.3, 100_000).total))


@pytest.mark.parametrize(
    "treaty", [cover("risk_excess", priority=20_000, limit=50_000, reinstatements=1), cover("ecomor", order=3)]
)
def test_drawing_only_large_claims_agrees_with_drawing_them_all(treaty):
    direct = cede([treaty], every_claim(50, 0.2, 10_000)).retained.total
    ours = simulate(model(50, 0.2), [treaty], 10_000, [1]).retained
    assert_agree(Distribution.of_sample(ours), Distribution.of_sample(direct))


@pytest.mark.parametrize("family", ["lognormal", "gamma", "pareto"])
def test_a_large_book_simulates_to_its_grid(family):
    book = model(1_000_000, 0, family, limit=5e6)
    assert_agree(by_fft(book).distribution, Distribution.of_sample(simulate(book, [], 100_000, [1]).retained))


def test_monte_carlo_errors_are_the_spread_between_runs():
    samples = np.random.default_rng(3).gamma(5, size=(100, 10_000))
    runs = [Distribution.of_sample(sample) for sample in samples]
    measures = [[run.quantile(0.99), run.tail_value(0.99), run.exceedance(12), *run.moments()] for run in runs]
    estimates, errors = np.array(measures).T
    assert errors.mean(axis=1) == approx(estimates.std(axis=1), rel=0.3)


def test_ruin_by_approximation():
    assert stability_needed(0.003) == approx(2.7478, abs=5e-5)
    assert ruin_probability(2.7478) == approx(0.003, rel=1e-4)
    assert stability_needed(0.003, 0.6) == approx(2.7478 + 0.1 * (2.7478**2 - 1), abs=1e-4)
    for skewness in (-0.3, 0.6):
        assert ruin_probability(stability_needed(0.003, skewness), skewness) == approx(0.003)
    assert (ruin_probability(-9, 1), ruin_probability(9, -1)) == (1, 0)
