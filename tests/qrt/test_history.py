"""S.19.01 as the source of a filing."""

from itertools import accumulate

import pytest

from rules.qrt.checks import check_templates
from rules.qrt.history import read_history
from schemas.findings import Refusal, WrongCall
from tests.qrt.support import SAMPLE, YEAR_END, cells_of, law, templates_of, write_long
from tests.support import riserva, riserva_json, rule_ids
from validator.usecases.from_qrt import filing_from_qrt

CELLS = {name: value for name, value in cells_of().items() if name.startswith("S.19.01")}
FLAGS = ("--valuation-date", "2024-12-31", "--currency", "EUR", "--unit", 1000)


def at(row, column):
    return f"S.19.01:R{row:04}:C{column:04}"


def paid(origin, age):
    return at(160 + 10 * origin, 10 + 10 * age)


def provision(origin, age):
    return at(160 + 10 * origin, 200 + 10 * age)


def without(names, *, from_totals=False):
    cells = CELLS | dict.fromkeys(names)
    for name in names if from_totals else ():
        cells[f"{name[:13]}:C0180"] -= CELLS[name]
    return cells


def history(cells):
    return read_history(templates_of(cells))


PAID = [[CELLS[paid(origin, age)] for age in range(10 - origin)] for origin in range(10)]
EARLY = [paid(origin, age) for origin in range(3) for age in range(3 - origin)]
CUMULATIVE = {paid(origin, age): total for origin in range(10) for age, total in enumerate(accumulate(PAID[origin]))}


def test_the_filing_gives_the_chain_ladder_against_the_undiscounted_provision(tmp_path):
    assert riserva("init", tmp_path / "new", "--from-qrt", SAMPLE, *FLAGS, "--name", "Esempio").exit_code == 0
    figures = riserva_json("run", tmp_path / "new", "--simulations", 100)["figures"]
    totals = [list(accumulate(row)) for row in PAID]
    factors = [
        sum(row[age + 1] for row in totals[: 9 - age]) / sum(row[age] for row in totals[: 9 - age]) for age in range(9)
    ]
    to_ultimate = 1 + CELLS[provision(0, 9)] / totals[0][-1]
    reserve = 0
    for origin, row in enumerate(totals):
        to_ultimate *= factors[9 - origin] if origin else 1
        reserve += row[-1] * (to_ultimate - 1)
    booked, prior = sum(CELLS[provision(origin, 9 - origin)] for origin in range(10)), CELLS[at(100, 300)]
    assert figures["lines.all.booked"]["value"] == booked + prior
    assert figures["lines.all.chain_ladder.reserve"]["value"] == pytest.approx(reserve + prior)
    assert figures["lines.all.chain_ladder.delta"]["value"] == pytest.approx(booked - reserve)
    assert "not by the insurer" in (tmp_path / "new" / "filing.toml").read_text()


def test_the_templates_errors_carry_into_the_filing(tmp_path):
    riserva("init", tmp_path / "new", "--from-qrt", SAMPLE.with_name("misprinted.csv"), *FLAGS)
    assert riserva("validate", tmp_path / "new").exit_code == 1
    assert "qrt.MCR01" in [finding["rule"] for finding in riserva_json("validate", tmp_path / "new")["findings"]]


def test_a_year_that_ends_in_june_is_declared_as_such(tmp_path):
    riserva("init", tmp_path / "new", "--from-qrt", SAMPLE, "--valuation-date", "2024-06-30", *FLAGS[2:])
    findings = riserva_json("validate", tmp_path / "new")["findings"]
    assert [finding["rule"] for finding in findings] == ["triangle.missing"]


def test_a_blank_is_a_zero_where_the_rows_total_proves_it():
    read = history(without([paid(1, 3)], from_totals=True))
    assert (read.paid[1][3], read.blanks_as_zero) == (0, 1)


