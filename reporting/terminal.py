"""Blocks and findings as text for a terminal."""

import re
import shutil
import textwrap
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby

import click

from reporting.cells import Printer
from reporting.description import (
    SEVERITY_BADGES,
    Badge,
    Block,
    Bullets,
    Cell,
    Facts,
    Number,
    Paragraph,
    Row,
    Section,
    Table,
    Tone,
)
from reporting.language import Language
from schemas.findings import SEVERITIES, Finding
from schemas.results import Results
from schemas.text import Text

MAX_FINDINGS_OF_A_RULE = 30
_COLOURS: dict[Tone, str] = {"good": "green", "watch": "yellow", "bad": "red"}
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\ufffe\uffff\ud800-\udfff\u202a-\u202e\u2066-\u2069]")


def printable(words: str) -> str:
    """Users' text must not move the cursor, or start a line that a CI runner would obey."""
    return _CONTROL.sub(" ", words)


def finding_text(finding: Finding, language: Language) -> str:
    """The message, with the two values where it does not already give them."""
    message = language.say(finding.message)
    values = {Text("expected"): finding.expected, Text("found"): finding.found}
    shown = {language.say(name): language.show(value) for name, value in values.items() if value is not None}
    if all(value in message for value in shown.values()):
        return message
    return f"{message} ({', '.join(f'{name}: {value}' for name, value in shown.items())})"


def render_terminal(
    results: Results, blocks: Sequence[Block], language: Language, closing: Sequence[Block] = ()
) -> str:
    """The blocks, then the findings, then the closing words."""
    page = _Page(
        language, Printer.of(results, language), max(60, min(shutil.get_terminal_size((120, 24)).columns, 120))
    )
    parts = ["\n".join(lines) for block in blocks for lines in page.draw(block)]
    if results.findings:
        for filing, findings in groupby(results.findings, key=lambda finding: finding.filing):
            title = [click.style(printable(filing), bold=True)] if filing and len(results.paths) > 1 else []
            parts.append("\n".join([*title, *page.findings(list(findings))]))
    if results.findings or not (blocks or closing):
        parts.append(page.tally(results.findings))
    parts += ["\n".join(lines) for block in closing for lines in page.draw(block)]
    return "\n\n".join(parts) + "\n"


@dataclass(frozen=True)
class _Page:
    language: Language
    printer: Printer
    width: int

    def draw(self, block: Block) -> Iterator[list[str]]:
        match block:
            case Section():
                title = self.words(block.title)
                yield [click.style(title, bold=True), "─" * min(len(title), self.width)]
                for inner in block.blocks:
                    yield from self.draw(inner)
            case Paragraph():
                parts = self.printer.cell(block.words).split("\n")
                yield [_toned(line, block.tone) for part in parts for line in self.wrap(printable(part))]
            case Bullets():
                items = [line for item in block.items for line in self.wrap(self.words(item), "- ", "  ")]
                yield self.title(block.title) + items
            case Facts():
                yield self.grid([Row(item) for item in block.items])
            case Table():
                note = self.wrap(self.words(block.note)) if block.note else []
                yield self.title(block.title) + self.grid([Row(block.columns, strong=True), *block.rows]) + note

    def title(self, words: Cell) -> list[str]:
        return [click.style(self.words(words), bold=True)] if words else []

    def words(self, cell: Cell) -> str:
        return printable(self.printer.cell(cell))

    def wrap(self, words: str, first: str = "", rest: str = "") -> list[str]:
        whole = {"break_long_words": False, "break_on_hyphens": False}
        return textwrap.wrap(words, self.width, initial_indent=first, subsequent_indent=rest, **whole)  # type: ignore[arg-type]

    def grid(self, rows: Sequence[Row]) -> list[str]:
        """Cells are never cut or wrapped: half a number is a wrong number."""
        texts = [
            ["  " * row.indent * (at == 0) + self.words(cell) for at, cell in enumerate(row.cells)] for row in rows
        ]
        columns = range(max(map(len, texts), default=0))
        widths = [max(len(row[at]) for row in texts if at < len(row)) for at in columns]
        numeric = [any(at < len(row.cells) and isinstance(row.cells[at], Number) for row in rows) for at in columns]
        lines = []
        for row, cells in zip(rows, texts, strict=True):
            padded = []
            for at, (cell, words) in enumerate(zip(row.cells, cells, strict=True)):
                gap = " " * (widths[at] - len(words))
                words = _toned(words, cell.tone if isinstance(cell, Badge | Number) else "plain", row.strong)
                padded.append(gap + words if numeric[at] else words + gap)
            lines.append("  ".join(padded).rstrip())
        return lines

    def findings(self, findings: Sequence[Finding]) -> Iterator[str]:
        seen: Counter[str] = Counter()
        for finding in findings:
            seen[finding.rule] += 1
            if seen[finding.rule] <= MAX_FINDINGS_OF_A_RULE:
                yield from self.finding(finding)
        for rule, count in seen.items():
            if (more := count - MAX_FINDINGS_OF_A_RULE) > 0:
                yield self.words(
                    Text("… and {more} more of {rule}; --format json lists them all.", more=more, rule=rule)
                )

    def finding(self, finding: Finding) -> Iterator[str]:
        badge = SEVERITY_BADGES[finding.severity]
        if finding.waiver is not None:
            badge = Badge(Text("{severity}, waived", severity=badge.words), "muted")
        place = self.language.place(finding.at) or finding.line or ""
        head = (
            _toned(self.words(badge), badge.tone, bold=True),
            printable(place),
            click.style(f"[{finding.rule}]", dim=True),
        )
        yield " ".join(filter(None, head))
        # One line for each message, so that it can be searched for.
        yield "  │ " + printable(finding_text(finding, self.language))
        for other in finding.related:
            yield "  │ - " + printable(f"{self.language.place(other.at)}: {finding_text(other, self.language)}")
        if finding.waiver is not None:
            yield "  │ " + self.words(Text("Reason for the waiver: {reason}", reason=finding.waiver))

    def tally(self, findings: Sequence[Finding]) -> str:
        if not findings:
            return _toned(self.words(Text("No findings.")), "good")
        counts = Counter(finding.severity for finding in findings if finding.waiver is None)
        errors, warnings, notices = (counts[severity] for severity in SEVERITIES)
        tally = Text(
            "Errors: {errors}. Warnings: {warnings}. Notices: {notices}.",
            errors=errors,
            warnings=warnings,
            notices=notices,
        )
        if waived := len(findings) - counts.total():
            tally = Text("{tally} Waived: {waived}.", tally=tally, waived=waived)
        return _toned(self.words(tally), "bad" if errors else "plain", bold=True)


def _toned(words: str, tone: Tone, bold: bool = False) -> str:
    if tone == "plain" and not bold:
        return words
    return click.style(words, fg=_COLOURS.get(tone), bold=bold or None, dim=tone == "muted" or None)
