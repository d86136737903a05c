import csv
import shutil
from datetime import date

import numpy as np
import pytest
from pytest import approx

from rules.solvency2.extrapolation import constant_forward_zeros, smallest_alpha, smith_wilson
from schemas.bundle import open_bundle
from schemas.curves import Curves, load_curves
from schemas.reading import Reading
from schemas.spec.solvency2 import Solvency2Spec
from tests.solvency.filings import compute, curve, flat, insurer, line, said
from tests.support import public_data, rule_ids

WORKBOOK = "EIOPA_RFR_20251231_Term_Structures.xlsx"
SWAPS = {
    1: 0.02176, 2: 0.022621, 3: 0.023795, 4: 0.0248, 5: 0.02569, 6: 0.02651, 7: 0.02732, 8: 0.028, 9: 0.028631,
    10: 0.02927, 11: 0.02979, 12: 0.03027, 13: 0.030779, 15: 0.03143, 20: 0.03233, 25: 0.0325, 30: 0.032431,
    40: 0.03206, 50: 0.03131,
}  # fmt: skip


def published(day, column):
    with public_data(f"curves/eur-{day}.csv").open() as file:
        return np.array([float(row[column]) for row in csv.DictReader(file)])


def built(rates, edition=None, **extrapolation):
    data = insurer(extrapolation={"ufr": 0.033, "last_liquid_point": 20} | extrapolation)
    return compute(data, edition, Curves("curve.csv", curve(list(rates.values()), list(rates))))


def load(folder, text=None, day=date(2025, 12, 31), currency="EUR", **spec):
    (folder / "filing.toml").write_text("")
    if text is not None:
        (folder / "curve.csv").write_text(text, encoding="utf-8")
    reading = Reading(open_bundle(folder), day, currency=currency)
    return load_curves(reading, Solvency2Spec.model_validate({"curve": "curve.csv"} | spec)), reading.findings


@pytest.mark.parametrize(
    ("day", "column", "alpha"),
    [
        ("2024-12-31", "spot_no_va", 0.115684),
        ("2024-12-31", "spot_with_va", 0.110699),
        ("2025-12-31", "spot_no_va", 0.073632),
        ("2025-12-31", "spot_with_va", 0.0873),
    ],
)
def test_smith_wilson_is_within_three_tenths_of_a_basis_point_of_eiopa(day, column, alpha):
    rates, liquid = published(day, column), np.arange(1, 21)
    assert np.abs(smith_wilson(liquid, rates[:20], 0.033, alpha) - rates).max() < 0.3e-4
    found = smallest_alpha(liquid, rates[:20], 0.033, point=60, tolerance=1e-4, least=0.05)
    assert found == approx(alpha, abs=0.0012)


def test_smith_wilson_matches_the_solvency2_data_package():
    ledger = built({1: 0.02, 2: 0.022, 3: 0.023, 5: 0.025, 10: 0.028, 20: 0.03})
    rates = ledger.series["curve"].columns["rate"]
    assert ledger["curve.alpha"].value == 0.050632
    assert [rates[year - 1] for year in (4, 15, 30, 60)] == approx(
        [0.0240195, 0.0292990, 0.0307926, 0.0317741], abs=1e-7
    )


def test_the_2027_method_matches_eiopas_demonstration():
    weights = {"20": 0.33, "25": 0.12, "30": 0.48, "40": 0.04, "50": 0.03}
    ledger = built(SWAPS, "2027", instruments="swaps", credit_risk_adjustment=0.001, weights=weights)
    rates = ledger.series["curve"].columns["rate"]
    assert ledger["curve.last_liquid_forward"].value == approx(0.0322488712783, abs=1e-11)
    assert [rates[year - 1] for year in (20, 50, 60, 150)] == approx([0.03209, 0.03260, 0.03266, 0.03287], abs=5e-6)


@pytest.mark.parametrize("edition", ["2019", "2027"])
def test_either_method_prices_its_swaps_at_par(edition):
    spot = np.array(built(SWAPS, edition, instruments="swaps").series["curve"].columns["rate"])
    prices = (1 + spot) ** -np.arange(1, 151)
    assert [SWAPS[year] * prices[:year].sum() + prices[year - 1] for year in (1, 13, 15, 20)] == approx([1] * 4)


def test_gaps_in_zero_rates_are_filled_with_a_flat_forward():
    zeros = constant_forward_zeros(np.array([1, 3]), np.array([0.01, 0.03]))
    assert np.exp(zeros * [1, 2, 3]) == approx([1.01, (1.01 * 1.03**3) ** 0.5, 1.03**3])


