"""A market's table, as CSV, as a workbook, as a sortable page, and in brief for the terminal."""

import csv
import io
from collections import Counter
from collections.abc import Mapping, Sequence
from importlib.resources import files

import xlsxwriter
from jinja2 import Environment

from reporting.cells import Printer
from reporting.description import Badge, Block, Bullets, Cell, Number, Paragraph, Row, Table
from reporting.language import Language
from reporting.xlsx import number_format
from schemas.market import MarketRow
from schemas.text import Text

MAX_TERMINAL_ROWS = 30

# Each column's heading, and the format of its numbers.
_COLUMNS: Mapping[str, tuple[Text, str | None]] = {
    "insurer": (Text("Insurer"), None),
    "file": (Text("File"), None),
    "status": (Text("Outcome"), None),
    "valuation_date": (Text("Valuation date"), None),
    "signature": (Text("Signature"), None),
    "rerun": (Text("Re-run"), None),
    "errors": (Text("Errors"), ",.0f"),
    "warnings": (Text("Warnings"), ",.0f"),
    "verdict": (Text("Worst verdict"), None),
    "currency": (Text("Currency"), None),
    "unit": (Text("Unit"), ",.0f"),
    "booked": (Text("Booked"), ",.0f"),
    "estimate": (Text("Estimate"), ",.0f"),
    "delta": (Text("Delta"), ",.0f"),
    "delta_percent": (Text("Delta %"), ",.1f"),
    "booked_percentile": (Text("Percentile, bootstrap"), ".1f"),
    "calibrated_percentile": (Text("Percentile, calibrated"), ".1f"),
    "reserve_cv": (Text("Mack's error over reserve"), ".1%"),
    "solvency1_ratio": (Text("Solvency I ratio"), ".1%"),
    "scr_ratio": (Text("SCR ratio"), ".1%"),
    "mcr_ratio": (Text("MCR ratio"), ".1%"),
    "outliers": (Text("Outlier in"), None),
    "problem": (Text("First error"), None),
}
_CODED = ("status", "signature", "rerun", "verdict")
_WORDS = {
    "passed": Badge(Text("passed"), "good"),
    "failed": Badge(Text("failed"), "bad"),
    "unreadable": Badge(Text("unreadable"), "bad"),
    "stopped": Badge(Text("stopped"), "bad"),
    "valid": Badge(Text("valid"), "good"),
    "untrusted": Badge(Text("not trusted"), "bad"),
    "changed": Badge(Text("changed"), "bad"),
    "unsigned": Badge(Text("not signed"), "bad"),
    "agrees": Badge(Text("agrees"), "good"),
    "pages_unchecked": Badge(Text("agrees, pages checked in part"), "watch"),
    "differs": Badge(Text("differs"), "bad"),
    "adequate": Badge(Text("adequate"), "good"),
    "watch": Badge(Text("watch"), "watch"),
    "deficient": Badge(Text("deficient"), "bad"),
}
_IN_BRIEF = ("file", "status", "signature", "rerun", "errors", "verdict", "delta_percent", "scr_ratio", "outliers")


def market_files(rows: Sequence[MarketRow], language: Language) -> dict[str, bytes]:
    printer = Printer(language)
    return {"market.csv": _csv(rows), "market.xlsx": _workbook(rows, printer), "market.html": _page(rows, printer)}


def market_blocks(rows: Sequence[MarketRow]) -> list[Block]:
    """The rows that need a look come first."""
    ranked = sorted(rows, key=_urgency)
    shown = [Row([_cell(row, name) for name in _IN_BRIEF]) for row in ranked[:MAX_TERMINAL_ROWS]]
    more = Text("{count} more rows are in the files.", count=len(rows) - len(shown)) if len(rows) > len(shown) else None
    table = Table(None, [_COLUMNS[name][0] for name in _IN_BRIEF], shown, more)
    problems = [f"{row.file}: {row.problem}" for row in ranked[:MAX_TERMINAL_ROWS] if row.problem]
    return [table, *([Bullets(problems)] if problems else []), Paragraph(_tally(rows))]


