"""Development factors, from the link ratios that the actuary keeps.

Link `j` leads from age `j` to age `j + 1`. Every average but the extremes is `f = Σ a·C[i,j+1] / Σ a·C[i,j]`:
`a = 1` weighs by volume, `a = 1/C[i,j]` gives the plain mean of the ratios, and `a = (i+j+3)²/C[i,j]` favours
recent diagonals. A pair that starts at zero has no ratio, but still counts by volume.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from schemas.spec.reserving import Average
from schemas.triangle import Floats, Ints, Mask


@dataclass(frozen=True)
class Selection:
    """The actuary's choices. The window of `last` ratios is counted after the exclusions."""

    average: Average = "volume"
    last: int | None = None
    excluded: frozenset[tuple[int, int]] = frozenset()  # (origin index, link)
    factors: Mapping[int, float] = field(default_factory=dict)  # picked by hand, by link
    pooled: frozenset[int] = frozenset()  # origins that count in the factors, but are not projected

    @property
    def power(self) -> int:
        """The variance of the next cell grows with this power of the current one (Mack 1999)."""
        return 2 if self.average in ("simple", "calendar") else 1


ALL_RATIOS = Selection()


@dataclass(frozen=True)
class Links:
    """Origins by links. `start`, `end` and `weights` are zero where a pair is not used."""

    start: Floats
    end: Floats
    used: Mask
    weights: Floats  # the `a` of the formula


def ages_of(cumulative: Floats) -> Ints:
    """Each origin's last known column, in any triangle of the stack."""
    known = np.isfinite(cumulative).reshape(-1, *cumulative.shape[-2:]).sum(axis=0) > 0
    ages: Ints = known.shape[1] - 1 - np.argmax(known[:, ::-1], axis=1)
    return ages


def choose_links(cumulative: Floats, age: Ints, selection: Selection) -> Links:
    start, end = cumulative[..., :-1], cumulative[..., 1:]
    calendar = np.arange(start.shape[-1]) - age[:, None]
    used = ~np.isnan(start + end) & (calendar < 0)
    for origin, link in selection.excluded:
        used[..., origin, link] = False
    if selection.average != "volume":
        used &= start != 0
    if selection.last:
        used &= np.cumsum(used[..., ::-1, :], axis=-2)[..., ::-1, :] <= selection.last
    start, end = np.where(used, start, 0.0), np.where(used, end, 0.0)
    weights = used.astype(float)
    if selection.power == 2:
        np.divide(weights, start, out=weights, where=used)
    if selection.average == "calendar":
        weights *= (calendar + age.max() + 3) ** 2
    return Links(start, end, used, weights)


def idle_links(cumulative: Floats) -> Mask:
    """Links at which every known pair is zero at both ends, as in the years before a book was written."""
    size = np.abs(cumulative[..., :-1]) + np.abs(cumulative[..., 1:])
    idle: Mask = (size == 0).any(axis=-2) & ~(size > 0).any(axis=-2)
    return idle


@np.errstate(all="ignore")
def average_factors(cumulative: Floats, links: Links, selection: Selection) -> Floats:
    """An idle link has the factor 1. Growth from nothing is infinite, and a link without pairs is NaN."""
    if selection.average in ("min", "max"):
        extreme = np.fmin if selection.average == "min" else np.fmax
        factors: Floats = extreme.reduce(links.end / links.start, axis=-2)
    else:
        factors = (links.weights * links.end).sum(axis=-2) / (links.weights * links.start).sum(axis=-2)
    if np.isnan(factors).any():
        factors[idle_links(cumulative)] = 1.0
    for link, factor in selection.factors.items():
        factors[..., link] = factor
    return factors
