import io
from pathlib import Path

import openpyxl
import pytest

from schemas.tables import sheet_scan
from tests.readers.support import B, patched, places, rows_of, triangle_of, workbook, zipped
from tests.support import rule_ids

ROWS = [["origin", 0, 1, 2, 3], *([2021 + number, *row] for number, row in enumerate(B))]
SHEET = "xl/worksheets/sheet1.xml"
OLD_EXCEL = (Path(__file__).parent / "data" / "paid.xls").read_bytes()


def with_cell(cell):
    rows = [list(row) for row in ROWS]
    rows[2][2] = cell
    return workbook({"Paid": rows})


def ods(cell=None, more=""):
    def element(value):
        if isinstance(value, str):
            return f'<table:table-cell office:value-type="string"><text:p>{value}</text:p></table:table-cell>'
        return (
            cell if cell and value == 176 else f'<table:table-cell office:value-type="float" office:value="{value}"/>'
        )

    rest = '<table:table-cell table:number-columns-repeated="16000"/>'
    rows = "".join(f"<table:table-row>{''.join(map(element, row))}{rest}</table:table-row>" for row in ROWS)
    rows += f'<table:table-row table:number-rows-repeated="1000000">{rest}</table:table-row>{more}'
    spaces = " ".join(f'xmlns:{name}="urn:{name}"' for name in ("office", "table", "text", "calcext"))
    table = f'<office:spreadsheet><table:table table:name="Paid">{rows}</table:table></office:spreadsheet>'
    body = f"<office:body>{table}</office:body>"
    return zipped(
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": "<manifest/>",
            "content.xml": f"<office:document-content {spaces}>{body}</office:document-content>",
        }
    )


def test_old_excel_and_open_documents():
    assert rows_of(triangle_of(OLD_EXCEL, sheet="paid")[0]) == B
    assert rows_of(triangle_of(ods())[0]) == B


def test_a_formula_is_read_by_its_stored_value():
    assert rows_of(triangle_of(with_cell(("=B3*1.6", 176)))[0]) == B
    calculated = patched(with_cell(("=B3*0", 0)), "xl/workbook.xml", b' fullCalcOnLoad="1"', b"")
    assert rows_of(triangle_of(calculated)[0])[1] == [110, 0, 190]


def saved_by_openpyxl():
    book, buffer = openpyxl.load_workbook(io.BytesIO(with_cell(176))), io.BytesIO()
    book.active["C3"] = "=B3*1.6"
    book.save(buffer)
    return buffer.getvalue()


@pytest.mark.parametrize(
    "content",
    [
        with_cell(("=1/0", "#DIV/0!")),
        with_cell(("=B3*1.6",)),
        saved_by_openpyxl(),
        ods('<table:table-cell office:value-type="float" office:value="0" calcext:value-type="error"/>'),
        ods('<table:table-cell table:formula="of:=[.B3]*1.6"/>'),
    ],
    ids=["an error", "a placeholder of 0", "no value", "an error in ODS", "no value in ODS"],
)
def test_a_broken_formula_is_never_a_blank_or_a_zero(content):
    triangle, findings = triangle_of(content)
    assert (triangle, places(findings), findings[0].at.sheet) == (None, [("table.formula", "C3")], "Paid")


def test_an_error_in_old_excel():
    assert places(triangle_of(OLD_EXCEL, sheet="broken")[1]) == [("table.formula", "C3")]


def test_a_number_cell_is_never_ambiguous_and_true_is_no_number():
    assert rows_of(triangle_of(with_cell(176.125), decimal=",")[0])[1][1] == 176.125
    assert rule_ids(triangle_of(with_cell("176.125"))[1]) == ["table.ambiguous"]
    assert rule_ids(triangle_of(with_cell(True))[1]) == ["table.number"]


