"""The checks on a feed's rows, in SQL. Each gives a count and its first records."""

from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from typing import NamedTuple

from schemas.feed.columns import AMOUNTS, DATES
from schemas.feed.database import Database, one_row
from schemas.feed.faults import EXAMPLES, Fault
from schemas.feed.parsing import text_of
from schemas.tables.cells import shown


class Check(NamedTuple):
    name: str
    column: str | None
    condition: str


READABLE = " AND ".join(f"{name} IS NOT NULL" for name in ("claim_id", "line", *DATES, *AMOUNTS, "status"))

_ROWS = (
    Check("before-accident", "report_date", "report_date < accident_date"),
    Check("before-accident", "movement_date", "movement_date < accident_date"),
    Check("before-report", "movement_date", "movement_date < report_date AND movement_date >= accident_date"),
    Check("closed-reserve", "case_reserve", "status AND case_reserve <> 0"),
    Check("negative-reserve", "case_reserve", "NOT status AND case_reserve < 0"),
    Check("recovery", "paid", "paid < 0"),
)

# Each movement beside the one before it, in the table `ordered`.
_NEIGHBOURS = """(
    SELECT *, lead(same_day, 1, false) OVER () AS day_goes_on FROM (
        SELECT *, claim_id = lag(claim_id) OVER () AS same_id, same_id AND line = lag(line) OVER () AS same_claim,
            same_claim AND movement_date = lag(movement_date) OVER () AS same_day,
            same_day AND sequence IS NOT DISTINCT FROM lag(sequence) OVER () AS tied,
            lag(status) OVER () AS was_closed, lag(paid) OVER () AS last_paid,
            lag(case_reserve) OVER () AS last_reserve, lag(accident_date) OVER () AS last_accident,
            lag(report_date) OVER () AS last_report
        FROM ordered))"""
_CLAIMS = (
    Check("duplicate", None, "tied AND status = was_closed AND paid = last_paid AND case_reserve = last_reserve"),
    Check("new-accident", "accident_date", "same_claim AND accident_date <> last_accident"),
    Check("new-report", "report_date", "same_claim AND report_date <> last_report"),
    Check("two-lines", "line", "same_id AND NOT same_claim"),
    Check(
        "same-day-balance", "case_reserve", "tied AND NOT day_goes_on AND NOT status AND case_reserve <> last_reserve"
    ),
    Check("same-day-closing", "status", "tied AND status AND NOT was_closed"),
    Check("idle", "status", "same_claim AND was_closed AND status AND paid = 0 AND NOT same_day AND NOT day_goes_on"),
)


def cell_faults(database: Database, numbered: bool) -> Iterator[Fault]:
    """Cells that are blank, or could not be typed."""
    kinds = {**dict.fromkeys(DATES, "date"), **dict.fromkeys(AMOUNTS, "number"), "status": "status"}
    checks = [Check("blank", "claim_id", "claim_id IS NULL"), Check("blank", "line", "line IS NULL")]
    for name, kind in (kinds | {"sequence": "number"} if numbered else kinds).items():
        blank = f"coalesce(trim({text_of(name)}), '') = ''"
        checks += [
            Check("blank", name, f"{name} IS NULL AND {blank}"),
            Check(kind, name, f"{name} IS NULL AND NOT {blank}"),
        ]
    for fault in _run(database, "movements", checks):
        if fault.check == "blank" or fault.column is None:
            yield fault
        else:
            (text,) = one_row(
                database, f"SELECT {text_of(fault.column)} FROM movements WHERE record = ?", fault.rows[0]
            )
            yield Fault(fault.check, fault.count, fault.rows, fault.column, shown(text))


def row_faults(database: Database, first_movement: date, oldest: date, valuation: date | None) -> Iterator[Fault]:
    checks = [
        *_ROWS,
        Check("late-start", "report_date", f"report_date < DATE '{first_movement - timedelta(days=366)}'"),
        Check("too-old", "accident_date", f"accident_date < DATE '{oldest}'"),
        Check("after-valuation", "movement_date", f"movement_date > DATE '{valuation or date.max}'"),
    ]
    return _run(database, "movements", checks)


def claim_faults(database: Database) -> Iterator[Fault]:
    """What only shows between two movements of one claim."""
    return _run(database, _NEIGHBOURS, _CLAIMS)


def merged(faults: Sequence[Fault]) -> list[Fault]:
    """One fault for each check, from those of several batches of claims."""
    whole = []
    for check in _CLAIMS:
        if parts := [fault for fault in faults if fault.check == check.name]:
            rows = sorted(row for fault in parts for row in fault.rows)[:EXAMPLES]
            whole.append(Fault(check.name, sum(fault.count for fault in parts), tuple(rows), check.column))
    return whole


def _run(database: Database, relation: str, checks: Sequence[Check]) -> Iterator[Fault]:
    columns = (f"count(*) FILTER ({c.condition}), min(record, {EXAMPLES}) FILTER ({c.condition})" for c in checks)
    faulty = " OR ".join(f"({check.condition})" for check in checks)
    answers = one_row(database, f"SELECT {', '.join(columns)} FROM {relation} WHERE {faulty}")
    for check, count, records in zip(checks, answers[::2], answers[1::2], strict=True):
        if count:
            yield Fault(check.name, count, tuple(records), check.column)
