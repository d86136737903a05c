"""Reads `filing.toml`."""

import codecs
import re
import tomllib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from decimal import Decimal
from typing import Any

from pydantic import ValidationError

from schemas.bundle import MANIFEST
from schemas.findings import Finding, Location, Refusal, Rule
from schemas.spec.faults import describe_faults
from schemas.spec.filing import FilingSpec
from schemas.spec.toml_keys import KeyLines
from schemas.text import Text

MAX_MANIFEST_BYTES = 1_000_000

SYNTAX = Rule("filing.syntax", "error", Text("filing.toml is a TOML text of at most one megabyte."))
ENCODING = Rule("filing.encoding", "notice", Text("A filing.toml that is not Unicode is read as Windows-1252."))


@dataclass(frozen=True)
class Manifest:
    spec: FilingSpec
    keys: KeyLines
    last_digits: Mapping[str, float] = field(default_factory=dict)  # the size of each declared figure's last digit
    findings: tuple[Finding, ...] = ()

    @property
    def choices(self) -> dict[str, str]:
        """The keys that steer reserving and the risk margin, as the file sets them."""
        chosen = self.spec.model_dump(mode="json", by_alias=True, exclude_unset=True)
        steering = re.compile(r"(lines\..*\.)?reserving\.|solvency2\.risk_margin\.")
        return {key: str(value) for key, value in _leaves(chosen) if steering.match(key)}

    def place(self, finding: Finding) -> Finding:
        return _place(finding, self.keys)


def read_manifest(data: bytes, changes: Mapping[str, str] | None = None) -> Manifest:
    """`changes` replaces keys' values for a what-if run; both sides are written as in the file."""
    text, notices = _decode(data)
    keys = KeyLines(text)
    table = _parse(text)
    for key, value in (changes or {}).items():
        _merge(table, _change(key, value))
    try:
        spec = FilingSpec.model_validate(table)
    except ValidationError as error:
        faults = [_place(finding, keys) for finding in describe_faults(error, table)]
        raise Refusal(sorted(faults, key=lambda finding: finding.at.row or 0)) from None
    declared = tomllib.loads(text, parse_float=Decimal).get("declared", {}) if spec.declared else {}
    last_digits = {id: 10.0 ** int(Decimal(value).as_tuple().exponent) for id, value in _leaves(declared)}
    return Manifest(spec, keys, last_digits, notices)


def manifest_lines(data: bytes) -> list[str]:
    return _decode(data)[0].split("\n")


def _place(finding: Finding, keys: KeyLines) -> Finding:
    at = finding.at
    if at.file != MANIFEST or at.row is not None or at.column is None:
        return finding
    return replace(finding, at=replace(at, row=keys.row(at.column)))


def _decode(data: bytes) -> tuple[str, tuple[Finding, ...]]:
    if len(data) > MAX_MANIFEST_BYTES:
        raise Refusal([SYNTAX.finding(Text("The file is larger than one megabyte."), Location(MANIFEST))])
    notices: tuple[Finding, ...] = ()
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif b"\0" in data[:2]:
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    else:
        encoding = "utf-8-sig"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        text = data.decode("cp1252", errors="replace")
        # Western words never run to three accented letters, nor hold UTF-8's pairs: this is some other encoding.
        if "\ufffd" in text or re.search(rb"[\x80-\xff]{3}|[\xc2-\xc5][\x80-\xbf]", data):
            message = Text("The file is neither UTF-8 nor Windows-1252. Save it as UTF-8, and check this line.")
            raise Refusal(
                [SYNTAX.finding(message, Location(MANIFEST, data.count(b"\n", 0, error.start) + 1))]
            ) from None
        message = Text("The file is not UTF-8, and was read as Windows-1252. Check its accented letters.")
        notices = (ENCODING.finding(message, Location(MANIFEST)),)
    return re.sub(r"\r\n?", "\n", text).rstrip("\x1a"), notices


def _parse(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        where = re.search(r" \(at line (\d+), column \d+\)", str(error))
        row = int(where[1]) if where else None
        line = text.split("\n")[row - 1] if row else ""
        cause = str(error).replace(where[0], "") if where else str(error)
        message = Text("This is not valid TOML ({cause}). {hint}", cause=cause, hint=_hint(line))
        raise Refusal([SYNTAX.finding(message, Location(MANIFEST, row), found=line.strip()[:200] or None)]) from None


def _hint(line: str) -> Text:
    if re.search("[“”‘’«»]", line.partition("=")[2].strip()[:1]):
        return Text('Use straight quotes ("), not typographic ones.')
    if "\xa0" in line:
        return Text("The line holds a non-breaking space: type an ordinary one.")
    if re.search(r"=\s*\d{1,2}[/.-]\d{1,2}[/.-]\d{4}", line):
        return Text("Write the date as year-month-day, for example 2024-12-31.")
    if re.search(r"=\s*-?\d[\d. ]*([, %]\s?\d|\.\d+\.|\s?%)", line):
        return Text("Write numbers with a decimal point, and without thousands separators or a percent sign.")
    if "\\" in line:
        return Text("Write paths with / and not with a backslash.")
    return Text('Each line is a [section] or key = value, with text in "quotes".')


def _change(key: str, value: str) -> dict[str, Any]:
    escaped = value.replace("\\", "\\\\").replace('"', '\\"')
    try:
        return tomllib.loads(f"{key} = {value}")
    except tomllib.TOMLDecodeError:
        # The shell has taken the quotes off a word.
        return _parse(f'{key} = "{escaped}"')


def _merge(table: dict[str, Any], change: Mapping[str, Any]) -> None:
    for key, value in change.items():
        if isinstance(value, dict) and isinstance(table.get(key), dict):
            _merge(table[key], value)
        else:
            table[key] = value


def _leaves(table: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in table.items():
        if isinstance(value, dict):
            yield from _leaves(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value
