"""What the page shows for a dropped file: the answer, each finding at its cell, and the report."""

import json
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cache
from typing import Any

from reporting.cells import Printer
from reporting.description import Badge, Block, Bullets, Cell, Number, Paragraph, Table
from reporting.language import Language
from reporting.terminal import finding_text
from schemas.bundle import MANIFEST, Bundle, bundle_from_bytes
from schemas.findings import Finding, Location, Refusal
from schemas.ledger import Ledger
from schemas.reading import Reading
from schemas.results import Results
from schemas.spec.base import TableRef
from validator.service.jobs import Answer, Upload, rerun_of

MAX_FINDINGS = 200
_ROWS_AROUND, _COLUMNS_AROUND = 2, 3

Cells = Sequence[Sequence[object]]


def review(upload: Upload) -> Answer:
    from reporting.sections.summary import summary_blocks
    from validator.rerun_output import rerun_blocks
    from validator.submission import read_submission, run_submission
    from validator.usecases.run import draft_reports

    bundle, results = None, None
    if is_pdf := upload.data.startswith(b"%PDF"):
        outcome = rerun_of(upload)
        results, blocks, passed = outcome.results, rerun_blocks(outcome), outcome.passed()
        findings = [*outcome.findings, *(results.findings if results else ())]
    else:
        bundle = bundle_from_bytes(upload.data, upload.name)
        bundle.read(MANIFEST)
        try:
            results = run_submission(read_submission(bundle), upload.settings)
            findings, blocks, passed = results.findings, summary_blocks(results), results.passed()
        except Refusal as refusal:
            findings, blocks, passed = refusal.findings, [], False
    printer = Printer.of(results or Results(Ledger()), upload.language)
    document = {
        "attestation": is_pdf,
        "passed": passed,
        "blocks": [_block(block, printer) for block in blocks if isinstance(block, Paragraph | Bullets | Table)],
        "counts": Counter(finding.severity for finding in findings if finding.waiver is None),
        "findings": list(_findings(findings[:MAX_FINDINGS], bundle, upload.language)),
        "more": max(0, len(findings) - MAX_FINDINGS),
        "report": draft_reports(results, upload.language, "html")["html"].decode() if results else None,
    }
    return Answer(json.dumps(document, ensure_ascii=False).encode())


def _block(block: Block, printer: Printer) -> dict[str, Any]:
    def cell(item: Cell) -> dict[str, Any]:
        tone = item.tone if isinstance(item, Badge | Number) else "plain"
        return {"text": printer.cell(item), "tone": tone, "number": isinstance(item, Number)}

    if isinstance(block, Paragraph):
        return {"text": printer.cell(block.words), "tone": block.tone}
    assert isinstance(block, Bullets | Table)
    title = printer.cell(block.title or "")
    if isinstance(block, Bullets):
        return {"title": title, "items": [printer.cell(item) for item in block.items]}
    rows = [{"cells": list(map(cell, row.cells)), "strong": row.strong} for row in block.rows]
    return {
        "title": title,
        "columns": list(map(printer.cell, block.columns)),
        "rows": rows,
        "note": printer.cell(block.note or ""),
    }


def _findings(findings: Sequence[Finding], bundle: Bundle | None, language: Language) -> Iterator[dict[str, Any]]:
    @cache
    def cells(file: str, sheet: str | None) -> Cells:
        return _cells(bundle, file, sheet) if bundle and file in bundle.used else []

    for finding in findings:
        at = finding.at
        yield {
            "rule": finding.rule,
            "severity": finding.severity,
            "place": language.place(at) or finding.line,
            "message": finding_text(finding, language),
            "related": [f"{language.place(other.at)}: {finding_text(other, language)}" for other in finding.related],
            "waiver": finding.waiver,
            "excerpt": _excerpt(cells(at.file, at.sheet), at, language) if at.file and at.row else None,
        }


def _cells(bundle: Bundle, file: str, sheet: str | None) -> Cells:
    from schemas.manifest import manifest_lines
    from schemas.tables.grid import open_grids

    with suppress(Refusal):
        if file == MANIFEST:
            return [[line] for line in manifest_lines(bundle.read(file))]
        return open_grids(Reading(bundle), TableRef(file=file, sheet=sheet))[0].rows
    return []


def _excerpt(cells: Cells, at: Location, language: Language) -> dict[str, Any] | None:
    """The cells around a fault, with the table's first column and its heading row."""
    if at.row is None or at.row > len(cells):
        return None
    near = range(max(1, at.row - _ROWS_AROUND), min(len(cells), at.row + _ROWS_AROUND) + 1)
    column = at.column_number or 1
    headings = (
        number for number, row in enumerate(cells[:30], 1) if [at.column] == [*map(str, row[column - 1 : column])]
    )
    rows = sorted({*near} if at.file == MANIFEST else {next(headings, 1), *near})
    width = max(column, *(len(cells[row - 1]) for row in rows))
    columns = sorted({1, *range(max(1, column - _COLUMNS_AROUND), min(width, column + _COLUMNS_AROUND) + 1)})

    def shown(row: int, number: int) -> str:
        value = next(iter(cells[row - 1][number - 1 : number]), None)
        return "" if value is None else language.show(value, ".15g" if isinstance(value, float) else "")[:200]

    return {
        "letters": [str(Location(row=1, column_number=number).cell)[:-1] for number in columns]
        if at.file != MANIFEST
        else None,
        "rows": [{"number": int(row), "cells": [shown(row, number) for number in columns]} for row in rows],
        "row": int(at.row),
        "column": columns.index(column) if at.column_number else None,
    }
