"""The templates that a run writes, and their comparison with declared ones."""

import io

import openpyxl
import pytest

from reporting.description import Paragraph
from reporting.qrt import template_files
from reporting.sections.qrt import qrt_section
from schemas.qrt.filled import WRITTEN, filled_cells, filled_templates
from schemas.spec.base import TableRef
from tests.qrt.support import YEAR_END, cells_of, flat, read, values, write_long
from tests.support import DATA, SAMPLES, edit, expected_figures, rule_ids
from validator.usecases.lone_templates import validate_templates
from validator.usecases.run import run

SMALL = """
[undertaking]
name = "=Small"
valuation_date = 2024-12-31
currency = "EUR"
unit = 1000

[lines.motor]
line_of_business = 4
triangles = { paid = { file = "paid.csv", form = "incremental" } }
provisions = { ceded_share = 0.1, unearned_premium = 4000, combined_ratio = 0.9 }

[lines.motor.premiums]
gross_earned_prior = 9000
gross_earned_last = 9500
gross_earned_next = 9900
net_earned_last = 8600
net_earned_next = 8900
net_written_last = 8700

[solvency2]
curve = "curve.csv"
own_funds = { tier1_unrestricted = 12000 }

[solvency2.given]
"scr.market" = 1500
"scr.default" = 300
"scr.nonlife.lapse" = 100
"scr.nonlife.catastrophe" = 900
"""
SECOND_LINE = """
[lines.second]
line_of_business = {}
provisions = {{ payments = [300, 200] }}
premiums = {{ gross_earned_prior = 0, gross_earned_last = 0, gross_earned_next = 0, net_earned_last = 0, \
net_earned_next = 0, net_written_last = 0 }}
"""
PAID = "origin,0,1,2\n2022,4000,2000,600\n2023,5000,2500,\n2024,6000,,\n"


def small(folder, more="", paid=PAID):
    (folder / "filing.toml").write_text(SMALL + more)
    (folder / "paid.csv").write_text(paid)
    (folder / "curve.csv").write_text("maturity,rate\n" + "".join(f"{year},0.02\n" for year in range(1, 21)))
    return folder


def ran(folder):
    return run(folder, simulations=100)


def ours(results):
    cells = (cell for template in WRITTEN for cell in filled_cells(results.ledger, template).items())
    return {str(address): figure.value for address, figure in cells}


def about_templates(results):
    return [finding for finding in results.findings if finding.rule.startswith("qrt.")]


def declaring(folder, cells, more=""):
    write_long(folder / "declared.csv", cells)
    return ran(small(folder, more + '[qrt]\nfile = "declared.csv"\n'))


@pytest.fixture(scope="module")
def esempio():
    return ran(SAMPLES / "esempio-2024")


@pytest.fixture(scope="module")
def printed(tmp_path_factory):
    """The small filing's own templates, as an insurer would print them."""
    cells = ours(ran(small(tmp_path_factory.mktemp("small"))))
    return {name: round(value, 4 if abs(value) <= 1 else None) for name, value in cells.items()}


@pytest.mark.parametrize("name", ["qrt.csv", "qrt.xlsx"])
def test_the_samples_templates_pass_the_rules_and_read_back(esempio, name, tmp_path):
    path = tmp_path / name
    path.write_bytes(template_files(esempio)[name])
    templates, findings = read(path)
    assert (sorted(templates.variants), findings) == (sorted(WRITTEN), [])
    assert values(templates) == pytest.approx(ours(esempio), abs=1e-5)
    # S.19.01 has neither handling costs nor the line without a triangle.
    assert rule_ids(validate_templates(path, TableRef(file=name), YEAR_END, "EUR", 1000)) == ["qrt.X16"]


@pytest.mark.parametrize(
    ("cell", "figure"),
    [
        ("S.17.01:R0160:C0050", "lines.motor.best_estimate.claims_gross"),
        ("S.17.01:R0060:C0080", "lines.fire.best_estimate.premium_gross"),
        ("S.17.01:R0250:C0090", "lines.liability.best_estimate.claims_net"),
        ("S.17.01:R0160:C0030", "lines.accident.best_estimate.claims_gross"),
        ("S.17.01:R0280:C0180", "risk_margin.total"),
        ("S.17.01:R0320:C0180", "technical_provisions.gross"),
        ("S.25.01:R0020:C0110", "scr.default"),
        ("S.25.01:R0040:C0110", "scr.health"),
        ("S.25.01:R0150:C0100", "scr.adjustment"),
        ("S.25.01:R0220:C0100", "scr.total"),
        ("S.26.05:R0300:C0100", "scr.nonlife.premium_reserve"),
        ("S.26.05:R0500:C0160", "scr.nonlife.catastrophe"),
        ("S.28.01:R0400:C0070", "mcr.total"),
    ],
)
def test_each_cell_holds_the_independently_computed_figure(esempio, cell, figure):
    assert ours(esempio)[cell] == expected_figures(DATA / "expected" / "esempio-2024.csv")[figure]


def test_a_partial_template_says_so_in_the_findings_and_on_its_sheet(esempio):
    first, second = about_templates(esempio)
    assert rule_ids([first, second]) == ["qrt.partial"] * 2
    assert "accident" in first.message
    assert "fire" in second.message
    sheet = openpyxl.load_workbook(io.BytesIO(template_files(esempio)["qrt.xlsx"]))["S.19.01.21"]
    assert f"Note: {first.message}" in [cell.value for cell in sheet["A"]]


