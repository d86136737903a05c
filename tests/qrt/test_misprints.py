import pytest

from tests.qrt.support import YEAR_END, cells_of, errors, flat
from tests.support import SAMPLES, rule_ids
from validator.usecases.validate import validate

CELLS = cells_of()


def changed(change, *parts):
    return {name: change(value) if all(part in name for part in parts) else value for name, value in CELLS.items()}


def test_a_wrong_cell_leads_the_failures_that_it_causes():
    cell = "S.17.01:R0260:C0050"
    (finding,) = errors(changed(lambda value: value + 270, cell))
    assert (finding.rule, finding.found) == ("qrt.TP03", CELLS[cell] + 270)
    assert rule_ids(finding.related) == ["qrt.TP05", "qrt.TP09"]
    assert f"Likely cause of 3 findings: {cell} should be" in finding.message


def test_any_one_wrong_cell_gives_at_most_one_group_that_names_it():
    for cell in list(CELLS)[::5]:
        findings = errors(changed(lambda value: value + 77, cell))
        assert len(findings) <= 1, cell
        assert all(cell in finding.message for finding in findings if "Likely" in finding.message), cell


def test_a_blank_that_should_be_a_figure_is_named():
    (finding,) = errors(CELLS | {"S.17.01:R0150:C0080": None})
    assert finding.found is None
    assert "not blank" in finding.message


def test_a_misprint_that_was_carried_into_its_total_is_one_group():
    cells = changed(lambda value: value + 50, "S.17.01:R0140:C0080")
    cells["S.17.01:R0140:C0180"] += 50
    (finding,) = errors(cells)
    assert sorted(rule_ids(flat([finding]))) == ["qrt.TP01", "qrt.TP01", "qrt.TP06", "qrt.TP06"]


def test_two_misprints_stay_apart():
    cells = changed(lambda value: value + 270, "S.17.01:R0260:C0050")
    cells["S.02.01:R0130:C0010"] += 41
    assert rule_ids(errors(cells)) == ["qrt.BS02", "qrt.TP03"]


@pytest.mark.parametrize(
    ("parts", "change", "words"),
    [
        (["S.28.01:R0010:C0010"], lambda v: v * 1000 + 312, "S.28.01:R0010:C0010 is too large by a factor of 1,000"),
        (["S.02.01:R0410"], lambda v: v * 1000, "S.02.01:R0410:C0010 is too large by a factor of 1,000"),
        (["S.02.01:R0140"], lambda v: round(v / 1000), "S.02.01:R0140:C0010 is too small by a factor of 1,000"),
        (["S.05.01", "C0040"], lambda v: v * 1000, "column C0040 of S.05.01 is too large by a factor of 1,000"),
        (["S.19.01:R0200"], lambda v: v * 1000, "row R0200 of S.19.01 is too large by a factor of 1,000"),
        (["S.25.01"], lambda v: v * 1000, "S.25.01 is too large by a factor of 1,000"),
        (["S.25.01:R0060"], lambda v: -v, "S.25.01:R0060:C0110 has the wrong sign"),
        (["S.23.01:R0620"], lambda v: v * 100, "S.23.01:R0620:C0010 is too large by a factor of 100 "),
    ],
)
def test_a_slip_of_unit_or_sign_is_named(parts, change, words):
    assert any(words in finding.message for finding in errors(changed(change, *parts)))


def test_a_figure_too_many_is_not_called_a_slip():
    (finding,) = errors(CELLS | {"S.02.01:R0420:C0010": 400})
    assert "factor" not in finding.message


def test_rows_that_are_all_out_by_the_same_amount_are_one_group():
    cells = changed(lambda value: value + 12, "S.19.01", "C0180")
    cells["S.19.01:R0260:C0180"] += 120
    (finding,) = errors(cells)
    assert len(finding.related) == 9
    assert "each is out by about 12" in finding.message


def test_a_misprinted_part_is_marked_though_only_totals_fail():
    findings = validate(SAMPLES / "qrt" / "misprinted.csv", valuation_date=YEAR_END).findings
    (suspect,) = (finding for finding in flat(findings) if finding.rule == "qrt.suspect")
    row = (SAMPLES / "qrt" / "misprinted.csv").read_text().splitlines()[suspect.at.row - 1]
    assert (suspect.severity, row.split(",")[:3]) == ("notice", ["S.17.01.02", "R0140", "C0080"])
