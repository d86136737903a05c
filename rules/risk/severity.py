"""The size of one claim: its distribution, and what a policy limit and treaties leave of it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import gammainc, gammaincc, gammainccinv, ndtr, ndtri

from rules.reserving.distributions import lognormal_parameters
from rules.risk.treaties import Losses, cede, index_after_delay, towers
from schemas.spec.reinsurance import TreatySpec
from schemas.spec.risk import Family
from schemas.triangle import Floats

_TINY = 1e-300
_FLAT = 1e-9  # a slope below this is rounding


@dataclass(frozen=True)
class Severity:
    """Lognormal (median, deviation of the log), gamma (scale, shape) or Pareto of the first kind (threshold, shape)."""

    family: Family
    scale: float
    shape: float

    @classmethod
    def from_moments(cls, family: Family, mean: float, cv: float) -> "Severity":
        if family == "lognormal":
            centre, spread = lognormal_parameters(mean, mean * cv)
            return cls(family, math.exp(centre), spread)
        if family == "gamma":
            return cls(family, mean * cv**2, cv**-2)
        shape = 1 + math.sqrt(1 + cv**-2)
        return cls(family, mean * (shape - 1) / shape, shape)

    def survival(self, amount: ArrayLike) -> Floats:
        ratio = np.maximum(np.asarray(amount) / self.scale, _TINY)
        if self.family == "lognormal":
            return np.asarray(ndtr(-np.log(ratio) / self.shape))
        if self.family == "gamma":
            return np.asarray(gammaincc(self.shape, ratio))
        return np.asarray(np.maximum(ratio, 1) ** -self.shape)

    def exceeded(self, probability: ArrayLike) -> Floats:
        """The amount that a claim exceeds with this probability."""
        chance = np.asarray(probability, dtype=float)
        if self.family == "lognormal":
            return np.asarray(self.scale * np.exp(-self.shape * ndtri(chance)))
        if self.family == "pareto":
            return np.asarray(self.scale * chance ** (-1 / self.shape))
        if chance.size < 5000:
            return np.asarray(self.scale * gammainccinv(self.shape, chance))
        # The exact inverse takes microseconds a claim.
        depths = np.linspace(0, 8, 4000)
        return np.asarray(np.interp(np.sqrt(-np.log(chance)), depths, self.exceeded(np.exp(-(depths**2)))))

    def below(self, order: int, amount: ArrayLike) -> Floats:
        """`E[Z^order; Z ≤ amount]`."""
        ratio = np.maximum(np.asarray(amount) / self.scale, _TINY)
        if self.family == "lognormal":
            share = ndtr(np.log(ratio) / self.shape - order * self.shape)
            return np.asarray(self.scale**order * math.exp((order * self.shape) ** 2 / 2) * share)
        if self.family == "gamma":
            rising = math.prod(self.shape + step for step in range(order))
            return np.asarray(self.scale**order * rising * gammainc(self.shape + order, ratio))
        log, power = np.log(np.maximum(ratio, 1)), order - self.shape
        return np.asarray(self.scale**order * self.shape * (np.expm1(power * log) / power if power else log))

    def limited_mean(self, amount: Floats) -> Floats:
        """`E[min(Z, amount)]`."""
        return self.below(1, amount) + amount * self.survival(amount)


@dataclass(frozen=True, eq=False)
class Kept:
    """How much of a claim is kept, as a rising broken line through zero."""

    knots: Floats  # from 0
    slopes: Floats  # from each knot on

    @classmethod
    def whole(cls) -> "Kept":
        return cls(np.zeros(1), np.ones(1))

    @cached_property
    def values(self) -> Floats:
        return np.concatenate([[0.0], np.cumsum(self.slopes[:-1] * np.diff(self.knots))])

    @property
    def largest(self) -> float:
        return math.inf if self.slopes[-1] else float(self.values[-1])

    def of(self, claims: Floats) -> Floats:
        if len(self.knots) == 1:
            return np.asarray(claims * self.slopes[0])
        piece = np.searchsorted(self.knots, claims, "right") - 1
        return np.asarray(self.values[piece] + self.slopes[piece] * (claims - self.knots[piece]))

    def claim_for(self, kept: Floats) -> Floats:
        """A claim of which this much is kept, or the last knot where none is."""
        piece = np.searchsorted(self.values, kept, "right") - 1
        slopes = self.slopes[piece]
        beyond = np.divide(kept - self.values[piece], slopes, out=np.zeros_like(slopes), where=slopes > 0)
        return np.asarray(self.knots[piece] + beyond)

    def capped(self, limit: float | None) -> "Kept":
        if limit is None or limit >= self.largest:
            return self
        end = float(self.claim_for(np.array([limit]))[0])
        earlier = self.knots < end
        return Kept(np.append(self.knots[earlier], end), np.append(self.slopes[earlier], 0.0))

    def after(self, programme: Sequence[TreatySpec], sum_insured: float = 0.0) -> "Kept":
        """Net of treaties that work claim by claim. The line bends only where a layer starts or ends."""
        kept, done = self, 0
        for tower in towers(programme):
            done += len(tower)
            bends = [
                bend * (index_after_delay(treaty.index_clause) if treaty.index_clause else 1.0)
                for treaty in tower
                for bend in (treaty.priority, treaty.priority + (treaty.limit or 0))
            ]
            knots = np.unique(np.append(kept.knots, kept.claim_for(np.array(bends))))
            knots = knots[np.append(True, np.diff(knots) > _FLAT * knots[1:])]
            probes = np.append(knots, 2 * knots[-1] + 1)
            years = np.arange(len(probes), dtype=np.int64)
            apart = Losses(self.of(probes), years, np.zeros(len(years)), sums_insured=np.full(len(years), sum_insured))
            slopes = np.diff(cede(programme[:done], apart).retained.claims) / np.diff(probes)
            kept = Kept(knots, np.where(slopes > _FLAT, slopes, 0.0))
        return kept


@dataclass(frozen=True)
class ClaimSize:
    severity: Severity
    kept: Kept

    def capped(self, limit: float | None) -> "ClaimSize":
        return replace(self, kept=self.kept.capped(limit))

    def after(self, programme: Sequence[TreatySpec]) -> "ClaimSize":
        return replace(self, kept=self.kept.after(programme))

    def exceeded(self, probability: ArrayLike) -> Floats:
        return self.kept.of(self.severity.exceeded(probability))

    def moment(self, order: int, up_to: float = math.inf) -> float:
        """`E[kept^order]` over the claims of at most `up_to`. It is infinite where a Pareto's is."""
        kept, severity = self.kept, self.severity
        edges = np.minimum(np.append(kept.knots, math.inf), up_to)
        if math.isinf(edges[-1]) and kept.slopes[-1] and severity.family == "pareto" and severity.shape <= order:
            return math.inf
        intercepts, sloped = kept.values - kept.slopes * kept.knots, kept.slopes > 0
        total = intercepts**order @ -np.diff(severity.survival(edges))
        for power in range(1, order + 1):
            pieces = severity.below(power, edges[1:][sloped]) - severity.below(power, edges[:-1][sloped])
            total += math.comb(order, power) * (intercepts ** (order - power) * kept.slopes**power)[sloped] @ pieces
        return max(float(total), 0.0)

    def limited_mean(self, amount: Floats) -> Floats:
        """`E[min(kept, amount)]`."""
        kept, claim = self.kept, self.kept.claim_for(amount)
        at_knots = self.severity.limited_mean(kept.knots)
        reached = np.concatenate([[0.0], np.cumsum(kept.slopes[:-1] * np.diff(at_knots))])
        piece = np.searchsorted(kept.knots, claim, "right") - 1
        return np.asarray(reached[piece] + kept.slopes[piece] * (self.severity.limited_mean(claim) - at_knots[piece]))
