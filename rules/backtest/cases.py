"""Which squares a back-test uses, and what each method forecasts from their known half."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import ndtri

from rules.backtest.scores import LEVELS, Score, score
from rules.calibration.blend import Components, blend, tabled_constants
from rules.calibration.cells import has_positive_cells, latest
from rules.calibration.components import Forecaster
from rules.calibration.sampler import guarded
from rules.reserving.bootstrap import bootstrap
from rules.reserving.distributions import lognormal_parameters, seed_for
from rules.reserving.mack import mack
from rules.reserving.unfit import Unfit, require_finite
from schemas.squares import Measure, Square
from schemas.text import Text
from schemas.triangle import Floats

BOOTSTRAP_SIMULATIONS = 5000


@dataclass(frozen=True)
class Case:
    square: Square
    measure: Measure
    seed: int

    @property
    def outcome(self) -> float:
        return float(self.square.amounts[self.measure][:, -1].sum())

    @cached_property
    def forecaster(self) -> Forecaster:
        seed = seed_for(self.seed, f"{self.square.line}/{self.square.company}")
        return Forecaster(known_half(self.square, "paid"), self.square.premium, seed)

    @property
    def triangle(self) -> Floats:
        return known_half(self.square, self.measure)

    def components(self) -> Components:
        return self.forecaster.components(known_half(self.square, "reported"), self.triangle)


def known_half(square: Square, measure: Measure) -> Floats:
    """The cells known at the end of the newest origin's first year. No method is shown any other."""
    steps = np.arange(len(square.premium))
    return np.where(np.add.outer(steps, steps) < len(steps), square.amounts[measure], np.nan)


def cut(square: Square, size: int) -> Square:
    """The newest origins at their first ages: a smaller square with the same valuation date."""
    amounts = {measure: cells[-size:, :size] for measure, cells in square.amounts.items()}
    return replace(square, amounts=amounts, premium=square.premium[-size:])


def flaw(square: Square) -> str | None:
    """Why a square is not usable. It depends on nothing after the valuation date."""
    paid, reported = known_half(square, "paid"), known_half(square, "reported")
    if not (square.premium > 0).all():
        return "premium"
    if not (has_positive_cells(paid) and has_positive_cells(reported)):
        return "cells"
    return None if (latest(reported) - latest(paid)).sum() > 0 else "case_reserves"


def score_case(case: Case, methods: Sequence[str]) -> dict[str, Score | Text]:
    """Each method's score, or its reason for giving no forecast."""
    case = replace(case)  # so that its samples are freed once it is scored
    scores: dict[str, Score | Text] = {}
    for method in methods:
        try:
            with guarded():
                quantiles = FORECASTS[method](case)
            require_finite(quantiles)
            scores[method] = score(quantiles, case.outcome, float(case.square.premium.sum()))
        except Unfit as unfit:
            scores[method] = unfit.reason
    return scores


def _mack(case: Case) -> Floats:
    fit = mack(case.triangle)
    return _lognormal(float(fit.ladder.ultimate.sum()), float(fit.total_std_error))


def _mack_reserve(case: Case) -> Floats:
    fit = mack(case.triangle)
    return float(fit.ladder.latest.sum()) + _lognormal(float(fit.total_reserve), float(fit.total_std_error))


def _bootstrap(case: Case) -> Floats:
    simulated = bootstrap(case.triangle, simulations=BOOTSTRAP_SIMULATIONS, seed=case.forecaster.seed, threads=1)
    return float(latest(case.triangle).sum()) + np.quantile(simulated.total, LEVELS)


def _changing_settlement(case: Case) -> Floats:
    return case.forecaster.settlement.quantiles(LEVELS).ravel()


def _calibrated(case: Case) -> Floats:
    return blend(case.components(), tabled_constants(case.measure)).quantiles(LEVELS).ravel()


def _lognormal(mean: float, deviation: float) -> Floats:
    if mean <= 0:
        raise Unfit(Text("The estimate is not positive, so it has no lognormal."))
    centre, spread = lognormal_parameters(mean, deviation)
    return np.exp(centre + spread * ndtri(LEVELS))


FORECASTS: dict[str, Callable[[Case], Floats]] = {
    "mack": _mack,
    "mack_reserve": _mack_reserve,
    "bootstrap": _bootstrap,
    "changing_settlement": _changing_settlement,
    "calibrated": _calibrated,
}
