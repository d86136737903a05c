"""The Munich chain ladder, which draws the paid and the incurred projections towards each other.

    P[i,j+1] = f[j]·P[i,j] + λ · σ[j]/ρ[j] · (I[i,j] − q[j]·P[i,j]),     q[j] = Σ I[i,j] / Σ P[i,j]

and the same with paid and incurred exchanged. `ρ` is to the ratios `I/P` what Mack's `σ` is to the link ratios, and
`λ` is the slope of the link ratios' residuals on theirs. An age where either has no spread gets no correction.

Source: Quarg and Mack (2004), "Munich chain ladder".
"""

from dataclasses import dataclass

import numpy as np

from rules.reserving.mack import ROUND_OFF, Mack
from rules.reserving.unfit import Unfit
from schemas.text import Text
from schemas.triangle import Floats


@dataclass(frozen=True)
class Munich:
    lambda_paid: float
    lambda_incurred: float
    paid_ultimate: Floats  # by origin, each with its own tail
    incurred_ultimate: Floats


@dataclass(frozen=True)
class _Side:
    slope: float
    factors: Floats
    ratios: Floats  # of the other triangle to this one
    corrections: Floats  # λ·σ/ρ

    def step(self, link: int, own: Floats, other: Floats) -> Floats:
        corrected: Floats = self.factors[link] * own + self.corrections[link] * (other - self.ratios[link] * own)
        return np.where((own == 0) & (other == 0), 0.0, corrected)


@np.errstate(all="ignore")
def munich(paid: Mack, incurred: Mack) -> Munich:
    """Both fits are of one triangle, weighted by volume."""
    paid_side, incurred_side = _side(paid, incurred), _side(incurred, paid)
    paids, incurreds = paid.ladder.latest, incurred.ladder.latest
    for link, due in enumerate(paid.ladder.ahead.T[:-1]):
        paids, incurreds = (
            np.where(due, paid_side.step(link, paids, incurreds), paids),
            np.where(due, incurred_side.step(link, incurreds, paids), incurreds),
        )
    sound = (paid.ladder.latest >= 0) & (incurred.ladder.latest >= 0)
    for origin in np.flatnonzero(sound & ((paids < 0) | (incurreds < 0))):
        raise Unfit(
            Text("Munich's corrections overshoot, and take an origin's ultimate below zero."),
            (int(origin), int(paid.ladder.last[origin])),
        )
    return Munich(
        paid_side.slope, incurred_side.slope, paids * paid.ladder.steps[-1], incurreds * incurred.ladder.steps[-1]
    )


def _side(fit: Mack, other_fit: Mack) -> _Side:
    own, other = fit.ladder.cumulative[:, :-1], other_fit.ladder.cumulative[:, :-1]
    known = (own > 0) & ~np.isnan(other)
    ratios = np.nan_to_num(np.where(known, other, 0.0).sum(axis=0) / np.where(known, own, 0.0).sum(axis=0))
    gaps = other - ratios * own
    gaps = np.where(known & (np.abs(gaps) > ROUND_OFF * np.abs(other)), gaps / np.sqrt(own), 0.0)
    spread = np.sqrt((gaps**2).sum(axis=0) / np.maximum(known.sum(axis=0) - 1, 1))

    links, sigma = fit.ladder.links, fit.sigma[:-1]
    counted = known & links.used & fit.estimated & (sigma > 0) & (spread > 0)
    of_ratios = (gaps / spread)[counted]
    of_links = ((links.end - fit.ladder.factors * links.start) / np.sqrt(own) / sigma)[counted]
    if not of_ratios.any():
        raise Unfit(Text("The ratios of paid to incurred, or the link ratios, do not vary: there is no slope to fit."))
    slope = float((of_ratios * of_links).sum() / (of_ratios**2).sum())
    return _Side(slope, fit.ladder.factors, ratios, np.where(spread > 0, slope * sigma / spread, 0.0))
