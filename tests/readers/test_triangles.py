from datetime import date

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rules.checks.triangles import check_triangle
from rules.reserving.chain_ladder import chain_ladder
from schemas.limits import MAX_AGES
from tests.readers.support import B_CSV, B, places, rows_of, triangle_of, wide, workbook
from tests.support import public_data, rule_ids

YEARS = ("2021", "2022", "2023", "2024")


def reserve(triangle):
    return chain_ladder(triangle.cumulative, triangle.age).reserve.sum()


def long(heading, line):
    cells = [(2021 + row, age, value) for row, values in enumerate(B) for age, value in enumerate(values)]
    return "\n".join([heading, *(line(*cell) for cell in reversed(cells))])


LAYOUTS = {
    "ages from 1": B_CSV.replace("0,1,2,3\n", "1,2,3,4\n"),
    "ages in months": B_CSV.replace("0,1,2,3\n", "12,24,36,48\n"),
    "ages in words": B_CSV.replace("origin,0,1,2,3", "Anno di accadimento,Dev 1,Dev 2,Dev 3,Dev 4"),
    "ages after N": B_CSV.replace("0,1,2,3\n", "N,N+1,N+2,N+3\n"),
    "months in words": B_CSV.replace("0,1,2,3\n", "12 mesi,24 mesi,36 mesi,48 mesi\n"),
    "calendar years": ",2021,2022,2023,2024\n2021,100,150,165,170\n2022,,110,176,190\n2023,-,0,120,174\n2024,,,,130\n",
    "valuation dates": "AY;31/12/2021;31/12/2022;31/12/2023;31/12/2024\n2021;100;150;165;170\n2022;;110;176;190\n"
    "2023;;;120;174\n2024;;;;130\n",
    "any order": "3,1,origin,0,2\n,,2024,130,\n170,150,2021,100,165\n,174,2023,120,\n,176,2022,110,190",
    "origins across": "age,2021,2022,2023,2024\n0,100,110,120,130\n1,150,176,174,\n2,165,190,,\n3,170,,,\n",
    "short rows": "origin,0,1,2,3\n2021,100,150,165,170\n2022,110,176,190\n2023,120,174\n2024,130",
    "dashes": B_CSV.replace("190,", "190,-").replace("174,,", "174,–,–"),
    "NA for the future": B_CSV.replace("190,", "190,NA").replace("130,,,", "130,NA,#N/A,NaN"),
    "a future of zeros": "origin,0,1,2,3\n2021,100,150,165,170\n2022,110,176,190,0\n2023,120,174,0,0\n2024,130,0,0,0",
    "years to come": B_CSV.replace("3\n", "3,4\n", 1) + "2025,,,,\n",
    "titles, totals and notes": "Paid claims, motor\nValuation date,31/12/2024\n\n,development\n"
    + B_CSV.replace("2023", "\n2023")
    + "Totale,460,500,355,170\nLink ratio,1.52,1.09,1.03,\n\nSource: ledger, 2024\n",
    "a total without its label": B_CSV + ",460,500,355,170\n",
    "other columns": "line,origin,premium,0,1,2,3,Total\nm,2021,9,100,150,165,170,170\nm,2022,9,110,176,190,,190\n"
    "m,2023,9,120,174,,,174\nm,2024,9,130,,,,130\n",
    "Italian Excel": "Generazione;0;1;2;3\r\n2021;€ 100,00;150,00;165;170\r\n2022;110;176;190;\r\n2023;120;174;;\r\n"
    "2024;130;;;\r\n;;;;\r\n",
    "long": long("origin,development,value", lambda year, age, value: f"{year},{age},{value}"),
    "long from the year": long("year,lag,value", lambda year, age, value: f"{year},{age},{value}"),
    "long to the year": long("origin,year,value", lambda year, age, value: f"{year},{year + age},{value}"),
    "long in months": long("Pagato;Mesi;Generazione", lambda year, age, value: f"{value};{age * 12 + 12};{year}"),
    "long by year": long("AY,calendar year,paid,incurred", lambda year, age, value: f"{year},{year + age},{value},1"),
    "long by date": long("origin,valuation,x", lambda year, age, value: f"{year}-01-01,{year + age}-12-31,{value}"),
    "UTF-16": B_CSV.replace(",", "\t").encode("utf-16"),
    "UTF-16 without a mark": B_CSV.encode("utf-16-be"),
    "Windows-1252": B_CSV.replace("origin", "Località").replace("100", "€100").encode("cp1252"),
    "a declared separator": "sep=|\r" + B_CSV.replace(",", "|").replace("\n", "\r"),
    "a workbook": workbook(
        {
            "Note": [["Read me"]],
            "Paid": [[], [None, "origin", 0, 1, 2, 3]] + [[None, 2021 + n, *row] for n, row in enumerate(B)],
        }
    ),
}


