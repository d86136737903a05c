import random
import threading
from datetime import date
from itertools import accumulate

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

import validator
from schemas.feed import database, following
from schemas.findings import WrongCall
from schemas.moduli.triangles import triangles_of_series
from tests.claims.feeds import HEADINGS, SMALL, VALUATION, counted, invented_feed, known, scanned, write
from tests.claims.forms import errors, read
from tests.support import rule_ids

KINDS = ("paid", "case_reserves", "reported_counts", "paid_counts", "nil_counts", "reopened_counts", "open_counts")


def expected_triangles(rows, months):
    def period_of(day):
        return (day.year * 12 + day.month - 1) // months

    sums, last = counted(rows, period_of), period_of(VALUATION)
    origins = range(min(origin for origin, _ in sums["reported_counts"]), last + 1)
    return {
        kind: [
            pytest.approx([float(x) for x in accumulate(sums[kind][origin, p] for p in range(origin, last + 1))])
            for origin in origins
        ]
        for kind in KINDS
    }


@settings(max_examples=6, phases=[Phase.generate])
@given(seed=st.integers(0, 10**6), claims=st.integers(10, 80), number=st.sampled_from([8, 10]))
def test_moduli_built_from_a_feed_pass_every_check_and_give_its_triangles(tmp_path_factory, seed, claims, number):
    folder, rows = tmp_path_factory.mktemp("feed"), invented_feed(seed, claims)
    validator.triangles(write(folder, random.sample(rows, len(rows))), VALUATION, folder, classes={"motor": number})
    (modulo,) = folder.glob("motor-modulo-*.csv")
    series, findings = read(modulo.read_bytes(), year=2024)
    assert (errors(findings), series.kind) == ([], "29" if number == 10 else "28")
    triangles = triangles_of_series(series)
    assert {kind: known(triangles[kind]) for kind in KINDS} == expected_triangles(rows, 12)


@pytest.mark.parametrize(("period", "months"), [("half-year", 6), ("quarter", 3), ("month", 1)])
def test_shorter_periods(tmp_path, period, months):
    rows = invented_feed(months, 150)
    _, triangles = scanned(write(tmp_path, rows), origin_period=period)
    assert {kind: known(triangles[kind]) for kind in KINDS} == expected_triangles(rows, months)


@pytest.mark.parametrize(
    ("valuation", "keys"),
    [
        (VALUATION, {}),
        (VALUATION, {"origin_period": "quarter"}),
        (VALUATION, {"development_period": "half-year"}),
        (date(2024, 9, 30), {"development_period": "quarter"}),
        (date(2024, 11, 30), {}),
        (date(2024, 8, 31), {"origin_period": "quarter"}),
    ],
)
def test_the_written_filing_reads_back_as_the_feeds_triangles(tmp_path, valuation, keys):
    from schemas.bundle import open_bundle
    from validator.submission import read_submission

    feed = write(tmp_path, invented_feed(5, 100))
    validator.triangles(feed, valuation, tmp_path / "out", **keys)
    assert errors(validator.validate(tmp_path / "out").findings) == []
    filed = read_submission(open_bundle(tmp_path / "out")).filing.lines["motor"].triangles
    for kind, triangle in scanned(feed, valuation, **keys)[1].items():
        assert filed[kind].origins == triangle.origins
        assert filed[kind].age.tolist() == triangle.age.tolist()
        np.testing.assert_allclose(filed[kind].cumulative, triangle.cumulative, atol=1e-6)


def test_sums_depend_neither_on_row_order_nor_on_threads_and_batches(tmp_path, monkeypatch):
    rows = invented_feed(11, 300)
    whole, _ = scanned(write(tmp_path, rows), threads=1)
    monkeypatch.setattr(following, "IN_MEMORY", 400)
    monkeypatch.setattr(following, "_SMALLEST_BATCH", 10)
    assert scanned(write(tmp_path, rows), threads=3)[0] == whole
    assert scanned(write(tmp_path, rows[::-1]), threads=2)[0].columns == whole.columns


def test_progress_is_reported_on_the_callers_thread_up_to_the_whole(tmp_path, monkeypatch):
    monkeypatch.setattr(database, "_POLL_SECONDS", 0.0005)
    calls = []

    def progress(done, total):
        calls.append((threading.current_thread(), done / total))

    validator.triangles(write(tmp_path, SMALL), VALUATION, tmp_path / "out", progress=progress)
    assert {thread for thread, _ in calls} == {threading.current_thread()}
    assert calls[-1][1] == 1


def test_modulo_29_follows_each_claims_reserve(tmp_path):
    rows = []
    for claim, (paid, reserve, status) in {
        "final": (80, 0, "closed"),
        "nil": (0, 0, "closed"),
        "partial": (30, 90, "open"),
        "raised": (0, 150, "open"),
    }.items():
        rows.append((claim, "motor", "2023-01-05", "2023-01-05", "2023-01-05", 0, 100, "open"))
        rows.append((claim, "motor", "2023-01-05", "2023-01-05", "2024-12-05", paid, reserve, status))
    rows.append(("still", "motor", "2023-01-05", "2023-01-05", "2023-01-05", 0, 100, "open"))
    (columns,) = scanned(write(tmp_path, rows))[0].columns.values()
    assert {name: rows[0][1] for name, rows in columns.items() if rows[0][1] and "count" not in name} == {
        "opening_amount": 500,
        "opening_final_amount": 80,
        "opening_partial_amount": 30,
        "paid_amount": 110,
        "closing_amount": 340,
        "released_final": 100,
        "released_partial": 30,
        "released_nil": 100,
        "closing_partial_amount": 90,
        "closing_unmoved_amount": 250,
        "revaluation": -70,
    }