def test_zeros_before_an_origins_first_provision_are_not_balances():
    read = history(CELLS | {provision(0, 0): 0, provision(0, 1): 0, provision(0, 7): 0})
    assert read.provisions[0][:3] == [None, None, CELLS[provision(0, 2)]]
    assert read.provisions[0][7] == 0


def test_a_young_insurer_starts_at_its_first_year():
    read = history({name: value for name, value in CELLS.items() if name[8:13] >= "R0200"})
    assert (read.paid, read.prior_provision) == (PAID[4:], None)


def test_a_prior_row_that_is_spread_over_the_ages_gives_its_discounted_provision():
    read = history(CELLS | {at(100, 290): 500, at(100, 300): 120})
    assert (read.prior_provision, read.prior_is_discounted) == (CELLS[at(100, 360)], True)


def test_the_supervisory_layout_has_fifteen_years():
    cells = {}
    for origin in range(15):
        row, ages = 110 + 10 * origin, 15 - origin
        cells |= {at(row, 10 + 10 * age): 100 for age in range(ages)}
        cells |= {at(row, 170): 100, at(row, 180): 100 * ages, at(row, 190 + 10 * ages): 50, at(row, 360): 48}
    templates = templates_of(cells | {at(260, 170): 1500, at(260, 180): 12_000, at(260, 360): 720}, **{"S.19.01": "01"})
    assert check_templates(templates, law()) == []
    assert [len(row) for row in read_history(templates).paid] == list(range(15, 0, -1))


@pytest.mark.parametrize(
    ("cells", "reason"),
    [
        ({"S.02.01:R0500:C0010": 1}, "There is no S.19.01"),
        ({at(100, 180): 873}, "no undiscounted claims provision"),
        (without(EARLY), "its blanks are not zeros"),
        (without(EARLY, from_totals=True), "nothing for its first calendar years (3)"),
        (without(EARLY, from_totals=True) | dict.fromkeys(EARLY, 0), "nothing for its first calendar years (3)"),
        (without([paid(2, 2), *(name for name in CELLS if "C0180" in name)]), "no total in C0180"),
        (CELLS | CUMULATIVE, "It may be cumulative"),
        (CELLS | {paid(9, 1): 400}, "lies after the reporting year"),
        (without([provision(4, 5)]), f"{provision(4, 5)}, an origin's undiscounted provision"),
        (CELLS | {provision(4, 5): 0}, f"{provision(4, 5)}, an origin's undiscounted provision"),
        (without([name for name in CELLS if "C0200" <= name[-5:] <= "C0300"]), "no undiscounted claims provision"),
        (CELLS | {name: value / 1000 for name, value in CELLS.items() if "C0360" in name}, "in another unit"),
        (CELLS | {provision(7, 2): CELLS[provision(7, 2)] / 1000}, "one of the two is misprinted"),
        ({name: value for name, value in CELLS.items() if name[8:13] >= "R0240"}, "Fewer than 3 origin years"),
        (CELLS | {paid(0, 9): -sum(PAID[0][:9]), at(160, 180): 0}, "The oldest origin year has paid nothing"),
        (CELLS | {paid(3, 2): "n.a."}, f"{paid(3, 2)} cannot be read"),
    ],
)
def test_an_unusable_triangle_is_refused_with_the_reason(cells, reason, tmp_path):
    path = write_long(tmp_path / "qrt.csv", cells)
    with pytest.raises(Refusal) as refusal:
        filing_from_qrt(path, name=None, valuation_date=YEAR_END, currency="EUR", unit=1000)
    assert rule_ids(refusal.value.findings)[-1] == "qrt.unusable-triangle"
    assert reason in refusal.value.findings[-1].message


@pytest.mark.parametrize(("currency", "unit", "words"), [("EUR", None, "--unit"), ("euro", 1, "three-letter")])
def test_the_unit_and_the_currency_are_never_guessed(currency, unit, words):
    with pytest.raises(WrongCall) as wrong:
        filing_from_qrt(SAMPLE, name=None, valuation_date=YEAR_END, currency=currency, unit=unit)
    assert words in wrong.value.message
