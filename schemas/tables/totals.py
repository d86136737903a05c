"""A totals row against the rows that it sums."""

from collections.abc import Iterator, Sequence

import numpy as np

from schemas.findings import Finding, Location
from schemas.tables import faults
from schemas.tables.table import Table
from schemas.text import Text


def adds_up(total: float, sum_of_cells: float, cells: int, precision: float) -> bool:
    """Each rounded cell, and the total, may be off by half of the last digit."""
    return abs(total - sum_of_cells) <= (cells + 1) / 2 * precision + 1e-12 * abs(total)


def wrong_total(total: float, sum_of_cells: float, at: Location) -> Finding:
    message = Text(
        "This total is {total}, but its cells add up to {sum}. Mend the total, or the cell that is wrong or missing.",
        total=total,
        sum=sum_of_cells,
    )
    return faults.TOTAL.finding(message, at, expected=sum_of_cells, found=total)


def wrong_totals(table: Table, columns: Sequence[str]) -> Iterator[Finding]:
    """A total may sum the rows since the last total, those up to the next one, or all of them."""
    edges = [0, *(total.after for total in table.totals), len(table.frame)]
    for name in columns:
        if not any(name in total.values for total in table.totals):
            continue
        values = np.nan_to_num(table.frame[name].to_numpy(dtype=float))
        precision, whole = table.precision(name) if name in table.scales else 0.0, float(values.sum())
        for number, total in enumerate(table.totals):
            blocks = [values[edges[number] : total.after], values[total.after : edges[number + 2]]]
            sums = [(float(block.sum()), len(block)) for block in blocks if len(block)] + [(whole, len(values))]
            found = total.values.get(name)
            if found is not None and not any(adds_up(found, added, cells, precision) for added, cells in sums):
                yield wrong_total(found, sums[0][0], table.total_at(total, name))
