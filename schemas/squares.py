"""Complete squares: triangles whose future has happened, one for each line of each company."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

import numpy as np

from schemas.findings import Location, Rule
from schemas.origins import ORIGIN_HEADINGS
from schemas.reading import Reading
from schemas.spec.base import TableRef
from schemas.tables.columns import Column
from schemas.text import Text
from schemas.triangle import Floats

if TYPE_CHECKING:
    from schemas.tables.table import Table

# Reported is payments plus case reserves. Incurred adds the bulk and IBNR reserves, so it is the booked ultimate.
Measure = Literal["paid", "reported", "incurred"]

INCOMPLETE = Rule("squares.incomplete", "warning", Text("Every square has all its cells."))
PREMIUM = Rule("squares.premium", "error", Text("An origin has the same premium in every row of its square."))

_COLUMNS = (
    Column("line", "code", ("LOB", "line of business", "ramo")),
    Column("company", "code", ("GRCODE", "company code", "impresa", "compagnia")),
    Column("origin", "integer", ORIGIN_HEADINGS),
    Column("development", "integer", ("development lag", "development age", "age", "lag", "antidurata", "sviluppo")),
    Column("paid", "amount", ("CumPaidLoss", "cumulative paid", "pagato"), nullable=True),
    Column("incurred", "amount", ("IncurLoss", "IncurredLosses", "costo ultimo"), nullable=True),
    Column("bulk", "amount", ("BulkLoss", "IBNR"), nullable=True),
    Column("premium", "amount", ("EarnedPremNet", "earned premium", "premi", "premi di competenza"), nullable=True),
    # The CAS extract has these two. They are not used, and are named so that nobody is told that they were skipped.
    Column("posted_reserve", "code", required=False, nullable=True),
    Column("meyers", "code", required=False, nullable=True),
)
_KEYS = ("line", "company", "origin", "development")


@dataclass(frozen=True)
class Square:
    line: str
    company: str
    amounts: dict[Measure, Floats]  # cumulative, origins by ages
    premium: Floats
    at: Location


def read_squares(reading: Reading, ref: TableRef) -> list[Square] | None:
    """The complete ones: those with every cell of as many consecutive origins as the file has ages."""
    from schemas.tables.reader import read_table  # it loads pandas, which the back-test's workers do without

    table = read_table(reading, ref, _COLUMNS, unique=_KEYS)
    if table is None or not _one_premium_an_origin(reading, table):
        return None
    frame = table.frame.sort_values(["origin", "development"])
    ages = np.unique(frame["development"])
    cells = frame[["origin", "development", "paid", "incurred", "bulk", "premium"]].to_numpy(dtype=float)
    if (ages % 12 == 0).all():  # in months
        cells = cells / [1, 12, 1, 1, 1, 1]
    groups = frame.groupby(["line", "company"], observed=True).indices
    squares, fragments = [], []
    for key, rows in groups.items():
        assert isinstance(key, tuple)
        line, company = (" ".join(str(name).split()) for name in key)
        at = table.at(frame.index[rows[0]])
        if not _is_square(cells[rows], len(ages)):
            fragments.append((int(np.isfinite(cells[rows]).all(axis=1).sum()), line, company, at))
            continue
        paid, incurred, bulk, premium = cells[rows, 2:].T.reshape(4, len(ages), len(ages))
        # Rounded, so that a case reserve of nil does not come out as a speck above or below it.
        amounts: dict[Measure, Floats] = {"paid": paid, "reported": (incurred - bulk).round(9), "incurred": incurred}
        squares.append(Square(line, company, amounts, premium[:, 0], at))
    if fragments:
        count, line, company, at = min(fragments, key=lambda fragment: fragment[0])
        message = Text(
            "Left out for not being complete squares: {squares}. A square has {size} consecutive origins at {size} "
            "consecutive ages; company {company}, line {line} has {count} rows without a blank. "
            "Check too that its names are spelled alike in every row.",
            squares=len(fragments),
            company=company,
            line=line,
            count=count,
            size=len(ages),
        )
        reading.findings.append(INCOMPLETE.finding(message, at))
    return sorted(squares, key=lambda square: (square.line, len(square.company), square.company))


def _is_square(cells: Floats, size: int) -> bool:
    """Rows are unique, so a full count within a span of `size` origins and ages leaves no gap."""
    spans = np.ptp(cells[:, :2], axis=0) + 1
    return bool(len(cells) == size**2 and (spans == size).all() and not np.isnan(cells).any())


def _one_premium_an_origin(reading: Reading, table: "Table") -> bool:
    frame = table.frame.sort_values("development")
    first = frame.groupby(list(_KEYS[:3]), observed=True)["premium"].transform("first")
    changed = frame.index[frame["premium"].notna() & (frame["premium"] != first)]
    if len(changed):
        message = Text(
            "This premium differs from the one at the origin's first age. Repeat one premium at every age. "
            "Rows that differ: {count}.",
            count=len(changed),
        )
        row = int(changed.min())
        expected, found = float(first[row]), float(frame["premium"][row])
        reading.findings.append(PREMIUM.finding(message, table.at(row, "premium"), expected=expected, found=found))
    return not len(changed)