@pytest.mark.parametrize("day", [date(2024, 12, 31), None])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_same_triangle(layout, day):
    triangle, findings = triangle_of(LAYOUTS[layout], day)
    assert [finding for finding in findings if finding.severity != "notice"] == []
    assert (triangle.origins, rows_of(triangle), triangle.development_months) == (YEARS, B, 12)


@given(st.integers(1, 7), st.integers(1, 7), st.sampled_from([0, 1]), st.booleans(), st.data())
def test_any_triangle_is_read_back_whatever_its_zeros(origins, ages, first_age, dated, data):
    cells = st.sampled_from([0, 0, 1, -3, 12, 2020, 45.5, 1_000_000])
    lengths = [min(origins - row, ages) for row in range(origins)]
    rows = [data.draw(st.lists(cells, min_size=length, max_size=length)) for length in lengths]
    text = wide(rows, range(2025 - origins, 2025), first_age)
    triangle, _ = triangle_of(text, date(2024, 12, 31) if dated else None)
    assert rows_of(triangle) == rows
    assert triangle.age.tolist() == list(reversed(range(origins)))


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ([[0, 50, 60], [100, 150], [80]], 142),  # a zero is not a missing cell
        ([[100, 150, 165], [100, 0], [100]], 100 * 0.75 * 1.1 - 100),
        ([*B[:3], [0]], 26.9779),  # a zero on the latest diagonal is still an origin
        ([[100, None, 165, 170], *B[1:]], 115.3245),
        (B[:3], 26.9779),  # the newest origin is absent
        ([*B, [130]], 208.9604),  # two origins of one age
        ([[100, 150, 165], [110, 176, 190], [120, 174, 195], [130, 200], [140]], 114.3478),
        ([[10, 20, 30, 40, 50], [12]], 48),  # yearly origins, quarterly development
    ],
)
def test_shapes_that_other_tools_misread(rows, expected):
    triangle, _ = triangle_of(wide(rows), None)
    assert rows_of(triangle) == rows
    assert reserve(triangle) == pytest.approx(expected, abs=1e-4)


def test_a_period_without_rows_keeps_its_column():
    text = "origin,development,amount\n1,1,100\n1,3,20\n2,1,110\n3,1,120\n"
    triangle, findings = triangle_of(text, None, form="incremental")
    assert rows_of(triangle) == [[100, 0, 20], [110, 0], [120]]
    assert reserve(triangle) == pytest.approx(46)
    assert rule_ids(findings) == ["reading.zeros"]
    assert rows_of(triangle_of(text, None, form="incremental", blanks="missing")[0])[0] == [100, None, 20]


def test_a_pivot_tables_blanks_are_zeros_only_when_stated():
    text = "origin,0,2\n2022,100,20\n2023,110,\n2024,120,\n"
    assert rows_of(triangle_of(text, form="incremental")[0]) == [[100, None, 20], [110, None], [120]]
    assert rows_of(triangle_of(text, form="incremental", blanks="zero")[0]) == [[100, 0, 20], [110, 0], [120]]


