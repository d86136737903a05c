"""The report as a workbook: a sheet for each section, with real numbers, and a sheet of every figure."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from io import BytesIO
from typing import Any

import xlsxwriter

from reporting.cells import Printer, amounts_in, numeric_columns
from reporting.description import Badge, Block, Bullets, Cell, Facts, Number, Paragraph, Report, Row, Section, Table
from reporting.language import Language, place_text
from reporting.shapes import NAVY, TONE_INK, TONE_WASH, WASH
from schemas.ledger import Ledger
from schemas.text import Text

_LONGEST_SHEET_NAME = 31
_FIRST_COLUMN, _OTHER_COLUMNS, _WIDEST_COLUMN = 34, 13, 70  # in letters
_PROSE_COLUMNS = 7
_LINE_HEIGHT, _TALLEST_ROW = 15, 409  # in points
_HEAD = {"bold": True, "font_color": NAVY, "top": 1, "bottom": 1, "valign": "bottom", "text_wrap": True}


def render_xlsx(report: Report, language: Language) -> bytes:
    """Users' words are always written as strings, so that none becomes a formula or a link."""
    output = BytesIO()
    printer = Printer.of(report.results, language)
    with xlsxwriter.Workbook(output, {"in_memory": True}) as workbook:
        workbook.set_properties({"title": language.say(report.title), "created": datetime(2000, 1, 1)})
        book = _Book(workbook, printer)
        for section in _sheets(report):
            book.cell(book.add(section), 1, 0, amounts_in(report.results) or "", font_color=TONE_INK["muted"])
        figures = book.add(Section(Text("All figures"), [_all_figures(report.results.ledger)]), titled=False)
        figures.freeze_panes(1, 1)
        figures.autofilter(0, 0, len(report.results.ledger.figures), 6)
    return output.getvalue()


def _sheets(report: Report) -> Iterator[Section]:
    if cover := report.cover:
        standing = Text("DRAFT, NOT SIGNED") if report.draft else Text("Only the PDF is signed. This copy is not.")
        opening = [
            Paragraph(report.title),
            Paragraph(cover.name),
            Paragraph(cover.date_line),
            Paragraph(cover.conclusion),
        ]
        yield Section(Text("Summary"), [*opening, Paragraph(standing, "bad"), Facts(cover.key_figures), *cover.blocks])
    subject = report.results.subject
    for section in report.sections:
        children = [block for block in section.blocks if isinstance(block, Section) and block.listed]
        if subject and any(child.title in subject.lines for child in children):
            yield from children  # a sheet for each line of business
        else:
            yield section


def _all_figures(ledger: Ledger) -> Table:
    columns = [Text("Id"), Text("Figure"), Text("Value"), Text("Unit"), Text("Kind"), Text("Simulation error")]
    rows = [
        Row(
            [
                figure.id,
                figure.label,
                Number(figure.value, "g"),
                figure.unit,
                figure.kind,
                "" if figure.simulation_error is None else Number(figure.simulation_error, "g"),
                figure.source or (place_text(figure.at) if figure.at else None) or "",
            ]
        )
        for figure in ledger.figures.values()
    ]
    return Table(None, [*columns, Text("Source")], rows)


def number_format(spec: str, *, signed: bool = False) -> str:
    """A Python format as Excel's. Excel supplies the reader's own separators."""
    parts = re.search(r"\.(\d+)([f%])$", spec)
    if parts is None:
        return "General"
    shape = ("#,##0" if "," in spec else "0") + ("." + "0" * int(parts[1])).rstrip(".") + parts[2].strip("f")
    return f"+{shape};-{shape};{shape}" if signed else shape


