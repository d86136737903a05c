"""Sums the spells of a feed's claims into the columns of modulo 29, for periods of any length."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from decimal import Decimal
from typing import Any

from schemas.feed.calendar import Calendar
from schemas.feed.database import Database
from schemas.feed.spells import spells
from schemas.moduli.columns import REQUIRED

Columns = dict[str, list[list[float]]]  # by column, then by origin, then by age up to the valuation date
Group = tuple[Any, ...]
Entries = dict[str, Decimal]
Sums = dict[int, dict[tuple[int, int], Entries]]  # by line, then by origin and period

_BLOCKS = ("opening", "reported", "reopened")


def grouped_spells(database: Database, calendar: Calendar) -> list[Group]:
    """Of the claims in the table `ordered`."""
    query = f"""
        SELECT line, origin, period, report_period, block, outcome, count(*), sum(paid), sum(reserve),
            sum(reserve_before), sum(greatest(0, least(paid, reserve_before)))
        FROM {spells(calendar)} GROUP BY ALL"""
    return database.execute(query).fetchall()


def add_groups(sums: Sums, groups: Iterable[Group]) -> None:
    for line, origin, period, reported, block, outcome, count, *amounts in groups:
        paid, reserve, before, freed = amounts
        cells = sums.setdefault(line, defaultdict(lambda: defaultdict(Decimal)))
        if reported is not None:
            cells[origin, reported]["reported_count"] += count
        entries = cells[origin, period]
        entries[f"{block}_{outcome}_count"] += count
        entries[f"{block}_{outcome}_amount"] += paid
        entries[f"{block}_{outcome}_reserve"] += reserve
        entries[f"{block}_{outcome}_before"] += before
        entries[f"{block}_{outcome}_freed"] += freed


def columns_of(cells: dict[tuple[int, int], Entries], calendar: Calendar) -> Columns:
    """Every origin from the oldest on has every age: a period without movements is one of zeros."""
    origins = range(min(origin for origin, _ in cells), calendar.last_origin + 1)
    rows = [list(_carried_forward(cells, origin, calendar)) for origin in origins]
    return {column: [[float(cell[column]) for cell in row] for row in rows] for column in REQUIRED["29"]}


def _carried_forward(cells: dict[tuple[int, int], Entries], origin: int, calendar: Calendar) -> Iterator[Entries]:
    count = amount = Decimal()
    for period in range(origin * calendar.steps, calendar.last_period + 1):
        row = _closed(cells[origin, period], count, amount)
        count, amount = row["closing_count"], row["closing_amount"]
        yield row


def _closed(row: Entries, opening_count: Decimal, opening_amount: Decimal) -> Entries:
    """Completes a row of the form. A partial payment frees as much reserve as it pays, up to the whole of it."""

    def total(pattern: str, *words: str) -> Decimal:
        return sum((row[pattern.format(word)] for word in words), Decimal())

    row["opening_count"], row["opening_amount"] = opening_count, opening_amount
    row["reopened_count"] = total("reopened_{}_count", "final", "partial", "unpaid")
    row["paid_count"] = total("{}_final_count", *_BLOCKS)
    row["paid_amount"] = total("{}_final_amount", *_BLOCKS) + total("{}_partial_amount", *_BLOCKS)
    for block in _BLOCKS:
        row[f"closing_{block}_count"] = row[f"{block}_count"] - total(f"{block}_{{}}_count", "final", "nil")
    row["closing_count"] = total("closing_{}_count", *_BLOCKS)

    untouched = opening_amount - total("opening_{}_before", "final", "nil", "partial", "unpaid")
    row["released_final"], row["released_nil"] = row["opening_final_before"], row["opening_nil_before"]
    row["released_partial"] = row["opening_partial_freed"]
    row["closing_partial_amount"] = row["opening_partial_reserve"]
    row["closing_unmoved_amount"] = untouched + row["opening_unpaid_reserve"]
    for block in ("reported", "reopened"):
        row[f"closing_{block}_amount"] = total(f"{block}_{{}}_reserve", "partial", "unpaid")
    row["closing_amount"] = total("closing_{}_amount", "partial", "unmoved", "reported", "reopened")
    kept = total("released_{}", "final", "partial", "nil") + total("closing_{}_amount", "partial", "unmoved")
    row["revaluation"] = opening_amount - kept
    return row