def test_an_unpadded_last_row_is_not_a_file_cut_short():
    assert rows_of(triangle_of("origin,1,2\n2023,100,150\n2024,110")[0]) == [[100, 150], [110]]


def test_a_cell_that_a_long_table_lacks_is_named_in_words():
    triangle, _ = triangle_of(LAYOUTS["long"].replace("2022,1,176\n", ""))
    (finding,) = check_triangle(triangle, "paid")
    assert "Origin 2022 has no figure for its development period number 2" in finding.message


def test_a_blank_corner_is_missing_and_does_not_shorten_the_triangle():
    triangle, _ = triangle_of(B_CSV.replace(",170", ","))
    assert places(check_triangle(triangle, "paid")) == [("triangle.missing", "E2")]


def test_quarters_that_start_in_february():
    text = "origin,3,6,9\n2025-02-01,1,2,3\n2025-05-01,1,2,\n2025-08-01,1,,\n"
    triangle, findings = triangle_of(text, date(2025, 10, 31))
    assert triangle.origins == ("2025-02", "2025-05", "2025-08")
    assert ((triangle.age + 1) * triangle.development_months).tolist() == [9, 6, 3]
    assert findings == []


def test_one_accident_month_is_not_a_year():
    triangle, _ = triangle_of("origin,valuation,value\n2025-03-10,2025-03-31,5\n2025-03-10,2025-04-30,8\n", None)
    assert (triangle.origins, rows_of(triangle), triangle.development_months) == (("2025-03",), [[5, 8]], 1)


def test_dates_that_can_be_read_two_ways_need_their_order():
    text = "origin,valuation,value\n01/02/2024,01/02/2024,100\n01/02/2024,01/03/2024,150\n01/03/2024,01/03/2024,120\n"
    triangle, (finding,) = triangle_of(text, None, lone=True)
    assert triangle is None
    assert finding.at.cell == "A2"
    assert "--date-order dmy" in finding.message
    assert rows_of(triangle_of(text, None, date_order="dmy")[0]) == [[100, 150], [120]]


@pytest.mark.parametrize(
    ("origins", "day", "months"),
    [
        (["2023H1", "2023H2", "2024H1", "2024H2"], date(2024, 12, 31), 6),
        (["Q4 2023", "Q1 2024", "Q2 2024", "Q3 2024"], date(2024, 9, 30), 3),
        (["nov-23", "dic-23", "gen-24", "feb-24"], date(2024, 2, 29), 1),
        (["2020/21", "2021/22", "2022/23", "2023/24"], date(2024, 3, 31), 12),
        (["N-3", "N-2", "N-1", "N"], date(2024, 12, 31), 12),
    ],
)
def test_periods_of_every_length(origins, day, months):
    triangle, findings = triangle_of(wide(B, origins), day)
    assert (rows_of(triangle), triangle.origin_months, triangle.development_months) == (B, months, months)
    assert findings == list(check_triangle(triangle, "paid")) == []


@pytest.mark.parametrize("day", [date(2024, 6, 30), date(2025, 6, 30)])
def test_fiscal_years_are_assumed_aloud_until_they_are_stated(day):
    triangle, findings = triangle_of(B_CSV, day)
    assert rows_of(triangle) == B
    assert rule_ids(findings) == ["triangle.year-end"]
    assert triangle_of(B_CSV, day, year_end=6)[1] == []
    assert rule_ids(triangle_of(B_CSV, day, year_end=12)[1]) == ["triangle.valuation-date"]


def test_calendar_years_valued_every_june():
    triangle, findings = triangle_of(B_CSV.replace("0,1,2,3\n", "6,18,30,42\n"), date(2024, 6, 30))
    assert (rows_of(triangle), findings) == (B, [])


def test_yearly_origins_by_quarter_at_a_quarters_end():
    triangle, findings = triangle_of(wide([[10, 20, 30, 40, 50], [12]], [2023, 2024]), date(2024, 3, 31))
    assert (triangle.age.tolist(), triangle.development_months) == ([4, 0], 3)
    assert rule_ids(findings) == ["reading.periods"]


