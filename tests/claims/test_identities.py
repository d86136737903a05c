from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from rules.checks.moduli import check_identities
from schemas.moduli.columns import is_count
from tests.claims.forms import FIRE, MOTOR, allegato_rows, errors, invented_series, read, row_of, sample_rows
from tests.support import rule_ids


def takes_part(row, column, form):
    """Partial counts are only bounded, and modulo 28's reserves are tied to nothing but the next or the last form."""
    if column.endswith("partial_count"):
        return False
    return not (form == 28 and column == "closing_amount" and row["year"] == 2024)


def changed(name, year, origin, **cells):
    rows = sample_rows(name)
    row_of(rows, year, origin).update(cells)
    return read(rows)[1]


@pytest.mark.parametrize("name", [MOTOR, FIRE])
def test_the_samples_series_have_no_finding(name):
    series, findings = read(sample_rows(name), year=2024)
    assert findings == []
    assert series.kind == ("29" if name == MOTOR else "28")


@given(
    seed=st.integers(0, 10**6),
    years=st.integers(1, 6),
    form=st.sampled_from([28, 29]),
    pooled_at=st.sampled_from([None, 2, 3]),
    decimals=st.sampled_from([0, 2]),
    data=st.data(),
)
def test_a_changed_cell_always_gets_an_error_on_its_row(seed, years, form, pooled_at, decimals, data):
    rows = invented_series(seed, years, form, pooled_at, decimals)
    assert errors(read(rows)[1]) == []

    cells = [(index, name) for index, row in enumerate(rows) for name in list(row)[2:] if takes_part(row, name, form)]
    index, column = data.draw(st.sampled_from(cells))
    # An amount must move by more than rounding can hide: twice the widest tolerance, of 3.5 last digits.
    step = data.draw(st.integers(1, 500)) if is_count(column) else data.draw(st.integers(8, 10**5)) * 10**-decimals
    rows[index][column] = round(rows[index][column] + step * data.draw(st.sampled_from([-1, 1])), decimals)
    assert index + 2 in {finding.at.row for finding in errors(read(rows)[1])}


@pytest.mark.parametrize("form", [28, 29])
def test_every_cell_of_a_pooled_series_is_watched(form):
    rows = invented_series(7, 3, form, pooled_at=1)
    series, _ = read(rows)
    for printed, row in zip(rows, series.rows, strict=True):
        for column in (column for column in row.cells if takes_part(printed, column, form)):
            wrong = replace(row, cells={**row.cells, column: row[column] + (1 if is_count(column) else 8)})
            altered = replace(series, rows=tuple(wrong if other is row else other for other in series.rows))
            assert row.places[column].row in {finding.at.row for finding in check_identities(altered)}, column


def test_one_wrong_cell_is_one_finding_that_names_its_mend():
    (finding,) = changed(MOTOR, 2019, 2017, closing_count=1265)
    assert (finding.rule, finding.at.row, finding.at.column) == ("modulo.closing-count", 14, "closing_count")
    assert (finding.expected, finding.found) == (1256, 1265)
    assert [(other.rule, other.at.row) for other in finding.related] == [("modulo.continuity", 19)]


@pytest.mark.parametrize(
    ("column", "right", "rules"),
    [
        ("opening_final_count", 1044, ["modulo.closing-opening-count", "modulo.paid-count"]),
        ("reported_final_count", 72, ["modulo.closing-reported-count", "modulo.paid-count"]),
        ("closing_reopened_count", 83, ["modulo.closing-reopened-count", "modulo.closing-count"]),
        ("opening_amount", 36308, ["modulo.continuity", "modulo.revaluation"]),
        ("closing_partial_amount", 2469, ["modulo.closing-amount", "modulo.revaluation"]),
    ],
)
def test_a_term_is_blamed_rather_than_the_totals_that_it_breaks(column, right, rules):
    (finding,) = changed(MOTOR, 2019, 2017, **{column: right + 20})
    assert (finding.at.column, finding.expected, finding.found) == (column, right, right + 20)
    assert rule_ids([finding, *finding.related]) == rules


def test_cells_that_would_do_equally_well_are_all_named():
    (finding,) = changed(MOTOR, 2019, 2017, reported_final_amount=973)
    assert (finding.rule, finding.at.column) == ("modulo.paid-amount", "paid_amount")
    assert "reported_final_amount" in str(finding.message).partition("or else")[2]


