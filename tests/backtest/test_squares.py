"""`riserva backtest` on complete squares."""

import csv
import importlib
from xml.etree import ElementTree

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import validator
from rules.backtest.scores import LEVELS, Score, score, summarise
from tests.backtest.squares import HEADINGS, square_rows, write_squares
from tests.support import edit, riserva, riserva_json


def rows_of(*companies, **options):
    return [row for company in companies for row in square_rows(company, **options)]


def test_score_of_a_normal_forecast_is_the_closed_form():
    found = score(stats.norm.ppf(LEVELS, 100, 10), outcome=115, premium=200)
    crps = 10 * (1.5 * (2 * stats.norm.cdf(1.5) - 1) + 2 * stats.norm.pdf(1.5) - np.pi**-0.5)
    assert (found.median, found.level, found.crps) == pytest.approx((100, 0.9332, 100 * crps / 200), abs=1e-3)
    assert score(np.full(len(LEVELS), 7.0), 7, 1).level == 0.5


@given(st.lists(st.floats(0, 1), min_size=10, max_size=400))
def test_kolmogorov_smirnov_is_scipys(levels):
    summary, exact = summarise([Score(0, level, 0) for level in levels]), stats.kstest(levels, "uniform")
    assert summary.ks == pytest.approx(100 * exact.statistic)
    assert summary.p_value == pytest.approx(exact.pvalue, abs=0.005)


def test_every_method_is_scored_and_the_files_are_written(tmp_path):
    path = write_squares(tmp_path / "squares.csv", [*rows_of(1), *rows_of(2, line="=fire")])
    printed = riserva("backtest", path, "--out", tmp_path / "out")
    assert printed.exit_code == 0 and "2 squares of 7 × 7" in printed.stdout
    with (tmp_path / "out" / "percentiles.csv").open() as file:
        rows = list(csv.DictReader(file))
    methods = ["mack", "mack_reserve", "bootstrap", "changing_settlement", "calibrated"]
    assert [row["method"] for row in rows[::2]] == methods
    assert [(row["line"], row["company"]) for row in rows[:2]] == [("'=fire", "2"), ("auto", "1")]
    assert float(rows[1]["outcome"]) == sum(row[4] for row in rows_of(1) if row[3] == 7)
    plot = ElementTree.parse(tmp_path / "out" / "pp-plot.svg").getroot()
    assert plot.tag == "{http://www.w3.org/2000/svg}svg" and "Calibrated distribution" in list(plot.itertext())
    assert (tmp_path / "out" / "backtest.pdf").read_bytes().startswith(b"%PDF")


def test_a_forecast_depends_on_neither_the_future_nor_the_unit_nor_the_other_cases(tmp_path):
    changed = rows_of(1, scale=1000)
    for row in changed:
        if row[2] + row[3] > 2008:
            row[4:6] = [2 * row[4], 2 * row[5]]
    first = riserva_json("backtest", write_squares(tmp_path / "a.csv", rows_of(0, 1)))["cases"]
    second = riserva_json("backtest", write_squares(tmp_path / "b.csv", changed[::-1]))["cases"]
    medians = [1000 * case["median"] for case in first if case["company"] == "1"]
    assert [case["median"] for case in second] == pytest.approx(medians, rel=1e-7)
    assert min(case["percentile"] for case in second) > 90


def test_workers_change_nothing_and_the_seed_does(tmp_path, monkeypatch):
    monkeypatch.setattr(importlib.import_module("validator.usecases.backtest"), "_CASES_A_WORKER", 4)
    path = write_squares(tmp_path / "squares.csv", rows_of(*range(8), size=5))
    steps = []
    alone = validator.backtest(path, ["bootstrap"], progress=lambda *step: steps.append(step))
    assert validator.backtest(path, ["bootstrap"], workers=2).ledger == alone.ledger
    assert validator.backtest(path, ["bootstrap"], seed=2).ledger.series != alone.ledger.series
    assert steps[-1] == (8, 8)


def test_other_outcomes_and_sizes(tmp_path):
    rows = rows_of(1)
    path = write_squares(tmp_path / "squares.csv", rows)
    cases = riserva_json("backtest", path, "--outcome", "reported", "--size", 5)["cases"]
    assert [case["method"] for case in cases] == ["mack", "calibrated"]
    assert cases[0]["outcome"] == sum(row[5] - row[6] for row in rows if row[3] == 5 and row[2] > 2002)