def _urgency(row: MarketRow) -> tuple[bool, ...]:
    return row.status == "passed", row.rerun != "pages_unchecked", not row.outliers, row.verdict != "deficient"


def _tally(rows: Sequence[MarketRow]) -> Text:
    counts = Counter(row.status for row in rows)
    return Text(
        "Files: {count}. Passed: {passed}. Failed: {failed}. Not read or stopped: {rest}. With outliers: {outliers}.",
        count=len(rows),
        passed=counts["passed"],
        failed=counts["failed"],
        rest=counts["unreadable"] + counts["stopped"],
        outliers=sum(bool(row.outliers) for row in rows),
    )


def _cell(row: MarketRow, name: str) -> Cell:
    value, spec = getattr(row, name), _COLUMNS[name][1]
    if name == "outliers":
        return Text("{words}", words=[_COLUMNS[column][0] for column in value])
    if value is None:
        return None if spec else ""
    if spec:
        return Number(value, spec, signed=name.startswith("delta"), tone="watch" if name in row.outliers else "plain")
    return _WORDS[value] if name in _CODED else str(value)


def _csv(rows: Sequence[MarketRow]) -> bytes:
    """For programs: its headings, codes and numbers do not follow the language."""

    def field(value: object) -> object:
        if isinstance(value, tuple):
            return " ".join(value)
        # A spreadsheet would run such a text as a formula.
        return f"'{value}" if isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@")) else value

    text = io.StringIO()
    csv.writer(text).writerows([list(_COLUMNS), *([field(getattr(row, name)) for name in _COLUMNS] for row in rows)])
    return text.getvalue().encode()


def _workbook(rows: Sequence[MarketRow], printer: Printer) -> bytes:
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"constant_memory": True}) as book:
        sheet, bold = (
            book.add_worksheet(printer.cell(Text("Market"))),
            book.add_format({"bold": True, "text_wrap": True}),
        )
        styles = {spec: book.add_format({"num_format": number_format(spec)}) for _, spec in _COLUMNS.values() if spec}
        for column, (name, (heading, _)) in enumerate(_COLUMNS.items()):
            sheet.set_column(column, column, 32 if name in ("insurer", "file", "outliers", "problem") else 13)
            sheet.write_string(0, column, printer.cell(heading), bold)
        for number, row in enumerate(rows, 1):
            for column, name in enumerate(_COLUMNS):
                if isinstance(cell := _cell(row, name), Number):
                    sheet.write_number(number, column, cell.value, styles[str(cell.spec)])
                elif cell and (words := printer.cell(cell)):
                    sheet.write_string(number, column, words)
        sheet.freeze_panes(1, 1)
        sheet.autofilter(0, 0, len(rows), len(_COLUMNS) - 1)
    return buffer.getvalue()


def _page(rows: Sequence[MarketRow], printer: Printer) -> bytes:
    def shown(cell: Cell) -> tuple[str, str, float | None]:
        tone = cell.tone if isinstance(cell, Badge | Number) else "plain"
        return printer.cell(cell), tone, cell.value if isinstance(cell, Number) else None

    template = Environment(autoescape=True).from_string(
        files("reporting").joinpath("market.html").read_text(encoding="utf-8")
    )
    note = Text(
        "Choose a heading to sort by it. A shaded number is an outlier among the insurers with the same valuation date."
    )
    return template.render(
        lang=printer.language.code,
        title=printer.cell(Text("Market")),
        notes=[printer.cell(_tally(rows)), printer.cell(note)],
        columns=[(printer.cell(heading), bool(spec)) for heading, spec in _COLUMNS.values()],
        rows=([shown(_cell(row, name)) for name in _COLUMNS] for row in rows),
    ).encode()
