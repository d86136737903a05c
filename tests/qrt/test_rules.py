import csv
import math
import random
import re
from datetime import date

import pytest
from hypothesis import given
from hypothesis import strategies as st

from rules.law import Law
from rules.qrt.checks import check_templates
from rules.qrt.engine import run_tests
from rules.qrt.equations import parse_equation
from rules.qrt.intervals import Interval
from rules.qrt.table import RULES, cell_tests
from schemas.ledger import Ledger
from schemas.qrt.templates import Address, labels
from tests.qrt.support import cells_of, errors, flat, law, templates_of
from tests.support import public_data, rule_ids

BONDS = [f"S.02.01:R0{row}:C0010" for row in (130, 140, 150, 160, 170)]
NUMBERS = st.floats(-1e6, 1e6)


def test_the_sample_passes_every_rule():
    assert check_templates(templates_of(cells_of()), law()) == []


@pytest.mark.parametrize("id", RULES)
def test_every_rule_fires(id):
    for test in {test.templates: test for test in cell_tests() if test.ids[0] == id}.values():
        wrong = -9e6 if test.equation.relation == ">=" else 9e6
        cells = {str(cell): 100.0 for cell in test.equation.cells} | {str(test.equation.cells[0]): wrong}
        variants = {code[:7]: code[8:] for code in test.templates if code[8:]}
        fired = flat(check_templates(templates_of(cells, **variants), law()))
        finding = next(one for one in fired if one.rule == f"qrt.{id}" and str(test.equation.cells[0]) in one.message)
        assert all(name in finding.message for name in test.ids)


def test_rules_read_only_cells_that_their_templates_have():
    for test in cell_tests():
        for template, row, column in test.equation.cells:
            assert any(code.startswith(template) for code in test.templates)
            if "S.19.01.01" not in test.templates and (template, row) != ("S.25.01", "R0120"):
                assert {row, column} <= labels(template).keys()


def test_our_parameters_give_what_the_published_equations_give():
    """The collection of rules spells out the law's factors, and ours reads them from the dated tables."""
    with public_data("qrt/rules.csv").open(encoding="utf-8") as file:
        published = list(csv.DictReader(file))
    assert [row["id"] for row in published] == list(RULES)
    draw = random.Random(1)
    for row in published:
        axis, _, codes = row["for_each"].partition("=")
        ours = [test for test in cell_tests() if test.ids[0] == row["id"] and "S.19.01.01" not in test.templates]
        assert RULES[row["id"]].severity == row["severity"]
        for code, test in zip(codes.split() or [""], ours, strict=True):
            text = row["equation"].replace(f"{{{axis}}}", code)
            cells = {name: draw.uniform(1, 1000) for name in re.findall(r"S[.\d]+:R\d+:C\d+", text)}
            squared = "sqrt(" in text
            intervals = {Address.parse(name): Interval.exact(value) for name, value in cells.items()}
            left, right = test.equation.sides(intervals, law())
            if squared:
                head, inside, rest = re.fullmatch(r"(.*) = sqrt\((.*)\)(.*)", text).groups()
                root = math.sqrt(parse_equation(f"{head} = {inside}").sides(intervals, None)[1].value)
                text = f"{head} = {root}{rest}"
            expected = [side.value for side in parse_equation(text).sides(intervals, None)]
            assert [left.value, right.value] == pytest.approx(expected), row["id"]


@pytest.mark.parametrize(("parts", "gap", "holds"), [(1, 1, True), (1, 2, False), (3, 2, True), (4, 3, False)])
def test_a_total_of_n_parts_may_be_out_by_half_of_n_plus_one(parts, gap, holds):
    cells = {BONDS[0]: 500 * parts + gap} | dict.fromkeys(BONDS[1 : parts + 1], 500)
    assert ("qrt.BS02" not in rule_ids(flat(errors(cells)))) == holds


def test_a_small_error_on_a_large_figure_is_found_with_both_values():
    cells = cells_of()
    printed = cells["S.02.01:R0500:C0010"]
    finding = errors(cells | {"S.02.01:R0410:C0010": cells["S.02.01:R0410:C0010"] + 9})[0]
    assert (finding.rule, finding.found) == ("qrt.BS08", printed)
    assert finding.expected == pytest.approx(printed + 9, abs=2)
    assert "S.02.01:R0500:C0010" in finding.message
    assert "EIOPA BV320" in finding.message


@given(NUMBERS, NUMBERS, st.floats(0, 1), st.floats(0, 1))
def test_an_interval_holds_every_result_of_values_that_round_alike(a, b, first, second):
    x, y = a + first - 0.5, b + second - 0.5
    p, q = Interval.rounded(a, 1), Interval.rounded(b, 1)
    results = [(p + q, x + y), (p - q, x - y), (p * q, x * y)] + ([(p / q, x / y)] if abs(b) > 1 else [])
    for interval, value in results:
        assert interval.low - 1e-9 <= value <= interval.high + 1e-9


@pytest.mark.parametrize(("ratio", "holds"), [(2.76, True), (2.75, False), (2.77, False)])
def test_a_ratio_is_judged_to_its_printed_digit(ratio, holds):
    cells = {"S.23.01:R0620:C0010": ratio, "S.23.01:R0540:C0010": 276_300, "S.23.01:R0580:C0010": 100_000}
    assert ("qrt.OF14" not in rule_ids(flat(errors(cells)))) == holds


def test_a_test_that_divides_by_zero_or_lacks_a_template_is_skipped():
    ran = {
        test.ids[0]
        for test in run_tests(templates_of({"S.23.01:R0620:C0010": 2.0, "S.23.01:R0580:C0010": 0}), law()).outcomes
    }
    assert "OF10" in ran
    assert ran.isdisjoint({"OF14", "X11", "OF19"})


def test_an_empty_geographical_factor_means_one():
    cells = {"S.26.05:R0100:C0060": 700, "S.26.05:R0100:C0070": 300, "S.26.05:R0100:C0090": 1000}
    assert "qrt.NL01" not in rule_ids(flat(errors(cells)))
    assert "qrt.NL01" in rule_ids(flat(errors(cells | {"S.26.05:R0100:C0080": 0.6})))


def test_only_the_notation_is_evaluated():
    with pytest.raises(ValueError, match="not in the notation"):
        parse_equation("S.02.01:R0500:C0010 = abs(1)").sides({}, None)


def test_the_mcr_follows_the_parameters_of_the_run():
    supplied = Law(Ledger(), date(2024, 12, 31), supplied={"mcr_nonlife_factors.4.alpha": 0.1}, euro=1 / 1000)
    assert rule_ids(check_templates(templates_of(cells_of()), supplied)) == ["qrt.MCR01"]


def test_a_factor_that_an_edition_lacks_stops_only_the_rule_that_needs_it():
    later = law(date(2027, 12, 31))
    assert check_templates(templates_of(cells_of() | {"S.28.01:R0020:C0020": 0}), later) == []
    findings = check_templates(templates_of(cells_of() | {"S.28.01:R0020:C0020": 5000}), later)
    assert rule_ids(findings) == ["qrt.no-parameter"]
    assert "not run: MCR01." in findings[0].message


def test_an_absolute_floor_of_an_earlier_year_is_noticed():
    templates = templates_of(cells_of() | {"S.28.01:R0350:C0070": 3700})
    assert rule_ids(check_templates(templates, law())) == ["qrt.absolute-floor"]
    assert check_templates(templates, law(date(2020, 12, 31))) == []
