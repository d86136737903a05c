"""The whole back-test on the CAS squares of 1988-1997."""

import csv

import numpy as np
import pytest

from rules.calibration.evidence import evidence
from tests.support import public_data, riserva_json


def test_the_scores_and_the_published_percentiles(monkeypatch):
    """One test, so that the squares are run once however the tests are spread over processes."""
    monkeypatch.setattr("rules.backtest.cases.BOOTSTRAP_SIMULATIONS", 500)  # enough for scores over 337 squares
    found = riserva_json("backtest", public_data("cas/cas-1988-1997.csv"), "--workers", 1)

    def figure(id):
        return found["figures"][f"backtest.{id}"]["value"]

    assert [figure(f"{method}.cases") for method in ("mack", "bootstrap", "calibrated")] == [337] * 3
    assert (figure("mack.ks"), figure("mack_reserve.ks")) == pytest.approx((19.1, 20.7), abs=0.05)
    assert (figure("mack.inside_90"), figure("mack.crps")) == pytest.approx((0.715, 3.05), abs=0.005)
    assert (figure("mack.cases_above_99_5"), figure("mack.cases_below_0_5")) == (11, 36)
    assert figure("bootstrap.ks") == pytest.approx(20.6, abs=1)
    assert found["verdicts"]["backtest.changing_settlement"] == found["verdicts"]["backtest.calibrated"] == "passed"
    assert 0.86 <= figure("calibrated.inside_90") <= 0.94
    assert figure("calibrated.crps") <= 0.75 * figure("mack.crps")

    # What reports quote is what the code gives, but for another NumPy's random numbers.
    for method, record in evidence().by_size[10].items():
        assert figure(f"{method}.inside_90") == pytest.approx(record.inside_90, abs=0.02)
        assert figure(f"{method}.crps") == pytest.approx(record.crps, rel=0.03)

    assert np.median(gaps_from_meyers(found, "mack", "mack_paid")) < 0.05
    assert np.median(gaps_from_meyers(found, "changing_settlement", "csr_paid")) < 1.5


def gaps_from_meyers(found, method, model):
    ours = {(case["line"], case["company"]): case["percentile"] for case in found["cases"] if case["method"] == method}
    with public_data("cas/meyers-published.csv").open(encoding="utf-8") as file:
        his = {
            (row["line"], row["company"]): row["percentile"] for row in csv.DictReader(file) if row["model"] == model
        }
    gaps = [abs(ours[case] - float(his[case])) for case in ours.keys() & his.keys()]
    assert len(gaps) == 196
    return gaps