@pytest.mark.parametrize("day", [date(2023, 12, 31), date(2025, 12, 31), date(2024, 12, 15), date(1, 1, 1)])
def test_a_wrong_valuation_date_is_one_error(day):
    triangle, (finding,) = triangle_of(B_CSV, day)
    assert (triangle, finding.rule, finding.found) == (None, "triangle.valuation-date", "2024-12-31")


def test_a_stray_cell_does_not_turn_years_into_half_years():
    assert places(triangle_of(wide([[1, 2, 3], [1, 2, 3], [1]], [2022, 2023, 2024]))[1]) == [("triangle.future", "D3")]


def test_a_full_square_is_not_taken_for_the_past():
    text = wide([[1, 2, 3]] * 3, [2022, 2023, 2024])
    assert places(triangle_of(text)[1]) == [("triangle.future", cell) for cell in ("D3", "C4", "D4")]
    assert rule_ids(triangle_of(text, None)[1]) == ["triangle.diagonal"]


@pytest.mark.parametrize(
    ("old", "new", "rule", "cell"),
    [
        ("176", "17b", "table.number", "C3"),
        ("176", "n/a", "table.number", "C3"),
        ("176", "#DIV/0!", "table.formula", "C3"),
        ("176", "1e308", "table.value", "C3"),
        ("174,,", "174,180,", "triangle.future", "D4"),
        ("2023", "2022", "table.duplicate", "A4"),
        (",2,3", ",2,2", "table.duplicate", "E1"),
        ("2023", "2O23", "table.value", "A4"),
        ("2024", "2O24", "table.value", "A5"),
        ("2023", "", "table.blank", "A4"),
        ("2024", "", "table.blank", "A5"),
        ("2023", "2023Q1", "table.periods", "A4"),
        (",0,1", ",first,1", "table.value", "B1"),
        (",2,3", ",third,3", "table.value", "D1"),
        (",2,3", ",2,", "table.blank", "E1"),
        ("165,170", "165,1,70", "table.row-length", "F2"),
        ("130,,,\n", "13", "table.row-length", 5),
        ("176", '"176', "file.unreadable", 3),
        ("origin,0,1,2,3\n", "", "table.heading", None),
        ("0,1,2,3\n", "4,8,12,16\n", "table.periods", 1),
    ],
)
def test_one_fault_gets_one_error_at_its_cell(old, new, rule, cell):
    triangle, findings = triangle_of(B_CSV.replace(old, new))
    assert triangle is None
    assert places(findings) == [(rule, cell)]


def test_every_fault_is_reported_at_once():
    text = B_CSV.replace("150", "x").replace("176", "17.5").replace("130,", "130,9")
    findings = triangle_of(text, kind="paid_counts")[1]
    assert places(findings) == [("table.number", "C2"), ("table.value", "C3"), ("triangle.future", "C5")]
    assert [finding.at.column for finding in findings] == ["1", "1", "1"]


def test_a_wrong_total_is_an_error_but_the_cells_are_read():
    triangle, (finding,) = triangle_of(B_CSV + "Total,460,600,355,170\n")
    assert rows_of(triangle) == B
    assert (finding.rule, finding.at.cell, finding.expected, finding.found) == ("totals.sum", "C6", 500, 600)


def test_an_ambiguous_mark_names_the_key_that_settles_it():
    text = "origin;0;1\n2023;28.446;29.251\n2024;941;\n"
    triangle, (finding,) = triangle_of(text)
    assert triangle is None
    assert 'decimal = ","' in finding.message
    assert rows_of(triangle_of(text, decimal=",")[0]) == [[28446, 29251], [941]]
    assert rows_of(triangle_of(text, decimal=".")[0]) == [[28.446, 29.251], [941]]
    assert rows_of(triangle_of(text, kind="paid_counts")[0]) == [[28446, 29251], [941]]