def _fit_row(sheet: Any, row: int, cells: Sequence[str], across: int) -> None:
    """Not every spreadsheet program makes a row as tall as its wrapped words."""
    lines = max((sum(len(line) // across + 1 for line in words.split("\n")) for words in cells), default=1)
    if lines > 1:
        sheet.set_row(row, min(lines * _LINE_HEIGHT, _TALLEST_ROW))


@dataclass
class _Book:
    workbook: Any
    printer: Printer
    formats: dict[tuple[tuple[str, Any], ...], Any] = field(default_factory=dict)

    def style(self, **properties: Any) -> Any:
        key = tuple(sorted(properties.items()))
        if key not in self.formats:
            self.formats[key] = self.workbook.add_format({"valign": "top", **properties})
        return self.formats[key]

    def add(self, section: Section, *, titled: bool = True) -> Any:
        sheet = self.workbook.add_worksheet(self.sheet_name(self.printer.cell(section.title)))
        sheet.hide_gridlines(2)
        sheet.set_paper(9)  # A4
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)
        widths = dict.fromkeys(range(_PROSE_COLUMNS), _OTHER_COLUMNS) | {0: _FIRST_COLUMN}
        self.write(sheet, 0, [section] if titled else section.blocks, widths, size=15)
        for column, width in widths.items():
            sheet.set_column(column, column, width)
        return sheet

    def sheet_name(self, title: str) -> str:
        """Excel refuses some letters and long or repeated names. The sheet's first cell has the title as typed."""
        letters = "".join(letter if letter.isprintable() and letter not in "[]:*?/\\" else " " for letter in title)
        base = letters[:_LONGEST_SHEET_NAME].strip(" '") or "_"
        taken = {"history", *(sheet.name.lower() for sheet in self.workbook.worksheets())}
        numbered = (f"{base[: _LONGEST_SHEET_NAME - 6]} ({count})" for count in range(2, len(taken) + 2))
        return next(name for name in (base, *numbered) if name.lower() not in taken)

    def write(self, sheet: Any, row: int, blocks: Sequence[Block], widths: dict[int, int], size: int) -> int:
        """Returns the next free row. Charts are left out: their figures are in the tables."""
        for block in blocks:
            if isinstance(block, Section):
                self.cell(sheet, row, 0, block.title, bold=True, font_size=size, font_color=NAVY)
                row = self.write(sheet, row + 2, block.blocks, widths, 12)
            elif isinstance(block, Paragraph):
                row = self.prose(sheet, row, block.words, font_color=TONE_INK[block.tone]) + 1
            elif isinstance(block, Bullets):
                row = self.prose(sheet, row, block.title, bold=True, font_color=NAVY) if block.title else row
                for item in block.items:
                    row = self.prose(sheet, row, item)
                row += 1
            elif isinstance(block, Facts):
                row = self.table(sheet, row, Table(None, [], [Row(item) for item in block.items]), widths)
            elif isinstance(block, Table):
                row = self.table(sheet, row, block, widths)
        return row

    def prose(self, sheet: Any, row: int, words: Cell, **style: Any) -> int:
        sheet.merge_range(row, 0, row, _PROSE_COLUMNS - 1, "", self.style())
        shown = self.cell(sheet, row, 0, words, text_wrap=True, **style)
        _fit_row(sheet, row, [shown], _FIRST_COLUMN + _OTHER_COLUMNS * (_PROSE_COLUMNS - 1))
        return row + 1

    def table(self, sheet: Any, row: int, table: Table, widths: dict[int, int]) -> int:
        if table.title:
            row = self.prose(sheet, row, table.title, bold=True, font_color=NAVY)
        numeric = numeric_columns(table)
        # Words stand clear of the figures on their left.
        places = [{"align": "right"} if flush else {"indent": min(at, 1)} for at, flush in enumerate(numeric)]
        if table.columns:
            headings = [
                self.cell(sheet, row, at, words, **_HEAD, **places[at]) for at, words in enumerate(table.columns)
            ]
            _fit_row(sheet, row, headings[1:], _OTHER_COLUMNS)
            row += 1
        for each in table.rows:
            style: dict[str, Any] = {"text_wrap": True} | ({"bold": True, "bg_color": WASH} if each.strong else {})
            places[0] = {"indent": each.indent}
            shown = [self.cell(sheet, row, at, cell, **style, **places[at]) for at, cell in enumerate(each.cells)]
            for column, words in enumerate(shown):
                widths[column] = min(max(widths.get(column, _OTHER_COLUMNS), len(words) + 3), _WIDEST_COLUMN)
            _fit_row(sheet, row, shown, _WIDEST_COLUMN)
            row += 1
        return (self.prose(sheet, row, table.note, font_color=TONE_INK["muted"]) if table.note else row) + 1

    def cell(self, sheet: Any, row: int, column: int, cell: Cell, **style: Any) -> str:
        """Returns what it shows."""
        words = self.printer.cell(cell)
        if isinstance(cell, Number):
            value, spec = cell.value, self.printer.spec(cell)
            if cell.suffix == "%":
                value, spec = value / 100, spec.replace("f", "%")
            shown = (f'"{cell.prefix}"' if cell.prefix else "") + number_format(spec, signed=cell.signed)
            sheet.write_number(
                row, column, value, self.style(num_format=shown, font_color=TONE_INK[self.printer.tone(cell)], **style)
            )
            return words
        if isinstance(cell, Badge):
            style |= {"bold": True, "font_color": TONE_INK[cell.tone], "bg_color": TONE_WASH[cell.tone]}
        if words:
            # xlsxwriter passes a string inside <r> and </r> through as markup; a word joiner keeps it text.
            words += "\u2060" if words.startswith("<r>") and words.endswith("</r>") else ""
            sheet.write_string(row, column, words, self.style(**style))
        else:
            sheet.write_blank(row, column, None, self.style(**style))
        return words
