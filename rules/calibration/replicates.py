"""Monte Carlo errors of an importance sample.

Its totals are not independent, since many descend from one θ, so the usual binomial errors would be several times too
small. Each replicate gives every θ a random weight (Rubin's Bayesian bootstrap); a figure's error is its standard
deviation over the replicates.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rules.calibration.sampler import Sample
from schemas.triangle import Floats


@dataclass(frozen=True)
class Replicates:
    """Every result has a row for the sample itself, then one for each replicate."""

    totals: Floats
    weights: Floats  # rows × totals; each row sums to 1

    @cached_property
    def _ranked(self) -> tuple[Floats, Floats]:
        """The totals in order, and the weight below each, with half of its own."""
        order = np.argsort(self.totals)
        weights = self.weights[:, order]
        return self.totals[order], weights.cumsum(axis=1) - weights / 2

    def quantiles(self, levels: Floats) -> Floats:
        ordered, shares = self._ranked
        return np.array([np.interp(levels, row, ordered) for row in shares])

    def probability(self, total: float) -> Floats:
        ordered, shares = self._ranked
        return np.array([np.interp(total, ordered, row) for row in shares])

    def moments(self) -> tuple[Floats, Floats]:
        """The mean and the standard deviation."""
        means = (self.weights * self.totals).sum(axis=1)
        return means, np.sqrt((self.weights * (self.totals - means[:, None]) ** 2).sum(axis=1))


def replicate(sample: Sample, count: int, rng: np.random.Generator) -> Replicates:
    parents, families = np.unique(sample.parents, return_inverse=True)
    by_parent = np.vstack([np.ones(len(parents)), rng.standard_exponential((count, len(parents)))])
    weights = np.repeat(by_parent[:, families], sample.totals.shape[1], axis=1)
    return Replicates(sample.totals.ravel(), weights / weights.sum(axis=1, keepdims=True))
