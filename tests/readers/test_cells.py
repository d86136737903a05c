from datetime import date

import pytest
from hypothesis import given
from hypothesis import strategies as st

from schemas.periods import is_pooled, origin_labels, parse_period, pooled_through
from schemas.tables.cells import Ambiguous
from schemas.tables.dates import decide_date_order, parse_date
from schemas.tables.numbers import decide_decimal, is_blank, parse_number, parse_rate


@pytest.mark.parametrize(
    ("text", "decimal", "number"),
    [
        ("1.234,56", ",", 1234.56),
        ("1,234.56", ".", 1234.56),
        ("1 234", ".", 1234),
        ("1\u202f234,5", ",", 1234.5),
        ("1'234.5", ".", 1234.5),
        ("(123)", ".", -123),
        ("(€ 1.234)", ",", -1234),
        ("€ -12,5", ",", -12.5),
        ("12 EUR", ".", 12),
        ("123-", ".", -123),
        ("−7", ".", -7),
        ("１２", ".", 12),
        ("2,8446E+04", ".", 28446),
        ("28.446e0", ",", 28.446),
    ],
)
def test_numbers_as_people_write_them(text, decimal, number):
    assert parse_number(text, decimal) == number


@pytest.mark.parametrize(
    "text", ["1,23", "12 34", "1.2.3", "1_000", "nan", "inf", "1e999", "12%", "12²", "(-5)", "--5", "12k", "0,123,456"]
)
def test_what_is_not_a_number(text):
    assert parse_number(text, ".") is None


@given(st.lists(st.integers(-(10**13), 10**13), min_size=1), st.sampled_from([",.", ".,", " ,", "'."]))
def test_any_column_of_cents_is_read_back_under_the_mark_decided(cents, marks):
    cells = [f"{cent / 100:,.2f}".translate(str.maketrans(",.", marks)) for cent in cents]
    assert decide_decimal(cells) == marks[1]
    assert [parse_number(cell, marks[1]) for cell in cells] == [cent / 100 for cent in cents]


def test_the_decimal_mark_is_decided_by_any_cell_that_can_be_read_one_way_only():
    assert decide_decimal(["28.446", "941"]) == Ambiguous("28.446")
    assert decide_decimal(["28.446", "1.028.446"]) == ","
    assert decide_decimal(["28.446", "0.941"]) == "."
    assert decide_decimal(["28446", 28.446]) is None
    assert decide_decimal(["28.446"], whole=["34.433"]) == ","
    assert decide_decimal([], whole=["34.433"]) == Ambiguous("34.433")
    assert decide_decimal(["28.446", "29.251", "12.464", "5.144", "2.727", "2.35"]) == Ambiguous("28.446")
    assert decide_decimal(["28.446", "29.251", "12.464", "5.144", "2.727", "2,35"]) == ","
    assert decide_decimal([], whole=["34.000"]) == Ambiguous("34.000")


def test_dashes_are_blank_and_zero_is_not():
    assert all(map(is_blank, [None, "-", "–", "--", "€ -", "-   €"]))
    assert not any(map(is_blank, ["0", 0.0, "-0", "n/a"]))


def test_rates_take_either_mark_and_a_percent_sign():
    assert [parse_rate(cell) for cell in ("1.053", "0,025", "2,5%", "-0.7 %", 0.03)] == [
        1.053,
        0.025,
        0.025,
        -0.007,
        0.03,
    ]


@pytest.mark.parametrize(
    "cell", ["2024-02-13", "13/02/2024", "13.2.24", "20240213", "13 feb 2024", "Feb 13, 2024", "2024-02-13T10:00:00Z"]
)
def test_dates(cell):
    assert parse_date(cell, "dmy") == date(2024, 2, 13)


def test_the_order_of_day_and_month_is_decided_from_all_dates():
    assert decide_date_order(["01/02/2024", "01/03/2024"]) == Ambiguous("01/02/2024")
    assert decide_date_order(["01/02/2024", "02/13/2024"]) == "mdy"
    assert decide_date_order(["01/01/2023", "2024-02-01"]) is None
    assert parse_date("31/02/2024") is None


@pytest.mark.parametrize(
    ("label", "spellings"),
    [
        ("2019", [2019.0, "2019.0", "2.019", "AY 2019", "Anno 2019", "2019*", "FY2019"]),
        ("2019Q3", ["2019 Q3", "Q3-2019", "3Q19", "2019T3", "III trim. 2019", "3° trimestre 2019"]),
        ("2019H2", ["2019 H2", "2019S2", "II semestre 2019"]),
        ("2019-03", ["2019-03", "201903", "03/2019", "mar-19", "Marzo 2019", "2019M3"]),
        ("2019/20", ["2019/20", "2019-2020"]),
    ],
)
def test_an_origin_has_one_label_however_it_is_spelt(label, spellings):
    assert {parse_period(cell).label for cell in spellings} == {label}


@pytest.mark.parametrize(
    ("cells", "labels"),
    [
        (["2022-12-31", "2023-12-31"], ["2022", "2023"]),
        (["01/01/2022", "01/01/2023"], ["2022", "2023"]),
        (["2023-09", "2023-12"], ["2023Q3", "2023Q4"]),
        (["2010/11", "2011/12"], ["2010/11", "2011/12"]),
        (["2010-11", "2010-12"], ["2010-11", "2010-12"]),
    ],
)
def test_dates_and_months_take_their_length_from_their_distance(cells, labels):
    assert list(origin_labels(cells).values()) == labels


def test_pooled_rows():
    labels = [
        "2016 e precedenti",
        "2016 & prior",
        "≤2016",
        "<2017",
        "pre-2017",
        "ante 2017",
        "fino al 2016",
        "up to 2016",
    ]
    assert {pooled_through(label) for label in labels} == {2016}
    assert all(map(is_pooled, ["Prior", "Anni precedenti", "N-8 e prec."]))
    assert not any(map(is_pooled, ["2016", "See prior report", "Source: previous filing"]))
