"""Future payments, where a method gives only a reserve or the triangle is not the line's own."""

import numpy as np

from rules.reserving.chain_ladder import ChainLadder, chain_ladder
from rules.reserving.choices import selection_for, unpicked
from rules.reserving.obstacles import require_projection
from rules.reserving.timing import by_year
from schemas.filing import Line
from schemas.triangle import Floats, Triangle


def project_payments(triangle: Triangle, line: Line, tail: float) -> Floats:
    """By future year, with the line's average, window and exclusions. A pooled row is left out. Raises `Unfit`."""
    selection = unpicked(selection_for(triangle, line.spec.reserving))
    ladder = chain_ladder(triangle.cumulative, triangle.age, selection, tail)
    require_projection(ladder)
    payments: Floats = by_year(ladder.payments, triangle.age, triangle.development_months).sum(axis=0)
    return payments


def spread(reserve: Floats, ladder: ChainLadder) -> Floats:
    """Reserves by origin, over the ages at which the paid pattern still rises; with none left, in the next period."""
    rising = np.maximum(np.nan_to_num(ladder.pattern[1:], posinf=0.0, neginf=0.0), 0.0)
    shares = np.where(ladder.ahead, rising, 0.0)
    spent = np.flatnonzero(shares.sum(axis=1) == 0)
    shares[spent, ladder.last[spent]] = 1.0
    return np.pad(reserve[:, None] * shares / shares.sum(axis=1)[:, None], ((0, 0), (1, 0)))
