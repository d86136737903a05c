"""Predictive distributions: a lognormal from two moments, or a simulated sample with its Monte Carlo errors.

An error is itself estimated from the sample, and is too low just when the sample missed the rare outcomes. A re-run
holds hundreds of figures to their errors, so each is widened by `1 + 3/√k`, for the `k` draws that decide it.
"""

import hashlib
import math
from collections.abc import Sequence
from statistics import NormalDist

import numpy as np

from schemas.triangle import Floats

NORMAL = NormalDist()
_NEAR, _FAR = 2, 6  # in standard deviations of a quantile's rank
_TIED = 1e-9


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

    The rank of a quantile is binomial. Its error is read off the steeper side of it, or among tied outcomes, off the
    furthest one that another run could reach.
    """
    count, levels = len(ordered), np.asarray(probabilities)
    variances = count * levels * (1 - levels)

    def at(deviations: int) -> Floats:
        ranks = levels * (count - 1) + deviations * np.sqrt(variances)
        return np.asarray(np.interp(ranks, np.arange(count), ordered))

    values = at(0)
    near, far = (np.maximum(at(reach) - values, values - at(-reach)) for reach in (_NEAR, _FAR))
    return values, np.where(near > _TIED * far, near, far) / _NEAR * _widening(variances)


def sample_probability(ordered: Floats, amount: float) -> tuple[float, float]:
    """The share of a sorted sample at or below the amount, and its Monte Carlo error, which is never nil."""
    count, below = len(ordered), int(np.searchsorted(ordered, amount, "right"))
    smoothed = (below + 1) / (count + 2)
    variance = count * smoothed * (1 - smoothed)
    return below / count, float(math.sqrt(variance) / count * _widening(variance))


def sample_deviation(sample: Floats) -> tuple[float, float]:
    """The standard deviation, and its Monte Carlo error."""
    squares = (sample - sample.mean()) ** 2
    deviation = math.sqrt(squares.sum() / (len(sample) - 1))
    return deviation, error_of_mean(squares) / (2 * deviation) if deviation else 0.0


def error_of_mean(sample: Floats, simulations: int | None = None) -> float:
    """The Monte Carlo error of the sample's mean, or of the mean of the `simulations` that it is a part of."""
    if not (deviation := float(sample.std())):
        return 0.0
    kurtosis = np.square(np.square((sample - sample.mean()) / deviation)).mean()
    return float(deviation / math.sqrt(simulations or len(sample)) * _widening(len(sample) / kurtosis))


def _widening(draws: float | Floats) -> Floats:
    return 1 + 3 / np.sqrt(draws)
