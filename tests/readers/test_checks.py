from dataclasses import replace
from datetime import date

import pytest
from hypothesis import given
from hypothesis import strategies as st

from rules.checks.restatement import check_restatement
from rules.checks.triangles import check_line, check_triangle
from schemas.bundle import Bundle, open_bundle
from tests.readers.support import B_CSV, B, places, triangle_of, wide
from tests.support import SAMPLES, public_data, rule_ids
from validator.submission import read_submission

BOOK = {
    "paid": [[100, 50, 15], [110, 66], [120]],
    "case_reserves": [[80, 20, 5], [90, 25], [95]],
    "incurred": [[180, 170, 170], [200, 201], [215]],
    "reported_counts": [[30, 5, 1], [32, 6], [35]],
    "paid_counts": [[15, 14, 4], [16, 15], [18]],
    "nil_counts": [[3, 1, 1], [2, 2], [4]],
    "reopened_counts": [[0, 2, 1], [0, 1], [0]],
    "open_counts": [[12, 4, 1], [14, 4], [13]],
}
ORIGINS = "origin,booked,reported_count\n2022,5,36\n2023,30,38\n2024,110,35\n"


def filing_of(book, origins=None, year=2024, unit=1, currency="EUR", line="motor", keys=""):
    manifest = f'[undertaking]\nname = "Test"\nvaluation_date = {year}-12-31\ncurrency = "{currency}"\nunit = {unit}\n'
    manifest += f"[lines.{line}]\n{keys}\n" + ('origins = "origins"\n' if origins else "")
    files = {"origins": origins or ""}
    for kind, rows in book.items():
        files[kind] = rows if isinstance(rows, str) else wide(rows, range(year + 1 - len(rows), year + 1), 0)
        form = "incremental" if kind not in ("case_reserves", "open_counts", "incurred") else "cumulative"
        manifest += "" if kind == "modulo" else f'triangles.{kind} = {{ file = "{kind}", form = "{form}" }}\n'
    contents = {name: text.encode() for name, text in (files | {"filing.toml": manifest}).items()}
    return read_submission(Bundle("test", contents=contents)).filing


def findings_of(book, origins=None):
    return list(check_line(filing_of(book, origins).lines["motor"]))


def changed(book, kind, origin, age, value):
    rows = [list(row) for row in book[kind]]
    rows[origin][age] = value
    return book | {kind: rows}


def only(*kinds):
    return {kind: BOOK[kind] for kind in kinds}


def test_a_consistent_line_has_no_finding():
    assert findings_of(BOOK, ORIGINS) == []


@given(
    st.sampled_from(list(BOOK)), st.sampled_from([(0, 0), (0, 1), (0, 2), (1, 0), (1, 1), (2, 0)]), st.integers(3, 50)
)
def test_any_changed_cell_gets_an_error_in_its_row(kind, cell, change):
    findings = findings_of(changed(BOOK, kind, *cell, BOOK[kind][cell[0]][cell[1]] + change))
    first = next(finding for finding in findings if finding.severity == "error")
    assert first.rule == ("triangles.open-count" if "counts" in kind else "triangles.incurred")
    assert (first.at.row, first.at.column, first.line) == (cell[0] + 2, str(cell[1]), "motor")


def test_one_wrong_payment_is_one_finding_and_rounding_is_none():
    (finding,) = findings_of(changed(BOOK, "paid", 0, 0, 110))
    assert (finding.expected, finding.found) == (190, 180)
    assert findings_of(changed(BOOK, "incurred", 0, 2, 172)) == []


@pytest.mark.parametrize(
    ("book", "expected"),
    [
        (changed(only("paid"), "paid", 1, 0, None), ("triangle.missing", "B3")),
        (changed(only("paid"), "paid", 0, 2, -4), ("triangle.negative", "D2")),
        (changed(only("case_reserves"), "case_reserves", 0, 2, -4), ("triangle.negative", "D2")),
        (changed(only("open_counts"), "open_counts", 1, 1, -1), ("triangle.negative-count", "C3")),
        (changed(only("paid", "incurred"), "incurred", 2, 0, 100), ("triangles.incurred-below-paid", "B4")),
        (
            changed(only("case_reserves", "open_counts"), "open_counts", 0, 2, 0),
            ("triangles.amount-without-claims", "D2"),
        ),
        (changed(only("paid", "paid_counts"), "paid_counts", 0, 2, 0), ("triangles.amount-without-claims", "D2")),
        (changed(only("paid", "paid_counts"), "paid", 0, 2, 0), ("triangles.amount-without-claims", "D2")),
        (only("paid") | {"case_reserves": BOOK["case_reserves"][1:]}, ("triangles.origins", None)),
        (only("paid") | {"incurred": wide(BOOK["incurred"])}, ("triangles.periods", None)),
        (
            changed(only("open_counts", "paid_counts", "nil_counts", "reopened_counts"), "paid_counts", 1, 1, 8),
            ("triangles.open-count-implied", "C3"),
        ),
    ],
)
def test_each_check(book, expected):
    assert places(findings_of(book)) == [expected]


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("2022,5,36\n", "", [("origins.booked", None), ("origins.incomplete", None)]),
        ("2022,5,", "2022,,", [("origins.booked", "B2")]),
        ("2022,", "2021,9,\n2022,", [("origins.booked", "A2")]),
        ("2022,", "2021,0,\n2022,", [("origins.incomplete", "A2")]),
        ("2022,", "Prior,9,\n2022,", []),
        ("110", "90", [("origins.below-case-reserve", "B4")]),
        (",38", ",37", [("origins.reported-count", "C3")]),
    ],
)
def test_origins_against_the_triangles(old, new, expected):
    assert places(findings_of(BOOK, ORIGINS.replace(old, new))) == expected


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (B_CSV.replace("2022,110,176,190,\n", ""), ("triangle.origins", 3)),
        (B_CSV.replace("2024,130,,,\n", ""), ("triangle.origins", 4)),
        (B_CSV.replace("130", "130000"), ("triangle.unit-slip", "B5")),
    ],
)
def test_a_triangle_by_itself(text, expected):
    assert places(check_triangle(triangle_of(text)[0], "paid")) == [expected]
    assert list(check_triangle(triangle_of(wide(B), None)[0], "paid")) == []


