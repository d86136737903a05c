import math

import numpy as np
import pytest
from pytest import approx

from schemas.findings import Refusal
from tests.catastrophe.support import finding, treaty
from tests.risk.support import MOTOR, assess, line, values
from tests.support import rule_ids

FEW_YEARS = "[risk_model]\nyears = 40000\n"
COVER = "lines.motor.reinsurance"


def on_motor(kind, **terms):
    return treaty(kind, ["motor"], **terms)


def test_a_motor_book():
    found = values(assess(line(safety_loading=0.05, expense_ratio=0.16, free_capital=14_690_000)))
    assert [found["mean"], found["std_dev"]] == approx([80_000_000, 6_811_755], rel=1e-7)
    assert [found["p99"], found["p99_5"], found["p99_97"]] == approx([96_727_000, 98_690_000, 105_791_000], rel=2e-5)
    assert [found["capital.p99_5"], found["rbc_ratio.p99_5"]] == approx([14_690_000, 0.1469], rel=2e-4)
    assert found["ruin.stability_index"] == approx(18_690_000 / 6_811_755)
    assert found["ruin.exact"] == approx(0.005, rel=2e-3)
    assert found["ruin.normal"] == approx(0.003037, rel=1e-3)
    assert found["ruin.normal_power"] == approx(0.005, rel=0.03)
    assert found["ruin.capital.normal"] < found["ruin.capital.normal_power"] == approx(14_690_000, rel=5e-3)


def test_ruin_too_rare_to_tell_is_only_bounded():
    found = values(assess(line(free_capital=1e9)))
    assert ("ruin.exact" in found, found["ruin.exact_below"]) == (False, approx(1e-6))


def test_the_unit_changes_nothing():
    def figures(unit):
        size = f"mean = {4000 / unit}, cv = 4, limit = {1e7 / unit}"
        book = line(severity=size) + on_motor("risk_excess", priority=1e6 / unit, limit=2e6 / unit, reinstatements=1)
        found = values(assess(FEW_YEARS + book))
        return [unit * found[id] for id in ("p99_5", "tvar99_97", "net.p99_5", "net.risk_premium")]

    assert figures(1000) == approx(figures(1), rel=1e-8)


def test_a_quota_share_scales_the_loss_and_earns_its_commission():
    ledger = assess(line(premium=1e8, expense_ratio=0.16) + on_motor("quota_share", retained=0.6, commission=0.1))
    found = values(ledger)
    assert [found["net.p99_5"], found["net.tvar99"]] == approx([0.6 * found["p99_5"], 0.6 * found["tvar99"]])
    assert found["net.risk_premium"] == approx(84e6 - 0.4 * 1e8 * 0.9)
    assert ledger[f"{MOTOR}.net.p99_5"].kind == "computed"


def test_a_sliding_commission_gives_risk_back():
    # This slide takes back every point of the loss ratio, so the insurer keeps the whole deviation.
    sliding = "{ floor = 0, cap = 0.8, loss_ratios = [0.4, 1.2] }"
    ledger = assess(FEW_YEARS + line(premium=1e8) + on_motor("quota_share", retained=0.6, commission=sliding))
    assert values(ledger)["net.std_dev"] == approx(6_811_755, rel=0.02)
    assert values(ledger, COVER)["quota_share.commission"] == approx(0.4, abs=0.002)


def test_a_stop_loss_holds_the_year_at_its_priority():
    found = values(assess(FEW_YEARS + line(premium=1e8) + on_motor("stop_loss", priority=0.9, premium=1e6)))
    assert [found["net.p99_97"], found["net.capital.p99_5"]] == approx([9e7, 11e6])


def test_a_cover_that_always_pays_leaves_a_certain_loss():
    found = values(assess(FEW_YEARS + line(free_capital=0) + on_motor("aggregate_excess", priority=0.1, loading=0.5)))
    assert [found["net.p99_5"], found["net.ruin.exact"]] == approx([0.1, 1], abs=1e-6)


