"""From a feed's file to a relation that DuckDB can scan. A plain CSV file is read in place; any other is rewritten."""

import csv
import io
import re
import shutil
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain, islice
from pathlib import Path

from schemas.bundle import Bundle
from schemas.feed.columns import FEED_COLUMNS, NAMES
from schemas.feed.database import Database
from schemas.feed.faults import EXAMPLES, Fault, Unusable
from schemas.findings import Refusal
from schemas.limits import MAX_COLUMNS, MAX_FILE_BYTES, MIB
from schemas.reading import Reading
from schemas.spec.base import TableRef
from schemas.tables.cells import Cell, as_text, shown, tidy
from schemas.tables.delimited import HEAD_BYTES, LEGACY_ENCODING, decide_encoding, decide_separator
from schemas.tables.headings import HEADER_DEPTH, Header, find_header, is_note_row, is_total

_PARQUET = b"PAR1"
_GZIP = b"\x1f\x8b"
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_WILDCARDS = re.compile(r"[*?\[\]{}]")


@dataclass(frozen=True)
class Source:
    path: Path
    relation: str  # SQL, with the path as its one parameter; it names the columns c0, c1, ...
    positions: Mapping[str, int]  # in the relation, by our name
    headings: Mapping[str, tuple[str, int]]  # the user's heading and column number, by our name
    first_row: int  # of data, as a spreadsheet shows it
    types: Mapping[str, str] = field(default_factory=dict)  # of the columns that are not text
    separator: str | None = None  # set where DuckDB reads the user's own text, whose blank lines it skips
    faults: tuple[Fault, ...] = ()


def literal_path(path: Path, scratch: Path) -> Path:
    """DuckDB reads a name as a pattern or an address. An absolute one without wildcards is neither."""
    path = path.resolve()
    plain = not _WILDCARDS.search(str(path)) and "\\" not in path.as_posix() and str(path).isprintable()
    return path if plain else Path(shutil.copyfile(path, scratch / "feed"))


def source_in_place(database: Database, path: Path, ref: TableRef) -> Source | None:
    """None unless the file is Parquet, or UTF-8 text that starts with its headings."""
    head = _head(path)
    if head.startswith(_PARQUET):
        return _parquet(database, path, ref)
    if head.startswith(_WORKBOOKS) or decide_encoding(head, ref.encoding) not in ("utf-8", "utf-8-sig"):
        return None
    text = head.decode("utf-8-sig", errors="ignore")
    separator = decide_separator(text)
    try:
        first = next(csv.reader(io.StringIO(text, newline=""), delimiter=separator), [])
        header, headings = _header([first], ref)
    except (Unusable, csv.Error):
        return None
    if separator not in ",;|\t" or any("\n" in cell or "\r" in cell for cell in first) or re.search(r' "', text):
        return None
    return Source(path, _csv(len(first), separator), header.positions, headings, 2, separator=separator)


def rewritten_source(path: Path, ref: TableRef, scratch: Path) -> Source:
    """The feed's own columns as clean CSV, row for row. It is several times slower than reading in place."""
    head = _head(path)
    if head.startswith((_PARQUET, _GZIP)):
        raise Unusable(Fault("unreadable"))
    if head.startswith(_WORKBOOKS):
        return _rewrite_workbook(path, ref, scratch)
    decided = decide_encoding(head, ref.encoding)
    # The first accent of a legacy file may come long after its head.
    for encoding in (decided, LEGACY_ENCODING) if decided == "utf-8" and not ref.encoding else (decided,):
        try:
            with path.open(encoding=encoding, newline="") as file:
                separator = decide_separator(file.read(HEAD_BYTES))
                file.seek(0)
                source = _rewrite(_records(file, separator), ref, scratch)
        except (ValueError, LookupError):
            continue
        except csv.Error as error:
            raise Unusable(Fault("unreadable")) from error
        assumed = (Fault("legacy"),) if encoding == LEGACY_ENCODING and not ref.encoding else ()
        return replace(source, faults=source.faults + assumed)
    raise Unusable(Fault("encoding"))


def spreadsheet_rows(source: Source, records: Collection[int], count: int) -> dict[int, int]:
    """The row of each of these records, of the `count` that DuckDB read."""
    if not records or source.separator is None or _lines(source.path) == count + 1:
        return {record: record + source.first_row for record in records}
    with source.path.open(encoding="utf-8-sig", errors="replace", newline="") as file:
        filled = (row for row, cells in enumerate(csv.reader(file, delimiter=source.separator), 1) if cells)
        rows = enumerate(islice(filled, 1, max(records) + 2))
        return {record: row for record, row in rows if record in records}


