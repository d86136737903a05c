"""Writes a filing's folder as one workbook, comments included."""

import io
import json
import re
from collections.abc import Iterator, Mapping
from datetime import date, datetime
from pathlib import Path
from typing import Any

import xlsxwriter
from pydantic import BaseModel

from schemas.bundle import MANIFEST, open_bundle
from schemas.manifest import read_manifest
from schemas.packing.workbook_reader import SETTINGS_SHEET, parse_statement, sheet_name
from schemas.reading import Reading
from schemas.spec.base import TableRef
from schemas.spec.qrt import QrtSpec
from schemas.tables.grid import Grid, choose_grid, open_grids
from schemas.tables.writing import WORKBOOK_OPTIONS, number_reader, write_cell

Row = tuple[str, object, str]  # a key, a section or a comment; its value; and a note


def filing_as_workbook(folder: Path) -> bytes:
    bundle = open_bundle(folder)
    manifest = bundle.read(MANIFEST)
    refs = {ref.file: ref for ref in _table_refs(read_manifest(manifest).spec)}
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, WORKBOOK_OPTIONS) as book:
        book.set_properties({"created": datetime(2000, 1, 1)})  # the same filing gives the same bytes
        _write_settings(book, list(_rows(manifest.decode("utf-8-sig"))))
        for file, ref in refs.items():
            grid = _cells(Reading(bundle), ref)
            typed = number_reader(grid, ref.decimal)
            sheet, bold = book.add_worksheet(sheet_name(file)), book.add_format({"bold": True})
            sheet.freeze_panes(1, 1)
            for row, cells in enumerate(grid.rows):
                for column, cell in enumerate(cells):
                    write_cell(sheet, row, column, typed(cell), None if row else bold)
            for column in range(grid.width):
                sheet.set_column(column, column, max(len(str(grid.cell(0, column))) + 2, 12))
    return buffer.getvalue()


def _cells(reading: Reading, ref: TableRef) -> Grid:
    """Templates may come a sheet each. Their reader also takes them one under another, each below its sheet's name."""
    if not isinstance(ref, QrtSpec):
        return choose_grid(reading, ref, lambda grid: True)
    grids = open_grids(reading, ref)
    if len(grids) == 1:
        return grids[0]
    return Grid(ref.file, None, [row for grid in grids for row in ([grid.sheet], *grid.rows, [])])


def _table_refs(value: object) -> Iterator[TableRef]:
    if isinstance(value, TableRef):
        yield value
    if isinstance(value, BaseModel):
        value = dict(value)
    if isinstance(value, Mapping | tuple):
        for item in value.values() if isinstance(value, Mapping) else value:
            yield from _table_refs(item)


def _write_settings(book: Any, rows: list[Row]) -> None:
    sheet = book.add_worksheet(SETTINGS_SHEET)
    bold, faint = book.add_format({"bold": True}), book.add_format({"font_color": "#666666", "italic": True})
    sheet.set_column(0, 1, 36, book.add_format({"align": "left"}))
    sheet.set_column(2, 2, 80)
    sheet.freeze_panes(1, 0)
    sheet.write_row(0, 0, ("key", "value", "note"), bold)
    for row, (key, value, note) in enumerate(rows, 1):
        write_cell(sheet, row, 0, key or None, {"[": bold, "#": faint}.get(key[:1]))
        write_cell(sheet, row, 1, value)
        write_cell(sheet, row, 2, note or None, faint)


def _rows(manifest: str) -> Iterator[Row]:
    lines: list[str] = []
    for line in manifest.splitlines():
        lines.append(line)
        table = parse_statement(lines)
        if table is None:
            continue  # the statement goes on
        code, note = _without_comment(lines)
        if not table or code.startswith("["):
            yield (code, None, note) if code else (line.strip(), None, "")
        else:
            for index, (key, value) in enumerate(_leaves(table)):
                yield key, value, "" if index else note
        lines = []


def _without_comment(lines: list[str]) -> tuple[str, str]:
    """A comment starts at the first # before which the statement is already whole."""
    for mark in re.finditer("#", lines[-1]):
        code = [*lines[:-1], lines[-1][: mark.start()]]
        if parse_statement(code) is not None:
            return "\n".join(code).strip(), lines[-1][mark.end() :].strip()
    return "\n".join(lines).strip(), ""


def _leaves(table: Mapping[str, object], prefix: str = "") -> Iterator[tuple[str, object]]:
    for name, value in table.items():
        key = prefix + _key(name)
        if isinstance(value, dict) and value:
            yield from _leaves(value, key + ".")
        elif isinstance(value, list | dict) or (
            isinstance(value, str) and re.match(r'$|[\[{"]|(?i:true|false)$', value)
        ):
            yield key, _inline(value)
        else:
            yield key, value


def _key(name: str) -> str:
    return name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else json.dumps(name, ensure_ascii=False)


def _inline(value: object) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(_inline, value))}]"
    if isinstance(value, dict):
        return f"{{ {', '.join(f'{_key(name)} = {_inline(item)}' for name, item in value.items())} }}"
    return value.isoformat() if isinstance(value, date) else json.dumps(value, ensure_ascii=False)
