import numpy as np
import pytest

from schemas.moduli.columns import COLUMNS, RUN_OFF, italian_headings
from schemas.moduli.triangles import triangles_of_series
from schemas.tables.headings import fold
from tests.claims.forms import FIRE, MOTOR, as_csv, errors, invented_series, read, row_of, sample_rows
from tests.support import rule_ids


def cells(series):
    return [(row.year, row.origin, row.pooled, dict(row.cells)) for row in series.rows]


def test_the_forms_are_the_diagonals():
    triangles = triangles_of_series(read(sample_rows(MOTOR))[0])
    assert triangles["paid"].cumulative[0, :3].tolist() == [23479, 23479 + 40512, 23479 + 40512 + 14540]
    assert triangles["incurred"].values[0, 1] == 23479 + 40512 + 36871
    assert triangles["nil_counts"].values[0, 1] == 477 + 157
    assert triangles["open_counts"].latest.tolist()[-2:] == [2644, 7572]
    assert (triangles["paid"].at(2, 2).row, triangles["paid"].at(2, 2).column) == (14, "paid_amount")


def test_pooled_origins_keep_their_earlier_cells_and_the_pooled_row_has_none():
    reserves = triangles_of_series(read(sample_rows(FIRE))[0])["case_reserves"]
    assert (reserves.pooled.label, reserves.pooled.latest) == ("2016 e precedenti", 40)
    assert reserves.projected.tolist() == [False, False] + [True] * 8
    assert reserves.values[:3, -1].tolist() == [83, 84, 83]
    assert not reserves.missing.any()


@pytest.mark.parametrize("first", [2021, 2024])
def test_diagonals_before_the_first_form_are_missing_and_never_zero(first):
    series, findings = read([row for row in sample_rows(MOTOR) if int(row["year"]) >= first])
    paid = triangles_of_series(series)["paid"]
    assert findings == []
    assert np.array_equal(paid.missing, paid.calendar < first - 2024)
    assert np.isnan(paid.latest).tolist() == [origin < first for origin in range(2015, 2025)]


def test_one_form_needs_no_year_and_may_count_its_origins_back_from_n():
    rows = [row for row in sample_rows(FIRE) if row["year"] == "2024"]
    expected = cells(read(rows)[0])
    for row, label in zip(rows, ["N-8 e precedenti", *(f"N-{age}" for age in range(7, 0, -1)), "N"], strict=True):
        row["origin"] = label
        del row["year"]
    series, findings = read(rows, year=2024)
    assert (cells(series), rule_ids(findings)) == (expected, ["modulo.year-assumed"])
    assert series.rows[0].label == "2016 e precedenti"
    assert set(rule_ids(read(rows)[1])) == {"modulo.key"}


@pytest.mark.parametrize("label", ["2016 and prior", "ante 2017", "<=2016", "precedenti"])
def test_spellings_of_the_pooled_row(label):
    rows = sample_rows(FIRE)
    row_of(rows, 2024, "2016 e precedenti")["origin"] = label
    series, findings = read(rows)
    assert (series.latest[0].origin, series.latest[0].pooled, findings) == (2016, True, [])


def test_an_italian_export_reads_like_the_clean_file():
    headings = {"year": "Esercizio", "origin": "Anno di accadimento"} | COLUMNS["29"]
    headings["opening_count"] = "A riserva all'inizio dell'esercizio - Numero"

    def italian(name, value):
        return value if name in ("year", "origin") else f"{int(value):,}".replace(",", ".") if int(value) else "-"

    rows = [{headings[n].upper(): italian(n, value) for n, value in row.items()} for row in sample_rows(MOTOR)[::-1]]
    series, findings = read(("Modulo 29 - Società\n\n" + as_csv(rows, ";")).encode("cp1252"))
    assert errors(findings) == []
    assert cells(series) == cells(read(sample_rows(MOTOR))[0])


@pytest.mark.parametrize("kind", ["29", "allegato"])
def test_no_italian_heading_names_two_columns(kind):
    spellings = [{fold(words) for words in italian_headings(heading)} for heading in COLUMNS[kind].values()]
    assert sum(map(len, spellings)) == len(set().union(*spellings))


def test_a_filing_maps_its_own_headings():
    rows = [{"Tot" if name == "paid_amount" else name: v for name, v in row.items()} for row in sample_rows(FIRE)]
    assert read(rows, headings={"paid_amount": "Tot"})[0].rows[0]["paid_amount"] == 10459


def test_blank_cells_are_nil_unless_their_partner_says_otherwise():
    rows = [{name: "" if value == "0" else value for name, value in row.items()} for row in sample_rows(MOTOR)]
    assert rule_ids(read(rows)[1]) == ["modulo.blank-is-zero"]
    rows[-1]["closing_amount"] = ""
    assert [(f.rule, f.at.row, f.at.column) for f in errors(read(rows)[1])] == [("modulo.blank", 56, "closing_amount")]


