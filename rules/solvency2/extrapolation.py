"""A risk-free curve from liquid maturities: Smith-Wilson (Articles 43-47), and the 2027 method (Articles 46, 46a).

Rates are annually compounded, and swaps pay a yearly coupon. Each curve comes back as rates for 1 to 150 years.
"""

import math
from collections.abc import Callable, Mapping

import numpy as np

from schemas.spec.solvency1 import MAX_YEARS
from schemas.triangle import Floats, Ints

YEARS = np.arange(1.0, MAX_YEARS + 1)
BISECTIONS = 60
HIGHEST_ALPHA = 1.0
ALPHA_STEP = 0.01  # the gap is not monotone in alpha, so it is walked before it is bisected
ALPHA_DIGITS = 6  # as EIOPA publishes it


def smith_wilson(maturities: Ints, rates: Floats, ufr: float, alpha: float, *, swaps: bool = False) -> Floats:
    """P(t) = exp(-wt) (1 + sum of H(t, u) q(u)), with w = ln(1 + UFR) and q fitted to the prices."""
    dates, weights = _calibrate(maturities, rates, ufr, alpha, swaps)
    prices = (1 + ufr) ** -YEARS * (1 + _wilson(YEARS, dates, alpha) @ weights)
    with np.errstate(invalid="ignore", divide="ignore"):
        spot: Floats = np.where(prices > 0, prices, np.nan) ** (-1 / YEARS) - 1
    return spot


def smallest_alpha(
    maturities: Ints, rates: Floats, ufr: float, *, point: float, tolerance: float, least: float, swaps: bool = False
) -> float | None:
    """The least alpha that brings the forward intensity at the convergence point within the tolerance of the UFR."""

    def converges(alpha: float) -> bool:
        dates, weights = _calibrate(maturities, rates, ufr, alpha, swaps)
        level = 1 + (_wilson(np.array([point]), dates, alpha) @ weights)[0]
        slope = alpha * _damped_sinh(point, dates, alpha) @ weights
        return bool(level > 0 and abs(slope) <= tolerance * level)

    high = next((float(a) for a in np.arange(least, HIGHEST_ALPHA, ALPHA_STEP) if converges(float(a))), None)
    if high is None or high == least:
        return high
    found = _bisect(converges, high - ALPHA_STEP, high)
    return float(math.ceil(found * 10**ALPHA_DIGITS) / 10**ALPHA_DIGITS)


def _calibrate(maturities: Ints, rates: Floats, ufr: float, alpha: float, swaps: bool) -> tuple[Floats, Floats]:
    if swaps:
        dates = YEARS[: maturities[-1]]
        flows = (dates <= maturities[:, None]) * rates[:, None] + (dates == maturities[:, None])
        prices = np.ones(len(rates))
    else:
        dates, flows, prices = maturities.astype(float), np.eye(len(rates)), (1 + rates) ** -maturities
    at_ufr = flows * (1 + ufr) ** -dates
    fit = np.linalg.solve(at_ufr @ _wilson(dates, dates, alpha) @ at_ufr.T, prices - at_ufr.sum(axis=1))
    return dates, at_ufr.T @ fit


def _wilson(times: Floats, dates: Floats, alpha: float) -> Floats:
    early, late = np.minimum.outer(times, dates), np.maximum.outer(times, dates)
    kernel: Floats = alpha * early - _damped_sinh(late, early, alpha)
    return kernel


def _damped_sinh(late: Floats | float, early: Floats, alpha: float) -> Floats:
    """exp(-alpha late) sinh(alpha early), without the overflow."""
    damped: Floats = (np.exp(-alpha * (late - early)) - np.exp(-alpha * (late + early))) / 2
    return damped


def constant_forward_zeros(maturities: Ints, rates: Floats, *, swaps: bool = False) -> Floats:
    """Continuously compounded zero rates for every year to the last maturity, with flat forwards in the gaps."""
    prices = [1.0]
    for maturity, rate in zip(maturities.tolist(), rates.tolist(), strict=True):
        steps = np.arange(1, maturity - len(prices) + 2)
        if swaps:
            yearly = _par_discount(prices, steps, rate)
        else:
            yearly = ((1 + rate) ** -maturity / prices[-1]) ** (1 / len(steps))
        prices.extend((prices[-1] * yearly**steps).tolist())
    with np.errstate(divide="ignore"):
        zeros: Floats = -np.log(prices[1:]) / YEARS[: maturities[-1]]
    return zeros


def _par_discount(prices: list[float], steps: Ints, rate: float) -> float:
    """The one-year discount factor that, held over the gap, prices the swap at par."""

    def is_above_par(yearly: float) -> bool:
        further = prices[-1] * yearly**steps
        return bool(rate * (sum(prices[1:]) + further.sum()) + further[-1] >= 1)

    return _bisect(is_above_par, 0, 2)


def last_liquid_forward(zeros: Floats, smoothing_point: int, weights: Mapping[int, float]) -> float:
    def forward(start: int, end: int) -> float:
        return float(end * zeros[end - 1] - (start * zeros[start - 1] if start else 0)) / (end - start)

    return sum(
        weight * forward(smoothing_point - (maturity == smoothing_point), maturity)
        for maturity, weight in sorted(weights.items())
    )


def extrapolate_2027(zeros: Floats, smoothing_point: int, forward: float, ufr: float, alpha: float) -> Floats:
    """Beyond the first smoothing point, forwards move from the last liquid one towards the UFR."""
    ultimate, beyond = math.log1p(ufr), YEARS[: MAX_YEARS - smoothing_point]
    forwards = ultimate + (forward - ultimate) * -np.expm1(-alpha * beyond) / (alpha * beyond)
    extended = (smoothing_point * zeros[smoothing_point - 1] + beyond * forwards) / (smoothing_point + beyond)
    spot: Floats = np.expm1(np.concatenate([zeros[:smoothing_point], extended]))
    return spot


def _bisect(holds: Callable[[float], bool], low: float, high: float) -> float:
    for _ in range(BISECTIONS):
        middle = (low + high) / 2
        low, high = (low, middle) if holds(middle) else (middle, high)
    return high
