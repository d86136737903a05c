"""The samples' figures, as an independent implementation computed them."""

import numpy as np
import pytest

from rules.reserving.portfolio import reserve_lines
from schemas.bundle import open_bundle
from schemas.ledger import Ledger
from schemas.results import Settings
from tests.reserving.books import Reserved, motor, wide_csv
from tests.support import DATA, SAMPLES, expected_figures, public_data
from validator.submission import read_submission

TAIL = {"tail": "case_reserve"}


def printed(text):
    """Equal to the last digit shown."""
    return pytest.approx(float(text), abs=0.51 * 10.0 ** -len(text.partition(".")[2]))


def reserve_filing(folder):
    ledger = Ledger()
    reserves = reserve_lines(read_submission(open_bundle(folder)).filing, Settings(seed=1, simulations=200), ledger)
    return ledger, reserves


def assert_matches(ledger, path):
    expected = {id: value for id, value in expected_figures(path).items() if id.startswith("lines.")}
    expected = {id: value for id, value in expected.items() if "best_estimate" not in id}
    assert len(expected) >= 4
    assert {id: ledger[id].value for id in expected} == expected


@pytest.fixture(scope="module")
def with_tail():
    return Reserved(TAIL, simulations=10_000, **motor())


@pytest.fixture(scope="module")
def without_tail():
    return Reserved(simulations=50_000, **motor())


def test_motor_filing():
    ledger, _ = reserve_filing(SAMPLES / "motor-2004")
    assert_matches(ledger, DATA / "expected" / "motor-2004.csv")
    assert ledger.verdicts == {"lines.motor": "watch"}
    assert [finding.rule for finding in ledger.findings] == ["reserving.correlated-factors", "reserving.skipped"]


def test_four_line_filing():
    ledger, reserves = reserve_filing(SAMPLES / "esempio-2024")
    assert_matches(ledger, DATA / "expected" / "esempio-2024.csv")
    assert ledger.verdicts == {"lines.motor": "adequate", "lines.fire": "deficient", "lines.liability": "watch"}
    assert "accident" not in reserves
    assert not [finding for finding in ledger.findings if finding.line == "accident"]
    for line in reserves.values():
        assert line.payments.sum() == pytest.approx(line.reserve.value)
        assert line.pattern.sum() == pytest.approx(1)
        assert np.sum(list(line.payments_by_origin.values()), axis=0) == pytest.approx(line.payments)
    known = ledger.figures.keys() | ledger.tables.keys()
    assert all(set(figure.inputs) <= known for figure in ledger.figures.values())


def test_a_real_insurer_with_a_blank_cell():
    folder = public_data("qrt/vittoria-2024")
    ledger, _ = reserve_filing(folder)
    assert_matches(ledger, folder / "expected.csv")
    assert "lines.all.munich.reserve" in ledger


@pytest.mark.parametrize(
    ("id", "value"),
    [
        ("tail", "1.012451"),
        ("inflation_adjusted.reserve", "263490.2"),
        ("sensitivity.last_4_simple.reserve", "249117.9"),
        ("sensitivity.last_4_volume.reserve", "248658.0"),
        ("sensitivity.min.reserve", "201396.4"),
        ("sensitivity.max.reserve", "302786.9"),
        ("sensitivity.no_tail.reserve", "226867.6"),
        ("incurred_chain_ladder.delta", "-15384.9"),
        ("incurred_chain_ladder.delta_percent", "-6.45"),
        ("separation.delta", "-12253.9"),
        ("separation.delta_percent", "-5.14"),
    ],
)
def test_motor_with_its_tail(with_tail, id, value):
    assert with_tail[id] == printed(value)


