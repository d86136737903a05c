"""Templates as a list of cells: template, row, column, value."""

from collections.abc import Iterator

from schemas.findings import Rule
from schemas.qrt.codes import Entry, listed_code, template_code
from schemas.reading import Reading
from schemas.tables.cells import shown
from schemas.tables.columns import Column
from schemas.tables.faults import unread_rows
from schemas.tables.grid import Grid
from schemas.tables.headings import Header, is_total
from schemas.tables.numbers import is_blank
from schemas.text import Text

BAD_CODE = Rule("table.qrt-code", "error", Text("Each figure of a template has a template, a row and a column code."))

COLUMNS = (
    Column("template", "text", ("template code", "qrt", "table", "modello", "tabella", "prospetto")),
    Column("row", "text", ("row code", "riga", "codice riga")),
    Column("column", "text", ("column code", "col", "colonna", "codice colonna")),
    Column("value", "amount", ("amount", "valore", "importo")),
)
_EXAMPLES = {"template": "S.17.01.02", "row": "R0160", "column": "C0050"}


def long_entries(reading: Reading, grid: Grid, header: Header) -> Iterator[Entry]:
    headings = {name: str(grid.cell(header.row, index)) for name, index in header.positions.items()}
    for row in range(header.row + 1, len(grid.rows)):
        cells = {name: grid.cell(row, index) for name, index in header.positions.items()}
        if cells == headings:
            continue
        template = template_code(cells["template"])
        row_code, column_code = listed_code(cells["row"], "R"), listed_code(cells["column"], "C")
        if any(code and code.startswith("Z") for code in (row_code, column_code)):
            continue
        if template and row_code and column_code and (row_code[0], column_code[0]) == ("R", "C"):
            at = grid.at(row, header.positions["value"], headings["value"])
            yield Entry(template, row_code, column_code, cells["value"], at)
        elif is_total(cells["template"]) and not (row_code or column_code):  # a sum of unlike figures tests nothing
            reading.findings.append(unread_rows([row + 1], grid.at(row)))
        elif not is_blank(cells["value"]):
            name = "template" if not template else "column" if (row_code or "").startswith("R") else "row"
            message = Text(
                'Write a code such as {example} here, in place of "{found}".',
                example=_EXAMPLES[name],
                found=shown(cells[name]),
            )
            reading.findings.append(BAD_CODE.finding(message, grid.at(row, header.positions[name], headings[name])))
