"""Estimators of undertaking-specific parameters: Annex XVII."""

import math
from statistics import NormalDist

import numpy as np

from schemas.triangle import Floats

LOG_SIGMA_RANGE = (-20.0, 5.0)
MIXING_GRID = np.linspace(0, 1, 11)


def lognormal_sigma(exposure: Floats, losses: Floats) -> float:
    """Sections B and C: the deviation of losses over exposure, with its correction for a short history.

    Losses are lognormal, with a variance that mixes a term in the exposure and one in its square. The likelihood is
    flat in the mixing weight and its optimum often lies at an end, so a grid comes before the search.
    """
    from scipy.optimize import minimize_scalar

    years, logs = len(exposure), np.log(losses / exposure)

    def fit(mixing: float, log_sigma: float) -> tuple[float, float]:
        precision = 1 / np.log1p(((1 - mixing) * exposure.mean() / exposure + mixing) * math.exp(2 * log_sigma))
        log_mean = (years / 2 + precision @ logs) / precision.sum()
        criterion = precision @ (logs + 0.5 / precision - log_mean) ** 2 - np.log(precision).sum()
        return float(criterion), log_sigma + float(log_mean)

    def profile(mixing: float) -> tuple[float, float]:
        best = minimize_scalar(
            lambda g: fit(mixing, g)[0], bounds=LOG_SIGMA_RANGE, method="bounded", options={"xatol": 1e-10}
        )
        return fit(mixing, float(best.x))

    start = float(min(MIXING_GRID, key=profile))
    around = (max(start - MIXING_GRID[1], 0), min(start + MIXING_GRID[1], 1))
    refined = minimize_scalar(
        lambda mixing: profile(mixing)[0], bounds=around, method="bounded", options={"xatol": 1e-8}
    )
    _, log_sigma = min(profile(start), profile(float(refined.x)))
    return math.exp(log_sigma) * math.sqrt((years + 1) / (years - 1))


def excess_of_loss_factor(claims: Floats, priority: float, limit: float | None) -> float:
    """Section F1: the net over the gross deviation, for lognormal claims with the sample's first two moments."""
    mean, square = float(claims.mean()), float((claims**2).mean())
    centre, spread = 2 * math.log(mean) - math.log(square) / 2, math.sqrt(max(math.log(square / mean**2), 0))

    def capped(bound: float, power: int) -> float:
        """The moment of a claim that is cut off at the bound."""
        if spread == 0:
            return min(mean, bound) ** power
        z, normal = (math.log(bound) - centre) / spread, NormalDist()
        return (mean if power == 1 else square) * normal.cdf(z - power * spread) + bound**power * normal.cdf(-z)

    net = capped(priority, 2)
    if limit is not None:
        net += square - capped(priority + limit, 2) + 2 * limit * (capped(priority + limit, 1) - mean)
    return math.sqrt(max(net, 0) / square)
