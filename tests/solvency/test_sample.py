"""The four-line sample and variations of it, through the whole of a run."""

import csv

import pytest
from pytest import approx

from reporting.description import Number, Table, Waterfall
from reporting.sections.capital import capital_section
from reporting.sections.provisions import provisions_section
from reporting.sections.solvency1 import solvency1_section
from schemas.results import Results
from tests.solvency.filings import RICH, compute, merged, said
from tests.support import DATA, SAMPLES, copy_sample, edit, expected_figures
from validator.usecases.run import run

SAMPLE = SAMPLES / "esempio-2024"
SIMULATIONS = 200
LIABILITY = """
[undertaking]
name = "Insurer"
valuation_date = 2024-12-31
currency = "EUR"

[lines.liability]
line_of_business = 8
triangles = { paid = { file = "liability-paid.csv", form = "incremental" } }
provisions = { unearned_premium = 0, net_paid = { file = "net.csv", form = "incremental" } }

[solvency2]
curve = "curve.csv"
"""
FEED = """
feed = "feed.csv"
provisions = { unearned_premium = 0, net_from_treaties = true }

[[reinsurance]]
name = "Quota"
kind = "quota_share"
covers = ["lines.liability"]
retained = 0.6

[solvency2]
curve = "curve.csv"
"""


@pytest.fixture(scope="module")
def results():
    return run(SAMPLE, simulations=SIMULATIONS)


@pytest.fixture(scope="module")
def review(tmp_path_factory):
    manifest = copy_sample("esempio-2024", tmp_path_factory.mktemp("review")) / "filing.toml"
    manifest.write_text(manifest.read_text(encoding="utf-8").partition("[risk_model]")[0], encoding="utf-8")
    return run(manifest.parent, simulations=SIMULATIONS, edition="2027")


def blocks(section, kind):
    return [block for block in section.blocks if isinstance(block, kind)]


def cells(section):
    rows = (row for table in blocks(section, Table) for row in table.rows)
    return {cell.figure: cell for row in rows for cell in row.cells if isinstance(cell, Number)}


def with_net_triangle(tmp_path, retained):
    folder = copy_sample("esempio-2024", tmp_path)
    (folder / "filing.toml").write_text(LIABILITY)
    heading, *rows = csv.reader((folder / "liability-paid.csv").read_text().splitlines())
    net = [[origin, *(cell and float(cell) * retained for cell in rest)] for origin, *rest in rows]
    with (folder / "net.csv").open("w", newline="") as file:
        csv.writer(file).writerows([heading, *net])
    return folder


def test_it_matches_the_independent_figures(results):
    expected = expected_figures(DATA / "expected" / "esempio-2024.csv")
    assert {id: results.figures[id].value for id in expected} == expected
    assert results.verdicts["solvency2"] == "covered"


def test_the_percentile_margin_is_near_that_of_the_undiscounted_bootstrap(results):
    figures = results.figures
    margin = figures["lines.motor.percentile_margin.p75"]
    undiscounted = figures["lines.motor.bootstrap.p75"].value - figures["lines.motor.bootstrap.reserve"].value
    assert margin.value == approx(undiscounted, rel=0.15)
    assert 0 < margin.simulation_error < margin.value < figures["lines.motor.percentile_margin.p90"].value


def test_the_2027_review_gives_what_it_can_and_names_what_it_lacks(results, review):
    assert review.figures["risk_margin.total"].value < 0.8 * results.figures["risk_margin.total"].value
    assert review.figures["scr.total.at_least"].value == approx(results.figures["scr.total"].value, rel=0.01)
    lacking = said(review.ledger, "law.missing-parameter")
    assert all(
        name in lacking for name in ("motor_floor_eur", "motor_multiplier_eur", "factors.2.alpha", "factors.2.beta")
    )


def test_both_waterfalls_arrive_at_their_totals(results):
    charts = [*blocks(provisions_section(results), Waterfall), *blocks(capital_section(results), Waterfall)]
    assert len(charts) == 2
    for first, *steps in (chart.steps for chart in charts):
        running = first.value
        for step in steps:
            running += 0 if step.total else step.value
            assert not step.total or step.value == approx(running)


def test_the_report_marks_bounds_and_shows_the_one_year_loss(results, review):
    assert {"scr.total", "lines.motor.bootstrap.one_year_loss"} <= cells(capital_section(results)).keys()
    section = capital_section(review)
    assert cells(section)["own_funds.scr_ratio.at_most"].prefix == "≤ "
    assert cells(section)["scr.total.at_least"].prefix == "≥ "
    assert not blocks(section, Waterfall)


def test_the_solvency1_section_shows_each_activity_of_a_composite(results):
    assert solvency1_section(results) is None
    ledger = compute(merged(RICH, {"solvency1": {"life": {"available": {"capital": 4000}}}}))
    assert {"solvency1.life.ratio", "solvency1.nonlife.ratio", "solvency1.ratio"} <= cells(
        solvency1_section(Results(ledger))
    ).keys()


def test_a_net_triangle_gives_the_recoverables(tmp_path):
    figures = run(with_net_triangle(tmp_path, 0.75), simulations=SIMULATIONS).figures
    assert figures["best_estimate.claims_net"].value == approx(0.75 * figures["best_estimate.claims_gross"].value)


def test_a_net_triangle_above_the_gross_gives_none(tmp_path):
    ledger = run(with_net_triangle(tmp_path, 2), simulations=SIMULATIONS).ledger
    assert "not between nil and the gross" in said(ledger, "provisions.net-triangle")
    assert "best_estimate.net" not in ledger


def test_a_net_triangle_that_lacks_an_origin_gives_none(tmp_path):
    folder = with_net_triangle(tmp_path, 0.75)
    heading, _, *rows = (folder / "net.csv").read_text().splitlines()
    (folder / "net.csv").write_text("\n".join(row.rpartition(",")[0] for row in (heading, *rows)))
    assert "origins and the periods" in said(run(folder, simulations=SIMULATIONS).ledger, "provisions.net-triangle")


def test_a_feed_and_a_quota_share_give_the_recoverables(tmp_path):
    rows = ["claim_id,accident_date,report_date,movement_date,paid,case_reserve,status"]
    for origin in range(2021, 2025):
        rows += [
            f"{origin},{origin}-03-01,{origin}-03-01,{year}-06-01,{origin - 2000},5,open"
            for year in range(origin, 2025)
        ]
    (tmp_path / "feed.csv").write_text("\n".join(rows))
    (tmp_path / "curve.csv").write_bytes((SAMPLE / "curve.csv").read_bytes())
    (tmp_path / "filing.toml").write_text(LIABILITY.partition("triangles")[0] + FEED)
    figures = run(tmp_path, simulations=SIMULATIONS).figures
    assert figures["best_estimate.claims_net"].value == approx(0.6 * figures["best_estimate.claims_gross"].value)


def test_a_line_whose_triangle_cannot_be_read_is_not_left_out_in_silence(tmp_path):
    folder = with_net_triangle(tmp_path, 1)
    edit(folder / "filing.toml", "liability-paid.csv", "absent.csv")
    ledger = run(folder, simulations=SIMULATIONS).ledger
    assert "Mend its triangle" in said(ledger, "provisions.no-estimate")
    assert "best_estimate.gross" not in ledger
    assert "scr.nonlife.premium_reserve" in ledger.facts["scr.missing"]