@pytest.mark.parametrize(
    ("id", "value"),
    [
        ("chain_ladder.reserve", "226867.6"),
        ("inflation_adjusted.reserve", "241491.0"),
        ("mack.std_error", "8193.70"),
        ("mack.std_error.2004", "5912.26"),
        ("mack.std_error.1994", "46.75"),
        ("mack.correlation_test.statistic", "0.37156"),
        ("mack.correlation_test.variance", "0.02222"),
        ("mack.calendar_test.statistic", "20"),
        ("mack.calendar_test.mean", "20.5195"),
        ("mack.calendar_test.variance", "5.568"),
        ("merz_wuthrich.std_error", "6452.06"),
        ("odp.scale", "111.939"),
        ("odp.std_error", "10202.9"),
        ("munich.lambda_paid", "0.51974"),
        ("munich.lambda_incurred", "0.45176"),
        ("munich.reserve", "250030.1"),
        ("munich.paid_reserve", "233022.5"),
    ],
)
def test_motor_without_a_tail(without_tail, id, value):
    assert without_tail[id] == printed(value)


@pytest.mark.parametrize(
    ("choices", "id", "value"),
    [
        (TAIL | {"average": "simple"}, "chain_ladder.reserve", "247816.4"),
        (TAIL | {"average": "calendar"}, "chain_ladder.reserve", "245531.2"),
        (TAIL | {"average": "calendar"}, "average_cost.reserve", "245531.2"),
        (TAIL | {"fisher_lange": {"rate": "payment_age"}}, "fisher_lange.reserve", "259667.3"),
        (TAIL | {"separation": {"future": "mean_ratio"}}, "separation.reserve", "247440.5"),
        ({"sigma": "log-linear"}, "mack.std_error", "8252.72"),
    ],
)
def test_motor_under_other_choices(choices, id, value):
    assert Reserved(choices, **motor())[id] == printed(value)


def test_motor_bootstrap(without_tail):
    assert without_tail["bootstrap.std_error"] == pytest.approx(10_200, rel=0.015)
    assert without_tail["bootstrap.p75"] == pytest.approx(233_850, rel=0.001)
    assert without_tail["bootstrap.p99_5"] == pytest.approx(253_800, rel=0.003)


def test_the_tail_moves_the_percentile_of_booked(with_tail, without_tail):
    assert without_tail["mack.booked_percentile"] == pytest.approx(92, abs=1)
    assert with_tail["mack.booked_percentile"] == pytest.approx(17, abs=1)
    assert with_tail["bootstrap.std_error"] == pytest.approx(with_tail["odp.std_error"], rel=0.02)


def test_young_origins_hide_the_old_ones_shortfall(with_tail):
    assert all(with_tail[f"selected.delta.{year}"] > 0 for year in (2000, 2001, 2002))
    assert with_tail["selected.delta"] < 0


def test_inflation_sensitivities_move_only_future_rates(with_tail):
    tables = motor()
    tables["inflation"].rates.update({y: r + 0.01 for y, r in tables["inflation"].rates.items() if y > 2004})
    shifted = Reserved(TAIL, **tables)["inflation_adjusted.reserve"]
    assert with_tail["sensitivity.inflation_up.reserve"] == pytest.approx(shifted)
    assert with_tail["sensitivity.inflation_down.change"] < 0


def test_liability():
    paid = wide_csv(SAMPLES / "esempio-2024" / "liability-paid.csv", "incremental")
    line = Reserved(simulations=20_000, paid=paid)
    expected = {
        "mack.reserve": "45394482",
        "mack.std_error": "5946442",
        "mack.std_error.2024": "3312469",
        "mack.p75": "49149302",
        "mack.p99_5": "62983301",
        "mack.correlation_test.statistic": "-0.16361",
        "mack.calendar_test.variance": "3.3457",
        "merz_wuthrich.std_error": "4322893",
        "odp.scale": "127821.4",
        "odp.std_error": "7157922",
    }
    assert {id: line[id] for id in expected} == {id: printed(value) for id, value in expected.items()}
    assert line["bootstrap.std_error"] == pytest.approx(7_300_000, rel=0.025)
    assert Reserved({"sigma": "log-linear"}, paid=paid)["mack.std_error"] == printed("5932518")
