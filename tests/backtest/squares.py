"""Invented squares and filings for the back-test's tests, and the CAS squares."""

from functools import cache

import numpy as np

from schemas.bundle import lone_bundle
from schemas.reading import Reading
from schemas.spec.base import TableRef
from schemas.squares import read_squares
from tests.support import public_data

HEADINGS = "line,company,origin,development,paid,incurred,bulk,premium"


def invented(seed=0, origins=10, ages=10):
    """Complete paid and reported amounts in whole units, and premiums."""
    rng = np.random.default_rng(seed)
    payments = 4000 * 0.6 ** np.arange(ages + 1) * rng.lognormal(0, 0.15, (origins, ages + 1))
    paid = payments.cumsum(axis=1)
    case_reserves = (paid[:, -1:] - paid) * rng.lognormal(-0.1, 0.1, paid.shape)
    return paid[:, :-1].round(), (paid + case_reserves)[:, :-1].round(), np.full(origins, 14_000.0)


def known(cells):
    origin, age = np.indices(cells.shape)
    return np.where(origin + age < len(cells), cells, np.nan)


def square_rows(company, size=7, line="auto", scale=1):
    paid, reported, premium = (scale * cells for cells in invented(company, size, size))
    bulk = 10 * scale
    return [
        [line, company, 2001 + origin, age + 1, paid[origin, age], reported[origin, age] + bulk, bulk, premium[origin]]
        for origin, age in np.ndindex(size, size)
    ]


def write_squares(path, rows):
    lines = [",".join(cell if isinstance(cell, str) else f"{cell:.12g}" for cell in row) for row in rows]
    path.write_text("\n".join([HEADINGS, *lines]) + "\n", encoding="utf-8")
    return path


def write_filing(folder, paid, reported, premium, *, booked=None, reserving="", pooled=None):
    """One line, `motor`, valued at the end of 2024. `booked` is by origin; `pooled` is an older row's reserve."""
    folder.mkdir(exist_ok=True)
    years = range(2025 - len(paid), 2025)
    triangles = {"paid": paid} | ({} if reported is None else {"case_reserves": reported - paid})
    for name, cells in triangles.items():
        rows = [[year, *row] for year, row in zip(years, known(cells), strict=True)]
        _write_rows(folder / f"{name}.csv", [["origin", *range(paid.shape[1])], *rows])
    booked = np.full(len(paid), 1500.0) if booked is None else booked
    older = [] if pooled is None else [[f"{years[0] - 1} and prior", pooled, np.nan]]
    rows = [["origin", "booked", "earned_premium"], *older, *zip(years, booked, premium, strict=True)]
    _write_rows(folder / "origins.csv", rows)
    (folder / "filing.toml").write_text(
        f"""
        [undertaking]
        name = "Invented"
        valuation_date = 2024-12-31
        currency = "EUR"
        [reserving]
        simulations = 500
        [lines.motor]
        origins = "origins.csv"
        reserving = {{ {reserving} }}
        triangles.paid = {{ file = "paid.csv", form = "cumulative", decimal = "." }}
        {"" if reported is None else 'triangles.case_reserves = { file = "case_reserves.csv", decimal = "." }'}
        """,
        encoding="utf-8",
    )
    return folder


def _write_rows(path, rows):
    def show(cell):
        return cell if isinstance(cell, str) else "" if np.isnan(cell) else f"{cell:.12g}"

    path.write_text("".join(",".join(map(show, row)) + "\n" for row in rows), encoding="utf-8")


@cache
def cas_squares():
    path = public_data("cas/cas-1988-1997.csv")
    squares = read_squares(Reading(lone_bundle(path), lone=True), TableRef(file=str(path)))
    return {(square.line, square.company): square for square in squares}
