"""Small tables in memory, read as a filing or a lone file would be."""

import io
import zipfile
from datetime import date

import numpy as np
import xlsxwriter

from schemas.bundle import Bundle
from schemas.reading import Reading
from schemas.spec.base import TableRef
from schemas.spec.triangles import TriangleRef
from schemas.tables.reader import read_table
from schemas.tables.triangle.reader import read_triangle

YEAR_END = date(2024, 12, 31)
B = [[100, 150, 165, 170], [110, 176, 190], [120, 174], [130]]
B_CSV = "origin,0,1,2,3\n2021,100,150,165,170\n2022,110,176,190,\n2023,120,174,,\n2024,130,,,\n"


def reading_of(content, day=YEAR_END, **settings):
    data = content if isinstance(content, bytes) else content.encode()
    return Reading(Bundle("test", contents={"t.csv": data}), day, **settings)


def triangle_of(content, day=YEAR_END, kind="paid", lone=False, **keys):
    reading = reading_of(content, day, lone=lone)
    triangle = read_triangle(reading, TriangleRef(file="t.csv", **{"form": "cumulative"} | keys), kind)
    return triangle, reading.findings


def table_of(content, columns, unique=(), **keys):
    reading = reading_of(content)
    return read_table(reading, TableRef(file="t.csv", **keys), columns, unique=unique), reading.findings


def rows_of(triangle):
    """Each origin's cells up to its age, with None for a missing one."""
    rows = (row[: last + 1] for row, last in zip(triangle.values.tolist(), triangle.last, strict=True))
    return [[None if np.isnan(value) else value for value in row] for row in rows]


def wide(rows, origins=None, first_age=1):
    width = max(map(len, rows))
    lines = [["origin", *range(first_age, first_age + width)]]
    for origin, row in zip(origins or range(1, len(rows) + 1), rows, strict=True):
        lines.append([origin, *("" if cell is None else cell for cell in row), *[""] * (width - len(row))])
    return "".join(",".join(map(str, line)) + "\n" for line in lines)


def places(findings):
    return [(finding.rule, finding.at.cell or finding.at.row) for finding in findings]


def workbook(sheets, hidden=()):
    """A tuple stands for a formula and its stored value."""
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"in_memory": True, "default_date_format": "dd/mm/yyyy"}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            if name in hidden:
                sheet.hide()
            for row, cells in enumerate(rows):
                for column, cell in enumerate(cells):
                    if isinstance(cell, tuple):
                        sheet.write_formula(row, column, cell[0], None, *cell[1:])
                    elif isinstance(cell, str):
                        sheet.write_string(row, column, cell)
                    else:
                        sheet.write(row, column, cell)
    return buffer.getvalue()


def zipped(files, method=zipfile.ZIP_DEFLATED):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", method) as archive:
        for name, data in files.items() if isinstance(files, dict) else files:
            archive.writestr(name, data)
    return buffer.getvalue()


def unzipped(data):
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def patched(data, member, old, new):
    files = unzipped(data)
    assert old in files[member]
    return zipped(files | {member: files[member].replace(old, new)})
