"""Booked against estimated, the selected estimate, and the totals across lines."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from pydantic import ValidationError
from pytest import approx

from rules.reserving.cashflows import project_payments
from rules.reserving.portfolio import reserve_lines
from schemas.ledger import Ledger
from schemas.results import Settings
from schemas.spec.reserving import ReservingSpec
from schemas.triangle import Pooled
from tests.reserving.books import B, Reserved, filing_of, motor, origins_of, triangle

RESERVE = 117.96918
CASE = triangle("60 20 6 2 / 70 20 8 / 75 25 / 80", "balance")


def booked(*amounts, choices=None, **tables):
    return Reserved(choices, paid=triangle(B), origins=origins_of("12345"[: len(amounts)], booked=amounts), **tables)


@pytest.mark.parametrize(
    ("amount", "tolerance", "verdict"),
    [
        (118, 0.05, "adequate"),
        (117.9, 0.05, "watch"),
        (112.4, 0.05, "watch"),
        (112.3, 0.05, "deficient"),
        (100, 0.2, "watch"),
    ],
)
def test_verdicts(amount, tolerance, verdict):
    line = booked(0, 0, 0, amount, choices={"tolerance": tolerance})
    assert line.verdict == verdict
    assert line["selected.delta_percent"] == approx(100 * (1 - RESERVE / amount), abs=1e-4)
    assert bool(line.said("deficient")) == (verdict == "deficient")
    assert "not law" in line.assumed


def test_booked_at_the_estimate_is_adequate_despite_round_off():
    line = Reserved(paid=triangle(B))
    assert booked(*(line[f"chain_ladder.reserve.{origin}"] * (1 - 1e-14) for origin in "1234")).verdict == "adequate"


def test_booked_of_zero_has_a_delta_but_no_percentage():
    line = booked(0, 0, 0, 0)
    assert (line.verdict, line["selected.delta"]) == ("deficient", approx(-RESERVE))
    assert "selected.delta_percent" not in line
    assert line["mack.booked_percentile"] == line["bootstrap.booked_percentile"] == 0


def test_methods_far_from_booked_share_one_warning():
    assert [f.rule for f in booked(0, 0, 0, 200).ledger.findings].count("reserving.far-from-booked") == 1
    assert not booked(0, 0, 0, 140).said("far-from-booked")


@pytest.mark.parametrize(
    ("amounts", "words"), [((0, 6, None, 95), "no booked reserve for 3"), ((0, 6, 22, 95, 9), "for 5")]
)
def test_booked_origins_that_do_not_match_give_no_verdict(amounts, words):
    line = booked(*amounts)
    assert words in line.said("booked-origins")
    assert line.verdict is None
    assert "selected.delta" not in line and "mack.booked_percentile" not in line
    assert "selected.delta.4" in line


def test_without_a_booked_reserve_there_are_only_estimates():
    line = Reserved(paid=triangle(B))
    assert line.said("not-booked")
    assert (line.verdict, line.reserve.booked) == (None, None)


def test_case_reserves_alone_give_deltas_but_no_verdict():
    line = Reserved(paid=triangle(B), case_reserves=CASE)
    assert line["selected.delta"] == approx(115 - RESERVE, abs=1e-4)
    assert line.said("no-ibnr")
    assert line.verdict is None


@pytest.mark.parametrize(
    "source",
    [{"origins": origins_of("1234", ibnr=[None, None, 1, 4])}, {"claims": SimpleNamespace(ibnr={"3": 1.0, "4": 4.0})}],
)
def test_case_reserves_and_ibnr_stand_in(source):
    line = Reserved(paid=triangle(B), case_reserves=CASE, **source)
    assert (line["booked"], line["booked.4"], line.verdict) == (120, 84, "adequate")
    assert line.ledger.facts["lines.x.booked_basis"] == "case_reserves_and_ibnr"


def test_an_incurred_reserve_is_the_ultimate_less_paid():
    paid = triangle(B)
    incurred = replace(paid, values=paid.values + CASE.values)
    lines = [
        Reserved({"tail": 1.5}, **tables)
        for tables in ({"paid": paid, "incurred": incurred}, {"incurred": incurred, "case_reserves": CASE})
    ]
    for line in lines:
        assert line["incurred_chain_ladder.reserve.1"] == 2
        assert line["incurred_chain_ladder.reserve.2"] == approx(198 * 172 / 171 - 190)


def test_an_incurred_triangle_alone_has_no_reserve():
    assert "without a paid triangle" in Reserved(incurred=triangle(B)).said("no-estimate")


def test_a_selected_method_that_fails_has_no_fallback():
    line = booked(0, 6, 22, 95, choices={"selected": "cape_cod"})
    assert (line.reserve, line.verdict) == (None, None)
    assert line.said("no-estimate") == (
        "Cape Cod: It needs earned premiums. Give the line an origins table with the column earned_premium."
    )
    assert "chain_ladder.delta" in line and "selected.reserve" not in line


def test_a_mix_by_origin_reaches_the_payments():
    mix = [{"weights": {"chain_ladder": 0.25, "incurred_chain_ladder": 0.75}, "origins": [3, 4]}]
    line = Reserved({"mix": mix, "selected": "grossing_up"}, paid=triangle(B), case_reserves=CASE)
    assert line["selected.reserve.2"] == approx(line["grossing_up.reserve.2"])
    mixed = 0.25 * line["chain_ladder.reserve.4"] + 0.75 * line["incurred_chain_ladder.reserve.4"]
    assert line["selected.reserve.4"] == approx(mixed)
    assert line.reserve.payments_by_origin["4"].sum() == approx(mixed)
    assert "for 3, 4 is: Paid chain ladder 25.0%, Incurred chain ladder 75.0%" in line.assumed


def test_choices_reach_mack_the_cash_flows_and_the_report():
    choices = {
        "exclude": [{"origin": 2, "age": 0, "reason": "one large claim"}],
        "factors": [{"age": 2, "factor": 1.1}],
    }
    line = Reserved(choices, paid=triangle(B))
    assert line["chain_ladder.factor.0"] == approx(324 / 220)
    assert line.reserve.payments_by_origin["2"] == approx([19, 0, 0])
    assert line["mack.std_error.4"] < Reserved(paid=triangle(B))["mack.std_error.4"]
    assert "origin 2 from age 0 is excluded. Reason: one large claim" in line.assumed
    assert "age 2 is picked by hand: 1.1" in line.assumed


def test_the_incurred_triangle_has_choices_of_its_own():
    line = Reserved(
        {"incurred": {"factors": [{"age": 2, "factor": 1}], "tail": 1.01}}, paid=triangle(B), case_reserves=CASE
    )
    assert line["incurred_chain_ladder.ultimate.2"] == approx(198 * 1.01)
    assert line["chain_ladder.reserve"] == approx(RESERVE)


def test_another_triangle_takes_the_lines_choices_but_not_its_picked_factors():
    line = filing_of({"x": {"choices": {"last": 1, "factors": [{"age": 0, "factor": 9}]}}}).lines["x"]
    assert project_payments(triangle("100 120 130 / 100 150 / 200"), line, 1.0) == approx([12.5 + 100, 25])


@pytest.mark.parametrize(
    ("choices", "words"),
    [
        ({"exclude": [{"origin": 1999}]}, "no origin 1999"),
        ({"exclude": [{"origin": 3, "age": 1}]}, "no link ratio from age 1"),
        ({"incurred": {"factors": [{"age": 3, "factor": 1.1}]}}, "no factor from age 3"),
        ({"mix": [{"weights": {"mack": 1}, "origins": [7]}]}, "no origin 7"),
    ],
)
def test_a_choice_that_fits_no_cell_is_an_error(choices, words):
    line = Reserved(choices, paid=triangle(B))
    assert words in line.said("choice")
    assert line.reserve is None


@pytest.mark.parametrize(
    "choices",
    [
        {"tail": "1.05"},
        {"tail": 0.05},
        {"tail": True},
        {"sigma": "loglinear"},
        {"mix": [{"weights": {"mack": 0.5}}]},
        {"mix": [{"weights": {"mack": 1}}, {"weights": {"odp": 1}}]},
        {"factors": [{"age": 1, "factor": 1.1}, {"age": 1, "factor": 1.2}]},
    ],
)
def test_choices_that_make_no_sense_are_refused(choices):
    with pytest.raises(ValidationError):
        ReservingSpec.model_validate(choices)


def test_payments_follow_a_given_reserve():
    assert Reserved(paid=triangle(B), given={"lines.x.selected.reserve": 200}).reserve.payments.sum() == approx(200)
    line = Reserved(paid=triangle(B), given={"lines.x.chain_ladder.reserve": 200})
    assert line.reserve.payments.sum() == approx(200)


POOLED = triangle("90 200 230 240 / " + B, pooled=Pooled("prior", ("1",)), age=np.arange(5)[::-1])


def test_a_pooled_row_is_carried_and_its_origins_only_feed_the_factors():
    origins = origins_of(["prior", *"2345"], "prior", booked=[40, 17, 25, 45, 130])
    line = Reserved({"tail": 1.1}, simulations=2000, paid=POOLED, origins=origins)
    alone = Reserved({"tail": 1.1}, paid=replace(POOLED, pooled=None))
    assert line["chain_ladder.factor.0"] == approx(700 / 420)
    assert line["chain_ladder.reserve"] == approx(alone["chain_ladder.reserve"] - 24 + 40)
    assert line.reserve.payments[0] == approx(alone.reserve.payments[0] - 24 + 40)
    assert (line["booked"], line["selected.delta.prior"]) == (257, 0)
    assert "chain_ladder.reserve.1" not in line
    assert line.reserve.simulated_payments.sum(axis=1).mean() == approx(line["bootstrap.reserve"])
    assert line["bootstrap.p50"] == approx(line["mack.p50"], rel=0.03)


def test_average_cost_keeps_the_development_that_only_pooled_origins_show():
    paid = triangle(B, pooled=Pooled("prior", ("1",)))
    line = Reserved(paid=paid, origins=origins_of("234", reported_count=[10, 10, 10]))
    assert line["average_cost.reserve.2"] == approx(190 * 170 / 165 - 190)
    assert line["average_cost.reserve.4"] == approx(130 * 350 / 230 * 190 / 176 * 170 / 165 - 130)


def test_a_pooled_row_without_a_reserve_is_said_to_be_left_out():
    assert "leave it out" in Reserved(paid=POOLED).said("pooled-unknown")


def test_a_triangle_that_is_all_pooled_has_nothing_to_project():
    assert "none can be projected" in Reserved(paid=triangle("90", pooled=Pooled("prior", ("1",)))).said("no-estimate")


def test_the_case_reserve_tail_skips_the_pooled_origins():
    reserves = triangle("9 9 9 9 / 60 20 6 17 / 70 20 8 / 75 25 / 80", "balance", pooled=Pooled("prior", ("1",), 5.0))
    line = Reserved({"tail": "case_reserve"}, paid=POOLED, case_reserves=reserves)
    assert (line["tail"], line["pooled"]) == (approx(1.1), 5)


def portfolio(lines, simulations=4000, **choices):
    ledger = Ledger()
    reserve_lines(filing_of(lines, **choices), Settings(seed=1, simulations=simulations), ledger)
    return ledger


@pytest.mark.parametrize(
    ("choices", "correlation"),
    [({"correlation": 0}, 0), ({}, 0.25), ({"pairs": [{"lines": ["b", "a"], "correlation": 1}]}, 1)],
)
def test_lines_add_up_under_their_correlation(choices, correlation):
    line = {key: motor()[key] for key in ("paid", "origins")}
    ledger = portfolio({"a": line, "b": line}, **choices)
    scale = np.sqrt(2 + 2 * correlation)
    assert ledger["reserves.mack.std_error"].value == approx(scale * ledger["lines.a.mack.std_error"].value)
    for id in ("bootstrap.std_error", "bootstrap.one_year_std_error"):
        assert ledger[f"reserves.{id}"].value == approx(scale * ledger[f"lines.a.{id}"].value, rel=0.04)
    assert ledger["reserves.selected.delta"].value == approx(2 * ledger["lines.a.selected.delta"].value)
    assert (ledger["reserves.bootstrap.diversification"].value > 100) == (correlation < 1)


def test_a_lines_simulations_go_by_its_name():
    line = {"paid": triangle(B)}
    first, second = portfolio({"a": line, "b": line}, 100), portfolio({"b": line, "a": line, "none": {}}, 100)
    assert first.figures == second.figures
    assert first["lines.a.bootstrap.p75"].value != first["lines.b.bootstrap.p75"].value


def test_a_total_never_passes_over_a_line():
    sound = {"paid": triangle(B)}
    ledger = portfolio({"a": sound, "b": {"paid": triangle("100")}}, 100)
    assert (ledger.under("reserves"), ledger.facts["reserves.missing"]) == ({}, "b")
    ledger = portfolio({"a": sound, "b": {"paid": triangle("100 150 / 80")}}, 100)
    assert "reserves.selected.reserve" in ledger and "reserves.mack.std_error" not in ledger
    assert "reserving.no-total" in [finding.rule for finding in ledger.findings]


@pytest.mark.parametrize("choices", [{"correlation": -0.9}, {"pairs": [{"lines": ["a", "z"], "correlation": 0}]}])
def test_impossible_correlations_are_an_error(choices):
    ledger = portfolio({name: {"paid": triangle(B)} for name in "abc"}, 100, **choices)
    assert "reserving.correlation" in [finding.rule for finding in ledger.findings]
    assert "reserves.mack.std_error" not in ledger
