"""The work that needs each claim's movements in order. It goes batch by batch, which bounds the memory."""

import math
import os
from collections.abc import Collection, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from datetime import date
from typing import Any, NamedTuple

from schemas.feed.calendar import Calendar
from schemas.feed.checks import claim_faults, merged
from schemas.feed.database import Database, Progress, no_progress
from schemas.feed.faults import Fault
from schemas.feed.spells import SHARDS, order_claims, spells
from schemas.feed.sums import Columns, Group, Sums, add_groups, columns_of, grouped_spells

IN_MEMORY = 1_500_000  # movements that are being sorted at any time
LOADING = 0.4  # the share of the work that comes before, for the progress bar
_SMALLEST_BATCH = 100_000
_MOST_WORKERS = 4

Arrays = dict[str, Any]  # of NumPy, which is loaded only for them


@dataclass(frozen=True)
class Request:
    until: date | None = None  # the valuation date
    calendars: Collection[Calendar] = ()  # none asks for the checks alone
    histories: Calendar | None = None
    progress: Progress = no_progress
    threads: int | None = None


class Followed(NamedTuple):
    faults: list[Fault]
    columns: dict[tuple[str, Calendar], Columns]  # by line and calendar
    histories: dict[str, Arrays]  # by line


def follow_claims(
    database: Database,
    spellings: Mapping[str, str],
    request: Request,
    *,
    movements: int,
    timed: bool,
) -> Followed:
    """Streaming windows use one core each, so several batches run at once. Their number changes no result."""
    names = sorted(set(spellings.values()))
    numbers = {spelling: names.index(name) for spelling, name in spellings.items()}
    workers = min(request.threads or os.cpu_count() or 1, _MOST_WORKERS, math.ceil(movements / _SMALLEST_BATCH))
    batches = workers * math.ceil(movements / IN_MEMORY)

    def follow(batch: int) -> tuple[list[Fault], dict[Calendar, list[Group]], Arrays]:
        shards = range(SHARDS * batch // batches, SHARDS * (batch + 1) // batches)
        with database.cursor() as own:
            order_claims(own, numbers, request.until, shards, timed)
            groups = {calendar: grouped_spells(own, calendar) for calendar in request.calendars}
            years = _claim_years(own, request.histories, batch * movements) if request.histories else {}
            return list(claim_faults(own)), groups, years

    sums: dict[Calendar, Sums] = {calendar: {} for calendar in request.calendars}
    faults, histories = [], []
    with ThreadPoolExecutor(workers) as pool:
        for done, (found, groups, years) in enumerate(pool.map(follow, range(batches)), 1):
            faults += found
            histories.append(years)
            for calendar, by_line in sums.items():
                add_groups(by_line, groups[calendar])
            request.progress(LOADING + (1 - LOADING) * done / batches, 1)
    columns = {
        (names[line], calendar): columns_of(by_line[line], calendar)
        for calendar, by_line in sums.items()
        for line in sorted(by_line)
    }
    return Followed(merged(faults), columns, _by_line(histories, names) if request.histories else {})


def _claim_years(database: Database, calendar: Calendar, first_claim: int) -> Arrays:
    query = f"""
        SELECT line, (claim + {first_claim})::BIGINT AS claim, origin::BIGINT AS origin, period::BIGINT AS year,
            paid::DOUBLE AS paid, (sum(paid) OVER (PARTITION BY claim ORDER BY period))::DOUBLE AS cumulative_paid,
            reserve::DOUBLE AS case_reserve
        FROM (
            SELECT line, claim, origin, period, sum(paid) AS paid, arg_max(reserve, spell) AS reserve
            FROM {spells(calendar)} GROUP BY ALL)
        ORDER BY claim, period"""
    return dict(database.execute(query).fetchnumpy())


def _by_line(batches: Sequence[Arrays], names: Sequence[str]) -> dict[str, Arrays]:
    import numpy as np

    whole = {column: np.concatenate([np.asarray(batch[column]) for batch in batches]) for column in batches[0]}
    lines = whole.pop("line")
    return {
        names[line]: {column: values[lines == line] for column, values in whole.items()} for line in np.unique(lines)
    }
