"""The calibrated and changing-settlement figures of a filing."""

import numpy as np
import pytest

import validator
from reporting.sections.backtest import evidence_label, track_record
from rules.calibration.evidence import evidence, sizes_that_hold
from tests.backtest.squares import invented, write_filing
from tests.support import rule_ids

METHODS = ("changing_settlement", "calibrated")


def figures(results, method="calibrated"):
    return {id: figure.value for id, figure in results.ledger.under(f"lines.motor.{method}").items()}


def messages(results, rule):
    return " ".join(str(finding.message) for finding in results.findings if finding.rule == rule)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return write_filing(tmp_path_factory.mktemp("plain"), *invented())


@pytest.fixture(scope="module")
def plain(folder):
    return validator.run(folder)


@pytest.mark.parametrize("method", METHODS)
def test_it_has_macks_quantities_and_agrees_with_him_on_a_regular_triangle(plain, method):
    found, mack = figures(plain, method), figures(plain, "mack")
    assert found["reserve"] == pytest.approx(mack["reserve"], abs=2 * found["std_error"])
    quantiles = [found[id] for id in ("p0_5", "p5", "p25", "p50", "p75", "p90", "p95", "p99", "p99_5")]
    assert quantiles == sorted(quantiles)
    assert found["booked_percentile"] == pytest.approx(
        np.interp(15_000, quantiles, [0.5, 5, 25, 50, 75, 90, 95, 99, 99.5]), abs=5
    )
    assert found["delta"] == pytest.approx(15_000 - found["reserve"])
    assert found["ultimate"] - found["reserve"] == pytest.approx(plain.ledger["lines.motor.paid"].value)
    curve = plain.ledger.series[f"lines.motor.{method}.distribution"].columns
    assert np.trapezoid(curve["density"], curve["amount"]) == pytest.approx(0.99, abs=0.01)
    assert str(evidence_label(plain, "motor", method).words) == "back-tested"
    assert "calibration.untested" not in rule_ids(plain.findings)


def test_it_is_traced_to_the_three_tables(plain):
    tables = {f"input.lines.motor.{name}" for name in ("paid", "case_reserves", "origins")}
    assert tables <= set(plain.ledger.ancestors("lines.motor.calibrated.p75"))


def test_another_seed_stays_within_the_stated_errors_and_threads_change_nothing(folder, plain):
    assert figures(validator.run(folder, threads=1)) == figures(plain)
    other = validator.run(folder, seed=2)
    for method in METHODS:
        for figure in plain.ledger.under(f"lines.motor.{method}").values():
            gap = abs(other.ledger[figure.id].value - figure.value)
            assert gap <= 4 * (figure.simulation_error or 0), figure.id
    reserve = plain.ledger["lines.motor.calibrated.reserve"]
    assert other.ledger[reserve.id].value != reserve.value
    assert reserve.simulation_error < 0.01 * reserve.value


@pytest.mark.parametrize("scale", [1000, 0.001])
def test_the_unit_changes_nothing(plain, tmp_path, scale):
    cells = (scale * amounts for amounts in invented())
    scaled = validator.run(write_filing(tmp_path, *cells, booked=np.full(10, 1500 * scale)))
    for method in METHODS:
        for id in ("reserve", "std_error", "p99_5"):
            assert figures(scaled, method)[id] == pytest.approx(scale * figures(plain, method)[id], rel=1e-6)


def test_it_covers_the_tail_and_the_pooled_row_and_is_then_untested(plain, tmp_path):
    results = validator.run(write_filing(tmp_path, *invented(), reserving="tail = 1.02", pooled=300))
    paid = plain.ledger["lines.motor.paid"].value
    for method in METHODS:
        before, after = figures(plain, method), figures(results, method)
        assert after["p50"] == pytest.approx(1.02 * (before["p50"] + paid) - paid + 300, rel=0.005)
        assert after["std_error"] > 1.02 * before["std_error"]
        assert str(evidence_label(results, "motor", method).words) == "untested here"
    assert messages(results, "calibration.untested").count("which has a tail") == 1


