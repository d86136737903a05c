"""Looks through a workbook's XML before calamine opens it.

Calamine gives error values and formulas with no stored value as blanks, and lays every sheet out densely, so that
one value in a far corner would take all the memory. This pass finds the first and measures the second.
"""

import hashlib
import posixpath
import re
import zipfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import lru_cache, partial
from itertools import product
from xml.parsers import expat

from schemas.findings import Location
from schemas.limits import MAX_CELLS, MAX_COLUMNS, MAX_EMPTY_CELLS, MAX_FILE_BYTES, MAX_ROWS, MIB, within, within_table
from schemas.packing.zips import chunks, damaged, open_zip
from schemas.tables import faults
from schemas.tables.cells import UNCOMPUTED, is_error
from schemas.text import Text

Attributes = Mapping[str, str]
Broken = dict[tuple[int, int], str]  # what to show for a cell, by row and column from 0

_REFERENCE = re.compile(r"([A-Za-z]{1,4})(\d{1,9})", re.ASCII)
_TAGS_IN_A_CELL = 4  # of a plain value: the cell and its value, each opened and closed
_SOME_ERROR = "#VALUE!"


@dataclass
class Scan:
    """Where the pass stands in one sheet."""

    at: Location
    area_before: int = 0  # of the sheets that are laid out with it
    broken: Broken = field(default_factory=dict)
    rows: int = 0
    columns: int = 0
    row: int = -1
    column: int = -1
    letters: int = 0  # of all text so far, since one stored string may fill any number of cells

    @property
    def area(self) -> int:
        return self.area_before + self.rows * self.columns

    def add_text(self, letters: int) -> None:
        self.letters += letters
        if self.letters > MAX_FILE_BYTES:
            within(self.letters // MIB + 1, MAX_FILE_BYTES // MIB, Text("MiB of text"), self.at)

    def reach(self, rows: int, columns: int) -> None:
        if rows > self.rows or columns > self.columns:
            self.rows, self.columns = max(rows, self.rows), max(columns, self.columns)
            if self.rows > MAX_ROWS or self.columns > MAX_COLUMNS or self.area > MAX_CELLS:
                within_table(self.rows, self.columns, self.area, self.at)


def scan_workbook(data: bytes, file: str) -> dict[str, Callable[[], Broken]]:
    """By its name, what gives each sheet's broken cells: call it before calamine reads that sheet.

    Refuses a workbook that is too large or declares XML entities.
    """
    archive = open_zip(data, file)
    tags = empty = 0
    for member in archive.infolist():
        for chunk in chunks(archive, member, file):
            tags, empty = tags + chunk.count(b"<"), empty + chunk.count(b"/>")
            within(empty, MAX_EMPTY_CELLS, Text("empty formatted cells"), Location(file))
            within(tags // _TAGS_IN_A_CELL, MAX_CELLS, Text("cells"), Location(file))
    names = archive.namelist()
    # With the parts of two formats, or a part twice, calamine might not read what was scanned.
    if len({name.replace("\\", "/").lower() for name in names}) < len(names):
        raise damaged(file)
    if "content.xml" in names and any(name.lower().startswith("xl") for name in names):
        raise damaged(file)
    with _well_formed(file):
        if "content.xml" in names:  # calamine lays out all of its sheets on opening
            return {name: broken.copy for name, broken in _scan_ods(archive, file).items()}
        return _scan_xlsx(archive, file, _scans_of(hashlib.sha256(data).digest()))


@lru_cache(maxsize=4)
def _scans_of(digest: bytes) -> dict[str, Scan]:
    """One command may open a workbook several times. What is remembered holds none of its values."""
    return {}


@contextmanager
def _well_formed(file: str) -> Iterator[None]:
    try:
        yield
    except (expat.ExpatError, ValueError, LookupError) as error:
        raise damaged(file) from error


def _parse(
    archive: zipfile.ZipFile,
    member: str,
    file: str,
    start: Callable[[str, Attributes], None] | None = None,
    end: Callable[[str], None] | None = None,
    text: Callable[[str], None] | None = None,
) -> None:
    def refuse_entities(*_: object) -> None:
        message = Text("This workbook declares XML entities, which are never read. Save it again as XLSX.")
        raise faults.refuse(faults.UNREADABLE, message, Location(file))

    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartDoctypeDeclHandler = refuse_entities
    parser.StartElementHandler, parser.EndElementHandler, parser.CharacterDataHandler = start, end, text
    for chunk in chunks(archive, member, file):
        parser.Parse(chunk)
    parser.Parse(b"", True)


def _elements(archive: zipfile.ZipFile, member: str, file: str, name: str) -> list[dict[str, str]]:
    """The attributes of each element so named, all without their prefixes."""
    found: list[dict[str, str]] = []

    def start(tag: str, attributes: Attributes) -> None:
        if tag.rpartition(":")[2] == name:
            found.append({key.rpartition(":")[2]: value for key, value in attributes.items()})

    _parse(archive, member, file, start)
    return found


def _scan_xlsx(archive: zipfile.ZipFile, file: str, done: dict[str, Scan]) -> dict[str, Callable[[], Broken]]:
    members = {name.replace("\\", "/").lower(): name for name in archive.namelist()}
    book = members["xl/workbook.xml"]
    links = _elements(archive, members["xl/_rels/workbook.xml.rels"], file, "Relationship")
    targets = {link["Id"]: posixpath.normpath(posixpath.join("/xl", link["Target"]))[1:].lower() for link in links}
    # Libraries that cannot calculate store 0 for every formula, and ask for a calculation on opening.
    stale = any(item.get("fullCalcOnLoad") in ("1", "true") for item in _elements(archive, book, file, "calcPr"))
    strings = [link["Id"] for link in links if link.get("Type", "").endswith("/sharedStrings")]
    part = members.get(targets[strings[0]] if strings else "xl/sharedstrings.xml")
    lengths = _string_lengths(archive, part, file) if part else []
    read: dict[str, Scan] = {}

    def broken(name: str, member: str) -> Broken:
        at = Location(file, sheet=name)
        if member not in done:
            scan = _XlsxScan(at, stale=stale, lengths=lengths)
            with _well_formed(file):
                _parse(archive, member, file, scan.start, scan.end, scan.text)
            done[member] = Scan(at, 0, scan.broken, scan.rows, scan.columns, letters=scan.letters)
        own = read[name] = done[member]
        within_table(own.rows, own.columns, sum(scan.area for scan in read.values()), at)
        Scan(at).add_text(sum(scan.letters for scan in read.values()))
        return own.broken

    sheets = _elements(archive, book, file, "sheet")
    if len({sheet["name"] for sheet in sheets}) < len(sheets):
        raise damaged(file)
    return {sheet["name"]: partial(broken, sheet["name"], members[targets[sheet["id"]]]) for sheet in sheets}


def _string_lengths(archive: zipfile.ZipFile, member: str, file: str) -> list[int]:
    lengths = [0]

    def start(tag: str, attributes: Attributes) -> None:
        if tag.rpartition(":")[2] == "si":
            lengths.append(0)
        elif "uniqueCount" in attributes:  # calamine makes room for as many
            within(int(attributes["uniqueCount"]), MAX_CELLS, Text("cells"), Location(file))

    def text(text: str) -> None:
        lengths[-1] += len(text)

    _parse(archive, member, file, start, text=text)
    return lengths[1:]


@dataclass
class _XlsxScan(Scan):
    stale: bool = False
    lengths: Sequence[int] = ()  # of the shared strings
    type: str | None = None
    formula: bool = False
    value: str | None = None
    in_value: bool = False
    empty: int = 0
    column_numbers: dict[str, int] = field(default_factory=dict)

    def start(self, tag: str, attributes: Attributes) -> None:
        tag = tag.rpartition(":")[2]
        if tag == "c":
            self.type, self.formula, self.value = attributes.get("t"), False, None
            self._move(attributes.get("r"))
        elif tag in ("v", "is"):
            self.value, self.in_value = "", True
        elif tag == "f":
            self.formula = True
        elif tag == "row":
            self.row, self.column = int(attributes.get("r", self.row + 2)) - 1, -1

    def text(self, text: str) -> None:
        if self.in_value:
            self.value = text

    def end(self, tag: str) -> None:
        self.in_value = False
        if tag != "c" and not tag.endswith(":c"):
            return
        if self.value is None and not self.formula:
            self.empty += 1
            if self.empty > MAX_EMPTY_CELLS:
                within(self.empty, MAX_EMPTY_CELLS, Text("empty formatted cells"), self.at)
            return
        self.reach(self.row + 1, self.column + 1)
        if self.type == "s" and self.value:
            self.add_text(self.lengths[int(self.value)])
        elif self.type == "e":
            self.broken[self.row, self.column] = self.value if self.value and is_error(self.value) else _SOME_ERROR
        elif self.formula:
            gives_empty_text = self.type == "str" and self.value == ""
            if not (self.value or gives_empty_text) or (self.stale and self.value == "0"):
                self.broken[self.row, self.column] = UNCOMPUTED

    def _move(self, reference: str | None) -> None:
        if reference is None:
            self.column += 1
            return
        match = _REFERENCE.fullmatch(reference)
        if not match:
            raise ValueError(reference)
        letters = match[1].upper()
        if letters not in self.column_numbers:
            self.column_numbers[letters] = sum(26**i * (ord(c) - 64) for i, c in enumerate(reversed(letters))) - 1
        self.row, self.column = int(match[2]) - 1, self.column_numbers[letters]


def _scan_ods(archive: zipfile.ZipFile, file: str) -> dict[str, Broken]:
    broken: dict[str, Broken] = {}
    scan = Scan(Location(file))
    repeats, block, first = 1, 1, 0

    def start(tag: str, attributes: Attributes) -> None:
        nonlocal scan, repeats, block, first
        if tag == "table:table":
            scan = Scan(Location(file, sheet=attributes.get("table:name")), scan.area, letters=scan.letters)
            broken[attributes.get("table:name", "")] = scan.broken
        elif tag == "table:table-row":
            repeats = max(int(attributes.get("table:number-rows-repeated", 1)), 1)
            scan.row, scan.column = scan.row + repeats, -1
        elif tag in ("table:table-cell", "table:covered-table-cell"):
            first = scan.column + 1
            block = _scan_ods_cell(scan, attributes, repeats)
            scan.add_text(block * len(attributes.get("office:string-value", "")))
        elif tag == "text:p" and scan.broken.get((scan.row, scan.column)) == UNCOMPUTED:
            # LibreOffice stores a formula's empty text as a paragraph, with no value.
            for place in product(range(scan.row - repeats + 1, scan.row + 1), range(first, scan.column + 1)):
                del scan.broken[place]
        elif tag == "text:s":  # so many spaces
            scan.add_text(block * abs(int(attributes.get("text:c", 1))))

    _parse(archive, "content.xml", file, start, text=lambda text: scan.add_text(block * len(text)))
    return broken


def _scan_ods_cell(scan: Scan, attributes: Attributes, row_repeats: int) -> int:
    """One element stands for a block of equal cells, which ends at the scan's row. Returns how many hold a value."""
    first = scan.column + 1
    scan.column += max(int(attributes.get("table:number-columns-repeated", 1)), 1)
    has_value = any(key.startswith("office:") for key in attributes)
    if not has_value and "table:formula" not in attributes:
        return 0
    scan.reach(scan.row + 1, scan.column + 1)
    if attributes.get("calcext:value-type") == "error" or not has_value:
        for row in range(scan.row - row_repeats + 1, scan.row + 1):
            for column in range(first, scan.column + 1):
                scan.broken[row, column] = _SOME_ERROR if has_value else UNCOMPUTED
    return row_repeats * (scan.column + 1 - first)
