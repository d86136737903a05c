"""Invented feeds, and a plain claim-by-claim count of them that shares nothing with the SQL."""

import random
from collections import Counter, defaultdict
from datetime import date, timedelta
from decimal import Decimal
from itertools import groupby

from schemas.feed.calendar import calendar_for
from schemas.feed.following import Request
from schemas.feed.scan import scan_feed
from schemas.feed.totals import feed_triangles
from schemas.spec.claims import FeedRef

HEADINGS = "claim_id,line,accident_date,report_date,movement_date,paid,case_reserve,status"
VALUATION = date(2024, 12, 31)
SMALL = """A,motor,2023-03-14,2023-03-20,2023-03-20,0,1500.50,open
A,motor,2023-03-14,2023-03-20,2024-02-15,1234.56,0,closed
B,motor,2023-11-02,2024-01-17,2024-01-17,200.25,800,open
C,motor,2024-05-25,2024-05-26,2024-06-30,-20.10,12000,open"""


def write(folder, rows, headings=HEADINGS, name="feed.csv"):
    lines = rows.splitlines() if isinstance(rows, str) else [",".join(map(str, row)) for row in rows]
    path = folder / name
    path.write_text("\n".join([headings, *lines]) + "\n", encoding="utf-8")
    return path


def scanned(path, valuation=VALUATION, threads=None, **keys):
    """The scan, and the triangles of its first line, if it has any."""
    ref = FeedRef(file="feed", **keys)
    calendar = calendar_for(ref, valuation)
    scan = scan_feed(path, ref, Request(valuation, [calendar], threads=threads))
    return scan, next((feed_triangles(columns, calendar, "feed") for columns in scan.columns.values()), None)


def known(triangle):
    return [row[~future].tolist() for row, future in zip(triangle.cumulative, triangle.future, strict=True)]


def invented_feed(seed, claims=60):
    """Late reports, idle years, recoveries, reopenings, several movements a day, and movements after the valuation."""
    draw = random.Random(seed)
    rows = []
    for number in range(claims):
        accident = date(2021, 1, 1) + timedelta(draw.randrange(1450))
        day = report = accident + timedelta(draw.choice([0, 3, 40, 400]))
        for _ in range(draw.randint(1, 5)):
            day += timedelta(draw.choice([1, 20, 100, 500]))
            paid = draw.choice([0, 0, Decimal(draw.randrange(-5_000, 900_000)) / 100])
            reserve = draw.choice([0, Decimal(draw.randrange(1, 900_000)) / 100])
            if draw.random() < 0.15:
                rows.append((f"C{number}", "motor", accident, report, day, 7, reserve + 7, "open"))
            rows.append((f"C{number}", "motor", accident, report, day, paid, reserve, "open" if reserve else "closed"))
    return rows


def counted(rows, period_of):
    """By kind, then by accident period and calendar period: flows, and for balances their changes."""
    sums = defaultdict(Counter)
    for _, movements in groupby((row for row in rows if row[4] <= VALUATION), key=lambda row: row[0]):
        days = [list(of_day) for _, of_day in groupby(movements, key=lambda row: row[4])]
        origin, reported = period_of(days[0][0][2]), period_of(days[0][0][3])
        sums["reported_counts"][origin, reported] += 1
        sums["open_counts"][origin, reported] += 1
        is_open, reserve, ever_paid, reopened_in = True, 0, False, None
        for day in days:
            cell = origin, period_of(day[-1][4])
            sums["paid"][cell] += sum(row[5] for row in day)
            sums["case_reserves"][cell] += day[-1][6] - reserve
            sums["reopened_counts"][cell] += not is_open
            ever_paid |= any(row[5] for row in day)
            reopened_in = reopened_in if is_open else day[-1][4].year
            sums["open_counts"][cell] += (day[-1][7] == "open") - is_open
            is_open, reserve = day[-1][7] == "open", day[-1][6]
            sums["paid_counts" if ever_paid or reopened_in == day[-1][4].year else "nil_counts"][cell] += not is_open
    return sums