def test_an_unstated_form_is_taken_only_from_figures_that_leave_no_doubt():
    increments = [[50, 80, 30, 10, 2], [55, 85, 32, 9], [52, 90, 35], [60, 95], [58]]
    totals = [np.cumsum(row).tolist() for row in increments]
    for rows, form in ((increments, "incremental"), (totals, "cumulative")):
        triangle, findings = triangle_of(wide(rows), None, form=None)
        assert (triangle.form, rule_ids(findings)) == (form, ["reading.form"])
    growing = [[10, 20, 35, 50, 70][: 5 - row] for row in range(5)]
    triangle, (finding,) = triangle_of(wide(growing), None, lone=True, form=None)
    assert triangle is None
    assert "--form incremental" in finding.message


def test_a_pooled_row_is_kept_apart_and_amounts_take_the_filings_unit():
    text = B_CSV.replace("3\n", "3,4+\nPrior,,,,,40\n", 1)
    triangle, _ = triangle_of(text, unit=1000)
    assert (triangle.origins, triangle.values.shape, triangle.precision) == (YEARS, (4, 4), 1000)
    assert (triangle.pooled.label, triangle.pooled.latest, triangle.values[3, 0]) == ("Prior", 40_000, 130_000)
    assert triangle_of(text, kind="paid_counts", unit=1000)[0].values[3, 0] == 130
    assert rule_ids(triangle_of(text + "2020 e precedenti,1,,,,\n")[1]) == ["table.duplicate"]


def test_an_origin_inside_the_pooled_row_is_not_projected():
    triangle, _ = triangle_of(B_CSV.replace(",170", ",") + "2021 e precedenti,,,,900\n")
    assert (triangle.pooled.members, triangle.pooled.latest) == (("2021",), 900)
    assert not triangle.missing.any()


def test_balances_are_never_summed_unless_they_are_filed_as_movements():
    assert triangle_of(B_CSV, kind="case_reserves", form=None)[0].latest.tolist() == [170, 190, 174, 130]
    assert triangle_of(B_CSV, kind="case_reserves", form="incremental")[0].latest.tolist() == [585, 476, 294, 130]


def test_a_long_table_with_several_figures_needs_to_be_told_which():
    text = long("origin,lag,gross,net", lambda year, age, value: f"{year},{age},1,{value}")
    assert "--heading value=" in triangle_of(text, lone=True)[1][0].message
    assert rows_of(triangle_of(text, headings={"value": "net"})[0]) == B


@pytest.mark.parametrize("text", ["", "\n\n", "origin,0,1\n", "origin,0,1\n2023,,\n2024,,\n"])
def test_an_empty_triangle(text):
    assert rule_ids(triangle_of(text)[1]) == ["table.empty"]


def test_ten_years_of_months_pass_and_a_larger_triangle_is_refused():
    months = [f"{2015 + month // 12}-{month % 12 + 1:02}" for month in range(120)]
    triangle, _ = triangle_of(wide([[1] * (120 - row) for row in range(120)], months))
    assert triangle.values.shape == (120, 120)
    assert rule_ids(triangle_of(wide([[1] * (MAX_AGES + 1)]), None)[1]) == ["limit.size"]
    assert rule_ids(triangle_of("origin,age,value\n1,1,5\n1,2,5\n1,1700,5\n", None)[1]) == ["limit.size"]


def test_published_triangles_read_without_any_flag():
    files = [path for path in public_data("peers/triangles").glob("*.csv") if path.read_text().startswith("origin,")]
    assert len(files) >= 14
    for path in files:
        triangle, _ = triangle_of(path.read_bytes(), None, form=None)
        printed = np.genfromtxt(path, delimiter=",", skip_header=1)[:, 1:]
        np.testing.assert_array_equal(triangle.values, printed)
        assert not triangle.missing.any()
        assert triangle.development_months == (3 if "quarterly" in path.name else 12)
        assert (triangle.form == "cumulative") != path.name.startswith("fisher-lange")
