"""A development triangle in which zero, missing and future are three different things."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from schemas.findings import Location
from schemas.ledger import InputCell

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Mask = NDArray[np.bool_]

Form = Literal["cumulative", "incremental", "balance"]  # a balance, such as case reserves, is never summed
TriangleKind = Literal[
    "paid",
    "incurred",
    "case_reserves",
    "reported_counts",
    "paid_counts",
    "nil_counts",
    "reopened_counts",
    "open_counts",
]


@dataclass(frozen=True)
class Pooled:
    """A "prior years" row. It is never projected, and its cells never count in a factor."""

    label: str
    members: tuple[str, ...] = ()  # origins that have rows of their own from before they were pooled
    latest: float | None = None  # its cell at the valuation date, in the triangle's form
    at: Location = field(default_factory=Location)


@dataclass(frozen=True, eq=False)
class Triangle:
    """Origins down, oldest first; ages across, from 0. `values` is NaN both where missing and where future."""

    values: Floats  # as filed, in the filing's unit
    form: Form
    origins: tuple[str, ...]
    age: Ints  # the age each origin has reached at the valuation date; it may lie past the last column
    origin_months: int = 12
    development_months: int = 12
    pooled: Pooled | None = None
    precision: float = 0.0  # the size of the last printed digit, for rounding tolerances
    file: str = ""
    places: Mapping[tuple[int, int], Location] = field(default_factory=dict)

    @classmethod
    def of(cls, rows: Sequence[ArrayLike], form: Form = "cumulative", origins: Sequence[str] = ()) -> "Triangle":
        """From ragged rows, each as long as its origin is old. None or NaN is a missing cell."""
        arrays = [np.asarray(row, dtype=float) for row in rows]
        values = np.full((len(arrays), max(map(len, arrays))), np.nan)
        for index, row in enumerate(arrays):
            values[index, : len(row)] = row
        labels = tuple(origins) or tuple(str(number + 1) for number in range(len(arrays)))
        return cls(values, form, labels, np.array([len(row) - 1 for row in arrays], dtype=np.int64))

    @cached_property
    def calendar(self) -> Ints:
        """Each cell's period counted from the valuation date: 0 is the latest diagonal, 1 the next."""
        return np.arange(self.values.shape[1], dtype=np.int64) - self.age[:, None]

    @cached_property
    def future(self) -> Mask:
        return self.calendar > 0

    @cached_property
    def projected(self) -> Mask:
        """By origin: false for those that now lie in the pooled row."""
        members = self.pooled.members if self.pooled else ()
        return np.array([origin not in members for origin in self.origins], dtype=np.bool_)

    @cached_property
    def missing(self) -> Mask:
        """Blank cells that should be known. A pooled origin's later cells are not expected."""
        blank: Mask = np.isnan(self.values) & ~self.future & self.projected[:, None]
        return blank

    @cached_property
    def cumulative(self) -> Floats:
        """Running totals, or the balances. After a missing increment the total is unknown."""
        return np.cumsum(self.values, axis=1) if self.form == "incremental" else self.values

    @cached_property
    def incremental(self) -> Floats:
        return self.values if self.form == "incremental" else np.diff(self.values, axis=1, prepend=0.0)

    @cached_property
    def last(self) -> Ints:
        """By origin: the column of its latest cell."""
        last: Ints = np.minimum(self.age, self.values.shape[1] - 1)
        return last

    @cached_property
    def latest(self) -> Floats:
        """The latest diagonal of `cumulative`; NaN where it is missing."""
        return self.cumulative[np.arange(len(self.origins)), self.last]

    def at(self, origin: int, age: int) -> Location:
        return self.places.get((origin, age)) or Location(self.file or None)

    def cells(self) -> Iterator[InputCell]:
        """The known cells, for the ledger."""
        for origin, age in np.argwhere(~np.isnan(self.values)).tolist():
            place = self.at(origin, age)
            yield InputCell(f"{self.origins[origin]} / {age}", float(self.values[origin, age]), place.row, place.column)
