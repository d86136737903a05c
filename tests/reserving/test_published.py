"""Figures printed by R's ChainLadder, and those that chainladder-python computes, on the public triangles."""

import csv
from decimal import Decimal
from functools import cache

import numpy as np
import pytest

from rules.reserving.bootstrap import bootstrap
from rules.reserving.exposure import bornhuetter_ferguson, cape_cod_loss_ratios
from rules.reserving.factors import Selection
from rules.reserving.fisher_lange import Counts, fisher_lange
from rules.reserving.mack import mack
from rules.reserving.mack_tests import calendar_test, correlation_test, link_ratios
from rules.reserving.merz_wuthrich import merz_wuthrich
from rules.reserving.munich import munich
from rules.reserving.odp import odp
from rules.reserving.tails import Tail, fit_tail
from rules.reserving.timing import payment_periods
from schemas.spec.reserving import FisherLangeSpec
from tests.reserving.books import wide_csv
from tests.support import public_data

# Methods and options that riserva does not have. gemact prices Fisher-Lange's tail in another way.
LEFT_OUT = ("gamma-glm", "clark-cape-cod", "tail=yes", "cross_term=yes", "hat=no")


@cache
def load(name):
    return wide_csv(public_data(f"peers/triangles/{name}.csv"))


def fit(name, options):
    cumulative = load(name).cumulative / (1000 if options.get("unit") == "thousands" else 1)
    selection = Selection(options.get("average", "volume"), int(options.get("link_ratios", "_0").split("_")[1]) or None)
    over, _, under = options.get("tail", "1").partition("/")
    given = [float(options[key]) if key in options else None for key in ("tail_sigma", "tail_se")]
    sigma = options.get("last_sigma", "mack")
    tail = Tail(float(over) / float(under or 1), *given)
    return mack(cumulative, None, selection, tail, sigma if sigma in ("mack", "log-linear") else float(sigma))


def with_total(by_origin, total=None):
    return np.append(by_origin, by_origin.sum() if total is None else total)


def of_mack(name, options):
    result = fit(name, options)
    return {
        "factor": result.ladder.factors,
        "reserve": with_total(result.reserve),
        "se": with_total(result.std_error, result.total_std_error),
        "parameter_se": result.total_parameter_error,
        "sigma": result.sigma,
        "sigma_squared": result.sigma**2,
        "factor_se": result.factor_error,
        "tail_se": result.tail.std_error,
        "tail_sigma": result.tail.sigma,
    }


def of_tail(name, options):
    tail = fit_tail(fit(name, {}).ladder.factors, options["curve"])
    reserve = fit(name, {"tail": repr(tail.factor)}).total_reserve
    return {"tail_factor": tail.factor, "slope": tail.slope, "intercept": tail.intercept, "reserve": reserve}


def of_one_year(name, options):
    result = merz_wuthrich(fit(name, options))
    one_year = with_total(result.std_error, result.total_std_error)
    return {"one_year_se": one_year, "run_off_se_by_future_year": result.run_off}


def of_munich(name, options):
    result = munich(fit("quarg-mack-paid", options), fit("quarg-mack-incurred", options))
    side = name.rpartition("-")[2]
    return {"ultimate": with_total(getattr(result, f"{side}_ultimate")), "lambda": getattr(result, f"lambda_{side}")}


def of_odp(name, options):
    ladder = fit(name, options).ladder
    result = odp(ladder)
    process = with_total(result.process_error, result.total_process_error)
    parameter = with_total(result.parameter_error, result.total_parameter_error)
    errors = np.hypot(process, parameter)
    return {"scale": result.scale, "reserve": with_total(ladder.reserve), "prediction_error": errors}


def of_bootstrap(name, options):
    residuals, process = "hat" if "hat" in options else "scaled", options.get("process", "gamma")
    cumulative = fit(name, options).ladder.cumulative
    result = bootstrap(cumulative, simulations=20_000, seed=1, process=process, residuals=residuals)
    return {"mean": result.total.mean(), "sd": result.total.std(), "one_year_sd": result.one_year_loss.std()}


def of_calendar(name, options):
    ladder = fit(name, {}).ladder
    test = calendar_test(link_ratios(ladder.links), ladder.age)
    reach = 1.959963984540054 * test.variance**0.5
    bounds = {"lower_95": test.mean - reach, "upper_95": test.mean + reach}
    return {"Z": test.statistic, "E_Z": test.mean, "Var_Z": test.variance, "effect_found": test.p_value < 0.05} | bounds


