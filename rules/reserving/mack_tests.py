"""Mack's two tests of the chain ladder's assumptions, each with a two-sided normal p-value.

Correlation: Spearman's coefficient between each column of link ratios and the one before, averaged with the weights
`pairs − 1`; its variance is one over their sum. Calendar: on each diagonal, the lesser of the counts of ratios above
and below their column's median.

Source: Mack (1994), "Measuring the variability of chain ladder reserve estimates", appendices G and H.
"""

import math
from dataclasses import dataclass

import numpy as np

from rules.reserving.distributions import NORMAL
from rules.reserving.factors import Links
from rules.reserving.mack import ROUND_OFF
from schemas.triangle import Floats, Ints


@dataclass(frozen=True)
class Outcome:
    statistic: float
    mean: float
    variance: float

    @property
    def p_value(self) -> float:
        return 2 * NORMAL.cdf(-abs(self.statistic - self.mean) / math.sqrt(self.variance))


def link_ratios(links: Links) -> Floats:
    """NaN where there is none. Rounded, so that equal ratios tie."""
    ratios = np.divide(links.end, links.start, out=np.full(links.end.shape, np.nan), where=links.start != 0)
    rounded: Floats = np.round(ratios / ROUND_OFF) * ROUND_OFF
    return rounded


def correlation_test(ratios: Floats) -> Outcome | None:
    """None where no two successive columns vary."""
    weighted, weights = 0.0, 0
    for earlier, later in zip(ratios.T[:-1], ratios.T[1:], strict=True):
        both = ~np.isnan(earlier + later)
        first, second = _centred_ranks(earlier[both]), _centred_ranks(later[both])
        if first.any() and second.any():
            weighted += (len(first) - 1) * (first * second).sum() / math.sqrt((first**2).sum() * (second**2).sum())
            weights += len(first) - 1
    return Outcome(weighted / weights, 0.0, 1 / weights) if weights else None


def calendar_test(ratios: Floats, age: Ints) -> Outcome | None:
    """None where no diagonal has two ratios off their medians."""
    sides = np.zeros(ratios.shape)
    for link in np.flatnonzero(~np.isnan(ratios).all(axis=0)):
        sides[:, link] = np.nan_to_num(np.sign(ratios[:, link] - np.nanmedian(ratios[:, link])))
    calendar = np.arange(ratios.shape[1]) - age[:, None]
    statistic = mean = variance = 0.0
    for period in np.unique(calendar[sides != 0]):
        above, below = (int(np.count_nonzero(sides[calendar == period] == side)) for side in (1, -1))
        count = above + below
        central = math.comb(count - 1, (count - 1) // 2) * count / 2**count
        expected = count / 2 - central
        statistic += min(above, below)
        mean += expected
        variance += count * (count - 1) / 4 - central * (count - 1) + expected - expected**2
    return Outcome(statistic, mean, variance) if variance > 0 else None


def _centred_ranks(values: Floats) -> Floats:
    """Tied values share the mean of their ranks."""
    ranks: Floats = np.sign(values[:, None] - values).sum(axis=1) / 2
    return ranks
