"""One pass over a feed: its faults, and its sums for each calendar asked for."""

import math
import tempfile
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from pathlib import Path
from typing import Any

import duckdb
import numpy as np
from numpy.typing import NDArray

from schemas.feed import checks
from schemas.feed.calendar import Calendar
from schemas.feed.database import Database, Progress, connect, no_progress, one_row
from schemas.feed.faults import BLOCKING, MAX_YEARS, Fault, Unusable
from schemas.feed.parsing import finish_movements, load_movements
from schemas.feed.source import Source, literal_path, rewritten_source, source_in_place, spreadsheet_rows
from schemas.feed.spells import order_claims, spells
from schemas.feed.sums import Columns, Sums, add_spells, columns_of
from schemas.limits import MAX_AGES
from schemas.spec.base import TableRef
from schemas.spec.filing import MAX_LINES
from schemas.tables.cells import shown

BATCH = 1_000_000  # movements that are sorted at a time, which bounds the memory
_LOADING = 0.4  # its share of the work, for the progress bar
_QUIET_DAYS, _QUIET_GAPS = 31, 20  # a feed ends early after a silence this long, in days and in its usual gaps

Arrays = dict[str, NDArray[Any]]


@dataclass(frozen=True)
class Request:
    calendars: Collection[Calendar] = ()  # all of one valuation date; none asks for the checks alone
    histories: Calendar | None = None
    progress: Progress = no_progress
    threads: int | None = None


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
    """Case and padding do not make another line."""
    return " ".join(name.casefold().split())


def scan_feed(path: Path, ref: TableRef, request: Request) -> Scan:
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
        return source, load_movements(database, source, ref, lambda share: progress(share * _LOADING, 1))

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
    spellings = _lines(database, "line" in source.positions)
    query = "SELECT count(*), count(sequence) > 0, min(movement_date), max(movement_date) FROM movements"
    scan.movements, timed, first, last = one_row(database, query)
    if not scan.movements:
        raise Unusable(*([] if source.faults and source.faults[0].check in BLOCKING else [Fault("empty")]))
    scan.faults += checks.cell_faults(database, "sequence" in source.positions)
    if first is None or not spellings:
        return
    valuation = next((calendar.valuation_date for calendar in request.calendars), None)
    oldest = max(map(_oldest_accident, request.calendars), default=date.min)
    scan.faults += checks.row_faults(database, first, oldest, valuation)
    usual_gap = (last - first).days / scan.movements
    if valuation and (valuation - last).days > max(_QUIET_DAYS, _QUIET_GAPS * usual_gap):
        scan.faults.append(Fault("early-end", column="movement_date"))
    if not BLOCKING.isdisjoint(fault.check for fault in (*source.faults, *scan.faults)):
        _follow_claims(database, spellings, valuation, timed, Request(progress=request.progress), scan)
        scan.usable = False
    else:
        _follow_claims(database, spellings, valuation, timed, request, scan)


def _oldest_accident(calendar: Calendar) -> date:
    months = min(MAX_AGES * calendar.development_months, MAX_YEARS * 12)
    return calendar.first_day(max(calendar.last_origin - months // calendar.origin_months + 1, 12))


def _lines(database: Database, named: bool) -> dict[str, str]:
    """The line that each spelling stands for."""
    if not named:
        return {"": ""}
    query = f"SELECT DISTINCT line FROM movements WHERE line IS NOT NULL LIMIT {MAX_LINES + 1}"
    spellings = sorted(line for (line,) in database.execute(query).fetchall())
    if len(spellings) > MAX_LINES:
        raise Unusable(Fault("size", column="line"))
    if any(not line_key(spelling) for spelling in spellings):
        database.execute(
            "UPDATE loaded SET line = NULL WHERE list_contains(?, line)", [[s for s in spellings if not line_key(s)]]
        )
    names = {line_key(spelling): shown(" ".join(spelling.split())) for spelling in spellings}
    return {spelling: names[line_key(spelling)] for spelling in spellings if line_key(spelling)}


def _follow_claims(
    database: Database, spellings: Mapping[str, str], valuation: date | None, timed: bool, request: Request, scan: Scan
) -> None:
    names = sorted(set(spellings.values()))
    numbers = {spelling: names.index(name) for spelling, name in spellings.items()}
    sums: dict[Calendar, Sums] = {calendar: {} for calendar in request.calendars}
    faults: list[Fault] = []
    years: list[Arrays] = []
    batches = math.ceil(scan.movements / BATCH)
    for batch in range(batches):
        request.progress(_LOADING + (1 - _LOADING) * batch / batches, 1)
        order_claims(database, numbers, valuation, batch, batches, timed)
        faults += checks.claim_faults(database)
        for calendar, by_line in sums.items():
            add_spells(database, calendar, by_line)
        if request.histories:
            years.append(_claim_years(database, request.histories, batch * scan.movements))
    request.progress(1, 1)
    scan.faults += checks.merged(faults)
    scan.usable = BLOCKING.isdisjoint(fault.check for fault in faults)
    if scan.usable:
        for calendar, by_line in sums.items():
            scan.columns |= {(names[line], calendar): columns_of(by_line[line], calendar) for line in sorted(by_line)}
        scan.histories = _by_line(years, names) if years else {}


def _claim_years(database: Database, calendar: Calendar, first_claim: int) -> Arrays:
    query = f"""
        SELECT line, (claim + {first_claim})::BIGINT AS claim, origin::BIGINT AS origin, period::BIGINT AS year,
            paid::DOUBLE AS paid, (sum(paid) OVER (PARTITION BY claim ORDER BY period))::DOUBLE AS cumulative_paid,
            reserve::DOUBLE AS case_reserve
        FROM (
            SELECT line, claim, origin, period, sum(paid) AS paid, arg_max(reserve, move) AS reserve
            FROM {spells(calendar)} GROUP BY ALL)
        ORDER BY claim, period"""
    return {name: np.asarray(column) for name, column in database.execute(query).fetchnumpy().items()}


def _by_line(batches: Sequence[Arrays], names: Sequence[str]) -> dict[str, Arrays]:
    whole = {column: np.concatenate([batch[column] for batch in batches]) for column in batches[0]}
    lines = whole.pop("line")
    return {
        names[line]: {column: values[lines == line] for column, values in whole.items()} for line in np.unique(lines)
    }