def test_a_given_tail_sigma_has_the_same_scale_under_both_plain_means(tmp_path):
    errors = []
    for average in ("simple", "calendar"):
        reserving = f'average = "{average}", tail = 1.02, tail_sigma = 0.05'
        results = validator.run(write_filing(tmp_path, *invented(0, 7, 7), reserving=reserving))
        errors.append(figures(results)["std_error"])
    assert errors[0] == errors[1] > 0.05 * 9000 * 7**0.5


@pytest.mark.parametrize(
    ("origins", "ages", "words"), [(12, 12, "12 origins and 12 ages"), (9, 7, "9 origins and 7"), (5, 5, "failed")]
)
def test_other_shapes_are_untested(tmp_path, origins, ages, words):
    results = validator.run(write_filing(tmp_path, *invented(0, origins, ages)))
    assert figures(results)["reserve"] == pytest.approx(figures(results, "mack")["reserve"], rel=0.15)
    assert results.ledger.facts["lines.motor.calibrated.evidence"] == "untested"
    assert words in messages(results, "calibration.untested")


def test_changing_settlement_is_withheld_where_its_priors_rule(tmp_path):
    results = validator.run(write_filing(tmp_path, *invented(0, 7, 7)))
    assert not figures(results, "changing_settlement")
    assert "priors outweigh" in messages(results, "reserving.unfit")
    assert results.ledger.facts["lines.motor.calibrated.evidence"] == "tested"


def test_a_zero_cell_is_untested(tmp_path):
    paid, reported, premium = invented()
    paid[3, 0] = 0
    results = validator.run(write_filing(tmp_path, paid, reported, premium))
    assert "zero or negative cells" in messages(results, "calibration.untested")
    assert figures(results)["reserve"] == pytest.approx(figures(results, "mack")["reserve"], rel=0.25)


@pytest.mark.parametrize(
    ("table", "cell", "value", "words"),
    [
        (0, (2, 3), np.nan, "origin 2017 lacks age 3"),
        (0, (8, slice(None)), 0, "paid to date must be positive, and is not for 2023"),
        (2, 4, 0, "premium must be positive, and is not for 2019"),
    ],
)
def test_it_is_absent_with_its_reason(tmp_path, table, cell, value, words):
    tables = invented()
    tables[table][cell] = value
    results = validator.run(write_filing(tmp_path, *tables))
    assert not figures(results) and not figures(results, "changing_settlement")
    assert words in messages(results, "reserving.unfit")


def test_without_case_reserves_only_changing_settlement_stands(plain, tmp_path):
    paid, _, premium = invented()
    results = validator.run(write_filing(tmp_path, paid, None, premium))
    assert figures(results, "changing_settlement") == figures(plain, "changing_settlement")
    assert not figures(results) and "Calibrated" in messages(results, "reserving.skipped")
    assert len(track_record(results, "motor")[0].items) == 3
    assert rule_ids(results.findings).count("reserving.skipped") == 1


def test_a_likely_deficiency_is_qualified(plain, tmp_path):
    results = validator.run(write_filing(tmp_path, *invented(), booked=np.full(10, 1000)))
    assert "overstated" in messages(results, "calibration.overstated")
    assert "calibration.overstated" not in rule_ids(plain.findings)
    [far] = [str(finding.message) for finding in results.findings if finding.rule == "reserving.far-from-booked"]
    assert "Paid chain ladder" in far and "Calibrated" in far and "Mack" not in far


def test_the_sentences_say_what_the_evidence_says(plain):
    records = evidence().by_size[10]
    mack, bootstrap, settlement, calibrated = track_record(plain, "motor")[0].items
    for sentence, method in ((mack, "mack_reserve"), (bootstrap, "bootstrap")):
        assert "too narrow" in sentence and not records[method].passed and records[method].inside_90 < 0.8
    for sentence, method in ((settlement, "changing_settlement"), (calibrated, "calibrated")):
        assert "passed" in sentence and f"held {records[method].inside_90:.0%}" in sentence
        sizes = sorted(sizes_that_hold(method))
        assert sizes == list(range(sizes[0], 11))
