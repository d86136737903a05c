"""CSV and its kin: the encoding, the separator, and the cells."""

import codecs
import csv
import io
import re
from collections import Counter
from itertools import islice

from schemas.findings import Location
from schemas.limits import MAX_COLUMNS, within, within_table
from schemas.reading import Reading
from schemas.spec.base import TableRef
from schemas.tables import faults
from schemas.tables.cells import Cell, Grid, tidy
from schemas.text import Text

HEAD_BYTES = 2**16  # enough to tell a file's encoding, separator and headings
LEGACY_ENCODING = "cp1252"

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SEPARATORS = "\t;|,"  # in a tie the comma loses, since it may be a decimal mark
_DECLARED_SEPARATOR = re.compile(r'"?sep=(.)"?[\r\n]', re.IGNORECASE)
_CONTROLS = re.compile(r"[\x01-\x08\x0e-\x19\x1c-\x1f]")
_SAMPLE_ROWS = 200


def decide_encoding(head: bytes, stated: str | None = None) -> str:
    """The byte-order mark's, else the one stated, else UTF-16 or UTF-8 if the bytes fit, else Windows-1252."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    if stated:
        return stated
    start = head[:400]
    for encoding, high_bytes in (("utf-16-le", start[1::2]), ("utf-16-be", start[::2])):
        if high_bytes.count(0) > len(start) / 3:
            return encoding
    try:
        if not head.isascii():
            codecs.getincrementaldecoder("utf-8")().decode(head)
    except UnicodeDecodeError:
        return LEGACY_ENCODING
    return "utf-8"


def decide_separator(text: str) -> str:
    """The one that a first line `sep=;` declares, else the one that splits the most rows evenly."""
    if declared := _DECLARED_SEPARATOR.match(text):
        return declared[1]
    evenness = {separator: _even_rows(text[:HEAD_BYTES], separator) for separator in _SEPARATORS}
    best = max(_SEPARATORS, key=evenness.__getitem__)
    return best if evenness[best] else ","


def _even_rows(text: str, separator: str) -> int:
    """How many rows it splits, less those in which it leaves another separator among figures."""
    others = re.escape(_SEPARATORS.replace(separator, "").replace(",", ""))
    left_over = re.compile(rf"\d\s*[{others}]\s*[-\d{others}]")
    votes: Counter[bool] = Counter()
    for row in islice(csv.reader(io.StringIO(text, newline=""), delimiter=separator), _SAMPLE_ROWS):
        if len(row) > 1:
            votes[any(left_over.search(cell) for cell in row)] += 1
    return max(votes[False] - votes[True], 0)


def decode(reading: Reading, ref: TableRef, data: bytes) -> str:
    at = Location(ref.file)
    encoding = decide_encoding(data, ref.encoding)
    remedy = faults.setting(reading, "encoding", '"cp1250"')
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        _refuse_binary(data[:HEAD_BYTES].decode("latin-1"), at)
        message = Text(
            "This row is not text in {encoding}. Save the file as UTF-8, or name its encoding, such as {remedy}.",
            encoding=encoding,
            remedy=remedy,
        )
        row = data.count(b"\n", 0, error.start) + 1
        raise faults.refuse(faults.ENCODING, message, Location(ref.file, row)) from error
    except (LookupError, ValueError) as error:
        message = Text("No encoding is called {encoding}. Give one such as {remedy}.", encoding=encoding, remedy=remedy)
        raise faults.refuse(faults.ENCODING, message, at) from error
    _refuse_binary(text[:HEAD_BYTES], at)
    if encoding == LEGACY_ENCODING and not ref.encoding:
        message = Text(
            "The file is not UTF-8, and was read as Windows-1252. If letters look wrong, name its encoding, such as"
            " {remedy}.",
            remedy=remedy,
        )
        reading.findings.append(faults.ENCODING_ASSUMED.finding(message, at))
    return text


def _refuse_binary(head: str, at: Location) -> None:
    if head.startswith(("%PDF", "PAR1")) or len(_CONTROLS.findall(head)) > len(head) / 50:
        message = Text("This is neither a text table nor a workbook. Save it as CSV or XLSX.")
        raise faults.refuse(faults.UNREADABLE, message, at)
    if head.lstrip()[:20].lower().startswith(("<?xml", "<html", "<!doctype", "<table")):
        message = Text("This is a web page or XML, whatever its name says. Save it as CSV or XLSX.")
        raise faults.refuse(faults.UNREADABLE, message, at)


def measure(text: str, separator: str, file: str) -> None:
    """Refuses a table that is too large, before any cell is made."""
    rows = text.count("\n")
    rows = max(rows, text.count("\r")) if "\r" in text else rows
    within_table(rows, 0, rows + text.count(separator), Location(file))


def split(text: str, separator: str, file: str) -> Grid:
    rows: list[list[Cell]] = []
    # A row of our own at the end is swallowed by a quote that is never closed, which shows the fault.
    lines = io.StringIO(text + ("" if text.endswith(("\n", "\r")) else "\n") + "end", newline="")
    try:
        for row in csv.reader(lines, delimiter=separator, skipinitialspace=True):
            if len(row) > MAX_COLUMNS:
                within(len(row), MAX_COLUMNS, Text("columns"), Location(file, len(rows) + 1))
            rows.append([tidy(cell) for cell in row])
    except csv.Error:
        rows.append([])
    if rows[-1] != ["end"]:
        message = Text("A quotation mark opens in this row and never closes. The file may have been cut short.")
        raise faults.refuse(faults.UNREADABLE, message, Location(file, len(rows)))
    return Grid(file, None, rows[:-1], open_ended=not text.endswith(("\n", "\r")), delimited=True)
