"""Finds a table in its file: the sheet, the headings, and the cells under them."""

import difflib
import io
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import islice

from schemas.findings import Finding, Refusal
from schemas.limits import MIB
from schemas.reading import Reading
from schemas.spec.base import TableRef
from schemas.tables import delimited, faults
from schemas.tables.body import Body, body_of_grid, misshapen_rows
from schemas.tables.cells import Cell, Grid, shown
from schemas.tables.columns import Column
from schemas.tables.grid import choose_grid
from schemas.tables.headings import Header, find_tiered_header, fold
from schemas.tables.large import body_of_csv
from schemas.tables.sheets import workbook_suffix
from schemas.text import Text

LARGE_CSV_BYTES = MIB // 2  # from here on pandas splits the rows
_HEAD_ROWS = 200


@dataclass(frozen=True)
class Layout:
    head: Grid  # at least the titles, the headings and the first rows
    header: Header
    body: Body


def find_layout(reading: Reading, ref: TableRef, columns: Sequence[Column]) -> Layout:
    layout = _large_csv(reading, ref, columns)
    if layout is None:
        grid = choose_grid(reading, ref, lambda grid: has_columns(grid, ref, columns))
        header = require_header(reading, ref, grid, columns)
        if misshapen := misshapen_rows(grid, header.row):
            raise Refusal(faults.in_order(misshapen))
        layout = Layout(grid, header, body_of_grid(grid, header))
    reading.findings.extend(_unread_columns(reading, layout.head, layout.header, columns))
    return layout


def has_columns(grid: Grid, ref: TableRef, columns: Sequence[Column]) -> bool:
    header = find_tiered_header(grid.rows, columns, ref.headings)
    return header is not None and all(column.name in header.positions for column in columns if column.required)


def _large_csv(reading: Reading, ref: TableRef, columns: Sequence[Column]) -> Layout | None:
    data = reading.bundle.read(ref.file)
    if len(data) < LARGE_CSV_BYTES or workbook_suffix(data, ref.file):
        return None
    trial = replace(reading, findings=[])
    text = delimited.decode(trial, ref, data)
    separator = delimited.decide_separator(text)
    whole_lines = text[: text.rfind("\n", 0, delimited.HEAD_BYTES) + 1]
    try:
        head = delimited.split("".join(islice(io.StringIO(whole_lines, newline=""), _HEAD_ROWS)), separator, ref.file)
    except Refusal:
        return None
    if not has_columns(head, ref, columns):
        return None
    header = require_header(reading, ref, head, columns)
    utf8 = data if len(text) == len(data) and text.isascii() else text.encode()
    body = body_of_csv(utf8, separator, head, header, columns, ref.decimal)
    if body is None:
        return None
    reading.findings.extend(trial.findings)
    return Layout(head, header, body)


def require_header(reading: Reading, ref: TableRef, grid: Grid, columns: Sequence[Column]) -> Header:
    """The headings, or a `Refusal` that names every column that is missing or repeated."""
    names = [column.name for column in columns]
    if unknown := [name for name in ref.headings if name not in names]:
        message = Text(
            "The headings given for this table name {unknown}, but its columns are: {names}.",
            unknown=[shown(name) for name in unknown],
            names=names,
        )
        raise faults.refuse(faults.HEADING, message, grid.at())
    header = find_tiered_header(grid.rows, columns, ref.headings)
    needed = [column for column in columns if column.required or column.name in ref.headings]
    if header is None:
        message = Text(
            "No row of headings was found. The table needs one, with: {names}.",
            names=[ref.headings.get(column.name, column.name) for column in needed or columns],
        )
        raise faults.refuse(faults.HEADING, message, grid.at())
    findings = [
        _missing(reading, ref, grid, header, column) for column in needed if column.name not in header.positions
    ]
    for name, position in header.repeated:
        message = Text(
            "This is the second column for {name}. Remove one, or say which to read with {remedy}.",
            name=name,
            remedy=faults.heading_setting(reading, name),
        )
        at = grid.at(header.row, position, shown(header.cells[position]))
        findings.append(faults.HEADING.finding(message, at))
    if findings:
        raise Refusal(findings)
    return header


def _others(header: Header) -> dict[int, Cell]:
    """The headings that answer to no column, by position."""
    taken = set(header.positions.values())
    return {place: cell for place, cell in enumerate(header.cells) if cell is not None and place not in taken}


def _lookalike(column: Column, others: dict[int, Cell]) -> int | None:
    positions = {fold(cell): position for position, cell in others.items()}
    for spelling in (column.name, *column.aliases):
        if close := difflib.get_close_matches(fold(spelling), positions, 1, 0.85):
            return positions[close[0]]
    return None


def _missing(reading: Reading, ref: TableRef, grid: Grid, header: Header, column: Column) -> Finding:
    name, remedy = ref.headings.get(column.name, column.name), faults.heading_setting(reading, column.name)
    position = _lookalike(column, _others(header))
    if position is None:
        message = Text(
            "The table has no column {name}. Add it, or give its heading with {remedy}.", name=name, remedy=remedy
        )
        return faults.HEADING.finding(message, grid.at(header.row), expected=name)
    heading = shown(header.cells[position])
    message = Text('The table has no column {name}. If "{heading}" is meant, rename it.', name=name, heading=heading)
    return faults.HEADING.finding(message, grid.at(header.row, position, heading), expected=name, found=heading)


def _unread_columns(reading: Reading, grid: Grid, header: Header, columns: Sequence[Column]) -> list[Finding]:
    others = _others(header)
    findings = []
    for column in columns:
        if column.name not in header.positions and (position := _lookalike(column, others)) is not None:
            heading = shown(others.pop(position))
            message = Text(
                'The column "{heading}" was not read. If it is {name}, rename it, or give {remedy}.',
                heading=heading,
                name=column.name,
                remedy=faults.heading_setting(reading, column.name),
            )
            findings.append(faults.MISSPELT.finding(message, grid.at(header.row, position, heading)))
    if others:
        findings.append(faults.unread_columns([shown(cell) for cell in others.values()], grid.at(header.row)))
    return findings
