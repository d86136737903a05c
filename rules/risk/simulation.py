"""Simulated years of the collective model. Only large claims are drawn one by one.

Given the year's mixing, the small claims are a compound Poisson sum of many bounded terms, drawn in one go from the
translated gamma that has its first three moments.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from rules.risk.collective import NO_MIXING, Model
from rules.risk.treaties import Losses, cede, index_after_delay
from schemas.spec.reinsurance import TreatySpec
from schemas.triangle import Floats

MAX_CLAIMS = 200_000_000  # drawn one by one, for one line
_CLAIMS_AT_ONCE = 200_000
_FEWEST_LARGE = 1.5  # a year, so that no small claim is large enough to shape the tail
_FEWEST_SMALL = 25  # a year, for the gamma to fit


@dataclass(frozen=True)
class Years:
    retained: Floats
    ceded: Floats  # treaties × years
    reinstatement_premiums: Floats  # treaties × years


def large_share(model: Model, programme: Sequence[TreatySpec]) -> float:
    """The share of claims that must be drawn: at least all that a treaty can tell apart."""
    large = _FEWEST_LARGE
    for treaty in programme:
        if treaty.order:
            enough = treaty.order + 4 * math.sqrt(treaty.order) + 4
            large = max(large, enough / max(model.mixing_quantile(0.01), 0.1))
        elif treaty.kind in ("risk_excess", "event_excess") or treaty.event_limit:
            index = index_after_delay(treaty.index_clause) if treaty.index_clause else 1.0
            reached = treaty.event_limit or treaty.priority * index
            if reached < model.size.kept.largest:
                large = max(large, model.count * float(model.size.severity.survival(reached)))
    return large / model.count if model.count - large >= _FEWEST_SMALL else 1.0


def simulate(
    model: Model,
    programme: Sequence[TreatySpec],
    years: int,
    seed: Sequence[int],
    premium: float = 0.0,
    profile: tuple[Floats, Floats] | None = None,
) -> Years:
    """`profile` is the sums insured in rising order, and each one's share of the premium."""
    generator, share = np.random.default_rng(seed), large_share(model, programme)
    threshold = float(model.size.severity.exceeded(share))
    small = [model.count * model.size.moment(order, threshold) for order in (1, 2, 3)] if share < 1 else []
    at_once = max(int(_CLAIMS_AT_ONCE / max(model.count * share, 2)), 1)
    result = Years(np.empty(years), np.empty((len(programme), years)), np.empty((len(programme), years)))
    for start in range(0, years, at_once):
        span = slice(start, min(start + at_once, years))
        losses = replace(_draw(model, share, small, span.stop - start, generator), premium=premium)
        if profile and any(treaty.kind == "surplus" for treaty in programme):
            losses = replace(losses, profile=profile, sums_insured=_sums_insured(losses.claims, profile, generator))
        retained, cessions = cede(programme, losses)
        result.retained[span] = retained.total
        for position, cession in enumerate(cessions):
            result.ceded[position, span] = cession.total
            result.reinstatement_premiums[position, span] = cession.reinstatement_premium
    return result


def _draw(model: Model, share: float, small: Sequence[float], years: int, generator: np.random.Generator) -> Losses:
    mixing = generator.gamma(model.mixing**-2, model.mixing**2, years) if model.mixing > NO_MIXING else np.ones(years)
    year = np.repeat(np.arange(years, dtype=np.int64), generator.poisson(model.count * share * mixing))
    claims = model.size.exceeded(share * (1 - generator.random(len(year))))
    bulk = np.zeros(years)
    if small and small[2] > 0:
        first, second, third = small
        scale = third / (2 * second)
        shape = mixing * second / scale**2
        bulk = np.maximum(mixing * first + scale * (generator.standard_gamma(shape) - shape), 0.0)
    return Losses(claims, year, bulk)


def _sums_insured(claims: Floats, profile: tuple[Floats, Floats], generator: np.random.Generator) -> Floats:
    """A claim falls on a band large enough to have had it, in proportion to the bands' premiums."""
    sums_insured, shares = profile
    before = np.cumsum(shares) - shares
    start = before[np.minimum(np.searchsorted(sums_insured, claims), len(shares) - 1)]
    drawn = start + (1 - start) * generator.random(len(claims))
    return np.asarray(sums_insured[np.searchsorted(before, drawn, "right") - 1])
