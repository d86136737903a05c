"""Inputs that do not describe the business of the lines, and what a run says that it assumed."""

from dataclasses import replace

import pytest
from pydantic import ValidationError
from pytest import approx

from rules.checks.business import check_business
from schemas.bundle import Bundle
from schemas.spec.solvency2 import ProvisionsSpec
from tests.solvency.filings import RICH, compute, insurer, line, said
from tests.support import rule_ids
from validator.submission import read_submission

CATASTROPHE = "scr.nonlife.catastrophe"
PROPERTY = """
[undertaking]
name = "Insurer"
valuation_date = 2024-12-31
currency = "EUR"

[lines.fire]
line_of_business = 7
premiums = { gross_earned_next = 5000 }

[solvency2.catastrophe]
exposures = "exposures.csv"
"""


@pytest.mark.parametrize(
    ("number", "business", "differs"), [(10, 4, False), (10, 16, False), (10, 26, False), (10, 10, True), (8, 8, True)]
)
def test_a_class_written_as_the_line_of_business_is_noticed(number, business, differs):
    ledger = compute(insurer({"line": line(business) | {"class": number}}))
    assert bool(said(ledger, "solvency2.class-differs")) == differs


@pytest.mark.parametrize(
    ("business", "name", "inputs"),
    [
        (4, "motor", {}),
        (7, "fire", {"largest_concentration": 0}),
        (8, "liability", {}),
        (9, "credit", {"largest_exposures": [], "premium": 0}),
    ],
)
def test_an_empty_scenario_is_no_silent_zero(business, name, inputs):
    def warning(premium, **given):
        data = insurer(
            {"line": line(business, premium=premium)}, {CATASTROPHE: None, **given}, catastrophe={name: inputs}
        )
        return said(compute(data), "catastrophe.nothing-at-risk")

    assert f'"{CATASTROPHE}.{name}" = 0' in warning(1000)
    assert not warning(0)
    assert not warning(1000, **{f"{CATASTROPHE}.{name}": 0})


@pytest.mark.parametrize(("premium", "charge"), [(1000, 6000), (0, 0)])
def test_the_motor_floor_holds_while_a_motor_line_earns_premiums(premium, charge):
    ledger = compute(insurer({"motor": line(4, premium=premium)}, {CATASTROPHE: None}, catastrophe={"motor": {}}))
    assert ledger[CATASTROPHE].value == charge


def with_property(sum_insured):
    table = f"postcode,line_of_business,sum_insured\n20121,7,{sum_insured}\n"
    files = {"filing.toml": PROPERTY.encode(), "exposures.csv": table.encode()}
    return read_submission(Bundle("test", contents=files)).filing


@pytest.mark.parametrize(("sum_insured", "rules"), [(2_000_000, []), (2000, ["exposures.unit"])])
def test_sums_insured_in_another_unit_are_noticed(sum_insured, rules):
    filing = with_property(sum_insured)
    assert rule_ids(check_business(filing, filing.spec.solvency2)) == rules


def test_property_without_a_line_is_said_to_lack_the_fire_scenario():
    filing = with_property(2_000_000)
    filing = replace(filing, lines={}, spec=filing.spec.model_copy(update={"lines": {}}))
    [finding] = check_business(filing, filing.spec.solvency2)
    assert "no fire scenario" in finding.message


def test_parts_given_as_nil_do_not_call_for_a_module_that_has_no_lines():
    ledger = compute(insurer(given={"scr.health.lapse": 0, "scr.health.catastrophe": 0}))
    assert ledger["scr.total"].value == approx(compute(insurer())["scr.total"].value)


def test_a_charge_for_a_module_that_has_no_lines_asks_for_them():
    ledger = compute(insurer(given={"scr.health.lapse": 0, "scr.health.catastrophe": 50}))
    assert "scr.total" not in ledger
    assert "No line of the filing belongs to this module" in said(ledger, "scr.incomplete")


def test_a_combined_ratio_in_percent_is_told_how_to_be_written():
    with pytest.raises(ValidationError) as refused:
        ProvisionsSpec(combined_ratio=93)
    assert "write 0.93" in str(refused.value.errors()[0]["ctx"]["error"].message)


def test_only_what_the_filing_states_has_a_place_in_it():
    inputs = compute(RICH).under("input")

    def is_stated(key):
        node = RICH
        for step in key.split("."):
            node = node.get(step, {})
        return node != {}

    assert {id for id, figure in inputs.items() if figure.at} == set(filter(is_stated, inputs))
    assert "default" in str(inputs["solvency2.own_funds.ancillary_tier2"].label)


def test_the_conventions_of_the_provisions_and_the_margin_are_on_record():
    assumed = " ".join(str(assumption.text) for assumption in compute(RICH).assumptions)
    for words in ("handling costs", "combined ratio", "Article 61", "salvage and subrogation", "middle of that year"):
        assert words in assumed
