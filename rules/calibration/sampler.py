"""Bayesian regression without MCMC.

Given a few parameters θ, both models here are normal regressions, whose coefficients integrate out in one Cholesky
factorisation. What is left, the posterior of θ, is sampled by adaptive importance sampling.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache

import numpy as np
from threadpoolctl import ThreadpoolController

from rules.reserving.unfit import Unfit
from schemas.text import Text
from schemas.triangle import Floats, Ints

LOG_TWO_PI = float(np.log(2 * np.pi))
_DEGREES = 6  # of the Student t proposal, whose tails must be heavier than the posterior's
_SMALLEST_EFFECTIVE_SHARE = 0.15
_TEMPERING = 0.8
_LARGEST_LOG = 200.0  # one wild draw must not overflow and take the quartiles with it
_ENOUGH_DRAWS = 200  # effective ones; with fewer, the final batch becomes one more round
_EXTRA_ROUNDS = 6
_INERTIA = 0.15  # the share of the old scale that the proposal keeps in each round


@dataclass(frozen=True)
class Effort:
    rounds: int
    batch: int
    final_batches: int
    resampled: int
    totals_each: int


@dataclass(frozen=True)
class Sample:
    """Simulated totals: a row for each resampled θ."""

    totals: Floats
    parents: Ints  # rows that copy one θ share a number, and are not independent


@contextmanager
def guarded() -> Iterator[None]:
    """Runs the models on one BLAS thread, since more would round differently, and turns a breakdown into `Unfit`."""
    # Once it has freed a block this large, glibc keeps the memory of smaller ones for reuse. Without that, a third of
    # the models' time goes on asking the kernel again for the same pages.
    np.empty(16 << 20, np.uint8)
    try:
        with _thread_pools().limit(limits=1), np.errstate(all="raise", under="ignore"):
            yield
    except (np.linalg.LinAlgError, FloatingPointError, OverflowError) as error:
        raise Unfit(Text("The amounts are too erratic for the model's arithmetic.")) from error


def sample_posterior(
    log_density: Callable[[Floats], Floats],
    centre: Floats,
    deviations: Floats,
    effort: Effort,
    rng: np.random.Generator,
) -> tuple[Floats, Ints]:
    """Equally weighted draws of θ, and the number of the proposal that each copies."""
    scale = np.diag(deviations**2)
    for round_ in range(effort.rounds + 1 + _EXTRA_ROUNDS):
        batches = 1 if round_ < effort.rounds else effort.final_batches
        thetas, log_proposal = _propose(centre, scale, batches * effort.batch, rng)
        # A batch at a time keeps the matrices in the processor's cache.
        log_weights = np.concatenate([log_density(batch) for batch in np.split(thetas, batches)]) - log_proposal
        if round_ >= effort.rounds and _effective(_normalised(log_weights)) >= _ENOUGH_DRAWS:
            break
        weights = _tempered(log_weights, _SMALLEST_EFFECTIVE_SHARE * len(thetas))
        centre = weights @ thetas
        apart = thetas - centre
        scale = (1 - _INERTIA) * (apart.T * weights) @ apart + _INERTIA * scale
    shares = np.cumsum(_normalised(log_weights))
    comb = (np.arange(effort.resampled) + rng.random()) / effort.resampled
    parents = np.searchsorted(shares, comb * shares[-1])
    return thetas[parents], parents


def cholesky(matrices: Floats) -> Floats:
    return np.asarray(np.linalg.cholesky(matrices), dtype=float)


def log_evidence(factor: Floats) -> Floats:
    """-½ ln|A| - ½ (y'V⁻¹y - r'A⁻¹r), from the Cholesky factor of [[A, r], [r', y'V⁻¹y + 1]].

    A is the coefficients' posterior precision and r = X'V⁻¹y. The 1 keeps the last pivot positive in exact fits.
    """
    pivots = np.diagonal(factor, axis1=-2, axis2=-1)
    evidence: Floats = -np.log(pivots[:, :-1]).sum(axis=1) - (pivots[:, -1] ** 2 - 1) / 2
    return evidence


def simulate_totals(
    factor: Floats, loadings: Floats, noise: Floats, bases: Floats, each: int, rng: np.random.Generator
) -> Floats:
    """Draws of Σ base × exp(G) over origins, where G = loadings' × coefficients + noise of these variances."""
    whitened = np.linalg.solve(factor[:, :-1, :-1], loadings)
    means = factor[:, -1:, :-1] @ whitened
    covariance = whitened.mT @ whitened + noise[..., None] * np.eye(len(bases))
    logs = means + rng.standard_normal((len(factor), each, len(bases))) @ cholesky(covariance).mT
    totals: Floats = np.exp(np.minimum(logs, _LARGEST_LOG)) @ bases
    return totals


@cache
def _thread_pools() -> ThreadpoolController:
    return ThreadpoolController()


def _propose(centre: Floats, scale: Floats, size: int, rng: np.random.Generator) -> tuple[Floats, Floats]:
    """Student t draws, and their log density up to a constant."""
    steps = rng.standard_normal((size, len(centre))) / np.sqrt(rng.chisquare(_DEGREES, (size, 1)) / _DEGREES)
    log_density = -(_DEGREES + len(centre)) / 2 * np.log1p((steps**2).sum(axis=1) / _DEGREES)
    return centre + steps @ cholesky(scale).T, log_density


def _tempered(log_weights: Floats, fewest: float) -> Floats:
    """Weights flattened until enough draws count to estimate a covariance."""
    weights = _normalised(log_weights)
    while _effective(weights) < fewest:
        log_weights = log_weights * _TEMPERING
        weights = _normalised(log_weights)
    return weights


def _effective(weights: Floats) -> float:
    """How many independent draws the weighted ones are worth."""
    return float(1 / (weights**2).sum())


def _normalised(log_weights: Floats) -> Floats:
    weights: Floats = np.exp(log_weights - log_weights.max())
    weights /= weights.sum()
    return weights
