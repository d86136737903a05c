"""Grossing-up: from the oldest origin on, `ultimate = latest / share`.

The share paid at age `j` is the plain mean of `C[k,j] / ultimate[k]` over the older origins `k`. At the last age it
is one over the tail. Source: Institute of Actuaries, "Claims Reserving Manual" (1997), volume 1, section E.
"""

import numpy as np

from rules.reserving.chain_ladder import ChainLadder
from rules.reserving.factors import ages_of
from rules.reserving.unfit import Unfit
from schemas.text import Text
from schemas.triangle import Floats


def grossing_up(ladder: ChainLadder) -> Floats:
    """Reserves by origin. Of the chain ladder it takes the triangle and the tail, and no factor."""
    cumulative, tail = ladder.cumulative, ladder.steps[-1]
    anchor = np.minimum(ages_of(cumulative), ladder.last)
    shares = np.full(cumulative.shape, np.nan)
    reserve = np.zeros(len(cumulative))
    for origin in np.argsort(-anchor, kind="stable"):
        age = anchor[origin]
        latest = cumulative[origin, age]
        if latest == 0 or np.isnan(latest):
            continue
        older = shares[anchor > age, age]
        if np.isnan(older).all() and np.isfinite(shares[anchor > age]).any():
            raise Unfit(Text("No older origin has a known amount at this age."), (int(origin), int(age)))
        share = np.nanmean(older) if np.isfinite(older).any() else 1 / tail
        if share <= 0:
            raise Unfit(
                Text("The older origins had paid nothing by this age, so there is no share to gross up by."),
                (int(origin), int(age)),
            )
        shares[origin] = cumulative[origin] * share / latest
        reserve[origin] = ladder.latest[origin] * (1 / share - 1)
    return reserve
