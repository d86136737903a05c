"""Tables as people lay them out, with several habits in one file."""

import pytest

from schemas.origins import load_inflation, load_origins
from schemas.spec.base import TableRef
from schemas.tables.columns import Column
from tests.readers.support import B_CSV, B, places, reading_of, rows_of, table_of, triangle_of
from tests.support import rule_ids

EXPOSURES = (Column("country", "text"), Column("sum_insured", "amount"))
YEARS = range(2021, 2025)


def as_csv(*rows):
    return "".join(";".join(map(str, row)) + "\n" for row in rows)


def across(*labels):
    """Origins across, and these labels down."""
    columns = ([row[age] if age < len(row) else "" for row in B] for age in range(4))
    return as_csv(["Generazione", *YEARS], *([label, *cells] for label, cells in zip(labels, columns, strict=True)))


def beside(heading, cells):
    rows = ([year, cell, *row] for year, cell, row in zip(YEARS, cells, B, strict=True))
    return as_csv(["Anno", heading, 0, 1, 2, 3], *rows)


def long(headings, row):
    cells = ((year, age, value) for year, values in zip(YEARS, B, strict=True) for age, value in enumerate(values))
    return as_csv(headings, *(row(*cell) for cell in cells))


PIVOT = long(["Generazione", "Antidurata", "Somma di Pagato"], lambda year, age, paid: ["" if age else year, age, paid])
CALENDAR = [[""] * number + row for number, row in enumerate(B)]
LAYOUTS = {
    "premiums beside the origins": beside("Premi", [2000, 2040, 2075, 2110]),
    "a class beside the origins": beside("Ramo", ["RCA"] * 4),
    "an index beside the origins": beside("", [1, 2, 3, 4]),
    "the accounts' table": across("Alla fine dell'anno", "Un anno dopo", "Due anni dopo", "3 anni dopo"),
    "the same in English": across("At end of accident year", "One year later", "Two years later", "3 years later"),
    "an open last age": B_CSV.replace("0,1,2,3", "1° anno,2° anno,3° anno,4° anno e oltre"),
    "as at": as_csv(
        ["", *(f"al 31/12/{year}" for year in YEARS)], *([y, *row] for y, row in zip(YEARS, CALENDAR, strict=True))
    ),
    "calendar years down": as_csv(["Esercizio", *YEARS], *zip(YEARS, *CALENDAR, strict=True)),
    "workings below": B_CSV + "\nFattori di sviluppo,,1.5,1.1,1.03\nUltimi 10,,1.5,1.1,1.03\n",
    "a triangle of ratios below": B_CSV + "\nLink ratios\norigin,1,2,3\n2021,1.5,1.1,1.03\n2022,1.6,1.08\n",
    "a pivot table": PIVOT.replace("2022;", "2021 Totale;;585\n2022;"),
    "long, with other columns": long(
        ["Ramo", "Anno accadimento", "Anno sviluppo", "Importo pagato (€)"], lambda *cell: ["RCA", *cell]
    ),
    "a lag beside its calendar year": long(
        ["AccidentYear", "DevelopmentYear", "DevelopmentLag", "CumPaidLoss"],
        lambda y, age, paid: [y, y + age, age, paid],
    ),
    "both forms": long(["origin", "dev", "incremental", "cumulative"], lambda y, age, paid: [y, age, 1, paid]),
}


@pytest.mark.parametrize("name", LAYOUTS)
def test_a_triangle_in_any_of_these_layouts(name):
    triangle, findings = triangle_of(LAYOUTS[name])
    assert {finding.severity for finding in findings} <= {"notice"}
    assert (rows_of(triangle), triangle.origins) == (B, ("2021", "2022", "2023", "2024"))


def test_a_pivot_tables_subtotal_is_checked():
    assert ("totals.sum", "C6") in places(triangle_of(PIVOT.replace("2022;", "2021 Totale;;600\n2022;"))[1])


def test_a_blank_origin_is_not_filled_from_above_where_origins_repeat():
    content = long(["origin", "dev", "value"], lambda *cell: cell).replace("2024;", ";")
    assert places(triangle_of(content)[1]) == [("table.blank", "A11")]


@pytest.mark.parametrize("label", ["Esercizio corrente", "* 2024 (provvisorio)", "# new", "Nota"])
def test_a_triangles_last_row_is_never_dropped_for_its_label(label):
    triangle, findings = triangle_of(B_CSV.replace("2024", label))
    assert (triangle, places(findings)) == (None, [("table.value", "A5")])


def test_a_second_triangle_on_the_sheet_is_named():
    triangle, findings = triangle_of(B_CSV + "\nRiserve\n" + B_CSV.replace(",3\n", "\n"))
    assert (triangle, places(findings)) == (None, [("table.heading", "A8")])


@pytest.mark.parametrize("label", ["**IT**", "#IT", "(a) IT", "Nota"])
def test_a_row_with_a_figure_is_never_a_note(label):
    table, findings = table_of(f"country,sum_insured\n{label},1\nFR,20\n{label},300\n* as at year end\n", EXPOSURES)
    assert (table.frame["sum_insured"].sum(), places(findings)) == (321, [("reading.ignored", 5)])
    assert rule_ids(table_of(f"country,sum_insured\nFR,20\n{label},1,300\n", EXPOSURES)[1]) == ["table.row-length"]


def test_origins_as_an_italian_ledger_prints_them():
    reading = reading_of(
        "Esercizio;Riserva di bilancio;N° sinistri denunciati;S/P %\n2023;-;4;75\n2024;1.200,5;7;82,5\n"
    )
    assert load_origins(reading, TableRef(file="t.csv")).columns == {
        "booked": {"2023": 0, "2024": 1200.5},
        "reported_count": {"2023": 4, "2024": 7},
        "loss_ratio": {"2023": 0.75, "2024": 0.825},
    }


@pytest.mark.parametrize(
    ("cells", "rules"), [(("0,5", "0,8"), ["reading.percent"]), (("0,5%", "0,8%"), []), (("0,005", "0,008"), [])]
)
def test_rates_under_a_heading_with_a_percent_sign(cells, rules):
    reading = reading_of(as_csv(["Anno", "Inflazione (%)"], *zip((2023, 2024), cells, strict=True)))
    assert load_inflation(reading, TableRef(file="t.csv")).rates == pytest.approx({2023: 0.005, 2024: 0.008})
    assert rule_ids(reading.findings) == rules


@pytest.mark.parametrize(
    ("title", "rules"),
    [("Importi in euro", ["reading.unit"]), ("Importi in euro/000", []), ("Amounts in EUR k", []), ("Euro", [])],
)
def test_a_title_in_euro_belies_a_filing_in_thousands(title, rules):
    reading = reading_of(f"{title}\norigin,booked\n2024,5\n", unit=1000)
    load_origins(reading, TableRef(file="t.csv"))
    assert rule_ids(reading.findings) == rules


def test_with_origins_across_the_first_column_is_an_origin_whatever_its_heading():
    content = across(0, 1, 2, 3)
    assert places(triangle_of(content.replace("2021", "2O21"))[1]) == [("table.value", "B1")]
    triangle, _ = triangle_of(content.replace("2021", "2021 e precedenti"))
    assert (rows_of(triangle), triangle.pooled.latest) == (B[1:], 170)
