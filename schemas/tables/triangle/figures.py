"""The numbers in a triangle's entries, and the totals that stand beside them."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import pandas as pd

from schemas.findings import Finding, Location, Refusal
from schemas.reading import Reading
from schemas.spec.triangles import TriangleRef
from schemas.tables import faults, schema
from schemas.tables.cells import Ambiguous, Cell
from schemas.tables.columns import Column
from schemas.tables.numbers import decide_decimal, is_blank, is_not_available, parse_number
from schemas.tables.totals import adds_up, wrong_total
from schemas.tables.triangle.layout import Entry, Layout
from schemas.tables.values import not_an_origin

Numbers = Mapping[Cell, float]


def read_numbers(reading: Reading, ref: TriangleRef, layout: Layout, counts: bool) -> Numbers:
    """The value of each distinct cell that has one."""
    places: dict[Cell, Location] = {}
    for cell, at in [(entry.cell, entry.at) for entry in layout.entries] + [(s.cell, s.at) for s in layout.sums]:
        places.setdefault(cell, at)
    decimal = ref.decimal or (decide_decimal((), places) if counts else decide_decimal(places))
    if isinstance(decimal, Ambiguous):
        raise Refusal([faults.ambiguous_number(reading, decimal.example, places[decimal.example])])
    return {cell: number for cell in places if (number := parse_number(cell, decimal)) is not None}


def faulty_cells(entries: Sequence[Entry], numbers: Numbers, counts: bool) -> tuple[list[Finding], int]:
    """The findings, and how many more there are. Whether "NA" is a fault depends on the diagonal, and waits for it."""
    frame = pd.DataFrame({"value": np.array([numbers.get(entry.cell, np.nan) for entry in entries], dtype=float)})
    column = Column("value", "count" if counts else "amount", nullable=True)
    findings, beyond = schema.validate(frame, [column], lambda position, _: entries[position].at, {})
    text = [entry for entry in entries if entry.cell not in numbers and not is_blank(entry.cell)]
    return findings + [faults.not_a_number(e.cell, e.at) for e in text if not is_not_available(e.cell)], beyond


def wrong_sums(layout: Layout, numbers: Numbers, precision: float) -> Iterator[Finding]:
    named: set[Location] = set()
    for total in layout.sums:
        if total.cell not in numbers:
            if not is_blank(total.cell) and not is_not_available(total.cell):
                yield faults.not_a_number(total.cell, total.at)
            continue
        found, parts = numbers[total.cell], [numbers[entry.cell] for entry in total.parts if entry.cell in numbers]
        # Beside running totals, a row's total is its latest cell.
        latest = [part for part in parts if part][-1:] if total.across else []
        if any(adds_up(found, added, len(parts), precision) for added in (sum(parts), *latest)):
            continue
        if total.unlabelled is None:
            yield wrong_total(found, sum(parts), total.at)
        elif total.unlabelled not in named:
            named.add(total.unlabelled)
            yield not_an_origin(None, total.unlabelled)
