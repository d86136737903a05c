"""Tails: development after the triangle's last age.

A fitted tail regresses `ln(f[k] − 1)` on `k` (exponential) or on `ln k` (inverse power, Sherman 1984), for links
`k = 1, 2, …`, and multiplies the fitted factors of 100 further periods. Its uncertainty follows Mack (1999).
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from rules.reserving.log_line import log_line
from rules.reserving.unfit import Unfit
from schemas.text import Text
from schemas.triangle import Floats

HORIZON = 100  # periods; an inverse-power product depends on it
NEGLIGIBLE = 1e-5  # a factor this close to 1 is no development
OUTLIER = 100  # so many times below the line through the others, a point would bend the fit by itself
LARGEST_FITTED = 2.0  # past it, most of the ultimate would be extrapolation
_GIVE_A_NUMBER = Text("Give the tail as a number.")


@dataclass(frozen=True)
class Tail:
    """`sigma` and `std_error` are estimated where they are None."""

    factor: float = 1.0
    sigma: float | None = None
    std_error: float | None = None


NO_TAIL = Tail()


@dataclass(frozen=True)
class FittedTail:
    factor: float
    intercept: float
    slope: float
    outliers: tuple[int, ...]  # links left out for being too near 1


def fit_tail(factors: Floats, curve: Literal["exponential", "inverse_power"]) -> FittedTail:
    periods = np.arange(1.0, len(factors) + HORIZON + 1)
    x = periods if curve == "exponential" else np.log(periods)
    known, beyond = x[: len(factors)], x[len(factors) :]
    excess = np.where(np.isfinite(factors) & (factors - 1 > NEGLIGIBLE), factors - 1, 0.0)
    if np.count_nonzero(excess) < 2:
        raise Unfit(Text("A fitted tail needs two development factors above 1."), remedy=_GIVE_A_NUMBER)
    outliers = []
    while (link := _outlier(known, excess)) is not None:
        outliers.append(link)
        excess[link] = 0.0
    intercept, slope = map(float, log_line(known, excess))
    if slope >= (0 if curve == "exponential" else -1):
        raise Unfit(
            Text("The development factors do not fall fast enough for a fitted tail to end."), remedy=_GIVE_A_NUMBER
        )
    with np.errstate(over="ignore"):
        factor = float(np.prod(1 + np.exp(intercept + slope * beyond)))
    if factor > LARGEST_FITTED:
        reason = Text(
            "The fitted tail is above {limit}, so most of the ultimate would be extrapolation.", limit=LARGEST_FITTED
        )
        raise Unfit(reason, remedy=_GIVE_A_NUMBER)
    return FittedTail(factor, intercept, slope, tuple(sorted(outliers)))


def _outlier(x: Floats, excess: Floats) -> int | None:
    """The point furthest below the line through the other points, if it is far enough."""
    points = np.flatnonzero(excess)
    if len(points) < 4:
        return None
    without_each = np.where(points[:, None] == np.arange(len(excess)), 0.0, excess)
    intercept, slope = log_line(x, without_each)
    gap = intercept + slope * x[points] - np.log(excess[points])
    # Only a small factor can be "near 1": a large one below the line is information.
    gap[excess[points] > OUTLIER * NEGLIGIBLE] = 0.0
    return int(points[gap.argmax()]) if gap.max() > np.log(OUTLIER) else None


@np.errstate(all="ignore")
def read_off_tail(factors: Floats, tail: float, by_link: Floats) -> Floats:
    """A tail's σ or standard error: the line through `ln by_link`, where the line through `ln(f − 1)` meets the tail.

    The value is capped at the largest of any link. Where the lines give none, it is the last link's.
    """
    if factors.shape[-1] == 0:
        return np.full(factors.shape[:-1], np.nan)
    links = np.arange(float(factors.shape[-1]))
    intercept, slope = log_line(links, factors - 1)
    position = np.where(slope < 0, (np.log(abs(tail - 1)) - intercept) / slope, np.nan)
    intercept, slope = log_line(links, by_link)
    value = np.minimum(np.exp(intercept + slope * position), np.fmax.reduce(by_link, axis=-1))
    return np.where(np.isnan(value), by_link[..., -1], value)
