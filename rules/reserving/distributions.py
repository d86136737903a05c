"""Predictive distributions: a lognormal from two moments, or a simulated sample with its Monte Carlo errors."""

import hashlib
import math
from collections.abc import Sequence
from statistics import NormalDist

import numpy as np

from schemas.triangle import Floats

NORMAL = NormalDist()


def seed_for(seed: int, name: str) -> tuple[int, int]:
    """A stream of its own for each name, so that adding a line leaves the others' figures alone."""
    return seed, int.from_bytes(hashlib.sha256(name.encode()).digest()[:8])


def lognormal_parameters(mean: float, deviation: float) -> tuple[float, float]:
    variance = math.log1p((deviation / mean) ** 2)
    return math.log(mean) - variance / 2, math.sqrt(variance)


def lognormal_quantile(mean: float, deviation: float, probability: float) -> float:
    """A mean that is not positive has no lognormal, and takes the normal."""
    z = NORMAL.inv_cdf(probability)
    if mean <= 0 or deviation == 0:
        return mean + z * deviation
    centre, spread = lognormal_parameters(mean, deviation)
    return math.exp(centre + z * spread)


def lognormal_probability(mean: float, deviation: float, amount: float) -> float:
    """The chance of an outcome no greater than the amount."""
    if deviation == 0:
        return float(amount >= mean)
    if mean <= 0:
        return NORMAL.cdf((amount - mean) / deviation)
    centre, spread = lognormal_parameters(mean, deviation)
    return NORMAL.cdf((math.log(amount) - centre) / spread) if amount > 0 else 0.0


def sample_quantiles(ordered: Floats, probabilities: Sequence[float] | Floats) -> tuple[Floats, Floats]:
    """Quantiles of a sorted sample, and their Monte Carlo errors.

    The rank of a quantile is binomial; its error is a quarter of the gap between the ranks two deviations either side.
    """
    count, levels = len(ordered), np.asarray(probabilities)
    reach = 2 * np.sqrt(levels * (1 - levels) / count)
    ranks = np.clip([levels - reach, levels, levels + reach], 0, 1) * (count - 1)
    below = np.minimum(ranks.astype(int), count - 2)
    low, value, high = ordered[below] + (ranks - below) * (ordered[below + 1] - ordered[below])
    return value, (high - low) / 4


def sample_probability(ordered: Floats, amount: float) -> tuple[float, float]:
    """The share of a sorted sample at or below the amount, and its Monte Carlo error, which is never nil."""
    count, below = len(ordered), int(np.searchsorted(ordered, amount, "right"))
    smoothed = (below + 1) / (count + 2)
    return below / count, math.sqrt(smoothed * (1 - smoothed) / count)


def sample_deviation(sample: Floats) -> tuple[float, float]:
    """The standard deviation, and its Monte Carlo error."""
    squares = (sample - sample.mean()) ** 2
    deviation = math.sqrt(squares.sum() / (len(sample) - 1))
    return deviation, float(squares.std()) / (2 * deviation * math.sqrt(len(sample))) if deviation else 0.0
