"""The user's tables as one workbook, with each faulty cell coloured and commented."""

import io
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime
from pathlib import PurePath
from typing import Any

import xlsxwriter

from reporting.language import Language
from schemas.bundle import MANIFEST, Bundle
from schemas.findings import SEVERITIES, Finding, Refusal, Severity
from schemas.packing.workbook_reader import sheet_name
from schemas.tables import delimited
from schemas.tables.cells import Grid, as_text
from schemas.tables.headings import HEADER_DEPTH
from schemas.tables.sheets import open_sheets
from schemas.tables.writing import WORKBOOK_OPTIONS, number_reader, write_cell
from schemas.text import Text

WHOLE_ROWS = 20_000  # of a longer table, only the top and the faulty rows are copied
_LAST_ROW = 1_048_576
_LONGEST_COMMENT = 2_000
_COLOURS: Mapping[Severity, str] = {"error": "#F8C9C4", "warning": "#FDE7AE", "notice": "#DCE9F7"}
_SEVERITY_NAMES: Mapping[Severity, Text] = {
    "error": Text("error"),
    "warning": Text("warning"),
    "notice": Text("notice"),
}


@dataclass(frozen=True)
class _Styles:
    bold: Any
    wrapped: Any
    marks: Mapping[tuple[Severity, bool], Any]  # by severity, and by whether the cell is a date


def annotated_workbook(bundles: Iterable[Bundle], findings: Iterable[Finding], language: Language) -> bytes:
    """The first sheet lists the findings, each with a link to its cell. A feed's rows are never copied."""
    listed = [each for first in findings for each in (first, *(replace(f, filing=first.filing) for f in first.related))]
    by_place: dict[tuple[str | None, str | None], list[Finding]] = defaultdict(list)
    for finding in listed:
        by_place[finding.at.file, finding.at.sheet].append(finding)
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, WORKBOOK_OPTIONS) as book:
        book.set_properties({"created": datetime(2000, 1, 1)})  # the same findings give the same bytes
        styles = _styles(book)
        summary = book.add_worksheet(language.say(Text("Findings")))
        links: dict[Finding, str] = {}
        for bundle in bundles:
            for grid in _grids(bundle, {sheet for _, sheet in by_place}):
                own = [f for f in by_place.get((grid.file, grid.sheet), ()) if f.filing in (None, bundle.name)]
                sheet = book.add_worksheet(_free_name(book, grid))
                _copy(sheet, grid, own, styles, language)
                links |= {f: f"internal:'{sheet.name}'!{f.at.cell or f'A{f.at.row or 1}'}" for f in own}
        _list(summary, listed, links, styles, language)
    return buffer.getvalue()


def _path(finding: Finding) -> str:
    return "/".join(filter(None, (finding.filing, finding.at.file)))


def _grids(bundle: Bundle, faulty_sheets: set[str | None]) -> Iterator[Grid]:
    for name in dict.fromkeys([*bundle.used, *bundle.files]):
        if name in bundle.withheld or name in bundle.streamed or name.endswith(".json"):
            continue
        try:
            data = bundle.read(name)
            sheets = None if name == MANIFEST else open_sheets(data, name)
            if sheets is not None:
                yield from (sheet.grid() for sheet in sheets if sheet.visible or sheet.name in faulty_sheets)
                continue
            text = data.decode(delimited.decide_encoding(data), errors="replace")
            if name == MANIFEST:
                yield Grid(name, None, [[line.rstrip("\r") or None] for line in text.split("\n")])
            elif "\0" not in text[: delimited.HEAD_BYTES]:
                separator = delimited.decide_separator(text)
                delimited.measure(text, separator, name)
                yield delimited.split(text, separator, name)
        except Refusal:
            continue  # its finding says why it cannot be shown