def test_a_last_liquid_point_that_the_curve_lacks_gives_no_provisions():
    ledger = built({1: 0.02, 10: 0.03})
    assert "year 20" in said(ledger, "curve.extrapolation")
    assert "best_estimate.gross" not in ledger


def test_a_short_curve_is_an_error_until_it_is_extrapolated():
    lines = {"motor": line(4, provisions={"payments": [5, 4, 3, 2, 0]})}
    ledger = compute(insurer(lines), curves=flat(0.02, 3))
    assert rule_ids(ledger.findings).count("curve.too-short") == 1
    assert "at least 4 years" in said(ledger, "curve.too-short")
    assert not {"best_estimate.gross", "scr.total"} & ledger.figures.keys()
    extended = compute(insurer(lines, extrapolation={"ufr": 0.02, "last_liquid_point": 3}), curves=flat(0.02, 3))
    assert extended["best_estimate.gross"].value == approx(
        compute(insurer(lines), curves=flat(0.02, 4))["best_estimate.gross"].value
    )


def test_no_curve_is_said():
    assert 'curve = "FILE"' in said(compute(insurer(curve=None)), "curve.missing")


@pytest.mark.parametrize(
    ("text", "spec"),
    [
        ("maturity,rate\n2,0.021\n1,0.0225\n", {}),
        ("scadenza;tasso\n1;2,25%\n2;2,1%\n", {}),
        ("maturity,spot_no_va,spot_with_va\n1,0.0225,0.03\n2,0.021,0.03\n", {}),
        ("maturity,rate\n1,2.25\n2,2.1\n", {"curve": {"file": "curve.csv", "percent": True}}),
    ],
)
def test_ordinary_tables_give_the_same_curve(tmp_path, text, spec):
    curves, _ = load(tmp_path, text, **spec)
    assert curves.basic.rates == approx([0.0225, 0.021])
    assert curves.adjusted is None


@pytest.mark.parametrize(
    ("rates", "rule", "row", "remedy"),
    [
        ("1,2.236\n2,2.1", "curve.percent", 2, "percent = true"),
        ("1,0.02\n2,2.1", "curve.percent", 3, "Write 0.021"),
        ("1,-0.585\n2,-0.395", "curve.percent", 2, "percent = true"),
        ("1,-0.157\n2,-0.129\n3,-0.038", "curve.percent", 2, "percent = true"),
        ("1,0.02\n3,0.02", "curve.layout", 3, "no rate for year 2"),
    ],
)
def test_a_faulty_curve_is_refused_at_its_row(tmp_path, rates, rule, row, remedy):
    curves, [finding] = load(tmp_path, f"maturity,rate\n{rates}\n")
    assert curves is None
    assert (finding.rule, finding.severity, finding.at.row) == (rule, "error", row)
    assert remedy in finding.message


def test_the_volatility_adjustment_needs_the_basic_curve_too(tmp_path):
    curves, [finding] = load(tmp_path, "maturity,rate\n1,0.02\n", volatility_adjustment=True)
    assert curves is None
    assert "rate_with_va" in finding.message


def test_eiopas_workbook_is_read_as_it_is_downloaded(tmp_path):
    shutil.copy(public_data(f"curves/{WORKBOOK}"), tmp_path)
    curves, findings = load(tmp_path, curve=WORKBOOK, volatility_adjustment=True)
    assert findings == []
    assert curves.basic.rates == approx(published("2025-12-31", "spot_no_va"))
    assert curves.adjusted.rates == approx(published("2025-12-31", "spot_with_va"))


@pytest.fixture
def workbook(tmp_path):
    """EIOPA's layout, with two curves of two years."""
    import openpyxl

    book = openpyxl.Workbook()
    book.active.title = "RFR_spot_no_VA"
    ids = ["EUR_31_12_2025_SWP", "CZ_31_12_2025_SWP"]
    for row in [
        [],
        [None, None, "Euro", "Czechia"],
        [None, None, *ids],
        *[[]] * 7,
        [None, 1, 0.02, 0.04],
        [None, 2, 0.02, 0.04],
    ]:
        book.active.append(row)
    book.save(tmp_path / "rates.xlsx")
    return tmp_path


def test_the_workbooks_curve_is_found_by_currency_or_by_name(workbook):
    assert load(workbook, curve="rates.xlsx", currency="CZK")[0].basic.rates[0] == 0.04
    assert load(workbook, curve={"file": "rates.xlsx", "name": "czechia"})[0].basic.rates[0] == 0.04
    curves, [finding] = load(workbook, curve="rates.xlsx", currency="BRL")
    assert curves is None
    assert "Euro, Czechia" in finding.message


def test_another_months_workbook_is_flagged(workbook):
    assert rule_ids(load(workbook, curve="rates.xlsx", day=date(2024, 12, 31))[1]) == ["curve.date"]
