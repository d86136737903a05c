"""The average-cost chain ladder: the chain ladder of `C[i,j] / claims[i]`, times the claims.

Each origin then weighs in the factors by its cost per claim, and not by its size.
"""

from dataclasses import replace

import numpy as np

from rules.reserving.chain_ladder import ChainLadder, chain_ladder
from rules.reserving.factors import Selection
from schemas.triangle import Floats, Ints


def average_cost(cumulative: Floats, age: Ints, claims: Floats, selection: Selection, tail: float) -> ChainLadder:
    """An origin without claims adds nothing to the factors, but at an age that no origin with claims has reached."""
    costs = cumulative / np.where(claims > 0, claims, np.nan)[:, None]
    unseen = np.isnan(costs[:, :-1] + costs[:, 1:]).all(axis=0)
    factors = np.where(unseen, *(chain_ladder(cells, age, selection).factors for cells in (cumulative, costs)))
    return chain_ladder(cumulative, age, replace(selection, factors=dict(enumerate(factors.tolist()))), tail)
