"""A line's tables, laid out on the origins and ages of its paid triangle."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from rules.reserving.choices import selection_for
from rules.reserving.factors import Selection, ages_of
from rules.reserving.inflation import Prices
from rules.reserving.line import needs
from rules.reserving.line.sheet import Sheet
from rules.reserving.unfit import Lacking, Unfit
from schemas.filing import Line
from schemas.ledger import InputTable, Ledger
from schemas.spec.reserving import ReservingSpec
from schemas.text import Text
from schemas.triangle import Floats, Triangle, TriangleKind

if TYPE_CHECKING:
    from schemas.origins import Inflation, Origins

TABLE_NAMES: Mapping[TriangleKind, Text] = {
    "paid": Text("Paid triangle"),
    "incurred": Text("Incurred triangle"),
    "case_reserves": Text("Case reserves"),
    "reported_counts": Text("Claims reported"),
    "paid_counts": Text("Claims paid"),
    "open_counts": Text("Claims open"),
}


@dataclass(frozen=True)
class Known:
    """Numbers, and the tables that they were read from."""

    values: Floats
    tables: tuple[InputTable, ...]


@dataclass(frozen=True)
class Book:
    """An input that is not there raises `Lacking` when it is asked for."""

    sheet: Sheet
    spec: ReservingSpec
    paid: Triangle
    triangles: Mapping[TriangleKind, Triangle]
    origins: "Origins | None" = None
    inflation: "Inflation | None" = None
    valuation_date: date | None = None
    late_claims: Mapping[str, float] = field(default_factory=dict)  # allegato 1's IBNR, by origin
    late_file: str = ""
    unread: frozenset[str] = frozenset()  # of "origins" and "inflation": named but faulty, so nothing may stand in

    @cached_property
    def selection(self) -> Selection:
        return selection_for(self.paid, self.spec)

    @cached_property
    def rows(self) -> dict[str, int]:
        """The origins to project, and their rows."""
        return {label: row for row, label in enumerate(self.paid.origins) if self.paid.projected[row]}

    @cached_property
    def paid_tables(self) -> tuple[InputTable, ...]:
        kinds: tuple[TriangleKind, ...] = ("paid",) if "paid" in self.triangles else ("incurred", "case_reserves")
        return tuple(self.table(kind) for kind in kinds)

    @cached_property
    def origins_table(self) -> InputTable:
        assert self.origins
        label = Text("Figures by origin")
        return self.sheet.ledger.table(f"{self.sheet.prefix}origins", label, self.origins.file, self.origins.cells())

    @cached_property
    def inflation_table(self) -> InputTable:
        assert self.inflation
        name = f"{self.sheet.prefix}inflation"
        return self.sheet.ledger.table(name, Text("Inflation"), self.inflation.file, self.inflation.cells())

    def table(self, kind: TriangleKind) -> InputTable:
        triangle = self.triangles[kind]
        return self.sheet.ledger.table(self.sheet.prefix + kind, TABLE_NAMES[kind], triangle.file, triangle.cells())

    def triangle(self, kind: TriangleKind, *, incremental: bool = False) -> Known:
        other = self.triangles[kind]
        values = aligned(other.incremental if incremental else other.cumulative, other, self.paid)
        return Known(values, (self.table(kind),))

    def case_reserves(self) -> Known:
        if "case_reserves" in self.triangles:
            return self.triangle("case_reserves")
        incurred = self.incurred()
        return Known(incurred.values - self.paid.cumulative, (*incurred.tables, *self.paid_tables))

    def incurred(self) -> Known:
        if "incurred" in self.triangles:
            return self.triangle("incurred")
        if "case_reserves" not in self.triangles:
            raise self.lacking(needs.CASE_RESERVES)
        reserves = self.triangle("case_reserves")
        return Known(self.paid.cumulative + reserves.values, (*self.paid_tables, *reserves.tables))

    def claims(self) -> Known:
        """Reported to date, by origin."""
        if self.has_column("reported_count"):
            known = self.column("reported_count")
        elif "reported_counts" in self.triangles:
            counts = self.triangle("reported_counts")
            last = np.where(self.paid.projected, self.paid.last, ages_of(counts.values))
            known = Known(self._complete(counts.values[np.arange(len(last)), last], "reported_counts"), counts.tables)
        else:
            raise self.lacking(needs.CLAIMS)
        for row in np.flatnonzero(self.paid.projected & (known.values <= 0) & (self.paid.latest != 0)):
            raise Unfit(Text("Origin {origin} has payments but no reported claims.", origin=self.paid.origins[row]))
        return known

    def premium(self) -> Known:
        if not self.has_column("earned_premium"):
            raise self.lacking(needs.PREMIUMS)
        known = self.column("earned_premium")
        for row in np.flatnonzero(self.paid.projected & (known.values < 0)):
            raise Unfit(Text("Origin {origin} has a negative earned premium.", origin=self.paid.origins[row]))
        return known

    def prices(self, future_shift: float = 0.0) -> Prices:
        if not (self.inflation and self.valuation_date):
            raise self.lacking(needs.INFLATION)
        return Prices(self.inflation.rates, self.valuation_date, self.paid.development_months, future_shift)

    def lacking(self, need: needs.Need) -> Lacking:
        return Lacking(need.name, remedy=need.on_command_line if self.sheet.line is None else need.in_filing)

    def has_column(self, name: str) -> bool:
        return bool(self.origins and self.origins.columns.get(name))

    def column(self, name: str, default: float | None = None) -> Known:
        """A column of the origins table. A pooled origin may lack its cell, and gets 0."""
        assert self.origins
        cells = self.origins.columns[name]
        values = np.array([cells.get(label, default) for label in self.paid.origins], dtype=float)
        return Known(self._complete(values, name), (self.origins_table,))

    def _complete(self, values: Floats, name: str) -> Floats:
        if blank := [label for label, row in self.rows.items() if np.isnan(values[row])]:
            raise Unfit(Text("There is no {column} for {origins}. Fill it in.", column=name, origins=blank))
        return np.nan_to_num(values)


def book_of(line: Line, ledger: Ledger) -> Book | None:
    """None where the line has no paid triangle."""
    if (paid := paid_triangle(line.triangles)) is None:
        return None
    return Book(
        Sheet.of_line(ledger, line.name),
        line.spec.reserving,
        paid,
        line.triangles,
        line.origins,
        line.inflation,
        line.undertaking.valuation_date,
        late_claims=line.claims.ibnr if line.claims else {},
        late_file=line.spec.allegato.file if line.spec.allegato else "",
        unread=frozenset(key for key in ("origins", "inflation") if getattr(line.spec, key) and not getattr(line, key)),
    )


def aligned(values: Floats, own: Triangle, paid: Triangle) -> Floats:
    """Another triangle's cells in the places of the paid one's; NaN where it has none."""
    cells = np.full_like(paid.values, np.nan)
    width = min(values.shape[1], paid.values.shape[1])
    if own.development_months == paid.development_months:
        for row, label in enumerate(paid.origins):
            if label in own.origins:
                cells[row, :width] = values[own.origins.index(label), :width]
    return np.where(paid.future, np.nan, cells)


def paid_triangle(triangles: Mapping[TriangleKind, Triangle]) -> Triangle | None:
    """As filed, else incurred less case reserves."""
    if "paid" in triangles or not {"incurred", "case_reserves"} <= triangles.keys():
        return triangles.get("paid")
    incurred, reserves = triangles["incurred"], triangles["case_reserves"]
    values = incurred.cumulative - aligned(reserves.values, reserves, incurred)
    return replace(incurred, values=values, form="cumulative")
