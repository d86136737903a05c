"""The one-year error of the chain ladder, and how Mack's error runs off year by year.

A year's claims development result has the variance by which Mack's squared error is expected to fall in that year:
the steps taken leave the process error, and their ratios sharpen each factor, to

    1 / Var(f[j]) + Σ |Ĉ[i,j]|^(2−p) / σ²[j]     in precision.

This is the papers' linear approximation, written so that it holds for any shape, and for a tail as one more step.

Sources: Merz and Wüthrich (2008), "Modelling the claims development result for solvency purposes"; Merz and
Wüthrich (2014), "Claims run-off uncertainty: the full picture".
"""

from dataclasses import dataclass

import numpy as np

from rules.reserving.mack import Mack, later_factors, weigh
from rules.reserving.timing import payment_years
from schemas.triangle import Floats, Ints


@dataclass(frozen=True)
class MerzWuthrich:
    std_error: Floats  # of next year's result, by origin
    run_off: Floats  # the total's, by future year; their squares add up to Mack's

    @property
    def total_std_error(self) -> Floats:
        return self.run_off[..., 0]


@np.errstate(all="ignore")
def merz_wuthrich(fit: Mack, development_months: int = 12) -> MerzWuthrich:
    ladder = fit.ladder
    years = payment_years(ladder.age, ladder.steps.shape[-1], development_months)[:, 1:] * ladder.ahead
    errors = [_squared_errors(fit, years, elapsed) for elapsed in range(max(years.max(), 1) + 1)]
    totals = np.stack([total for _, total in errors], axis=-1)
    by_origin = errors[0][0] - errors[1][0]
    return MerzWuthrich(np.sqrt(np.maximum(by_origin, 0)), np.sqrt(np.maximum(-np.diff(totals), 0)))


def _squared_errors(fit: Mack, years: Ints, elapsed: int) -> tuple[Floats, Floats]:
    """Mack's, by origin and in total, as expected after so many years."""
    ladder, power = fit.ladder, fit.ladder.selection.power
    amounts = ladder.expected[..., :-1]
    taken = (years > 0) & (years <= elapsed) & (amounts != 0)
    seen = np.where(taken, np.abs(amounts) ** (2 - power), 0.0).sum(axis=-2)
    sharpened = 1 / (1 / fit.factor_error**2 + np.where(seen > 0, seen / fit.sigma**2, 0.0))
    left = np.where(years > elapsed, amounts, 0.0)
    carried = later_factors(ladder.steps) ** 2
    process = weigh(np.abs(left) ** power, (fit.sigma**2 * carried)[..., None, :])
    parameter = weigh(left**2, (sharpened * carried)[..., None, :])
    return process + parameter, process.sum(axis=-1) + weigh(left.sum(axis=-2) ** 2, sharpened * carried)
