"""Reads a table with named columns, and reports every fault in it at once."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from schemas.findings import Finding, Location, Refusal, fails
from schemas.limits import MAX_FAULTS
from schemas.reading import Reading
from schemas.spec.base import TableRef
from schemas.tables import faults, schema
from schemas.tables.body import Body, Raw
from schemas.tables.cells import Ambiguous, Cell, as_text, filled_down
from schemas.tables.columns import Check, Column
from schemas.tables.dates import decide_date_order
from schemas.tables.grid import check_stated_unit
from schemas.tables.headings import is_total
from schemas.tables.layout import find_layout
from schemas.tables.numbers import decide_decimal, parse_rate
from schemas.tables.rows import sort_rows
from schemas.tables.table import Table, Total, scaled
from schemas.tables.totals import wrong_totals
from schemas.tables.values import Format, convert, unreadable_cell
from schemas.text import Text

__all__ = ["Check", "Column", "Table", "Total", "read_table"]


def read_table(
    reading: Reading, ref: TableRef, columns: Sequence[Column], *, unique: Sequence[str] = (), check_totals: bool = True
) -> Table | None:
    """None, with findings, after any error in a cell. No two rows may agree in all the `unique` columns."""
    try:
        table = _read(reading, ref, columns, unique)
    except Refusal as refusal:
        reading.findings.extend(refusal.findings)
        return None
    if check_totals:
        summed = [column.name for column in columns if column.kind in ("amount", "count")]
        reading.findings.extend(faults.in_order(wrong_totals(table, summed)))
    return table


def _read(reading: Reading, ref: TableRef, wanted: Sequence[Column], unique: Sequence[str]) -> Table:
    layout = find_layout(reading, ref, wanted)
    columns = [column for column in wanted if column.name in layout.header.positions]
    rows = sort_rows(layout.body, columns)
    body, sums = layout.body.take(rows.data), layout.body.take(rows.totals)
    if not len(body.rows):
        message = Text("This table has headings but no rows of data. Export it again, or leave it out of the filing.")
        raise faults.refuse(faults.EMPTY, message, layout.head.at(layout.header.row))
    if remarks := layout.body.rows[rows.remarks].tolist():
        reading.findings.append(faults.unread_rows(remarks, layout.head.at(remarks[0] - 1)))
    scales = {column.name: reading.scale(ref) for column in columns if column.kind == "amount"}
    if scales:
        check_stated_unit(reading, ref, layout.head, int(body.rows[0]) - 1)
    format = _format(reading, ref, (body, sums), columns)
    body = _filled_down(body, columns)
    scales |= {column.name: 0.01 for column in columns if _is_in_percent(reading, body, column)}
    frame, findings, beyond = _typed(body, columns, format, scales)
    if unique:
        keys = frame[[name for name in unique if name in frame]]
        findings += schema.duplicates(keys, lambda position: body.at(position, str(keys.columns[-1])))
    totals = _totals(sums, body, columns, format, scales, findings)
    findings = faults.in_order(findings, beyond)
    if fails(findings):
        raise Refusal(findings)
    reading.findings.extend(findings)
    above = [cell for row in layout.head.rows[: layout.header.row] for cell in row]
    titles = tuple(title for title in (*above, layout.head.sheet) if isinstance(title, str))
    return Table(_finished(frame, columns), ref.file, body.rows, body.headings, scales, totals, titles)


def _filled_down(body: Body, columns: Sequence[Column]) -> Body:
    merged = {
        column.name: Raw.of(filled_down([body.columns[column.name].cell(row) for row in range(len(body.rows))]))
        for column in columns
        if column.merged
    }
    return replace(body, columns={**body.columns, **merged})


def _is_in_percent(reading: Reading, body: Body, column: Column) -> bool:
    """A heading with % does not tell by itself, since a spreadsheet holds 2.5% as 0.025."""
    heading = body.headings[column.name]
    if column.largest_fraction is None or "%" not in (heading.column or ""):
        return False
    cells = [body.columns[column.name].cell(row) for row in range(len(body.rows))]
    largest = max(abs(parse_rate(cell) or 0) for cell in cells)
    if largest <= column.largest_fraction or any("%" in as_text(cell) for cell in cells):
        return False
    message = Text("By its heading and its figures, this column was read as percentages: 2.5 is 2.5%.")
    reading.findings.append(faults.PERCENT.finding(message, heading))
    return True


def _format(reading: Reading, ref: TableRef, bodies: Sequence[Body], columns: Sequence[Column]) -> Format:
    def cells(*kinds: str) -> Iterator[Cell]:
        for body in bodies:
            for column in columns:
                yield from body.columns[column.name].cells if column.kind in kinds else ()

    def place(example: str) -> Location:
        body, name = next((b, name) for b in bodies for name, raw in b.columns.items() if example in raw.cells)
        return body.at(int(np.argmax(body.columns[name].where(lambda cell: cell == example))), name)

    decimal = ref.decimal or bodies[0].decimal or decide_decimal(cells("amount", "number"), cells("count", "integer"))
    if isinstance(decimal, Ambiguous) and (by_rates := decide_decimal(cells("rate"))) in (".", ","):
        decimal = by_rates
    order = ref.date_order or decide_date_order(cells("date", "origin"))
    if not isinstance(decimal, Ambiguous) and not isinstance(order, Ambiguous):
        return Format(decimal, order)
    doubts = ((decimal, faults.ambiguous_number), (order, faults.ambiguous_date))
    raise Refusal([say(reading, d.example, place(d.example)) for d, say in doubts if isinstance(d, Ambiguous)])


def _typed(
    body: Body, columns: Sequence[Column], format: Format, scales: dict[str, float]
) -> tuple[pd.DataFrame, list[Finding], int]:
    typed = {column.name: convert(column, body.columns[column.name], format) for column in columns}
    frame = pd.DataFrame({name: column.values for name, column in typed.items()}, copy=False)
    for name, scale in scales.items():
        frame[name] = scaled(frame[name], scale)
    findings, beyond = schema.validate(frame, columns, body.at, {name: t.unreadable for name, t in typed.items()})
    for column in columns:
        positions = np.flatnonzero(typed[column.name].unreadable)
        beyond += max(len(positions) - MAX_FAULTS, 0)
        for position in positions[:MAX_FAULTS].tolist():
            cell = body.columns[column.name].cell(position)
            findings.append(unreadable_cell(column, cell, body.at(position, column.name)))
    return frame, findings, beyond


def _totals(
    sums: Body, body: Body, columns: Sequence[Column], format: Format, scales: dict[str, float], findings: list[Finding]
) -> tuple[Total, ...]:
    values: list[dict[str, Any]] = [{} for _ in sums.rows]
    for column in columns if values else ():
        raw = sums.columns[column.name]
        typed = convert(column, raw, format)
        for position, value in enumerate(typed.values.tolist()):
            cell = raw.cell(position)
            if is_total(cell):
                continue
            if typed.unreadable[position] and column.kind in ("amount", "count"):
                findings.append(unreadable_cell(column, cell, sums.at(position, column.name)))
            elif not pd.isna(value):
                values[position][column.name] = scaled(value, scales[column.name]) if column.name in scales else value
    above = np.searchsorted(body.rows, sums.rows)
    return tuple(Total(int(row), int(after), own) for row, after, own in zip(sums.rows, above, values, strict=True))


def _finished(frame: pd.DataFrame, columns: Sequence[Column]) -> pd.DataFrame:
    for column in columns:
        if column.kind == "flag":
            frame[column.name] = frame[column.name] == 1
        elif column.kind == "integer" and not column.nullable:
            frame[column.name] = frame[column.name].astype(np.int64)
    return frame