def of_correlation(name, options):
    test = correlation_test(link_ratios(fit(name, {}).ladder.links))
    return {"T": test.statistic, "Var_T": test.variance, "upper_50": 0.6744897501960817 * test.variance**0.5}


def of_exposure(name, options):
    ladder = fit(name, options).ladder
    premium = np.array(options["premium"].split("|"), dtype=float) * np.ones(len(ladder.age))
    trend, decay = float(options.get("trend", 0)), float(options.get("decay", 1))
    ratios = float(options.get("loss_ratio", 0)) or cape_cod_loss_ratios(ladder, premium, 12, trend, decay)
    return {"reserve": with_total(bornhuetter_ferguson(ladder, premium * ratios).sum(axis=1)), "loss_ratio": ratios}


def of_fisher_lange(name, options):
    paid, settled, still_open = (
        load(f"{name}-{part}").values for part in ("paid-incremental", "paid-count-incremental", "open-count")
    )
    claims, growth = load(f"{name}-vectors").values.T
    age = np.arange(len(paid))[::-1]
    result = fisher_lange(paid, age, Counts(settled, still_open, claims), 0.0, FisherLangeSpec())
    levels = np.cumprod(growth if options["inflation"] == "given" else np.ones(len(growth)))
    return {
        "reserve": with_total((result.payments * levels[payment_periods(age, len(paid)) - 1]).sum(axis=1)),
        "alpha": result.rates,
        "settlement_speed": np.append(np.nan, result.speeds / result.speeds.sum()),
        "average_cost_last_origin": np.append(paid[-1, 0] / settled[-1, 0], result.costs * levels),
    }


METHODS = {
    "fisher-lange": of_fisher_lange,
    "chain-ladder": of_mack,
    "mack": of_mack,
    "tail": of_tail,
    "merz-wuthrich": of_one_year,
    "munich": of_munich,
    "odp-glm": of_odp,
    "odp-bootstrap": of_bootstrap,
    "calendar-test": of_calendar,
    "correlation-test": of_correlation,
    "bornhuetter-ferguson": of_exposure,
    "cape-cod": of_exposure,
}


@cache
def rows():
    with public_data("peers/triangles/expected.csv").open(encoding="utf-8") as file:
        everything = list(csv.DictReader(file))
    return [row for row in everything if not {row["method"], *row["options"].split(";")} & set(LEFT_OUT)]


@cache
def computed(method, name, options):
    return METHODS[method](name, dict(option.partition("=")[::2] for option in options.split(";")))


def ours(row):
    values = np.atleast_1d(computed(row["method"], row["triangle"], row["options"])[row["quantity"]])
    place = row["origin"]
    if place.startswith(("dev", "year")):
        return values[int(place.lstrip("devyar")) - 1]
    name = "fisher-lange-open-count" if row["triangle"] == "fisher-lange" else row["triangle"]
    return values[-1 if place == "total" else load(name).origins.index(place)]


def theirs(row):
    if row["value"] in ("true", "false"):
        return row["value"] == "true"
    value = float(row["value"])
    if "random" in row["options"]:
        simulations = int(row["options"].partition("sims=")[2].partition(";")[0])
        deviation = computed(row["method"], row["triangle"], row["options"])["sd"]
        if row["quantity"] == "mean":
            return pytest.approx(value, abs=4 * deviation / simulations**0.5)
        return pytest.approx(value, rel=0.07 if simulations < 10_000 else 0.03)
    if row["source"].startswith("computed"):
        return pytest.approx(value, rel=1e-8, abs=1e-8)
    half_a_digit = 0.5 * 10.0 ** Decimal(row["value"]).as_tuple().exponent
    # R stops its GLM iterations a little short of the closed formula.
    return pytest.approx(value, abs=half_a_digit * 1.000001, rel=1e-5 if row["method"] == "odp-glm" else 0)


@pytest.mark.parametrize("method", METHODS)
def test_reference_figures(method):
    chosen = [row for row in rows() if row["method"] == method]
    assert chosen
    assert [(row, ours(row)) for row in chosen if ours(row) != theirs(row)] == []


def test_no_other_method_is_left_out():
    assert {row["method"] for row in rows()} == set(METHODS)
