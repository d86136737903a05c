"""Meyers' changing settlement rate model, with his priors (CAS Monograph 8, 2019).

For origin w and age d, both from 0, with cumulative paid C and premium E:

    ln(C[w,d] / E[w]) + 0.4 = level[w] + β[d] (1 - γ)^w + ε,    ε ~ N(0, a[d] + ... + a[last])

The last β is 0. The other β, the first level and each later level's distance from it are N(0, 10); each a is uniform
on (0, 1), and γ is N(0, 0.05²). Only θ = (logit a, γ) is sampled.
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
from schemas.triangle import Floats, Ints

EFFORT = Effort(rounds=8, batch=500, final_batches=6, resampled=500, totals_each=20)
_LOG_LOSS_RATIO = -0.4
_PRIOR_VARIANCE = 10.0
_SPEED_DEVIATION = 0.05
# These three only keep the arithmetic finite.
_LARGEST_LOGIT = 25.0
_LARGEST_SPEED = 0.9
_SMALLEST_VARIANCE = 1e-9


@dataclass(frozen=True)
class _Cells:
    logs: Floats  # the model's left side; 0 where unknown
    known: Floats  # 1 or 0
    shared_age: Ints  # by pair of origins: the last age that both have reached
    level_precision: Floats  # of the levels' prior


def changing_settlement(paid: Floats, premium: Floats, rng: np.random.Generator) -> Sample:
    """Simulates the total over origins of what is paid by the last age. `paid` is positive, and NaN in the future."""
    cells = _cells(paid, premium)

    def log_posterior(thetas: Floats) -> Floats:
        logits = np.abs(thetas[:, :-1])
        log_prior = -(logits + 2 * np.log1p(np.exp(-logits))).sum(axis=1) - (thetas[:, -1] / _SPEED_DEVIATION) ** 2 / 2
        density: Floats = _fit(cells, thetas)[0] + log_prior
        return density

    deviations = np.append(np.full(paid.shape[1], 1.5), 0.04)
    thetas, parents = sample_posterior(log_posterior, _start(paid), deviations, EFFORT, rng)
    developing = np.isnan(paid[:, -1])
    totals = simulate_totals(
        _fit(cells, thetas)[1],
        np.eye(len(paid))[None, :, developing],
        _variances(thetas)[:, -1:],
        premium[developing] * np.exp(_LOG_LOSS_RATIO),
        EFFORT.totals_each,
        rng,
    )
    return Sample(totals + paid[~developing, -1].sum(), parents)


def log_likelihood(paid: Floats, premium: Floats, thetas: Floats) -> Floats:
    """ln p(cells | θ) for each row of `thetas`, constants included."""
    return _fit(_cells(paid, premium), thetas)[0]


def _cells(paid: Floats, premium: Floats) -> _Cells:
    known = ~np.isnan(paid)
    last = known.sum(axis=1) - 1
    from_first = np.eye(len(paid))
    from_first[1:, 0] = -1
    logs = np.where(known, np.log(paid / premium[:, None]) - _LOG_LOSS_RATIO, 0.0)
    return _Cells(logs, known.astype(float), np.minimum.outer(last, last), from_first.T @ from_first / _PRIOR_VARIANCE)


def _variances(thetas: Floats) -> Floats:
    parts = 1 / (1 + np.exp(-np.clip(thetas[:, :-1], -_LARGEST_LOGIT, _LARGEST_LOGIT)))
    variances: Floats = np.cumsum(parts[:, ::-1], axis=1)[:, ::-1] + _SMALLEST_VARIANCE
    return variances


def _fit(cells: _Cells, thetas: Floats) -> tuple[Floats, Floats]:
    """The log likelihood, and the bordered Cholesky factor of the levels.

    No two β meet in a cell, so they integrate out one by one, and the matrix left to factorise is half the size.
    """
    origins = len(cells.logs)
    weights = 1 / _variances(thetas)
    speeds = np.exp(np.log1p(-np.clip(thetas[:, -1:], -_LARGEST_SPEED, _LARGEST_SPEED)) * np.arange(origins))
    beta_variances = 1 / (1 / _PRIOR_VARIANCE + weights * (speeds**2 @ cells.known))
    beta_variances[:, -1] = 0
    beta_scores = weights * (speeds @ cells.logs)
    betas = beta_scores * beta_variances

    bordered = np.empty((len(thetas), origins + 1, origins + 1))
    absorbed = np.cumsum(weights**2 * beta_variances, axis=1)[:, cells.shared_age]
    bordered[:, :-1, :-1] = cells.level_precision - absorbed * speeds[:, :, None] * speeds[:, None, :]
    bordered[:, range(origins), range(origins)] += weights @ cells.known.T
    scores = weights @ cells.logs.T - speeds * ((weights * betas) @ cells.known.T)
    bordered[:, -1, :-1] = bordered[:, :-1, -1] = scores
    bordered[:, -1, -1] = weights @ (cells.logs**2).sum(axis=0) - (beta_scores * betas).sum(axis=1) + 1
    factor = cholesky(bordered)

    coefficients = origins + weights.shape[1] - 1
    log_determinants = np.log(weights) @ cells.known.sum(axis=0) + np.log(beta_variances[:, :-1]).sum(axis=1)
    constant = cells.known.sum() * LOG_TWO_PI + coefficients * np.log(_PRIOR_VARIANCE)
    return log_evidence(factor) + (log_determinants - constant) / 2, factor


def _start(paid: Floats) -> Floats:
    """Half the variance of each age's log link ratios; ages with fewer than three ratios repeat the one before."""
    ratios = np.diff(np.log(paid), axis=1)
    variances = np.nanvar(ratios[:, np.isfinite(ratios).sum(axis=0) >= 3], axis=0)
    logits = np.log(np.clip(variances / 2, 1e-6, 0.3))
    return np.append(np.pad(logits, (0, paid.shape[1] - len(logits)), mode="edge"), 0.0)
