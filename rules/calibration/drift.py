"""A model of log link ratios that drift: the blend's fourth component.

The ratio of origin w from age d to d + 1, both from 1, is

    pattern[d] h + σ[d] (τ walk[w + d] + ω walk'[w]) + noise

with h = 2^(2-d) exp(-g (w - the mean known w)), so that the pattern can change speed, and ln σ quadratic in d. The
pattern and the steps of the two random walks, over calendar years and over origins, are standard normal. Only
θ = (the three coefficients of ln σ, g, ln τ, ln ω) is sampled. The priors were set by judgement, for yearly data.
"""

from dataclasses import dataclass

import numpy as np

from rules.calibration.sampler import (
    LOG_TWO_PI,
    Effort,
    Sample,
    cholesky,
    log_evidence,
    sample_posterior,
    simulate_totals,
)
from schemas.triangle import Floats, Ints, Mask

EFFORT = Effort(rounds=6, batch=200, final_batches=3, resampled=100, totals_each=100)
PRIOR_MEANS = np.array([-3.5, -1.3, 0.1, 0.0, np.log(0.25), np.log(0.25)])
_PRIOR_DEVIATIONS = np.array([1.5, 0.6, 0.2, 0.05, 0.7, 0.7])
_START_DEVIATIONS = np.array([0.5, 0.35, 0.2, 0.05, 0.7, 0.7])
_LARGEST_LOG_SIGMA = 0.7
_SMALLEST_VARIANCE = 1e-7


@dataclass(frozen=True)
class _Ratios:
    """One entry for each link ratio."""

    logs: Floats  # 0 where unknown
    origin: Ints  # from 0
    age: Ints  # from 0
    lateness: Floats  # the origin, less the mean of those known at that age
    volume: Floats
    rounding: Floats  # the variance that rounding the amounts adds


def drift(completed: Floats, known: Mask, premium: Floats, rng: np.random.Generator) -> Sample:
    """Simulates the total over origins at the last age.

    `completed` is the triangle filled in by the chain ladder, in the unit that its amounts were rounded to.
    """
    past, future = _ratios(completed, known, premium)

    def log_posterior(thetas: Floats) -> Floats:
        log_prior = -(((thetas - PRIOR_MEANS) / _PRIOR_DEVIATIONS) ** 2).sum(axis=1) / 2
        density: Floats = _log_likelihood(past, thetas) + log_prior
        return density

    thetas, parents = sample_posterior(log_posterior, _start(past), _START_DEVIATIONS, EFFORT, rng)
    developing = np.flatnonzero(~known[:, -1])
    by_origin = (future.origin[:, None] == developing).astype(float)
    factor = _factor(_regression(past, thetas, future)[0])
    rows, noise = _regression(future, thetas, future)
    latest = completed[np.arange(len(known)), known.sum(axis=1) - 1]
    loadings = rows[:, :-1] @ (noise[:, :, None] * by_origin)
    totals = simulate_totals(factor, loadings, noise**2 @ by_origin, latest[developing], EFFORT.totals_each, rng)
    return Sample(totals + latest[known[:, -1]].sum(), parents)


def log_likelihood(completed: Floats, known: Mask, premium: Floats, thetas: Floats) -> Floats:
    """ln p(known ratios | θ) for each row of `thetas`, constants included."""
    return _log_likelihood(_ratios(completed, known, premium)[0], thetas)


def _ratios(completed: Floats, known: Mask, premium: Floats) -> tuple[_Ratios, _Ratios]:
    """The known ratios and the future ones."""
    seen, starts = known[:, 1:], completed[:, :-1]
    origin, age = np.meshgrid(*map(np.arange, seen.shape), indexing="ij")
    logs = np.where(seen, np.diff(np.log(completed), axis=1), 0.0)
    lateness = origin - origin.mean(axis=0, where=seen)
    volume = np.clip((starts / starts.mean(axis=0) + premium[:, None] / premium.mean()) / 2, 0.05, 20)
    rounding = 1 / (6 * starts**2)

    def where(cells: Mask) -> _Ratios:
        return _Ratios(logs[cells], origin[cells], age[cells], lateness[cells], volume[cells], rounding[cells])

    return where(seen), where(~seen)


def _regression(ratios: _Ratios, thetas: Floats, horizon: _Ratios) -> tuple[Floats, Floats]:
    """For each θ: a row for each effect up to `horizon` and one of log ratios, all over the noise; and the noise."""
    reach = 4 * _PRIOR_DEVIATIONS
    a, b, c, speed, log_tau, log_omega = np.clip(thetas, PRIOR_MEANS - reach, PRIOR_MEANS + reach).T[:, :, None]
    x = _centred(ratios.age)
    sigma = np.exp(np.minimum(a + b * x + c * x**2, _LARGEST_LOG_SIGMA))
    pattern = 2.0 ** (1 - ratios.age) * np.exp(-speed * ratios.lateness)
    noise = np.sqrt(sigma**2 / ratios.volume + ratios.rounding + _SMALLEST_VARIANCE)
    sizes = np.stack([pattern, sigma * np.exp(log_tau), sigma * np.exp(log_omega), np.ones_like(sigma)], axis=1)
    groups = (
        ratios.age == np.arange(horizon.age.max() + 1)[:, None],
        _steps(ratios.origin + ratios.age, horizon.origin + horizon.age),
        _steps(ratios.origin, horizon.origin),
        ratios.logs[None],
    )
    rows = np.repeat(sizes / noise[:, None], [len(group) for group in groups], axis=1)
    rows *= np.concatenate(groups)
    return rows, noise


def _steps(times: Ints, horizon: Ints) -> Mask:
    """Which steps of a random walk have been taken at each time."""
    return times >= np.arange(horizon.max() + 1)[:, None]


def _centred(age: Ints) -> Floats:
    return (age - 3) / 3


def _factor(rows: Floats) -> Floats:
    bordered = rows @ rows.mT
    bordered += np.eye(rows.shape[1])
    return cholesky(bordered)


def _log_likelihood(past: _Ratios, thetas: Floats) -> Floats:
    rows, noise = _regression(past, thetas, past)
    density: Floats = log_evidence(_factor(rows)) - (np.log(noise) + LOG_TWO_PI / 2).sum(axis=1)
    return density


def _start(past: _Ratios) -> Floats:
    """A line through the log deviation of each age that has three ratios or more."""
    ages = np.flatnonzero(np.bincount(past.age) >= 3)
    deviations = np.array([past.logs[past.age == age].std(ddof=1) for age in ages])
    slope, intercept = np.polyfit(_centred(ages), np.log(deviations + 0.001), 1)
    return np.concatenate([[intercept - 0.2, slope], PRIOR_MEANS[2:]])
