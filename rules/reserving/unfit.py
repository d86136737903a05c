"""A method's refusal of the data it was given."""

import numpy as np
from numpy.typing import ArrayLike

from schemas.text import Text

LARGEST_RESULT = 1e30  # past any balance sheet, and small enough that a sample's fourth moment stays finite


class Unfit(Exception):
    """The method has no answer here. `cell` is (origin index, age) where one cell is the cause.

    A `remedy` is kept apart where it does not always apply: no choice of the user's mends a sensitivity.
    """

    def __init__(self, reason: Text, cell: tuple[int, int] | None = None, remedy: Text | None = None) -> None:
        super().__init__(reason)
        self.reason = reason
        self.cell = cell
        self.remedy = remedy


class Lacking(Unfit):
    """The method needs an input that was not given, so nothing is wrong with the data."""


def require_finite(*arrays: ArrayLike) -> None:
    """The last line of defence, behind the checks that name a cause."""
    if not all((np.abs(array) < LARGEST_RESULT).all() for array in arrays):
        raise Unfit(Text("The calculation divides by zero or overflows on these amounts."))
