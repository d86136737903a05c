"""A series of forms: one form a financial year, one row an origin."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

from schemas.findings import Location
from schemas.ledger import InputCell

FormKind = Literal["28", "29", "allegato"]


@dataclass(frozen=True, eq=False)
class FormRow:
    year: int
    origin: int  # of a pooled row, the newest; of a totals row, the year
    label: str
    cells: Mapping[str, float]  # amounts in the filing's unit; an optional cell left blank is absent
    pooled: bool = False
    places: Mapping[str, Location] = field(default_factory=dict)
    parts: tuple["FormRow", ...] = ()  # the rows that a totals row adds up

    @property
    def age(self) -> int:
        return self.year - self.origin

    def __getitem__(self, column: str) -> float:
        return self.cells[column]


@dataclass(frozen=True, eq=False)
class FormSeries:
    """No key is repeated or skipped, and only a form's oldest row is pooled: the reader has seen to that."""

    kind: FormKind
    file: str
    rows: tuple[FormRow, ...]  # by year, then by origin
    totals: tuple[FormRow, ...] = ()
    precision: Mapping[str, float] = field(default_factory=dict)  # the size of the last printed digit; 0 for counts
    scale: float = 1.0  # what the amounts as printed were multiplied by

    @cached_property
    def forms(self) -> dict[int, list[FormRow]]:
        forms: dict[int, list[FormRow]] = {}
        for row in self.rows:
            forms.setdefault(row.year, []).append(row)
        return forms

    @property
    def year(self) -> int:
        return self.rows[-1].year

    @property
    def latest(self) -> list[FormRow]:
        return self.forms[self.year]

    def at(self, row: FormRow, column: str) -> Location:
        return row.places.get(column) or Location(self.file)

    def printed(self, column: str, value: float) -> float:
        """In the table's own unit, and without the dust that sums of floats leave."""
        return float(f"{round(value if column.endswith('_count') else value / self.scale, 8):.13g}") + 0.0

    def cells(self) -> Iterator[InputCell]:
        """Every cell, for the ledger."""
        for row in self.rows:
            for column, value in row.cells.items():
                place = self.at(row, column)
                yield InputCell(f"{row.year} / {row.label} / {column}", value, place.row, place.column)
