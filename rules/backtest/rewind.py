"""A line's book as it stood some years ago, with its run-off in the place of the booked reserve."""

from dataclasses import replace

import numpy as np

from rules.reserving.chain_ladder import chain_ladder
from rules.reserving.line.book import Book
from rules.reserving.line.sheet import Sheet
from schemas.ledger import Ledger
from schemas.origins import Origins
from schemas.spec.reserving import ReservingSpec
from schemas.triangle import Triangle


def rewound(today: Book, years: int, ledger: Ledger) -> Book:
    """Today's booked reserve must be in the book's ledger already."""
    assert today.valuation_date and today.sheet.line
    paid = _cut(today.paid, years)
    triangles = {
        kind: _cut(triangle, years)
        for kind, triangle in today.triangles.items()
        if (triangle.age[triangle.projected] * triangle.development_months >= 12 * years).any()
    }
    columns = dict(today.origins.columns) if today.origins else {}
    # Today's count of claims holds those reported since: it stands only where nothing else gives a count.
    known_later = ("booked", "ibnr", *(["reported_count"] if "reported_counts" in triangles else []))
    columns = {name: cells for name, cells in columns.items() if name not in known_later}
    if run_off := _run_off(today, paid):
        columns["booked"] = run_off
    origins = Origins(today.origins.file if today.origins else "", paid.origins, None, columns)
    day = today.valuation_date
    day = day.replace(year=day.year - years, day=min(day.day, 28) if day.month == 2 else day.day)
    sheet = Sheet.of_line(ledger, today.sheet.line)
    return Book(sheet, _choices(today, paid), paid, triangles, origins, today.inflation, day)


def _cut(triangle: Triangle, years: int) -> Triangle:
    age = triangle.age - years * 12 // triangle.development_months
    rows, ages = np.count_nonzero(age >= 0), age[triangle.projected].max() + 1
    values = triangle.values[:rows, :ages]
    values = np.where(np.arange(values.shape[1]) <= age[:rows, None], values, np.nan)
    pooled = triangle.pooled and replace(triangle.pooled, latest=None)
    return replace(triangle, values=values, origins=triangle.origins[:rows], age=age[:rows], pooled=pooled)


def _run_off(today: Book, paid: Triangle) -> dict[str, float]:
    """By origin: what was paid since, plus the reserve booked today."""
    since = today.paid.latest[: len(paid.origins)] - paid.latest
    return {
        origin: float(since[row]) + booked.value
        for origin, row in today.rows.items()
        if row < len(since) and np.isfinite(since[row]) and (booked := today.sheet.get("booked", origin))
    }


def _choices(today: Book, paid: Triangle) -> ReservingSpec:
    """The line's rules, without the numbers that were picked by hand with today's knowledge.

    A fixed tail starts at today's last age, so it is lengthened by today's factors for the ages that were cut off.
    """
    spec = today.spec
    tail = 1.0 if spec.tail == "none" else spec.tail
    if not isinstance(tail, str):
        factors = chain_ladder(today.paid.cumulative, today.paid.age, today.selection).factors
        tail *= float(np.nanprod(factors[paid.values.shape[1] - 1 :]))
    return spec.model_copy(
        update={
            "tail": tail,
            "tail_sigma": None,
            "tail_std_error": None,
            "factors": (),
            "mix": (),
            "incurred": spec.incurred and spec.incurred.model_copy(update={"factors": ()}),
            "fisher_lange": spec.fisher_lange.model_copy(update={"costs": None, "speeds": None}),
        }
    )
