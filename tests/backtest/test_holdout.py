"""`riserva backtest` on a filing."""

import numpy as np
import pytest

import validator
from rules.backtest.holdout import payments_error
from rules.reserving.chain_ladder import chain_ladder
from rules.reserving.mack import mack
from tests.backtest.squares import invented, known, write_filing
from tests.support import SAMPLES, edit, riserva, riserva_json, rule_ids


def figures(results):
    return {id: figure.value for id, figure in results.ledger.under("backtest.lines.motor").items()}


def test_it_is_what_the_earlier_filing_would_have_given(tmp_path):
    paid, reported, premium = invented(3, 12, 12)
    tail = 'tail = "case_reserve"'
    found = figures(validator.backtest(write_filing(tmp_path / "today", paid, reported, premium, reserving=tail)))
    origin, age = np.indices(paid.shape)
    later = np.diff(paid, prepend=0) * (origin + age >= 9) * (origin + age < 12)
    assert found["years"] == 3
    assert found["payments"] == later[:9, :9].sum()
    assert found["run_off"] == later[:9].sum() + 9 * 1500

    run_off = later[:9].sum(axis=1) + 1500
    earlier = write_filing(
        tmp_path / "then", paid[:9, :9], reported[:9, :9], premium[:9], booked=run_off, reserving=tail
    )
    then = validator.run(earlier).ledger
    for method in ("chain_ladder", "incurred_chain_ladder", "cape_cod", "changing_settlement", "calibrated"):
        assert found[f"{method}.reserve"] == pytest.approx(then[f"lines.motor.{method}.reserve"].value)
    for method in ("mack", "bootstrap", "calibrated"):
        percentile = then[f"lines.motor.{method}.booked_percentile"].value
        assert found[f"{method}.reserve_percentile"] == pytest.approx(percentile)
    forecast = chain_ladder(known(paid[:9, :9])).payments[:, :-1][(origin + age < 12)[:9, :9]].sum()
    assert found["chain_ladder.payments"] == pytest.approx(forecast)
    assert found["chain_ladder.payments_error_percent"] == pytest.approx(100 * (forecast / found["payments"] - 1))
    assert found["bootstrap.payments_percentile"] == pytest.approx(found["mack.payments_percentile"], abs=10)


def test_a_fixed_tail_reaches_back_to_the_earlier_last_age(tmp_path):
    paid, reported, premium = invented()
    results = validator.backtest(write_filing(tmp_path, paid, reported, premium), ["chain_ladder"], holdout=1)
    reserve = chain_ladder(known(paid[:9, :9]), tail=paid[0, 9] / paid[0, 8]).reserve.sum()
    assert figures(results)["chain_ladder.reserve"] == pytest.approx(reserve)


def test_macks_error_of_some_payments():
    paid = known(invented()[0])
    fit, (origin, age) = mack(paid), np.indices(paid.shape)
    assert payments_error(fit, np.isnan(paid)) == pytest.approx(fit.total_std_error)
    latest = paid[origin + age == 9][:0:-1]
    next_year = (fit.sigma[:-1] ** 2 * latest + (fit.factor_error[:-1] * latest) ** 2).sum()
    assert payments_error(fit, origin + age == 10) == pytest.approx(np.sqrt(next_year))


def test_the_motor_sample(tmp_path):
    printed = riserva("backtest", SAMPLES / "motor-2004", "--holdout", 1, "--out", tmp_path)
    assert printed.exit_code == 0 and "Fisher-Lange" in printed.stdout
    # The latest diagonal without its first and last cells, which the earlier triangle does not reach.
    assert f"{155_574 - 60_361 - 727:,}" in printed.stdout
    assert {path.name for path in tmp_path.iterdir()} == {"backtest.json", "backtest.pdf"}


def test_a_line_that_is_too_short_is_said_so(tmp_path):
    results = validator.backtest(write_filing(tmp_path, *invented()), holdout=8)
    assert rule_ids(results.findings) == ["backtest.line-not-tested", "backtest.nothing-to-test"]
    assert riserva("backtest", tmp_path, "--size", 7).exit_code == 2


def test_errors_in_the_filing_fail_the_back_test(tmp_path):
    edit(write_filing(tmp_path, *invented()) / "origins.csv", "1500", "unknown")
    found = riserva_json("backtest", tmp_path, "--method", "mack")
    assert not found["passed"] and found["findings"][0]["file"] == "origins.csv"