def _free_name(book: Any, grid: Grid) -> str:
    wanted = "".join(filter(str.isprintable, sheet_name(grid.sheet or PurePath(grid.file).name))) or "table"
    taken = {sheet.name.casefold() for sheet in book.worksheets()} | {"history"}  # Excel keeps that name for itself
    name, number = wanted, 1
    while name.casefold() in taken:
        number += 1
        name = f"{wanted[:25]} ({number})"
    return name


def _styles(book: Any) -> _Styles:
    marks = {
        (severity, dated): book.add_format(
            {"bg_color": colour, "valign": "top", "num_format": "yyyy-mm-dd" if dated else 0}
        )
        for severity, colour in _COLOURS.items()
        for dated in (False, True)
    }
    return _Styles(book.add_format({"bold": True}), book.add_format({"text_wrap": True, "valign": "top"}), marks)


def _copy(sheet: Any, grid: Grid, findings: Sequence[Finding], styles: _Styles, language: Language) -> None:
    """Every cell keeps its address. A finding about a row, or the whole table, goes on its first cell."""
    marked: dict[tuple[int, int], list[Finding]] = defaultdict(list)
    for finding in sorted(findings, key=lambda finding: SEVERITIES.index(finding.severity)):
        marked[(finding.at.row or 1) - 1, (finding.at.column_number or 1) - 1].append(finding)
    rows: Iterable[int] = range(len(grid.rows))
    if len(grid.rows) > WHOLE_ROWS:
        rows = sorted({*range(HEADER_DEPTH), *(row for row, _ in marked if row < min(len(grid.rows), _LAST_ROW))})
    typed = number_reader(Grid(grid.file, grid.sheet, [grid.rows[row] for row in rows], delimited=grid.delimited))
    for row in rows:
        for column, cell in enumerate(grid.rows[row]):
            write_cell(sheet, row, column, typed(cell))
    for (row, column), own in marked.items():
        cell = typed(grid.cell(row, column))
        write_cell(sheet, row, column, cell, styles.marks[own[0].severity, isinstance(cell, date)])
        comment = "\n\n".join(f"{_say_severity(f, language)}: {language.say(f.message)}" for f in own)[
            :_LONGEST_COMMENT
        ]
        sheet.write_comment(row, column, comment, {"author": "riserva", "width": 380, "height": 40 + len(comment) // 3})
    for column in range(grid.width):
        longest = max(len(as_text(grid.cell(row, column))) for row in range(HEADER_DEPTH))
        sheet.set_column(column, column, min(max(longest + 2, 9), 100 if grid.file == MANIFEST else 30))
    if findings:
        sheet.set_tab_color(_COLOURS[min((finding.severity for finding in findings), key=SEVERITIES.index)])


def _say_severity(finding: Finding, language: Language) -> str:
    name = _SEVERITY_NAMES[finding.severity]
    return language.say(Text("{severity}, waived", severity=name) if finding.waiver else name)


def _list(
    sheet: Any, findings: Sequence[Finding], links: Mapping[Finding, str], styles: _Styles, language: Language
) -> None:
    headings = (Text("Severity"), Text("Where"), Text("Finding"), Text("Rule"))
    for column, (heading, width) in enumerate(zip(headings, (12, 46, 100, 30), strict=True)):
        sheet.write_string(0, column, language.say(heading), styles.bold)
        sheet.set_column(column, column, width)
    sheet.freeze_panes(1, 0)
    several = len({finding.filing for finding in findings}) > 1
    for row, finding in enumerate(findings, 1):
        place = language.place(replace(finding.at, file=_path(finding)) if several else finding.at)
        write_cell(sheet, row, 0, _say_severity(finding, language), styles.marks[finding.severity, False])
        if finding in links and (finding.at.row or 1) <= _LAST_ROW:
            sheet.write_url(row, 1, links[finding], string=" ")
        write_cell(sheet, row, 1, place, sheet.default_url_format if finding in links else styles.wrapped)
        write_cell(sheet, row, 2, language.say(finding.message), styles.wrapped)
        write_cell(sheet, row, 3, finding.rule, styles.wrapped)
    if not findings:
        sheet.write_string(1, 2, language.say(Text("No findings.")))