def test_a_layer_is_priced_alike_exactly_and_by_simulation():
    book = FEW_YEARS + line(count=50, severity='distribution = "pareto", threshold = 100, shape = 2')
    exact = assess(book + on_motor("risk_excess", priority=500, limit=500, loading=0.2))
    assert values(exact, f"{COVER}.risk_excess") == approx({"pure_premium.distribution": 500, "price": 600})
    terms = {"priority": 500, "limit": 500, "loading": 0.2, "reinstatements": 50, "reinstatement_premium": 100}
    drawn = values(assess(book + on_motor("risk_excess", **terms)), f"{COVER}.risk_excess")
    assert drawn == approx({"pure_premium.distribution": 500, "reinstatement_premiums": 100, "price": 500}, rel=0.02)
    assert "risk.heavy-tail" in rule_ids(exact.findings)
    assert not {"std_dev", "net.std_dev", "ruin.capital.normal"} & values(exact).keys()


def test_an_exposure_curve_and_a_surplus_use_the_profile():
    profile = "[{ sum_insured = 100000, premium = 3 }, { sum_insured = 400000, premium = 1 }]"
    book = line(count=500, severity="mean = 1000, cv = 1", profile=profile, exposure_curve=0)
    treaties = on_motor("surplus", retained_line=200_000) + on_motor("risk_excess", priority=50_000, limit=100_000)
    found = values(assess(FEW_YEARS + book + treaties), COVER)
    assert found["surplus.pure_premium.exposure_curve"] == approx(500_000 / 8)
    assert found["surplus.pure_premium.distribution"] == approx(500_000 / 8, rel=0.01)
    assert found["risk_excess.pure_premium.exposure_curve"] == approx(500_000 * (0.75 * 0.5 + 0.25 * 0.25))


CLAIMS = "year,amount,event\n2022,100,\n2024,60,storm\n2024,10,\n2024,30,Storm.\n"


def test_treaties_apply_to_a_list_of_claims_as_they_were_and_as_if_next_year():
    book = line(count=2, claims='"claims.csv"', inflation=0.1, growth=0.25)
    treaties = on_motor("event_excess", priority=80) + on_motor("quota_share", retained=0.5, years=[2022, 2022])
    found = values(assess(book + treaties, claims=CLAIMS), COVER)
    assert [found[id] for id in ("event_excess.ceded", "quota_share.ceded", "listed.retained")] == approx([30, 40, 130])
    assert found["event_excess.pure_premium.burning_cost"] == approx((53.1 + 19) / (0.8 + 0.64 + 0.512))
    assert "quota_share.pure_premium.burning_cost" not in found


def test_a_burning_cost_follows_the_earned_premiums():
    book = '[lines.motor]\norigins = "origins.csv"\n' + line(count=2, claims='"claims.csv"', premium=500)
    origins = "origin,earned_premium\n2022,200\n2023,300\n2024,500\n"
    found = values(assess(book + on_motor("risk_excess", priority=40), claims=CLAIMS, origins=origins), COVER)
    assert found["risk_excess.pure_premium.burning_cost"] == approx(80 / 1000 * 500)


def listed(amounts):
    return "year,amount\n" + "".join(f"{2020 + number % 5},{amount:.5f}\n" for number, amount in enumerate(amounts))


def test_a_model_is_fitted_to_listed_claims():
    amounts = np.random.default_rng(1).lognormal(5, 1, 400)
    found = values(assess(line(count=None, mixing=None, severity="", claims='"claims.csv"'), claims=listed(amounts)))
    assert [found["count"], found["mixing"], found["mean"]] == approx([80, 0, amounts.sum() / 5])
    assert found["severity.cv"] == approx(amounts.std(ddof=1) / amounts.mean())


@pytest.mark.parametrize("shape", [0.7, 1.8])
def test_a_pareto_is_fitted_by_likelihood_and_refused_with_an_infinite_mean(shape):
    amounts = 100 * np.linspace(1, 0.001, 500) ** (-1 / shape)
    ledger = assess(line(count=5, severity='distribution = "pareto"', claims='"claims.csv"'), claims=listed(amounts))
    assert values(ledger)["severity.shape"] == approx(shape, rel=0.01)
    assert ("risk.infinite-mean" in rule_ids(ledger.findings), f"{MOTOR}.mean" in ledger) == (shape < 1, shape > 1)


def test_counts_give_their_mean_and_their_mixing():
    found = values(assess(line(count=None, mixing=None, counts=[900, 1100, 1100, 900, 1000])))
    assert [found["count"], found["mixing"]] == approx([1000, math.sqrt(10_000 - 1000) / 1000])
    growing = {"count": None, "mixing": None, "counts": [1000, 1100, 1210, 1331]}
    assert "risk.count-trend" in rule_ids(assess(line(**growing)).findings)
    assert [values(assess(line(**growing, growth=0.1)))[id] for id in ("count", "mixing")] == approx([1464.1, 0])


