"""Follows each claim through time.

A spell is a claim's movements within one period, up to its closing if it closes. Each spell is one entry in a form:
it starts as reported, open or reopened, and ends as final, nil, partly paid or unpaid. The windows here are empty
ones over a sorted table, which DuckDB streams in order, several times as fast as partitioned ones.
"""

from collections.abc import Mapping
from datetime import date

from schemas.feed.calendar import Calendar
from schemas.feed.checks import READABLE
from schemas.feed.database import Database

SHARDS = 2**32


def order_claims(database: Database, lines: Mapping[str, int], until: date | None, shards: range, timed: bool) -> None:
    """Sorts the claims of some shards into the table `ordered`, which is this connection's own.

    Without a sequence, a day's closing comes last and its balances fall, whatever the order of the rows. The shard is
    a hash that only speeds the sort: DuckDB's collides on ids such as 2024/001/A000123, so the id tells claims apart.
    """
    numbers = " ".join(f"WHEN ? THEN {number}" for number in lines.values())
    keys = ["shard", "claim_id", *["line"] * (len(set(lines.values())) > 1), "movement_date", *["sequence"] * timed]
    database.execute(
        f"""CREATE TEMPORARY TABLE ordered AS SELECT * EXCLUDE (shard) FROM (
            SELECT record, shard, claim_id, (CASE line {numbers} END)::UTINYINT AS line, accident_date, report_date,
                movement_date, {"sequence" if timed else "NULL::BOOLEAN AS sequence"}, paid, case_reserve, status
            FROM movements WHERE shard BETWEEN {shards[0]} AND {shards[-1]} AND {READABLE}
                AND movement_date <= DATE '{until or date.max}')
        ORDER BY {", ".join(keys)}, status, case_reserve DESC, paid, record""",
        list(lines),
    )


def spells(calendar: Calendar) -> str:
    """SQL for the spells of the claims in `ordered`."""

    def period(day: str, months: int = calendar.development_months) -> str:
        return f"(year({day}) * 12 + month({day}) - 1 + {calendar.shift}) // {months}"

    # The reopened block has no nil column: a claim reopened in the year closes as final, whatever the periods.
    reopening = f"claim * 10000 + period // {12 // calendar.development_months}"
    return f"""(
        WITH moves AS (
            SELECT line, accident_date, report_date, movement_date, status AS closed, case_reserve,
                sum(paid) OVER so_far AS paid_so_far, count(CASE WHEN paid <> 0 THEN 1 END) OVER so_far AS payments,
                coalesce(claim_id <> lead(claim_id) OVER () OR line <> lead(line) OVER (), true) AS ends_claim,
                lead(movement_date) OVER () AS next_date
            FROM ordered WINDOW so_far AS (ROWS UNBOUNDED PRECEDING)
        ), ends AS (
            SELECT line, accident_date, report_date, closed, payments, row_number() OVER () AS spell,
                {period("movement_date")} AS period, CASE WHEN closed THEN 0 ELSE case_reserve END AS reserve,
                lag(ends_claim, 1, true) OVER () AS is_new, lag(closed, 1, false) OVER () AS was_closed,
                paid_so_far - coalesce(lag(paid_so_far) OVER (), 0) AS paid,
                lag(payments, 1, 0) OVER () AS payments_before, lag(case_reserve) OVER () AS last_reserve
            FROM moves
            WHERE ends_claim OR closed AND next_date <> movement_date
                OR {period("next_date")} <> {period("movement_date")}
        ), claims AS (
            SELECT *, count(CASE WHEN is_new THEN 1 END) OVER so_far AS claim, was_closed AND NOT is_new AS reopened,
                payments > max(CASE WHEN is_new THEN payments_before END) OVER so_far AS ever_paid,
                CASE WHEN is_new THEN least({period("report_date")}, period) END AS report_period
            FROM ends WINDOW so_far AS (ROWS UNBOUNDED PRECEDING)
        )
        SELECT *, {period("accident_date", calendar.origin_months)} AS origin,
            CASE WHEN is_new OR was_closed THEN 0 ELSE last_reserve END AS reserve_before,
            CASE WHEN reopened THEN 'reopened' WHEN report_period = period THEN 'reported' ELSE 'opening' END AS block,
            CASE WHEN NOT closed THEN CASE WHEN payments > payments_before THEN 'partial' ELSE 'unpaid' END
                WHEN ever_paid OR {reopening} = max(CASE WHEN reopened THEN {reopening} END) OVER so_far THEN 'final'
                ELSE 'nil' END AS outcome
        FROM claims WINDOW so_far AS (ROWS UNBOUNDED PRECEDING))"""