def test_the_triangles_hold_the_payments_and_each_origins_provision(printed):
    assert [printed[f"S.19.01:R0230:C0{column:03}"] for column in (10, 20, 30, 170, 180)] == [
        4000,
        2000,
        600,
        600,
        6600,
    ]
    assert printed["S.19.01:R0260:C0170"] == 600 + 2500 + 6000
    assert (printed["S.19.01:R0240:C0210"], printed["S.19.01:R0250:C0200"]) == (750, 3000 + 900)
    assert printed["S.19.01:R0250:C0360"] == round(3000 / 1.02**0.5 + 900 / 1.02**1.5)
    assert printed["S.19.01:R0260:C0360"] == printed["S.17.01:R0160:C0180"]


def test_origins_older_than_ten_years_go_into_the_prior_row(tmp_path):
    rows = [
        ",".join(map(str, [2013 + origin, *[100 + origin] * (12 - origin), *[""] * origin])) for origin in range(12)
    ]
    cells = ours(ran(small(tmp_path, paid="\n".join(["origin," + ",".join(map(str, range(12))), *rows]))))
    assert cells["S.19.01:R0100:C0110"] == cells["S.19.01:R0100:C0170"] == 100 + 101
    assert cells["S.19.01:R0100:C0300"] == pytest.approx(101)
    assert cells["S.19.01:R0160:C0180"] == 10 * 102


def test_an_incomplete_scr_is_not_written(tmp_path):
    edit(small(tmp_path) / "filing.toml", '"scr.market" = 1500', "")
    results = ran(tmp_path)
    assert [str(finding.message)[:26] for finding in about_templates(results)] == [
        "S.25.01 was not filled in.",
        "S.28.01 was not filled in.",
    ]
    assert b"S.25.01" not in template_files(results)["qrt.csv"]


def test_a_given_total_that_breaks_our_own_template_is_reported(tmp_path):
    findings = about_templates(ran(small(tmp_path, '"scr.basic" = 9999\n')))
    assert set(rule_ids(findings)) == {"qrt.inconsistent"}
    assert any("SCR02" in finding.message for finding in findings)


@pytest.mark.parametrize(
    ("line_of_business", "cell"),
    [
        (16, "S.17.01:R0160:C0050"),
        (28, "S.26.05:R0190:C0070"),
        (25, "S.28.01:R0140:C0020"),
        (34, "S.28.01:R0240:C0050"),
    ],
)
def test_reinsurance_and_annuities_find_their_cells(line_of_business, cell, printed, tmp_path):
    given = {25: '"scr.health.lapse" = 0\n"scr.health.catastrophe" = 0\n', 34: '"scr.life" = 20\n'}
    results = ran(small(tmp_path, given.get(line_of_business, "") + SECOND_LINE.format(line_of_business)))
    assert ours(results)[cell] - printed.get(cell, 0) == pytest.approx(300 / 1.02**0.5 + 200 / 1.02**1.5, abs=0.5)
    assert set(rule_ids(about_templates(results))) <= {"qrt.partial"}


def test_a_composite_gets_no_s_28_01(tmp_path):
    results = ran(small(tmp_path, '"scr.life" = 20\n' + SECOND_LINE.format(32)))
    assert "S.28.01" not in filled_templates(results.ledger)
    assert "S.28.02" in about_templates(results)[0].message


def test_a_filing_from_before_solvency_2_has_no_templates():
    assert template_files(ran(SAMPLES / "motor-2004")) == {}


def test_our_own_templates_agree_when_declared(printed, tmp_path):
    results = declaring(tmp_path, printed)
    assert about_templates(results) == []
    answer, table = qrt_section(results).blocks
    assert isinstance(answer, Paragraph)
    assert "add up: none of" in answer.words
    assert [(row.cells[3].value > 5, row.cells[4].value) for row in table.rows] == [(True, 0)] * 5


def test_a_declared_cell_that_differs_shows_both_figures(printed, tmp_path):
    cell = "S.17.01:R0160:C0050"
    results = declaring(tmp_path, printed | {cell: printed[cell] + 40, "S.23.01:R0620:C0010": 9.99})
    provision, ratio = (f for f in flat(results.findings) if f.rule == "qrt.differs" and f.found)
    assert (provision.found, provision.at.row) == (printed[cell] + 40, list(printed).index(cell) + 2)
    assert provision.expected == results.ledger["lines.motor.best_estimate.claims_gross"].value
    assert ratio.expected == results.ledger["own_funds.scr_ratio"].value


def test_differences_are_grouped_under_the_lowest_one(printed, tmp_path):
    write_long(tmp_path / "declared.csv", printed)
    edit(
        small(tmp_path, '[qrt]\nfile = "declared.csv"\n') / "filing.toml", '"scr.market" = 1500', '"scr.market" = 2500'
    )
    findings = about_templates(ran(tmp_path))
    assert [str(finding.message)[:19] for finding in findings] == ["S.25.01:R0010:C0110"]
    assert any("S.28.01:R0310:C0070" in finding.message for finding in flat(findings))


def test_a_declared_blank_differs_from_a_figure(printed, tmp_path):
    findings = about_templates(declaring(tmp_path, printed | {"S.25.01:R0020:C0110": None}))
    assert [finding.found for finding in findings if finding.rule == "qrt.differs"] == [None]


def test_a_partial_template_of_ours_is_not_held_against_the_declared_one(tmp_path):
    triangles = {name: value for name, value in cells_of().items() if name.startswith("S.19.01")}
    findings = about_templates(declaring(tmp_path, triangles, SECOND_LINE.format(16)))
    assert rule_ids(findings) == ["qrt.partial", "qrt.not-compared"]
