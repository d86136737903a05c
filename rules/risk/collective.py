"""The collective risk model: a mixed Poisson number of independent claims, and the year's loss by the FFT.

The count is Poisson with mean `n·q`, and `q` is gamma with mean 1. See Daykin, Pentikäinen and Pesonen,
Practical Risk Theory for Actuaries (1994), chapters 2 to 4.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.special import expm1, gammaincinv, log1p

from rules.risk.distribution import GRID_RESOLUTION, Distribution
from rules.risk.severity import ClaimSize
from schemas.triangle import Floats

TOLERANCE = 1e-3  # of the grid's mean and deviation, against the closed forms
MOST_NODES = 2**22
_FEWEST_NODES = 2**12
_STEPS_TO_QUANTILE = 1000
_STEPS_TO_DEVIATION = 60
_MANY_CLAIMS = 100
NO_MIXING = 1e-7


class Moments(NamedTuple):
    """The deviation and the skewness are infinite where a Pareto's are."""

    mean: float
    deviation: float
    skewness: float


@dataclass(frozen=True)
class Model:
    count: float
    mixing: float  # the deviation of `q`
    size: ClaimSize

    def moments(self) -> Moments:
        first, second, third = (self.count * self.size.moment(order) for order in (1, 2, 3))
        variance = second + (first * self.mixing) ** 2
        if math.isinf(third) or not variance:
            return Moments(first, math.sqrt(variance), third)
        cubed = third + 3 * first * second * self.mixing**2 + 2 * first**3 * self.mixing**4
        return Moments(first, math.sqrt(variance), cubed / variance**1.5)

    def mixing_quantile(self, level: float) -> float:
        return float(gammaincinv(self.mixing**-2, level)) * self.mixing**2 if self.mixing > NO_MIXING else 1.0


class Grid(NamedTuple):
    distribution: Distribution
    cap: float  # claims above it stand on the grid at this size


def by_fft(model: Model) -> Grid | None:
    """None where no grid of `MOST_NODES` meets the tolerance.

    Claims too rare to move a quantile are capped, and the mean that this takes off goes to the tail values. The grid
    covers only the range in which the loss can fall: the transform's wrapping round brings it there.
    """
    # A heavy tail may need the second, lower cap to leave the grid fine enough.
    for rarity, most_nodes in ((GRID_RESOLUTION / 10, MOST_NODES // 4), (GRID_RESOLUTION * 10, MOST_NODES)):
        cap = float(model.size.exceeded([rarity / model.count])[0])
        if not cap:
            return Grid(Distribution(np.zeros(2), np.array([0.0, 1.0])), cap)
        capped = replace(model, size=model.size.capped(cap))
        for width in (1, 2, 4):
            if loss := _attempt(capped, cap, width, most_nodes):
                beyond = max(model.moments().mean - capped.moments().mean, 0.0)
                finest = 10 * rarity if cap < model.size.kept.largest else GRID_RESOLUTION
                return Grid(replace(loss, beyond=beyond, finest=finest), cap)
    return None


def _attempt(model: Model, cap: float, width: float, most_nodes: int) -> Distribution | None:
    exact = model.moments()
    square = model.count * model.size.moment(2)
    few, many = (model.mixing_quantile(level) for level in (1e-10, 1 - 1e-10))
    low = max(exact.mean * few - 7 * width * math.sqrt(square * few), 0.0)
    high = exact.mean * many + width * (7 * math.sqrt(square * many) + 2 * cap)
    # A rough 99% quantile: the grid must be fine beside it, however long the tail.
    scale = exact.mean + float(model.size.exceeded([min(0.005 / model.count, 0.5)])[0])
    nodes = max(_FEWEST_NODES, 2 ** math.ceil(math.log2((high - low) / scale * _STEPS_TO_QUANTILE)))
    while nodes <= most_nodes:
        step = (high - low) / nodes
        survival = _discretised(model.size, step, cap)
        # Moving each claim to the nodes either side keeps the mean, and adds to the higher moments.
        node = np.arange(len(survival))
        variance = model.count * step**2 * (survival * (2 * node + 1)).sum() - square
        third = model.count * (step**3 * (survival * (3 * node * (node + 1) + 1)).sum() - model.size.moment(3))
        first = math.floor(low / step)
        if variance <= 2 * TOLERANCE * exact.deviation**2 * (0.9 if nodes == most_nodes else 0.1):
            return _checked(_masses(model, survival, nodes), step, first, exact)
        # Many claims smooth the loss enough for that variance to be taken out again, which allows a far coarser grid.
        smooth = model.count * few > _MANY_CLAIMS and math.sqrt(square * few) > _STEPS_TO_DEVIATION * step
        if smooth and third <= TOLERANCE * exact.deviation**3:
            return _checked(_masses(model, survival, nodes, variance / step**2), step, first, exact)
        nodes *= 2
    return None


def _discretised(size: ClaimSize, step: float, cap: float) -> Floats:
    """The chance that a claim lies above each node."""
    return np.diff(size.limited_mean(step * np.arange(math.ceil(cap / step) + 1, dtype=float))) / step


def _masses(model: Model, survival: Floats, nodes: int, excess_variance: float = 0.0) -> Floats:
    # The claim's transform less 1, got without subtracting: a million claims would magnify the rounding.
    turn = expm1(-2j * np.pi * np.arange(nodes // 2 + 1) / nodes)
    exponent = model.count * turn * np.fft.rfft(survival, nodes) - excess_variance * turn.real
    if model.mixing > NO_MIXING:
        exponent = -log1p(-(model.mixing**2) * exponent) / model.mixing**2
    return np.maximum(np.fft.irfft(np.exp(exponent), nodes), 0.0)


def _checked(masses: Floats, step: float, first: int, exact: Moments) -> Distribution | None:
    masses = np.roll(masses / masses.sum(), -first)
    amounts = step * (first + np.arange(len(masses)))
    mean = float((masses * amounts).sum())
    deviation = math.sqrt((masses * (amounts - mean) ** 2).sum())
    error = max(abs(mean / exact.mean - 1), abs(deviation / exact.deviation - 1))
    if error > TOLERANCE or masses[-len(masses) // 50 :].sum() > GRID_RESOLUTION / 10:
        return None
    # Each node's mass is spread around it, but for that at zero: years with no loss.
    edges = np.concatenate([[max(amounts[0] - step / 2, 0.0)], amounts + step / 2 * (amounts > 0)])
    return Distribution(edges, np.concatenate([[0.0], np.cumsum(masses)]))