def test_ids_that_share_a_hash_stay_apart(tmp_path):
    ids = [f"2024/{first:03}/A{second:06}" for first in range(40) for second in range(40)]
    rows = [(id, "motor", "2024-12-13", "2024-12-13", "2024-12-13", 1, 5, "open") for id in ids]
    scan, triangles = scanned(write(tmp_path, rows))
    assert (scan.faults, known(triangles["open_counts"])) == ([], [[1600]])


@pytest.mark.parametrize(
    ("column", "firsts", "reserve"),
    [("", ("", ""), 1000), (",sequence", (",1", ",2"), 5000), ("", (" 09:00", " 15:30:00"), 5000)],
)
def test_a_days_balances_go_by_their_sequence_or_time_and_are_flagged_without(tmp_path, column, firsts, reserve):
    def row(mark, balance):
        time, sequence = ("", mark) if column else (mark, "")
        return f"A,motor,2024-12-13,2024-12-13,2024-12-13{time},0,{balance},open{sequence}"

    rows = [row(firsts[0], 1000), row(firsts[1], 5000)]
    for order in (rows, rows[::-1]):
        scan, triangles = scanned(write(tmp_path, "\n".join(order), HEADINGS + column))
        assert known(triangles["case_reserves"]) == [[reserve]]
        assert [fault.check for fault in scan.faults] == (["same-day-balance"] if reserve == 1000 else [])


def test_a_period_without_movements_is_one_of_zeros_and_carries_the_balance(tmp_path):
    rows = "A,x,2022-03-14,2022-03-14,2022-03-14,100,50,open\nA,x,2022-03-14,2022-03-14,2024-12-14,20,0,closed"
    _, triangles = scanned(write(tmp_path, rows))
    assert known(triangles["paid"]) == [[100, 100, 120], [0, 0], [0]]
    assert known(triangles["case_reserves"])[0] == [50, 50, 0]


def test_quarters_that_start_in_february_keep_their_dates(tmp_path):
    rows = [(month, "x", *[f"2025-{month:02}-01"] * 3, 10, 0, "closed") for month in (2, 5, 8)]
    paid = scanned(write(tmp_path, rows), date(2025, 10, 31), origin_period="quarter")[1]["paid"]
    assert paid.origins == ("2025-02", "2025-05", "2025-08")
    assert ((paid.age + 1) * paid.development_months).tolist() == [9, 6, 3]


def test_one_accident_month_stays_one_origin(tmp_path):
    rows = "A,x,2025-03-10,2025-03-10,2025-03-31,5,9,open\nA,x,2025-03-10,2025-03-10,2025-04-30,3,0,closed"
    paid = scanned(write(tmp_path, rows), date(2025, 4, 30), origin_period="month")[1]["paid"]
    assert (paid.origins, known(paid)) == (("2025-03", "2025-04"), [[5, 8], [0]])


def test_dates_that_read_two_ways_are_refused_until_their_order_is_given(tmp_path):
    rows = """A,x,01/02/2024,01/02/2024,01/02/2024,100,9,open
A,x,01/02/2024,01/02/2024,01/03/2024,50,0,closed
B,x,01/03/2024,01/03/2024,01/03/2024,120,0,closed"""
    feed, valuation = write(tmp_path, rows), date(2024, 3, 31)
    with pytest.raises(validator.Refusal, match="--date-order dmy"):
        validator.triangles(feed, valuation, tmp_path / "out", origin_period="month")
    assert known(scanned(feed, valuation, origin_period="month", date_order="dmy")[1]["paid"]) == [[100, 150], [120]]


def test_a_fiscal_year_and_an_unfinished_origin_are_pointed_out(tmp_path):
    feed = write(tmp_path, SMALL)
    fiscal = validator.triangles(feed, date(2024, 6, 30), tmp_path / "fiscal")
    assert fiscal.ledger.facts["lines.motor.origins"].split() == ["2022-07", "2023-07"]
    assert "feed.fiscal-year" in rule_ids(fiscal.findings)
    interim = validator.triangles(feed, date(2024, 6, 30), tmp_path / "interim", development_period="half-year")
    assert "feed.part-origin" in rule_ids(interim.findings)
    assert not list((tmp_path / "interim").glob("*modulo*"))


@pytest.mark.parametrize(
    ("valuation", "keys"),
    [
        (date(2024, 12, 15), {}),
        (date(2024, 9, 30), {"year_end": 12}),
        (VALUATION, {"origin_period": "quarter", "development_period": "year"}),
        (VALUATION, {"origin_period": "week"}),
        (VALUATION, {"line": "marine"}),
        (VALUATION, {"currency": "euro"}),
    ],
)
def test_settings_that_cannot_work_write_nothing(tmp_path, valuation, keys):
    with pytest.raises(WrongCall):
        validator.triangles(write(tmp_path, SMALL), valuation, tmp_path / "out", **keys)
    assert not (tmp_path / "out").exists()
