"""The distribution of a year's loss, from a grid or from simulated years, with its Monte Carlo errors."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import ndtr

from rules.risk.page import Estimate
from schemas.triangle import Floats

# Levels evenly spaced as normal scores, and so dense in the tails.
WIDEST_SCORE, SCORE_STEP = 6.0, 0.002
LEVELS: Floats = ndtr(np.linspace(-WIDEST_SCORE, WIDEST_SCORE, round(2 * WIDEST_SCORE / SCORE_STEP) + 1))
GRID_RESOLUTION = 1e-6  # the smallest probability that a grid is built to tell


@dataclass(frozen=True, eq=False)
class Distribution:
    """A distribution function that runs straight from point to point."""

    amounts: Floats
    probabilities: Floats
    years: float | None = None  # the simulated years behind it
    beyond: float = 0.0  # the part of the mean that lies in claims too rare for a grid
    finest: float = GRID_RESOLUTION  # the smallest probability that the grid behind it can tell

    @classmethod
    def of_sample(cls, sample: Floats, years: float | None = None, beyond: float = 0.0) -> "Distribution":
        count = len(sample)
        ranks = np.unique(np.rint(LEVELS * (count - 1)).astype(int))
        amounts = np.sort(sample)[[0, *ranks, -1]]
        return cls(amounts, np.concatenate([[0.0], (ranks + 0.5) / count, [1.0]]), years or count, beyond)

    @cached_property
    def by_level(self) -> Floats:
        return np.interp(LEVELS, self.probabilities, self.amounts)

    def quantile(self, level: float) -> Estimate:
        """The error follows from the quantile's rank, which is binomial."""
        reach = 2 * math.sqrt(level * (1 - level) / self.years) if self.years else 0.0
        low, value, high = np.interp([level - reach, level, level + reach], self.probabilities, self.amounts)
        return Estimate(value, (high - low) / 4 if self.years else None)

    def tail_value(self, level: float) -> Estimate:
        """The mean of the worst `1 - level` of years."""
        at_risk = self.quantile(level).value
        excess = np.maximum(self.amounts - at_risk, 0)
        mean = self._mean_of(excess)
        return Estimate(at_risk + (mean.value + self.beyond) / (1 - level), mean.error and mean.error / (1 - level))

    def exceedance(self, amount: float) -> Estimate:
        chance = 1 - float(np.interp(amount, self.amounts, self.probabilities, left=0, right=1))
        return Estimate(
            chance, math.sqrt((chance * (1 - chance) + 1 / self.years) / self.years) if self.years else None
        )

    def moments(self) -> tuple[Estimate, Estimate, Estimate]:
        """The mean, the standard deviation and the skewness."""
        mean = self._mean_of(self.amounts)
        variance = self._mean_of((self.amounts - mean.value) ** 2)
        deviation = math.sqrt(variance.value)
        if deviation <= 1e-12 * abs(mean.value):
            return mean, mean._replace(value=0.0), mean._replace(value=0.0)
        scores = (self.amounts - mean.value) / deviation
        third = self._mean_of(scores**3).value
        # The error allows for the mean and the deviation being estimates too.
        skewness = Estimate(third, self._mean_of(scores**3 - 3 * scores - 1.5 * third * scores**2).error)
        return mean, Estimate(deviation, variance.error and variance.error / (2 * deviation)), skewness

    def _mean_of(self, values: Floats) -> Estimate:
        weights, middles = np.diff(self.probabilities), (values[1:] + values[:-1]) / 2
        mean = float((weights * middles).sum())
        return Estimate(mean, math.sqrt((weights * (middles - mean) ** 2).sum() / self.years) if self.years else None)