def test_increments_stated_to_be_cumulative():
    triangle, _ = triangle_of((SAMPLES / "motor-2004" / "paid.csv").read_text(), date(2004, 12, 31))
    assert rule_ids(check_triangle(triangle, "paid")) == ["triangle.form"]
    totals = replace(triangle, values=replace(triangle, form="incremental").cumulative, form="incremental")
    assert rule_ids(check_triangle(totals, "paid")) == ["triangle.form"]


def test_the_motor_sample_only_warns_that_its_counts_do_not_roll_forward():
    submission = read_submission(open_bundle(SAMPLES / "motor-2004"))
    findings = [*submission.findings, *check_line(submission.filing.lines["motor"])]
    assert {(finding.rule, finding.severity) for finding in findings} == {
        ("triangles.open-count-implied", "warning"),
        ("origins.reported-count", "warning"),
    }
    assert (findings[0].expected, findings[0].found) == (17714 + 1006 - 12245 - 2137, 4325)


def test_a_real_filings_hole_is_a_warning():
    submission = read_submission(open_bundle(public_data("qrt/vittoria-2024")))
    findings = [*submission.findings, *check_line(submission.filing.lines["all"])]
    assert [(finding.severity, finding.at.file, finding.at.cell) for finding in findings] == [
        ("warning", "provisions.csv", "B2")
    ]


LAST_YEAR = {kind: [row[:-1] for row in rows[:-1]] for kind, rows in BOOK.items()}


def test_history_that_is_unchanged_in_another_unit_is_not_restated():
    in_euros = {
        kind: rows if "counts" in kind else [[value * 1000 + 400 for value in row] for row in rows]
        for kind, rows in LAST_YEAR.items()
    }
    assert list(check_restatement(filing_of(BOOK, unit=1000), filing_of(in_euros, year=2023))) == []


def test_restated_cells_are_named_one_by_one():
    book = changed(changed(changed(BOOK, "paid", 0, 1, 51), "open_counts", 1, 0, None), "paid", 1, 1, 99)
    findings = list(check_restatement(filing_of(book), filing_of(LAST_YEAR, year=2023)))
    assert [(f.rule, f.at.file, f.at.cell, f.expected, f.found) for f in findings] == [
        ("restatement.cell", "paid", "C2", 50, 51),
        ("restatement.cell", "open_counts", "B3", 14, None),
    ]


@pytest.mark.parametrize(
    ("book", "settings"),
    [
        (only("paid"), {"currency": "CHF"}),
        (only("paid"), {"line": "fire"}),
        (only("paid", "incurred"), {}),
        ({"paid": wide(BOOK["paid"])}, {}),
        ({"paid": "broken"}, {}),
    ],
)
def test_what_cannot_be_compared_is_said(book, settings):
    findings = check_restatement(filing_of(only("paid")), filing_of(book, **settings))
    assert rule_ids(findings) == ["restatement.not-compared"]


def test_restated_moduli():
    heading, *rows = (SAMPLES / "esempio-2024" / "fire-modulo-28.csv").read_text().splitlines(keepends=True)

    def forms(year, rows):
        return filing_of({"modulo": "".join([heading, *rows])}, year=year, keys='modulo = "modulo"')

    previous = forms(2023, [row for row in rows if not row.startswith("2024")])
    assert list(check_restatement(forms(2024, rows), previous)) == []
    (finding,) = check_restatement(forms(2024, [rows[0].replace("4234", "4240"), *rows[1:]]), previous)
    assert (finding.at.row, finding.at.column, finding.expected, finding.found) == (2, "reported_count", 4234, 4240)
    latest = [row.split(",") for row in rows if row.startswith("2024")]
    assert list(check_restatement(forms(2024, map(",".join, latest)), previous)) == []
    latest[2][3] = "1"
    assert places(check_restatement(forms(2024, map(",".join, latest)), previous)) == [("restatement.opening", "D4")]