def test_choosing_the_sheet():
    book = workbook({"Paid": ROWS, "Incurred": ROWS, "Old": ROWS}, hidden=["Old"])
    (finding,) = triangle_of(book, lone=True)[1]
    assert "Paid, Incurred. Name one, such as --sheet Paid" in finding.message
    assert triangle_of(book, sheet="old")[0].at(0, 0).sheet == "Old"
    assert rule_ids(triangle_of(book, sheet="Pagato")[1]) == ["table.sheet"]


@pytest.mark.parametrize(
    ("content", "rule"),
    [
        (with_cell(176)[:-300], "file.archive"),
        (OLD_EXCEL[:2000], "file.archive"),
        (patched(with_cell(176), SHEET, b"</sheetData>", b""), "file.archive"),
        (patched(with_cell(176), SHEET, b"<worksheet", b'<!DOCTYPE a [<!ENTITY b "c">]><worksheet'), "file.unreadable"),
        (patched(with_cell(176), SHEET, b'r="B5"', b'r="XFD1048576"'), "limit.size"),
        (patched(with_cell(176), SHEET, b'r="B5"', b'r="ALL1048576"'), "limit.size"),
        (
            ods(
                more='<table:table-row><table:table-cell table:number-columns-repeated="1000" office:value="1"/>'
                "</table:table-row>"
            ),
            "limit.size",
        ),
        (zipped({"paid.csv": "origin,0\n2024,1\n"}), "file.unreadable"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + "EncryptedPackage".encode("utf-16-le"), "file.archive"),
    ],
    ids=["cut", "old and cut", "sheet cut", "entities", "far corner", "billion", "billion in ODS", "zip", "password"],
)
def test_workbooks_that_are_refused(content, rule):
    triangle, findings = triangle_of(content)
    assert (triangle, rule_ids(findings)) == (None, [rule])


@pytest.mark.parametrize("cell", [b"<c/>", b"<c></c>"])
def test_empty_cells_count_towards_the_limit(cell, monkeypatch):
    monkeypatch.setattr(sheet_scan, "MAX_EMPTY_CELLS", 5000)
    padded = patched(with_cell(176), SHEET, b"</sheetData>", b"<row>" + cell * 5001 + b"</row></sheetData>")
    assert rule_ids(triangle_of(padded)[1]) == ["limit.size"]
    assert triangle_of(with_cell(176))[1] == []


def test_text_that_a_workbook_repeats_counts_towards_the_limit(monkeypatch):
    monkeypatch.setattr(sheet_scan, "MAX_FILE_BYTES", 2**20)
    spaces = (
        '<table:table-cell office:value-type="string"><text:p><text:s text:c="2000000"/></text:p></table:table-cell>'
    )
    promised = patched(with_cell(176), "xl/sharedStrings.xml", b'uniqueCount="1"', b'uniqueCount="99999999999"')
    for content in (workbook({"Paid": [["x" * 30_000] * 40]}), ods(spaces), promised):
        assert rule_ids(triangle_of(content)[1]) == ["limit.size"]


def test_a_workbooks_own_claim_about_its_size_is_not_believed():
    assert rows_of(triangle_of(patched(with_cell(176), SHEET, b'ref="A1:E5"', b'ref="A1:XFD1048576"'))[0]) == B


def test_libreoffices_formula_that_gives_empty_text_is_a_blank():
    triangle, _ = triangle_of(ods('<table:table-cell table:formula="of:=T(1)"><text:p/></table:table-cell>'))
    assert rows_of(triangle)[1] == [110, None, 190]


def test_only_the_sheet_that_is_read_is_scanned_and_only_once(monkeypatch):
    parts, parse = [], sheet_scan._parse
    monkeypatch.setattr(sheet_scan, "_parse", lambda *call, **more: parts.append(call[1]) or parse(*call, **more))
    data = workbook({"Once": ROWS, "Never": ROWS})
    assert [rows_of(triangle_of(data, sheet="Once")[0]) for _ in range(2)] == [B, B]
    assert [part for part in parts if "worksheets" in part] == [SHEET]