@pytest.mark.parametrize("value", ["-3", "2.5", "many"])
def test_counts_are_whole_and_not_negative(value):
    rows = sample_rows(FIRE)
    rows[3]["reported_nil_count"] = value
    assert [(finding.at.row, finding.at.column) for finding in errors(read(rows)[1])] == [(5, "reported_nil_count")]


@pytest.mark.parametrize(
    ("key", "change", "rule"),
    [
        ((2020, 2018), {"origin": 2021}, "modulo.origin-after-year"),
        ((2020, 2018), {"origin": 2017}, "modulo.duplicate"),
        ((2020, 2018), {"origin": "2018Q1"}, "modulo.key"),
        ((2020, 2018), {"year": 20}, "modulo.key"),
        ((2020, 2018), {"origin": "2018 e precedenti"}, "modulo.pooled-row"),
        ((2024, "2016 e precedenti"), {"origin": 2016}, "modulo.skipped"),
    ],
)
def test_a_wrong_key_leaves_the_series_unread(key, change, rule):
    rows = sample_rows(FIRE)
    row = row_of(rows, *key)
    row.update(change)
    series, findings = read(rows)
    assert series is None
    assert [(finding.rule, finding.at.row) for finding in findings] == [(rule, rows.index(row) + 2)]


@pytest.mark.parametrize(
    "dropped",
    [
        lambda row: row["year"] == "2019",
        lambda row: (row["year"], row["origin"]) == ("2020", "2018"),
        lambda row: (row["year"], row["origin"]) == ("2024", "2024"),
        lambda row: (row["year"], row["origin"]) == ("2024", "2015"),
    ],
)
def test_nothing_is_skipped(dropped):
    assert rule_ids(read([row for row in sample_rows(MOTOR) if not dropped(row)])[1]) == ["modulo.skipped"]


def test_pooled_origins_stay_pooled():
    rows = sample_rows(MOTOR)
    row_of(rows, 2023, 2015)["origin"] = "2015 e precedenti"
    assert rule_ids(read(rows)[1]) == ["modulo.pooled-row"]


def test_the_series_ends_at_the_valuation_date():
    series, (finding,) = read(sample_rows(FIRE), year=2025)
    assert (series, finding.rule, finding.expected, finding.found) == (None, "modulo.valuation-year", 2025, 2024)


def test_the_columns_suit_the_form():
    assert rule_ids(read(sample_rows(MOTOR), form=28)[1]) == ["modulo.columns"]
    assert all(column in str(errors(read(sample_rows(FIRE), form=29)[1])) for column in list(RUN_OFF)[:3])
    rows = [{name: value for name, value in row.items() if name != "revaluation"} for row in sample_rows(MOTOR)]
    assert rule_ids(read(rows)[1]) == ["modulo.columns"]


def newest(**cells):
    """The fire sample's last row, changed without breaking an identity."""
    rows = sample_rows(FIRE)
    rows[-1].update(cells, litigation_closing_amount=0, litigation_closing_count=0)
    findings = read(rows)[1]
    assert errors(findings) == []
    return {finding.rule: finding for finding in findings}


@pytest.mark.parametrize(
    ("amount", "rule"),
    [
        (0, "modulo.claims-without-amount"),
        (-21768, "modulo.negative-amount"),
        (21768 * 4, "modulo.average-cost"),
        (21768 * 1000, "modulo.unit-slip"),
        (22, "modulo.unit-slip"),
    ],
)
def test_an_implausible_reserve(amount, rule):
    findings = newest(closing_amount=amount)
    assert [(rule, finding.at.row, finding.at.column) for rule, finding in findings.items()] == [
        (rule, 55, "closing_amount")
    ]


def test_an_amount_without_claims():
    assert list(newest(reported_partial_count=0)) == ["modulo.amount-without-claims"]


def test_a_year_that_settles_at_another_pace():
    row = sample_rows(FIRE)[-1]
    moves = {"reported_final_count": -1200, "paid_count": -1200, "closing_reported_count": 1200, "closing_count": 1200}
    assert "modulo.settlement-speed" in newest(**{name: int(row[name]) + step for name, step in moves.items()})


def test_a_whole_form_in_another_unit_is_one_warning():
    rows = sample_rows(FIRE)
    for row in (row for row in rows if row["year"] == "2024"):
        row.update({name: int(value) * 1000 for name, value in row.items() if name.endswith("_amount")})
    findings = read(rows)[1]
    assert rule_ids(findings).count("modulo.unit-slip") == 1
    assert "modulo.continuity" in rule_ids(findings)


def test_forms_from_the_time_of_report_years_are_pointed_out():
    rows = [row | {"year": row["year"] - 24, "origin": row["origin"] - 24} for row in invented_series(1, 2, 28)]
    assert rule_ids(read(rows)[1]) == ["modulo.report-year"]
