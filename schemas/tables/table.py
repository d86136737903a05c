"""A table that has been read and checked."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from schemas.findings import Location

_FINEST_DECIMALS = 6


@dataclass(frozen=True)
class Total:
    row: int  # as a spreadsheet shows it
    after: int  # how many rows of data stand above it
    values: Mapping[str, Any]  # by column, without the cells that are blank or hold the row's label


@dataclass(frozen=True, eq=False)
class Table:
    frame: pd.DataFrame  # our names for the columns that the file has, and amounts in the filing's unit
    file: str
    rows: NDArray[np.int64]  # each one's number, as a spreadsheet shows it
    headings: Mapping[str, Location]  # where each column's heading stands
    scales: Mapping[str, float] = field(
        default_factory=dict
    )  # what a column of amounts or percentages was multiplied by
    totals: tuple[Total, ...] = ()
    titles: tuple[str, ...] = ()  # the text above the headings, and the sheet's name

    def at(self, position: int, column: str | None = None) -> Location:
        """The place of a row of the frame, or of one of its cells."""
        return self._place(int(self.rows[position]), column)

    def total_at(self, total: Total, column: str | None = None) -> Location:
        return self._place(total.row, column)

    def precision(self, column: str) -> float:
        """The size of the column's last digit, in the frame's unit."""
        scale = self.scales.get(column, 1.0)
        return last_digit(self.frame[column].to_numpy(dtype=float) / scale) * scale

    def _place(self, row: int, column: str | None) -> Location:
        if column is not None and column in self.headings:
            return replace(self.headings[column], row=row)
        return Location(self.file, row, column, sheet=next(iter(self.headings.values())).sheet)


def last_digit(numbers: ArrayLike) -> float:
    """The size of the last decimal that any number uses, and 1 for whole ones.

    It goes by the values and not by their print, so that a workbook and its CSV export have the same tolerance.
    """
    values = np.asarray(numbers, dtype=float)
    values = values[np.abs(values) < 2**53]  # larger ones have no decimals
    for decimals in range(_FINEST_DECIMALS):
        if np.allclose(values, values.round(decimals), rtol=1e-14, atol=1e-9):
            return float(10.0**-decimals)
    return float(10.0**-_FINEST_DECIMALS)


def scaled(values: Any, scale: float) -> Any:
    """Dividing by 1000 rounds once, where multiplying by 0.001 would round twice."""
    return values * scale if scale >= 1 else values / (1 / scale)
