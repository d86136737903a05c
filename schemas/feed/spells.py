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

    return f"""(
        WITH moves AS (
            SELECT line, accident_date, report_date, movement_date, paid, status AS closed,
                CASE WHEN status THEN 0 ELSE case_reserve END AS reserve, {period("movement_date")} AS period,
                coalesce(claim_id <> lag(claim_id) OVER () OR line <> lag(line) OVER (), true) AS is_first
            FROM ordered
        ), running AS (
            SELECT *, sum(paid) OVER so_far AS paid_so_far, sum((paid <> 0)::INT) OVER so_far AS payments_so_far,
                sum(is_first::INT) OVER so_far AS claim, count(*) OVER so_far AS move,
                lead(is_first, 1, true) OVER () OR lead(period) OVER () <> period
                    OR closed AND lead(movement_date) OVER () <> movement_date AS ends_spell
            FROM moves WINDOW so_far AS (ROWS UNBOUNDED PRECEDING)
        ), ends AS (
            SELECT line, claim, move, period, closed, reserve, payments_so_far,
                {period("accident_date", calendar.origin_months)} AS origin,
                coalesce(claim <> lag(claim) OVER (), true) AS is_new,
                CASE WHEN is_new THEN least({period("report_date")}, period) END AS report_period,
                paid_so_far - coalesce(lag(paid_so_far) OVER (), 0) AS paid,
                coalesce(lag(payments_so_far) OVER (), 0) AS payments_before,
                CASE WHEN is_new THEN 0 ELSE lag(reserve) OVER () END AS reserve_before,
                NOT is_new AND lag(closed) OVER () AS reopened
            FROM running WHERE ends_spell
        )
        SELECT *,
            CASE WHEN reopened THEN 'reopened' WHEN report_period = period THEN 'reported' ELSE 'opening' END AS block,
            payments_so_far > max(CASE WHEN is_new THEN payments_before END) OVER so_far AS ever_paid,
            CASE WHEN closed AND (ever_paid OR block = 'reopened') THEN 'final' WHEN closed THEN 'nil'
                WHEN payments_so_far > payments_before THEN 'partial' ELSE 'unpaid' END AS outcome
        FROM ends WINDOW so_far AS (ROWS UNBOUNDED PRECEDING))"""