def test_two_wrong_cells_are_two_findings():
    findings = changed(MOTOR, 2019, 2017, closing_count=1265, closing_amount=22000)
    assert [(finding.at.column, finding.expected) for finding in findings] == [
        ("closing_count", 1256),
        ("closing_amount", 22667),
    ]


def test_a_sum_of_six_amounts_may_be_off_by_three_but_not_four():
    assert changed(MOTOR, 2019, 2017, paid_amount=15231 + 3) == []
    assert rule_ids(changed(MOTOR, 2019, 2017, paid_amount=15231 + 4)) == ["modulo.paid-amount"]


def test_rounding_goes_by_the_tables_own_unit():
    rows = sample_rows(MOTOR)
    row_of(rows, 2019, 2017)["paid_amount"] = 15234
    series, findings = read(rows, unit=1000)
    assert findings == []
    assert series.rows[0]["paid_amount"] == 23_479_000
    row_of(rows, 2019, 2017)["paid_amount"] = 15235
    assert [(finding.expected, finding.found) for finding in read(rows, unit=1000)[1]] == [(15231, 15235)]


def test_a_total_of_final_payments_alone_is_recognised():
    (finding,) = changed(MOTOR, 2019, 2017, paid_amount=12241 + 873 + 1040)
    assert "final payments alone" in finding.message
    assert finding.expected == 15231


@pytest.mark.parametrize(
    ("cells", "rule"),
    [
        ({"opening_partial_count": 1134}, "modulo.partial-count"),
        ({"litigation_paid_count": 1203}, "modulo.litigation"),
        ({"litigation_closing_amount": 22700}, "modulo.litigation"),
    ],
)
def test_a_part_is_at_most_its_whole(cells, rule):
    (finding,) = changed(MOTOR, 2019, 2017, **cells)
    assert (finding.rule, finding.at.row, finding.at.column) == (rule, 14, *cells)


def test_the_years_own_origin_opens_with_nothing():
    findings = errors(changed(FIRE, 2024, 2024, opening_amount=50))
    assert [(finding.rule, finding.expected) for finding in findings] == [("modulo.opening-of-new-origin", 0)]


def test_the_pooled_row_takes_in_last_years_and_the_origin_that_joins_it():
    findings = changed(FIRE, 2024, "2016 e precedenti", opening_amount=41)
    assert {finding.rule for finding in findings} == {"modulo.continuity"}
    assert [(finding.at.row, finding.expected) for finding in findings][-1] == (47, 41 + 84)


def with_totals(rows, labelled):
    table = []
    for year in sorted({row["year"] for row in rows}):
        form = [row for row in rows if row["year"] == year]
        sums = {name: sum(int(row[name]) for row in form) for name in list(form[0])[2:]}
        table += [*form, {"year": year if labelled else "", "origin": "Totale", **sums}]
    return table


@pytest.mark.parametrize("labelled", [True, False])
def test_each_forms_totals_row_is_checked(labelled):
    rows = with_totals(sample_rows(FIRE), labelled)
    assert read(rows)[1] == []
    rows[-1]["paid_count"] += 1
    (finding,) = read(rows)[1]
    assert (finding.rule, finding.at.row, finding.found - finding.expected) == ("modulo.total", len(rows) + 1, 1)


def test_a_totals_row_settles_which_cell_is_wrong():
    rows = with_totals(sample_rows(FIRE), labelled=True)
    right = int(rows[-2]["reported_final_amount"])
    rows[-2]["reported_final_amount"] = right + 100
    (finding,) = read(rows)[1]
    assert (finding.at.column, finding.expected) == ("reported_final_amount", right)


def test_a_consistent_allegato_passes():
    assert read(allegato_rows(), allegato=True, year=2024)[1] == []


@pytest.mark.parametrize(
    ("column", "value", "rule", "blamed"),
    [
        ("closing_estimate_amount", 90, "allegato.estimate", "closing_estimate_amount"),
        ("late_nil_count", 2, "allegato.open-count", "late_open_count"),
        ("earlier_open_count", 11, "allegato.open-count", "earlier_open_count"),
        ("reopened_count", 4, "allegato.open-count", "reopened_open_count"),
        ("closing_amount", 300, "allegato.closing", "closing_amount"),
        ("opening_estimate_amount", 280, "allegato.estimate", "opening_estimate_amount"),
    ],
)
def test_the_allegatos_identities(column, value, rule, blamed):
    rows = allegato_rows()
    row_of(rows, 2024, 2022)[column] = value
    (finding,) = read(rows, allegato=True)[1]
    assert (finding.rule, finding.at.row) == (rule, 4)
    assert blamed == finding.at.column or blamed in finding.message