def _head(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(HEAD_BYTES)


def _lines(path: Path) -> int:
    lines, block = 0, b""
    with path.open("rb") as file:
        for block in iter(lambda: file.read(MIB), b""):
            lines += block.count(b"\n")
    return lines + (not block.endswith(b"\n"))


def _csv(width: int, separator: str) -> str:
    columns = ", ".join(f"c{position}: 'VARCHAR'" for position in range(width))
    return (
        f"read_csv(?, columns = {{{columns}}}, delim = '{separator}', quote = '\"', escape = '\"', header = true,"
        " auto_detect = false, strict_mode = true, compression = 'none', hive_partitioning = false)"
    )


def _header(rows: Sequence[Sequence[str]], ref: TableRef) -> tuple[Header, dict[str, tuple[str, int]]]:
    if max(map(len, rows), default=0) > MAX_COLUMNS:
        raise Unusable(Fault("unreadable"))
    if not any(cell.strip() for row in rows for cell in row):
        raise Unusable(Fault("empty"))
    header = find_header([[tidy(cell) for cell in row] for row in rows], FEED_COLUMNS, ref.headings) or Header(0, {})
    if unknown := [name for name in ref.headings if name not in NAMES]:
        raise Unusable(*(Fault("unknown", column=name[:25]) for name in unknown[:EXAMPLES]))
    needed = [column.name for column in FEED_COLUMNS if column.required or column.name in ref.headings]
    at = (header.row + 1,)
    faults = [Fault("missing", rows=at, column=name) for name in needed if name not in header.positions]
    if faults := faults + [Fault("repeated", rows=at, column=name) for name, _ in header.repeated]:
        raise Unusable(*faults)
    cells = rows[header.row]
    return header, {name: (shown(tidy(cells[place])), place + 1) for name, place in header.positions.items()}


def _parquet(database: Database, path: Path, ref: TableRef) -> Source:
    scan = "read_parquet(?, hive_partitioning = false)"
    columns = database.execute(f"DESCRIBE FROM {scan}", [str(path)]).fetchall()
    header, headings = _header([[column[0] for column in columns]], ref)
    types = {name: columns[position][1] for name, position in header.positions.items()}
    zoned = tuple(Fault("time-zone", column=name) for name, type in types.items() if "TIME ZONE" in type)
    if zoned:
        database.execute("SET TimeZone = 'UTC'")
    relation = f"{scan} AS feed({', '.join(f'c{position}' for position in range(len(columns)))})"
    return Source(path, relation, header.positions, headings, 1, types, faults=zoned)


def _records(lines: Iterable[str], separator: str) -> Iterator[list[str]]:
    # A row of our own at the end is swallowed by a quote that never closes, which shows the fault.
    records = csv.reader(chain(lines, ["end"]), delimiter=separator, skipinitialspace=True)
    row, last = 1, next(records)
    try:
        for record in records:
            yield last
            row, last = row + 1, record
    except csv.Error as error:
        raise Unusable(Fault("quote", rows=(row + 1,))) from error
    if last != ["end"]:
        raise Unusable(Fault("quote", rows=(row,)))


def _rewrite_workbook(path: Path, ref: TableRef, scratch: Path) -> Source:
    from schemas.tables.grid import choose_grid

    def text(cell: Cell) -> str:
        # An exponent shows that a number is no text, whose marks would have to be decided.
        return f"{cell:.17e}" if isinstance(cell, float) and not cell.is_integer() else as_text(cell)

    if path.stat().st_size > MAX_FILE_BYTES:
        raise Unusable(Fault("unreadable"))
    apart = Reading(Bundle(ref.file, contents={ref.file: path.read_bytes()}))  # the filing's bundle would embed it
    try:
        grid = choose_grid(apart, ref, lambda grid: find_header(grid.rows, FEED_COLUMNS[2:5], ref.headings) is not None)
    except Refusal as refusal:
        raise Unusable(Fault("sheet" if refusal.findings[0].rule == "table.sheet" else "unreadable")) from refusal
    rows = ([*map(text, row), *[""] * (grid.width - len(row))] for row in grid.rows)
    return _rewrite(rows, ref, scratch)


def _rewrite(records: Iterator[list[str]], ref: TableRef, scratch: Path) -> Source:
    top = list(islice(records, HEADER_DEPTH))
    header, headings = _header(top, ref)
    width, places = len(top[header.row]), list(header.positions.values())
    needed, misshapen, examples = max(places) + 1, 0, []
    target = scratch / "rewritten.csv"
    with target.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(header.positions)
        for row, cells in enumerate(chain(top[header.row + 1 :], records), header.row + 2):
            if len(cells) < needed or (len(cells) > width and any(map(str.strip, cells[width:]))):
                filled = [cell.strip() for cell in cells if cell.strip()]
                is_remark = not filled or is_note_row(filled) or (len(filled) == 1 and " " in filled[0])
                if is_remark or is_total(filled[0]):
                    writer.writerow(["note" if filled else "", *[""] * (len(places) - 1)])
                    continue
                misshapen += 1
                examples += [row] if misshapen <= EXAMPLES else []
                cells = [""] * width
            writer.writerow([cells[place] for place in places])
    faults = (Fault("length", misshapen, tuple(examples)),) if misshapen else ()
    positions = {name: position for position, name in enumerate(header.positions)}
    return Source(target, _csv(len(places), ","), positions, headings, header.row + 2, faults=faults)
