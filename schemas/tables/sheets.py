"""The cells of an XLSX, ODS or XLS workbook."""

import io
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import date, datetime
from functools import partial
from typing import Any

from schemas.findings import Location
from schemas.limits import within_table
from schemas.packing.zips import damaged, is_zip, locked, open_zip
from schemas.tables import faults
from schemas.tables.cells import UNCOMPUTED, Cell, Grid, tidy
from schemas.tables.sheet_scan import Broken, scan_workbook
from schemas.text import Text

_OLD_EXCEL = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"
_ENCRYPTED_XLSX = "EncryptedPackage".encode("utf-16-le")
_MAIN_PARTS = {"xl/workbook.xml": ".xlsx", "content.xml": ".ods"}


@dataclass(frozen=True)
class Sheet:
    name: str
    visible: bool
    grid: Callable[[], Grid]  # made only for the sheets that are needed


def workbook_suffix(data: bytes, file: str) -> str | None:
    """The kind of workbook that the bytes are, whatever the file is called."""
    if data.startswith(_OLD_EXCEL):
        return ".xls"
    names = open_zip(data, file).namelist() if is_zip(data) else []
    return next((suffix for part, suffix in _MAIN_PARTS.items() if part in names), None)


def open_sheets(data: bytes, file: str) -> list[Sheet] | None:
    """None if the bytes are no workbook, and so should be text."""
    suffix = workbook_suffix(data, file)
    if suffix is None and is_zip(data):
        message = Text("This is a zip, or a kind of workbook that is not read. Save the table as CSV or XLSX.")
        raise faults.refuse(faults.UNREADABLE, message, Location(file))
    if suffix is None:
        return None
    return list(_old_sheets(data, file)) if suffix == ".xls" else _sheets(data, file)


def _sheets(data: bytes, file: str) -> list[Sheet]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    scans = scan_workbook(data, file)
    book = _guarded(lambda: CalamineWorkbook.from_filelike(io.BytesIO(data)), file)

    def grid(name: str) -> Grid:
        broken = scans[name]()
        values = _guarded(lambda: book.get_sheet_by_name(name).to_python(skip_empty_area=False), file)
        return Grid(file, name, _marked([[_cell(value) for value in row] for row in values], broken))

    worksheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    if any(sheet.name not in scans for sheet in worksheets):
        raise damaged(file)
    return [Sheet(s.name, s.visible == SheetVisibleEnum.Visible, partial(grid, s.name)) for s in worksheets]


def _guarded(read: Callable[[], Any], file: str) -> Any:
    try:
        return read()
    except (KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in calamine is no Exception, and xlrd raises all kinds
        raise (locked(file) if "encrypted" in str(error) else damaged(file)) from error


def _cell(value: object) -> Cell:
    if isinstance(value, str):
        return tidy(value)
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int | float):
        return float(value)
    if isinstance(value, datetime):
        return value.date()
    return value if isinstance(value, date) else str(value)


def _marked(rows: list[list[Cell]], broken: Broken) -> list[list[Cell]]:
    for (row, column), text in broken.items():
        rows.extend([] for _ in range(row + 1 - len(rows)))
        rows[row].extend([None] * (column + 1 - len(rows[row])))
        rows[row][column] = text
    return rows


def _old_sheets(data: bytes, file: str) -> Iterator[Sheet]:
    """Through xlrd, since calamine gives no sign of an error value in this format."""
    import xlrd

    if _ENCRYPTED_XLSX in data:
        raise locked(file)
    book = _guarded(lambda: xlrd.open_workbook(file_contents=data, ragged_rows=True, logfile=io.StringIO()), file)

    def cell(item: Any) -> Cell:
        if item.ctype == xlrd.XL_CELL_ERROR:
            return str(xlrd.error_text_from_code.get(item.value, UNCOMPUTED))
        if item.ctype == xlrd.XL_CELL_DATE:
            return _cell(xlrd.xldate_as_datetime(item.value, book.datemode))
        return _cell(bool(item.value) if item.ctype == xlrd.XL_CELL_BOOLEAN else item.value)

    def grid(sheet: Any) -> Grid:
        return Grid(file, sheet.name, _guarded(lambda: [list(map(cell, row)) for row in sheet.get_rows()], file))

    area = 0
    for sheet in book.sheets():
        area += sheet.nrows * sheet.ncols
        within_table(sheet.nrows, sheet.ncols, area, Location(file, sheet=sheet.name))
        yield Sheet(sheet.name, sheet.visibility == 0, partial(grid, sheet))
