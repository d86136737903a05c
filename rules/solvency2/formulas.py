"""The standard formula's arithmetic on plain numbers, for figures of ours and for those in a template alike."""

import math
from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from rules.law import Law
from schemas.triangle import Floats


def aggregate(charges: ArrayLike, correlation: Floats) -> float:
    """The square root of the sum of `correlation[i, j] * charges[i] * charges[j]`."""
    vector = np.asarray(charges, dtype=float)
    return math.sqrt(max(float(vector @ correlation @ vector), 0))


def aggregate_modules(law: Law, table: str, charges: Mapping[str, float]) -> float:
    """Charges by their names in a correlation table, such as "bscr_correlation". May raise `NotComputable`."""
    return aggregate(list(charges.values()), law.matrix(table, list(charges))[0])


def linear_mcr_term(alpha: float, best_estimate: float, beta: float, written_premium: float) -> float:
    """One segment's part of the linear MCR (Article 250). Both volumes are net."""
    return alpha * max(best_estimate, 0) + beta * max(written_premium, 0)


def combined_mcr(linear: float, corridor_floor: float, corridor_cap: float) -> float:
    """The linear MCR held within its corridor (Article 248). The absolute floor comes after."""
    return min(max(linear, corridor_floor), corridor_cap)