def test_ages_in_months_and_names_as_reserve_takes_them(tmp_path):
    months = [[*row[:3], 12 * row[3], *row[4:]] for row in rows_of(1)]
    in_years = riserva_json("backtest", write_squares(tmp_path / "a.csv", rows_of(1)), "--method", "mack")
    in_months = riserva_json("backtest", write_squares(tmp_path / "b.csv", months), "--method", "Mack")
    assert in_months["cases"] == in_years["cases"] != []


def test_a_blank_cell_is_not_counted_as_a_row(tmp_path):
    rows = rows_of(1)
    rows[5][6] = ""
    [incomplete, _] = riserva_json("backtest", write_squares(tmp_path / "squares.csv", rows))["findings"]
    assert "has 48 rows without a blank" in incomplete["message"]


def test_unusable_squares_are_counted_by_reason(tmp_path):
    good, short, no_premium, zero, settled, falling = (square_rows(company) for company in range(6))
    for row in no_premium[:7]:
        row[7] = 0
    zero[0][4] = 0
    for row in settled:
        row[5:7] = [row[4], 0]
    for row in falling:
        row[4] = 1000 - row[3]
    path = write_squares(tmp_path / "squares.csv", [*good, *short[:-1], *no_premium, *zero, *settled, *falling])
    found = riserva_json("backtest", path, "--method", "mack", "bootstrap")
    incomplete, left_out, no_forecast = found["findings"]
    assert incomplete["row"] == 51 and "company 1, line auto has 48 rows" in incomplete["message"]
    assert left_out["rule"] == "backtest.left-out" and left_out["message"].count("1 ") == 3
    assert no_forecast["rule"] == "backtest.no-forecast" and "company 5" in no_forecast["message"]
    cases = [found["figures"][f"backtest.{method}.cases"]["value"] for method in ("mack", "mack_reserve", "bootstrap")]
    assert cases == [2, 1, 2]


@pytest.mark.parametrize(
    ("rows", "rule", "words"),
    [
        ([row for row in rows_of(1) if row[2] + row[3] <= 2008], "backtest.nothing-to-test", "the later ones too"),
        (rows_of(1, size=4), "backtest.nothing-to-test", "4 ages"),
        ([*rows_of(1)[:-1], [*rows_of(1)[-1][:-1], 5]], "squares.premium", "one premium"),
        ([*rows_of(1), rows_of(1)[0]], "table.duplicate", ""),
    ],
)
def test_files_that_cannot_be_tested_are_refused(tmp_path, rows, rule, words):
    path = write_squares(tmp_path / "squares.csv", rows)
    assert riserva("backtest", path).exit_code == 1
    finding = riserva_json("backtest", path)["findings"][-1]
    assert finding["rule"] == rule and words in finding["message"]


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--method", "chain_ladder"], "Choose from mack"),
        (["--method", "bootstrap", "--outcome", "incurred"], "Choose from mack, calibrated"),
        (["--size", 8], "from 5 to 7"),
        (["--holdout", 2], "for a filing"),
        (["mack"], "--method"),
    ],
)
def test_wrong_calls(tmp_path, flags, words):
    printed = riserva("backtest", write_squares(tmp_path / "squares.csv", rows_of(1)), *flags)
    assert printed.exit_code == 2 and words in printed.stderr


def test_the_input_is_never_overwritten(tmp_path):
    path = write_squares(tmp_path / "percentiles.csv", rows_of(1))
    before = path.read_bytes()
    assert riserva("backtest", path, "--method", "mack", "--out", tmp_path).exit_code == 2
    assert path.read_bytes() == before


def test_the_databases_own_headings_are_understood(tmp_path):
    path = write_squares(tmp_path / "squares.csv", rows_of(1))
    expected = riserva_json("backtest", path, "--method", "mack")["cases"]
    edit(path, HEADINGS, "LOB,GRCODE,AccidentYear,DevelopmentLag,CumPaidLoss,IncurLoss,BulkLoss,EarnedPremNet")
    assert riserva_json("backtest", path, "--method", "mack")["cases"] == expected
    edit(path, "GRCODE", "Gruppo")
    assert riserva_json("backtest", path, "--method", "mack", "--heading", "company=Gruppo")["cases"] == expected
