"""What a check says, and where."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Literal

from schemas.text import Text

Severity = Literal["error", "warning", "notice"]
SEVERITIES: tuple[Severity, ...] = ("error", "warning", "notice")


@dataclass(frozen=True)
class Location:
    """A place in a user's file, as a spreadsheet or an editor shows it."""

    file: str | None = None
    row: int | None = None  # from 1
    column: str | None = None  # the heading; in filing.toml, the dotted key
    column_number: int | None = None  # from 1
    sheet: str | None = None

    @property
    def cell(self) -> str | None:
        """The spreadsheet's name for the cell, such as C14."""
        if self.row is None or self.column_number is None:
            return None
        letters, number = "", self.column_number
        while number:
            number, rest = divmod(number - 1, 26)
            letters = chr(ord("A") + rest) + letters
        return f"{letters}{self.row}"


@dataclass(frozen=True)
class Finding:
    rule: str
    severity: Severity
    message: Text  # the cause and the remedy; the place is in `at`
    at: Location = Location()
    expected: float | str | None = None
    found: float | str | None = None
    line: str | None = None  # the line of business
    figure: str | None = None  # the id of the figure that it concerns, or that it explains the absence of
    related: tuple["Finding", ...] = ()  # consequences of the same fault
    waiver: str | None = None  # the filing's reason for accepting it
    filing: str | None = None  # the path of the filing that holds `at.file`, where a caller named one

    @property
    def consequences(self) -> list["Finding"]:
        """`related`, each able to stand alone."""
        return [replace(other, waiver=self.waiver, filing=self.filing) for other in self.related]


@dataclass(frozen=True)
class Rule:
    """One check's identity. Define it as a module constant beside the check: the catalogue collects those."""

    id: str
    severity: Severity
    summary: Text
    source: str = "riserva"

    def finding(
        self,
        message: Text,
        at: Location | None = None,
        *,
        expected: float | str | None = None,
        found: float | str | None = None,
        line: str | None = None,
        figure: str | None = None,
        related: Iterable[Finding] = (),
    ) -> Finding:
        return Finding(self.id, self.severity, message, at or Location(), expected, found, line, figure, tuple(related))


@dataclass
class Refusal(Exception):
    """The input was judged, and the work cannot go on. Commands print the findings and exit with 1."""

    findings: list[Finding] = field(default_factory=list)

    def __str__(self) -> str:
        return "\n".join(f"{f.at.file}: {f.message}" if f.at.file else str(f.message) for f in self.findings)

    def __reduce__(self) -> tuple[type["Refusal"], tuple[list[Finding]]]:
        return type(self), (self.findings,)


class WrongCall(Exception):
    """A wrong argument, or a path that is not there or cannot be written. Commands exit with 2."""

    def __init__(self, message: Text) -> None:
        super().__init__(message)
        self.message = message


def fails(findings: Iterable[Finding], fail_on: Severity = "error") -> bool:
    """Whether any finding that is not waived is at or above the severity."""
    limit = SEVERITIES.index(fail_on)
    return any(finding.waiver is None and SEVERITIES.index(finding.severity) <= limit for finding in findings)