@pytest.mark.parametrize(
    ("toml", "rule", "absent"),
    [
        (line(count=None), "risk.not-fitted", f"{MOTOR}.mean"),
        (line(severity=""), "risk.not-fitted", f"{MOTOR}.mean"),
        (line() + line("fire", count=None), "risk.no-total", "risk_model.independent.mean"),
        ("", "risk.unknown-line", None),
        (line(), "risk.no-premium", f"{MOTOR}.rbc_ratio.p99"),
        (line(premium=1e5), "risk.loss-ratio", None),
        (line() + on_motor("surplus", retained_line=5), "reinsurance.not-applied", f"{MOTOR}.net.mean"),
        (line() + on_motor("stop_loss", priority=0.9), "reinsurance.not-applied", f"{MOTOR}.net.mean"),
        (
            line() + on_motor("risk_excess", priority=5, limit=5, reinstatements=1),
            "risk.too-many-claims",
            f"{MOTOR}.net.mean",
        ),
        (
            line() + on_motor("risk_excess", priority=5) + on_motor("risk_excess", name="b", priority=9),
            "reinsurance.overlap",
            f"{MOTOR}.net.mean",
        ),
        (
            line() + line("fire") + treaty("aggregate_excess", ["motor", "fire"], priority=9e7),
            "reinsurance.shared-limit",
            None,
        ),
        (line() + line("fire"), "risk.no-correlation", "risk_model.correlated.mean"),
        ('correlations = [{ lines = ["motor", "moto"], value = 0 }]\n' + line(), "risk.unknown-line", None),
        ("correlation = -0.9\n" + line() + line("b") + line("c"), "risk.correlation", "risk_model.correlated.mean"),
        (line(claims='{ file = "claims.csv", years = [2023, 2024] }'), "risk.claim-years", None),
    ],
)
def test_what_cannot_be_computed_is_absent_with_a_finding(toml, rule, absent):
    ledger = assess(FEW_YEARS + toml, claims=CLAIMS)
    assert finding(ledger, rule).at.file
    assert absent not in ledger


def test_an_infinite_mean_is_refused():
    with pytest.raises(Refusal, match="infinite mean"):
        assess(line(severity='distribution = "pareto", threshold = 5, shape = 0.9'))


def test_where_no_grid_will_do_the_loss_is_simulated():
    book = line(count=3, mixing=0, severity='distribution = "pareto", threshold = 1, shape = 0.6, limit = 1e12')
    ledger = assess(FEW_YEARS + book)
    assert "risk.no-grid" in rule_ids(ledger.findings)
    # So heavy a tail is that of the largest claim.
    at_risk = ledger[f"{MOTOR}.p99"]
    assert at_risk.value == approx((3 / 0.01) ** (1 / 0.6), abs=4 * at_risk.simulation_error)


def two_lines(*order):
    books = {"motor": (4, 3000), "fire": (7, 1000)}
    return "".join(
        f"[lines.{name}]\nline_of_business = {books[name][0]}\n" + line(name, books[name][1], 0, "mean = 10, cv = 1")
        for name in order
    )


def test_lines_add_up_under_each_dependence_in_any_order():
    ledger = assess(two_lines("motor", "fire"))
    found, one_book = values(ledger, "risk_model"), values(assess(line("motor", 4000, 0, "mean = 10, cv = 1")))
    error = ledger["risk_model.independent.p99_5"].simulation_error
    assert found["independent.p99_5"] == approx(one_book["p99_5"], abs=4 * error)
    own = [values(ledger, f"lines.{name}.risk_model") for name in ("motor", "fire")]
    for measure in ("p99_5", "tvar99_97"):
        assert found[f"dependent.{measure}"] == approx(own[0][measure] + own[1][measure], rel=1e-5)
    motor, fire = (figures["capital.p99_5"] for figures in own)
    assert found["correlated.capital.p99_5"] == approx(math.sqrt(motor**2 + fire**2 + 0.5 * motor * fire), rel=0.02)
    assert values(assess(two_lines("fire", "motor")), "risk_model") == found
