"""The cells that the models are shown, and the rule that keeps their results free of the unit."""

import numpy as np

from schemas.triangle import Floats, Mask

FEWEST_AGES = 5  # the samplers start from two ages with three link ratios each
MOST_ORIGINS = 25  # past this, importance sampling has too many dimensions
_DIGITS = 9  # rounding finer than this share of the largest amount makes no difference to any model


def latest(cumulative: Floats) -> Floats:
    amounts: Floats = cumulative[np.arange(len(cumulative)), known_cells(cumulative).sum(axis=1) - 1]
    return amounts


def known_cells(cumulative: Floats) -> Mask:
    return ~np.isnan(cumulative)


def rounding_unit(cumulative: Floats) -> float:
    """The largest power of ten that divides every amount.

    It is read off the amounts and not their printed digits, so that thousands written out in euro give the same result.
    """
    amounts = np.abs(cumulative[known_cells(cumulative)])
    top = int(np.ceil(np.log10(amounts.max())))
    for power in range(top, top - _DIGITS, -1):
        multiples = amounts / 10.0**power
        if np.allclose(multiples, np.round(multiples), rtol=0, atol=1e-5):
            return float(10.0**power)
    return float(10.0 ** (top - _DIGITS))


def has_positive_cells(cumulative: Floats) -> bool:
    return bool((cumulative[known_cells(cumulative)] > 0).all())


def made_positive(cumulative: Floats) -> Floats:
    """The models take logarithms, so zero and negative cells are raised to one rounding unit."""
    return np.where(cumulative <= 0, rounding_unit(cumulative), cumulative)
