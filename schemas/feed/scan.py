"""One pass over a feed: its faults, and its sums for each calendar asked for."""

import tempfile
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from pathlib import Path

import duckdb

from schemas.feed import checks
from schemas.feed.calendar import Calendar
from schemas.feed.database import Database, Progress, connect, one_row
from schemas.feed.faults import BLOCKING, MAX_LINES, MAX_YEARS, Fault, Unusable
from schemas.feed.following import LOADING, Arrays, Request, follow_claims
from schemas.feed.parsing import finish_movements, load_movements
from schemas.feed.source import Source, literal_path, rewritten_source, source_in_place, spreadsheet_rows
from schemas.feed.sums import Columns
from schemas.findings import WrongCall
from schemas.limits import MAX_AGES
from schemas.periods import FIRST_YEAR
from schemas.spec.base import TableRef
from schemas.tables.cells import tidy
from schemas.tables.headings import words
from schemas.text import Text

_QUIET_DAYS, _QUIET_GAPS = 31, 20  # a feed ends early after a silence this long, in days and in its usual gaps


@dataclass
class Scan:
    """Lines go by the feed's own names; a feed without that column has the one line ""."""

    faults: list[Fault] = field(default_factory=list)
    headings: Mapping[str, tuple[str, int]] = field(default_factory=dict)
    movements: int = 0
    usable: bool = False
    columns: dict[tuple[str, Calendar], Columns] = field(default_factory=dict)
    histories: dict[str, Arrays] = field(default_factory=dict)


def line_key(name: str) -> str:
    """Case, accents and punctuation do not make another line."""
    return words(name) or name.strip()


def scan_feed(path: Path, ref: TableRef, request: Request) -> Scan:
    try:
        return _scan(path, ref, request)
    except OSError as error:
        raise WrongCall(Text("Cannot read {path}: {cause}.", path=str(path), cause=error.strerror)) from None
    except (duckdb.IOException, duckdb.OutOfMemoryException):
        message = Text(
            "There is no room to sum {path}. Set TMPDIR to a larger disk, or split the feed.", path=str(path)
        )
        raise WrongCall(message) from None


def _scan(path: Path, ref: TableRef, request: Request) -> Scan:
    with tempfile.TemporaryDirectory(prefix="riserva-") as folder:
        scratch = Path(folder).resolve()
        path = literal_path(path, scratch)
        with connect(path, scratch, request.threads) as database:
            try:
                source, count = _load(database, path, ref, scratch, request.progress)
            except Unusable as unusable:
                return Scan(list(unusable.faults))
            scan = Scan(headings=source.headings)
            try:
                scan.faults += finish_movements(database, source, ref, scratch)
                _check_and_sum(database, source, request, scan)
            except Unusable as unusable:
                scan.faults += unusable.faults
        rows = spreadsheet_rows(source, {record for fault in scan.faults for record in fault.rows}, count)
    placed = [replace(fault, rows=tuple(rows[record] for record in fault.rows)) for fault in scan.faults]
    scan.faults = [*source.faults, *placed]
    return scan


def _load(database: Database, path: Path, ref: TableRef, scratch: Path, progress: Progress) -> tuple[Source, int]:
    def load(source: Source) -> tuple[Source, int]:
        return source, load_movements(database, source, ref, lambda share: progress(share * LOADING, 1))

    # DuckDB's messages quote the rows that it chokes on, so none of them is passed on.
    try:
        if source := source_in_place(database, path, ref):
            return load(source)
    except (duckdb.Error, UnicodeDecodeError):
        pass
    try:
        return load(rewritten_source(path, ref, scratch))
    except duckdb.InvalidInputException:
        raise Unusable(Fault("unreadable")) from None


def _check_and_sum(database: Database, source: Source, request: Request, scan: Scan) -> None:
    if "line" in source.positions:
        spellings = _lines(database, scan.faults)
    else:
        spellings = {"": ""}
        scan.faults.append(Fault("one-line"))
    blanks = "count(texts) > 0 OR count(claim_id) + count(line) < 2 * count(*)"
    query = f"SELECT count(*), count(sequence) > 0, min(movement_date), max(movement_date), {blanks} FROM movements"
    scan.movements, timed, first, last, has_blanks = one_row(database, query)
    if not scan.movements:
        raise Unusable(*([] if source.faults and source.faults[0].check in BLOCKING else [Fault("empty")]))
    if has_blanks:
        scan.faults += checks.cell_faults(database, "sequence" in source.positions)
    if first is None or not spellings:
        return
    valuation = request.until
    oldest = max(map(_oldest_accident, request.calendars), default=date.min)
    scan.faults += checks.row_faults(database, first, oldest, valuation)
    usual_gap = (last - first).days / scan.movements
    if valuation and (valuation - last).days > max(_QUIET_DAYS, _QUIET_GAPS * usual_gap):
        scan.faults.append(Fault("early-end", column="movement_date"))
    scan.usable = BLOCKING.isdisjoint(fault.check for fault in (*source.faults, *scan.faults))
    wanted = request if scan.usable else replace(request, calendars=(), histories=None)
    followed = follow_claims(database, spellings, wanted, movements=scan.movements, timed=timed)
    scan.faults += followed.faults
    scan.usable &= BLOCKING.isdisjoint(fault.check for fault in followed.faults)
    if scan.usable:
        scan.columns, scan.histories = followed.columns, followed.histories


def _oldest_accident(calendar: Calendar) -> date:
    months = min(MAX_AGES * calendar.development_months, MAX_YEARS * 12)
    oldest = calendar.last_origin - months // calendar.origin_months + 1
    return calendar.first_day(oldest) if calendar.start(oldest) >= FIRST_YEAR * 12 else date.min


def _lines(database: Database, faults: list[Fault]) -> dict[str, str]:
    """The line that each spelling stands for: the commonest of those that look alike."""
    query = "SELECT line, count(*) AS n, min(record) FROM movements WHERE line IS NOT NULL GROUP BY line"
    found = database.execute(f"{query} ORDER BY n DESC, line LIMIT {MAX_LINES + 1}").fetchall()
    if len(found) > MAX_LINES:
        raise Unusable(Fault("size", column="line"))
    names: dict[str, str] = {}
    spellings, respelt = {}, []
    for spelling, _, record in found:
        if (name := tidy(spelling)) is None:
            database.execute("UPDATE loaded SET line = NULL WHERE line = ?", [spelling])
            continue
        spellings[spelling] = names.setdefault(line_key(name), name)
        if spellings[spelling].casefold() != name.casefold():
            respelt.append(record)
    if respelt:
        faults.append(Fault("line-spelling", rows=(min(respelt),), column="line"))
    return spellings
