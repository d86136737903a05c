"""Our templates in the two forms that we read: a long table, and a workbook with a sheet for each."""

import io
import math
from collections.abc import Mapping
from datetime import datetime
from typing import Any

from schemas.ledger import Ledger
from schemas.qrt.filled import filled_cells, filled_templates, template_id
from schemas.qrt.templates import PUBLIC_VARIANTS, Address, labels
from schemas.qrt.triangles import TEMPLATE as TRIANGLES
from schemas.qrt.triangles import Layout, cell
from schemas.results import Results, Subject

_TITLES = {
    "S.17.01": "Non-life technical provisions",
    "S.19.01": "Non-life insurance claims",
    "S.25.01": "Solvency Capital Requirement, standard formula",
    "S.26.05": "Solvency Capital Requirement, non-life underwriting risk",
    "S.28.01": "Minimum Capital Requirement",
}
_RATIO_DECIMALS = 10
_FIRST_PROVISION = cell(0, Layout.provision_column(0)).column

Cells = Mapping[Address, float]


def template_files(results: Results) -> dict[str, bytes]:
    """`qrt.csv` and `qrt.xlsx`, in the filing's currency and unit; nothing where the run filled in no template."""
    subject, ledger = results.subject, results.ledger
    if subject is None or not filled_templates(ledger):
        return {}
    decimals = max(2, 2 + math.ceil(math.log10(subject.unit)))  # to the cent
    templates = {
        template: {
            address: round(figure.value, _RATIO_DECIMALS if address.is_ratio else decimals) + 0.0
            for address, figure in filled_cells(ledger, template).items()
        }
        for template in filled_templates(ledger)
    }
    return {"qrt.csv": _long_table(templates), "qrt.xlsx": _workbook(templates, subject, ledger)}


def _code(template: str) -> str:
    return f"{template}.{PUBLIC_VARIANTS[template]}"


def _long_table(templates: Mapping[str, Cells]) -> bytes:
    lines = ["template,row,column,value"]
    for template, cells in templates.items():
        lines += [f"{_code(template)},{at.row},{at.column},{_plain(value)}" for at, value in cells.items()]
    return "\n".join([*lines, ""]).encode()


def _plain(value: float) -> str:
    """Never with three decimals, which half of Europe reads as thousands."""
    digits = f"{value:.15g}" if abs(value) >= 1 else f"{value:.{_RATIO_DECIMALS}f}".rstrip("0").rstrip(".")
    return digits + "0" * (len(digits.partition(".")[2]) == 3)


def _workbook(templates: Mapping[str, Cells], subject: Subject, ledger: Ledger) -> bytes:
    import xlsxwriter

    buffer = io.BytesIO()
    book = xlsxwriter.Workbook(buffer, {"in_memory": True})
    book.set_properties({"created": datetime.combine(subject.valuation_date, datetime.min.time())})
    styles = {
        "title": book.add_format({"bold": True, "font_size": 13}),
        "heading": book.add_format({"bold": True, "text_wrap": True, "valign": "bottom", "align": "right"}),
        "code": book.add_format({"font_color": "#555555", "bg_color": "#EEEEEE", "align": "right"}),
        "amount": book.add_format({"num_format": "#,##0"}),
        "ratio": book.add_format({"num_format": "0.00%"}),
    }
    for template, cells in templates.items():
        sheet = book.add_worksheet(_code(template))
        sheet.set_column(0, 0, 52)
        sheet.set_column(1, 1, 8)
        sheet.set_column(2, 20, 16)
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)
        sheet.write_string(0, 0, f"{_code(template)} {_TITLES[template]}", styles["title"])
        sheet.write_string(1, 0, f"Computed by riserva for {subject.name}")
        sheet.write_string(2, 0, f"At {subject.valuation_date.isoformat()}, in {ledger.money}")
        row = 4
        for table in _tables(template, cells):
            row = _write_table(sheet, row, table, styles) + 1
        for offset, note in enumerate(_notes(ledger, template)):
            sheet.write_string(row + offset, 0, f"Note: {note}")
    book.close()
    return buffer.getvalue()


def _tables(template: str, cells: Cells) -> list[Cells]:
    """Rows that share no column with the rows above start a table of their own, as on the official sheets."""
    if template == TRIANGLES:
        paid = {at: value for at, value in cells.items() if at.column < _FIRST_PROVISION}
        return list(filter(None, [paid, {at: value for at, value in cells.items() if at not in paid}]))
    tables: list[dict[Address, float]] = []
    for row in dict.fromkeys(at.row for at in cells):
        own = {at: value for at, value in cells.items() if at.row == row}
        if not tables or {at.column for at in own}.isdisjoint(at.column for at in tables[-1]):
            tables.append({})
        tables[-1] |= own
    return list(tables)


def _write_table(sheet: Any, top: int, cells: Cells, styles: Mapping[str, Any]) -> int:
    """Returns the first row below the table."""
    names = labels(next(iter(cells)).template)
    rows, columns = sorted({at.row for at in cells}), sorted({at.column for at in cells})
    sheet.set_row(top, 15 * max(math.ceil(len(names[column]) / 14) for column in columns))
    for place, column in enumerate(columns, 2):
        sheet.write_string(top, place, names[column], styles["heading"])
        sheet.write_string(top + 1, place, column, styles["code"])
    for place, row in enumerate(rows, top + 2):
        sheet.write_string(place, 0, names[row])
        sheet.write_string(place, 1, row, styles["code"])
    for at, value in cells.items():
        style = styles["ratio" if at.is_ratio else "amount"]
        sheet.write_number(top + 2 + rows.index(at.row), 2 + columns.index(at.column), value, style)
    return top + 2 + len(rows)


def _notes(ledger: Ledger, template: str) -> list[str]:
    id = template_id(template)
    said = [finding.message for finding in ledger.findings if finding.figure == id and not finding.at.file]
    return [str(text) for text in [*said, *(item.text for item in ledger.assumptions if item.topic == id)]]
