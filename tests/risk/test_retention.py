import math

import numpy as np
import pytest
from pypdf import PdfReader
from pytest import approx

from rules.risk.optimum import Choice, by_utility, efficient_path
from tests.catastrophe.support import finding, treaty
from tests.risk.support import UNDERTAKING, assess, line, model, values
from tests.support import SAMPLES, riserva, riserva_json

BOOK = {"count": 300, "mixing": 0.02, "severity": "mean = 10, cv = 5, limit = 5000", "safety_loading": 0.1}


def test_de_finetti_s_retentions():
    choices = [
        Choice(model(*book), "quota_share", loading)
        for *book, loading in [(100, 0, 0.1), (900, 0.2, 0.05), (400, 0.1, 0.3)]
    ]
    trade_offs, path, _ = efficient_path(choices, np.eye(3))
    for choice, retentions in zip(choices, path, strict=True):
        mean, deviation, _ = choice.model.moments()
        assert retentions == approx(np.minimum(1, np.exp(trade_offs) * choice.loading * mean / deviation**2), abs=5e-3)
        assert retentions[0] < 0.02 < retentions[-1] == 1


@pytest.mark.parametrize("family", ["lognormal", "gamma", "pareto"])
@pytest.mark.parametrize(("loading", "aversion"), [(0.3, 1e-5), (0.05, 2e-7), (2, 1e-3)])
def test_the_best_priority_under_exponential_utility(family, loading, aversion):
    best = by_utility(Choice(model(50, 0, family), "risk_excess", loading), aversion)
    assert best == approx(math.log1p(loading) / aversion, rel=1e-3)


@pytest.mark.parametrize("book", [model(50, 0.1, limit=1e6), model(50, 0, "gamma", cv=2)])
def test_both_sides_share_in_proportion_to_their_tolerance(book):
    assert by_utility(Choice(book, "quota_share", 0.2), 1e-6, 2e-6) == approx(2 / 3, abs=1e-3)


@pytest.mark.parametrize(("kind", "term"), [("risk_excess", "priority"), ("quota_share", "retained")])
def test_the_retention_found_meets_the_ceiling_as_a_treaty(kind, term):
    head = "[risk_model]\nfree_capital = 1500\n"
    ledger = assess(head + f'retention = {{ kind = "{kind}", loading = 0.15 }}\n' + line(**BOOK))
    found, best = values(ledger, "risk_model.retention"), ledger[f"lines.motor.retention.{term}"].value
    assert found["gross_ruin"] > 0.005 >= found["ruin"] > 0.00499
    bought = values(assess(head + line(**BOOK) + treaty(kind, ["motor"], loading=0.15, **{term: best})))
    assert [bought["net.ruin.exact"], bought["net.profit"]] == approx([found["ruin"], found["profit"]])


def test_with_ample_capital_no_cover_is_best():
    ledger = assess("[risk_model]\nfree_capital = 9000\nretention = {}\n" + line(**BOOK))
    assert ledger.facts["lines.motor.retention.cover"] == "none"
    assert ledger["risk_model.retention.profit"].value == ledger["lines.motor.risk_model.profit"].value


@pytest.mark.parametrize(
    ("toml", "rule", "words"),
    [
        ("retention = {}\n" + line(**BOOK), "retention.inputs", "free_capital"),
        ("free_capital = 1\nretention = {}\n" + line(), "retention.inputs", "needs a price"),
        (
            'retention = { kind = "quota_share", loading = 1, aversion = 1 }\n' + line(),
            "retention.inputs",
            "policy limit",
        ),
        ("free_capital = 10\nretention.loading = 2\n" + line(**BOOK), "retention.out-of-reach", "more capital"),
    ],
)
def test_a_search_that_cannot_succeed_says_why(toml, rule, words):
    ledger = assess("[risk_model]\n" + toml)
    assert words in finding(ledger, rule).message
    assert "risk_model.retention.profit" not in ledger


def test_the_command_searches_several_lines_and_draws_the_chart(tmp_path):
    books = "[risk_model]\nyears = 20000\ncorrelation = 0.25\n" + line(**BOOK) + line("fire", **BOOK)
    (tmp_path / "filing.toml").write_text(UNDERTAKING + books)
    options = ["--kind", "quota_share", "--capital", 2000, "--ruin", 0.01, "--out", tmp_path / "best.pdf"]
    figures = {id: item["value"] for id, item in riserva_json("retention", tmp_path, *options)["figures"].items()}
    assert 0.2 < figures["lines.motor.retention.retained"] == approx(figures["lines.fire.retention.retained"])
    assert figures["risk_model.retention.ruin"] == approx(0.01, rel=0.01)
    assert "Profit against ruin" in PdfReader(tmp_path / "best.pdf").pages[0].extract_text()


def test_the_command_needs_a_risk_model():
    result = riserva("retention", SAMPLES / "motor-2004")
    assert (result.exit_code, "No line has a risk model" in result.output) == (1, True)
