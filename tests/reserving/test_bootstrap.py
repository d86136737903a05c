import numpy as np
import pytest
from pytest import approx

from rules.reserving import bootstrap as module
from rules.reserving.bootstrap import bootstrap
from rules.reserving.chain_ladder import chain_ladder
from rules.reserving.distributions import error_of_mean, sample_deviation, sample_probability, sample_quantiles
from rules.reserving.factors import Selection
from rules.reserving.odp import odp
from rules.reserving.tails import Tail
from tests.reserving.books import B, Reserved, motor, triangle

PAID = motor()["paid"].cumulative


def test_threads_change_nothing_and_seeds_do(monkeypatch):
    monkeypatch.setattr(module, "CHUNK_VALUES", 1)
    one, three, other = (bootstrap(PAID, simulations=1100, seed=s, threads=t) for s, t in ((5, 1), (5, 3), (6, 1)))
    for part in ("total", "one_year_loss", "by_origin", "by_year", "payments"):
        assert np.array_equal(getattr(one, part), getattr(three, part))
    assert len(np.unique([one.total, other.total])) == 2200


def test_the_parts_add_up_when_only_some_simulations_are_kept(monkeypatch):
    monkeypatch.setattr(module, "CHUNK_VALUES", 1)
    monkeypatch.setattr(module, "KEPT_VALUES", 12 * 300)
    result = bootstrap(PAID, tail=Tail(1.02), simulations=1000, seed=1)
    assert result.by_origin.sum(axis=1) == approx(result.total[:300])
    assert result.by_year.sum(axis=1) == approx(result.total[:300])
    assert result.payments.sum() == approx(result.total.mean())


@pytest.mark.parametrize("seed", range(3))
def test_an_origin_with_no_development_left_has_no_reserve(seed):
    assert not bootstrap(PAID, simulations=100, seed=seed).by_origin[:, 0].any()


@pytest.mark.parametrize("residuals", ["scaled", "hat"])
@pytest.mark.parametrize("process", ["gamma", "odp", "normal", "lognormal", "none"])
def test_the_deviation_is_the_analytic_one(process, residuals):
    tail = Tail(1.05, 4.0, 0.003)
    analytic = odp(chain_ladder(PAID, tail=1.05), tail)
    expected = np.hypot(analytic.total_parameter_error, analytic.total_process_error * (process != "none"))
    result = bootstrap(PAID, tail=tail, simulations=10_000, seed=1, process=process, residuals=residuals)
    assert result.total.std() == approx(expected, rel=0.03 if residuals == "scaled" else 0.08)


@pytest.mark.parametrize(
    "selection",
    [
        Selection("simple"),
        Selection("calendar"),
        Selection("max"),
        Selection(last=3),
        Selection(excluded=frozenset({(1, 0), (6, 2)})),
        Selection(factors={0: 2.4, 10: 1.05}),
        Selection(pooled=frozenset({0, 1})),
    ],
)
def test_the_simulations_centre_on_the_actuarys_choices(selection):
    result = bootstrap(PAID, None, selection, Tail(1.01), simulations=4000, seed=1)
    ladder = chain_ladder(PAID, None, selection, 1.01)
    assert result.payments.sum(axis=1) == approx(ladder.reserve, rel=0.02)
    assert result.total.mean() == approx(ladder.reserve.sum(), rel=0.005)
    assert abs(result.one_year_loss.mean()) < 0.1 * result.one_year_loss.std()


def test_an_excluded_outlier_leaves_the_residuals():
    spoilt = PAID.copy()
    spoilt[3, 4:] += 30_000
    scales = [
        bootstrap(spoilt, None, Selection(excluded=cells), simulations=100, seed=1).scale
        for cells in (frozenset(), {(3, 3)})
    ]
    assert scales[1] < scales[0] / 2


def test_a_factor_picked_near_one_does_not_inflate_the_scale():
    picked = bootstrap(PAID, None, Selection(factors={9: 1.000001}), simulations=100, seed=1)
    assert picked.scale == approx(111.939, abs=5e-4)


def test_the_one_year_view_is_a_new_chain_ladder_on_the_next_diagonal():
    # With two years left, the simulated payments by origin and by year give the whole next diagonal.
    paid = triangle("100 150 165 / 105 160 181 / 110 176 190 / 120 174 / 130").cumulative
    result = bootstrap(paid, simulations=100, seed=1)
    for by_origin, by_year, loss in zip(result.by_origin, result.by_year, result.one_year_loss, strict=True):
        grown = paid.copy()
        grown[3, 2], grown[4, 1] = 174 + by_origin[3], 130 + by_year[0] - by_origin[3]
        assert loss == approx(chain_ladder(grown).ultimate.sum() - chain_ladder(paid).ultimate.sum())


def test_small_volumes_are_flagged():
    assert Reserved(paid=triangle("1 90 100 300 / 2 5 200 / 1 300 / 3")).said("unstable-bootstrap")
    assert not Reserved(paid=triangle(B)).said("unstable-bootstrap")


MEASURES = {
    "mean": lambda sample: (sample.mean(), error_of_mean(sample)),
    "deviation": sample_deviation,
    "probability": lambda sample: sample_probability(sample, 11),
    "remote probability": lambda sample: sample_probability(sample, 20),
    "p75": lambda sample: sample_quantiles(sample, [0.75]),
    "p99_5": lambda sample: sample_quantiles(sample, [0.995]),
}


def measured(name, samples):
    return np.array([MEASURES[name](sample) for sample in np.sort(samples)]).T.reshape(2, -1)


@pytest.mark.parametrize("name", MEASURES)
def test_monte_carlo_errors_are_near_the_spread_between_runs_and_not_below_it(name):
    values, errors = measured(name, np.random.default_rng(1).gamma(9, size=(100, 10_000)))
    assert 0.9 < errors.mean() / values.std() < (2 if name in ("remote probability", "p99_5") else 1.5)


@pytest.mark.parametrize(
    "draw",
    [lambda random, size: 20 * random.gamma(0.05, size=size), lambda random, size: random.poisson(9.0, size) / 1],
    ids=["mostly nothing", "tied outcomes"],
)
def test_another_run_falls_within_the_errors_that_a_re_run_allows(draw):
    samples = draw(np.random.default_rng(1), (150, 2000))
    for name in MEASURES:
        values, errors = measured(name, samples)
        assert (np.abs(values - values[:, None]) > 4 * np.sqrt(2) * errors).mean() < 5e-4, name


def test_a_selected_bootstrap_leaves_the_payments_and_the_verdict_free_of_the_seed():
    for choices in ({"selected": "bootstrap"}, {"mix": [{"weights": {"bootstrap": 0.5, "chain_ladder": 0.5}}]}):
        line = Reserved(choices, paid=triangle(B))
        assert line.reserve.payments.sum() == approx(117.9692) != line["bootstrap.reserve"]
        assert "takes its place" in line.assumed


def test_every_figure_that_moves_with_the_seed_carries_its_error():
    first, second = (Reserved(seed=seed, simulations=2000, **motor()) for seed in (1, 2))
    moved = [
        (one, second.ledger[id]) for id, one in first.ledger.figures.items() if one.value != second.ledger[id].value
    ]
    assert len(moved) > 100
    for one, other in moved:
        assert abs(one.value - other.value) < 4 * np.hypot(one.simulation_error, other.simulation_error), one.id
