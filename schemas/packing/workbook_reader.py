"""A whole filing as one workbook. The sheet "filing" has the keys of `filing.toml`, and each other sheet is a table."""

import codecs
import csv
import io
import json
import re
import tomllib
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from functools import partial
from pathlib import PurePosixPath

from schemas.bundle import MANIFEST, Stream
from schemas.findings import Refusal
from schemas.tables import faults
from schemas.tables.cells import Ambiguous, Cell, as_text, is_error
from schemas.tables.columns import Column
from schemas.tables.dates import decide_date_order, parse_date
from schemas.tables.headings import find_header, fold
from schemas.tables.sheets import Sheet, open_sheets

SETTINGS_SHEET = "filing"
_SETTINGS_NAMES = (SETTINGS_SHEET, "filingtoml", "segnalazione")
_SETTINGS_COLUMNS = (Column("key", "text", ["chiave"]), Column("value", "text", ["valore"]))
_LONGEST_SHEET_NAME = 31
_ROWS_AT_A_TIME = 5000


def is_workbook_filing(data: bytes, name: str) -> bool:
    return any(fold(sheet.name) in _SETTINGS_NAMES for sheet in open_sheets(data, name) or ())


def sheet_name(file: str) -> str:
    """What a table's file is called as a sheet, within Excel's rules for names."""
    stem = re.sub(r"\.(?:csv|tsv|txt|xls[xm]?|ods)$", "", file, flags=re.IGNORECASE)
    return re.sub(r"[\[\]:*?/\\']", "_", stem)[-_LONGEST_SHEET_NAME:]


def find_sheet(file: str, names: Iterable[str]) -> str | None:
    """A table may be named as its sheet is, or as the file that it would be in a folder."""
    folded = {name.strip().casefold(): name for name in names if name != MANIFEST}
    spellings = (file, sheet_name(file), sheet_name(PurePosixPath(file).name))
    return next((folded[spelling.casefold()] for spelling in spellings if spelling.casefold() in folded), None)


def sheets_as_files(data: bytes, name: str) -> dict[str, Stream]:
    """Each sheet as the text file that stands for it, row for row, so that a finding's place holds in both."""
    files: dict[str, Stream] = {}
    for sheet in open_sheets(data, name) or ():
        if fold(sheet.name) in _SETTINGS_NAMES and MANIFEST not in files:
            files[MANIFEST] = partial(_as_toml, sheet)
        else:
            files.setdefault(sheet.name, partial(_as_csv, sheet))
    return files


def _as_csv(sheet: Sheet) -> Iterator[bytes]:
    grid = sheet.grid()
    for start in range(0, len(grid.rows), _ROWS_AT_A_TIME):
        text = io.StringIO()
        writer = csv.writer(text, delimiter="\t", lineterminator="\r\n")
        for row in grid.rows[start : start + _ROWS_AT_A_TIME]:
            writer.writerow([*map(_field, row), *[""] * (grid.width - len(row))])
        yield (b"" if start else codecs.BOM_UTF8) + text.getvalue().encode()


def _field(cell: Cell) -> str:
    if not isinstance(cell, float):
        return as_text(cell)
    # With an exponent, 28.446 stays the number that it is in the sheet, whatever the table's decimal mark.
    return str(int(cell)) if cell.is_integer() else repr(cell) + ("" if "e" in repr(cell) else "e0")


def _as_toml(sheet: Sheet) -> Iterator[bytes]:
    grid = sheet.grid()
    header = find_header(grid.rows, _SETTINGS_COLUMNS)
    first, columns = 0, (0, 1)
    if header and len(header.positions) == len(_SETTINGS_COLUMNS):
        first, columns = header.row + 1, (header.positions["key"], header.positions["value"])
    rows = range(first, len(grid.rows))
    cells = [(grid.cell(row, column), grid.at(row, column)) for row in rows for column in columns]
    if broken := [faults.broken_formula(cell, at) for cell, at in cells if is_error(cell)]:
        raise Refusal(faults.in_order(broken))
    statements = [_statement(grid.cell(row, columns[0]), grid.cell(row, columns[1])) for row in rows]
    yield "\n".join([*[""] * first, *statements, ""]).encode()


def _statement(name: Cell, value: Cell) -> str:
    key = " ".join(as_text(name).split())
    if key.startswith("["):
        return key
    if value is None or key.startswith("#"):
        return ""
    if key.endswith("date") and not isinstance(order := decide_date_order([value]), Ambiguous):
        value = parse_date(value, order) or value
    return f"{key} = {_literal(value)}"


def _literal(value: str | float | date) -> str:
    if isinstance(value, float):
        return str(int(value)) if value.is_integer() else f"{value:.15g}"
    if isinstance(value, date):
        return value.isoformat()
    if value.casefold() in ("true", "false"):
        return value.casefold()
    one_line = " ".join(value.splitlines())
    if value.startswith(("[", "{", '"')) and parse_statement([f"key = {one_line}"]):
        return one_line
    return json.dumps(value, ensure_ascii=False).replace("\x7f", " ")


def parse_statement(lines: Sequence[str]) -> dict[str, object] | None:
    try:
        return tomllib.loads("\n".join(lines))
    except (ValueError, RecursionError):
        return None
