"""The chain ladder: `Ĉ[i,j+1] = Ĉ[i,j] · f[j]` from the latest diagonal, with the tail as one more link.

Source: Mack (1993), "Distribution-free calculation of the standard error of chain ladder reserve estimates".
"""

from dataclasses import dataclass

import numpy as np

from rules.reserving.factors import ALL_RATIOS, Links, Selection, ages_of, average_factors, choose_links
from schemas.triangle import Floats, Ints, Mask


@dataclass(frozen=True)
class ChainLadder:
    """Leading axes are those of the stack. What the data leaves undefined is NaN."""

    cumulative: Floats
    age: Ints
    selection: Selection
    links: Links
    steps: Floats  # the factors, then the tail
    ahead: Mask  # origins by steps: those that the origin has yet to take
    latest: Floats  # zero for a pooled origin
    expected: Floats  # origins by ages, then the ultimate; the latest amount stands in the ages already past

    @property
    def factors(self) -> Floats:
        return self.steps[..., :-1]

    @property
    def last(self) -> Ints:
        """By origin: the column of its latest cell."""
        last: Ints = np.minimum(self.age, self.cumulative.shape[-1] - 1)
        return last

    @property
    def ultimate(self) -> Floats:
        return self.expected[..., -1]

    @property
    def reserve(self) -> Floats:
        return self.ultimate - self.latest

    @property
    def payments(self) -> Floats:
        """Future payments, origins by ages, with the tail in one more column."""
        return np.diff(self.expected, axis=-1, prepend=self.expected[..., :1])

    @property
    def paid_share(self) -> Floats:
        """By age: the share of the ultimate paid so far."""
        with np.errstate(all="ignore"):
            return np.cumprod(1 / self.steps[..., ::-1], axis=-1, dtype=np.float64)[..., ::-1]

    @property
    def pattern(self) -> Floats:
        """The share of the ultimate paid at each age, then in the tail."""
        with np.errstate(all="ignore"):
            return np.diff(self.paid_share, axis=-1, prepend=0.0, append=1.0)


@np.errstate(all="ignore")
def chain_ladder(
    cumulative: Floats, age: Ints | None = None, selection: Selection = ALL_RATIOS, tail: float | Floats = 1.0
) -> ChainLadder:
    """`cumulative` is (..., origins, ages), oldest origin first, NaN where missing or future."""
    age = ages_of(cumulative) if age is None else age
    origins, ages = cumulative.shape[-2:]
    links = choose_links(cumulative, age, selection)
    steps = np.empty((*cumulative.shape[:-2], ages))
    steps[..., :-1] = average_factors(cumulative, links, selection)
    steps[..., -1] = tail

    last = np.minimum(age, ages - 1)
    latest = cumulative[..., np.arange(origins), last]
    ahead = np.arange(ages) >= last[:, None]
    for origin in selection.pooled:
        latest[..., origin] = 0.0
        ahead[origin] = False

    # An origin with nothing paid stays at nothing, even through a link that has no factor.
    growth = np.where(ahead & (latest != 0)[..., None], steps[..., None, :], 1.0)
    expected = np.cumprod(np.concatenate([latest[..., None], growth], axis=-1), axis=-1)
    expected[np.isinf(expected)] = np.nan
    return ChainLadder(cumulative, age, selection, links, steps, ahead, latest, expected)
