"""The over-dispersed Poisson bootstrap, over the whole run-off and over one year.

Each simulation resamples the centred, enlarged Pearson residuals into a pseudo triangle, refits the factors with the
actuary's weights, projects, and draws each future payment around its projection. The one-year view adds the next
twelve months' simulated payments to the real triangle and reserves again.

Simulations run in chunks, each with its own random stream, so the threads change nothing. A chunk walks through the
ages once, holding one column of every pseudo triangle at a time: time grows with the cells, and memory does not.

Sources: England and Verrall (1999, 2002); England (2002), addendum; Pinheiro, Andrade e Silva and Centeno (2003) for
the hat matrix; Diers (2009) for re-reserving.
"""

import os
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np

from rules.reserving.bootstrap_plan import Plan, Step, make_plan
from rules.reserving.factors import ALL_RATIOS, Selection
from rules.reserving.tails import NO_TAIL, Tail
from rules.reserving.unfit import require_finite
from schemas.spec.reserving import Process, Residuals
from schemas.triangle import Floats, Ints

CHUNK_VALUES = 100_000  # origins × simulations in a chunk: small enough to stay in the processor's cache
KEPT_VALUES = 4_000_000  # origins × simulations kept in detail
MAX_THREADS = 8
LEAST_VOLUME = 0.1  # of the fitted volume: a pseudo factor never divides by less


@dataclass(frozen=True)
class Bootstrap:
    total: Floats  # by simulation
    one_year_loss: Floats  # by simulation: next year's payments and closing reserve, less today's reserve
    by_origin: Floats  # the first simulations × origins
    by_year: Floats  # the first simulations × future years
    payments: Floats  # the mean of all simulations: origins by ages, then the tail
    scale: float
    unstable: float  # the share of simulations in which a factor's volume had to be floored


@dataclass
class _Chunk:
    """Simulations run along the last axis."""

    pseudo: Floats  # by origin: the pseudo triangle's current column, then its projection
    reserve: Floats  # by origin
    by_year: Floats
    payments: Floats  # summed over the simulations
    next_year: Floats  # by origin: paid in the next twelve months
    reprojected: Floats  # the origins that are past next year's diagonal, projected with next year's factors
    unstable: Floats


def bootstrap(
    cumulative: Floats,
    age: Ints | None = None,
    selection: Selection = ALL_RATIOS,
    tail: Tail = NO_TAIL,
    *,
    simulations: int,
    seed: int | Sequence[int],
    process: Process = "gamma",
    residuals: Residuals = "scaled",
    development_months: int = 12,
    threads: int | None = None,
) -> Bootstrap:
    """One triangle."""
    plan = make_plan(cumulative, age, selection, tail, process, residuals, development_months)
    origins = len(plan.latest)
    size = max(CHUNK_VALUES // origins, 250)
    kept = min(simulations, KEPT_VALUES // max(origins, plan.years))
    total, one_year_loss = np.empty((2, simulations))
    by_origin, by_year = np.empty((origins, kept)), np.empty((plan.years, kept))

    def run(start: int) -> tuple[Floats, int]:
        stream = np.random.SeedSequence(seed, spawn_key=(start // size,))
        chunk = _simulate(plan, min(size, simulations - start), np.random.Generator(np.random.SFC64(stream)))
        span, room = slice(start, start + size), max(kept - start, 0)
        total[span] = chunk.reserve.sum(axis=0)
        one_year_loss[span] = chunk.reprojected - plan.ultimate
        by_origin[plan.order, span], by_year[:, span] = chunk.reserve[:, :room], chunk.by_year[:, :room]
        return chunk.payments, int(np.count_nonzero(chunk.unstable))

    payments, unstable = np.zeros((origins, len(plan.steps) + 1)), 0
    with ThreadPoolExecutor(threads or min(os.cpu_count() or 1, MAX_THREADS)) as pool:
        for paid, floored in pool.map(run, range(0, simulations, size)):
            payments[plan.order] += paid
            unstable += floored
    require_finite(total, one_year_loss)
    by_year = by_year[: np.flatnonzero(by_year.any(axis=1)).max(initial=0) + 1]
    return Bootstrap(
        total, one_year_loss, by_origin.T, by_year.T, payments / simulations, plan.scale, unstable / simulations
    )


@np.errstate(all="ignore")
def _simulate(plan: Plan, count: int, random: np.random.Generator) -> _Chunk:
    origins = len(plan.latest)
    chunk = _Chunk(
        pseudo=_resample(plan, plan.first_means, count, random),
        reserve=np.zeros((origins, count)),
        by_year=np.zeros((plan.years, count)),
        payments=np.zeros((origins, len(plan.steps) + 1)),
        next_year=np.zeros((origins, count)),
        reprojected=np.zeros(count),
        unstable=np.zeros(count),
    )
    for step in plan.steps[:-1]:
        growth = _refit(plan, step, chunk, random)
        ahead = chunk.pseudo[step.known :]
        means = ahead * growth
        ahead += means
        _pay(plan, step, chunk, _draw(means, plan.scale, plan.process, random))
    _pay(plan, plan.steps[-1], chunk, _draw_tail(plan, chunk, random))
    return chunk


def _resample(plan: Plan, means: Floats, count: int, random: np.random.Generator) -> Floats:
    pseudo = plan.pool.take(random.integers(len(plan.pool), size=(len(means), count)))
    pseudo *= np.sqrt(np.abs(means))[:, None]
    pseudo += means[:, None]
    return pseudo


def _refit(plan: Plan, step: Step, chunk: _Chunk, random: np.random.Generator) -> Floats | float:
    """Adds a column to the pseudo triangles, and returns their factor less one."""
    known = chunk.pseudo[: step.known]
    paid = _resample(plan, step.means, known.shape[1], random)
    growth: Floats | float = step.growth
    if step.weights is not None:
        volume = np.einsum("i,is->s", step.weights, known)
        chunk.unstable += volume < LEAST_VOLUME
        growth = np.einsum("i,is->s", step.weights, paid) / np.maximum(volume, LEAST_VOLUME)
    known += paid
    return growth


def _draw(means: Floats, scale: float, process: Process, random: np.random.Generator) -> Floats:
    """Payments with these means and the variance `scale · |mean|`. A negative mean mirrors a positive one."""
    if process == "none" or scale == 0:
        return means
    shape = np.abs(means) / scale
    if process == "gamma":
        draws = random.standard_gamma(shape)
    elif process == "odp":
        # Far past this size a Poisson count overflows, and its noise is nil anyway.
        draws = np.where(shape < 1e15, random.poisson(np.fmin(shape, 1e15)), shape)
    elif process == "normal":
        draws = shape + np.sqrt(shape) * random.standard_normal(shape.shape)
    else:
        variance = np.log1p(1 / np.where(shape > 0, shape, 1.0))
        draws = shape * np.exp(np.sqrt(variance) * random.standard_normal(shape.shape) - variance / 2)
    draws *= np.copysign(scale, means)
    return draws


def _draw_tail(plan: Plan, chunk: _Chunk, random: np.random.Generator) -> Floats:
    step, tail = plan.steps[-1], plan.tail
    amounts = plan.latest[step.known :, None] + chunk.reserve[step.known :]
    paid = amounts * step.growth
    if tail.std_error:
        paid += amounts * (tail.std_error * random.standard_normal(amounts.shape[1]))
    if tail.sigma and plan.process != "none":
        paid += tail.sigma * np.abs(amounts) ** (plan.power / 2) * random.standard_normal(amounts.shape)
    return paid


def _pay(plan: Plan, step: Step, chunk: _Chunk, paid: Floats) -> None:
    """Books one age's future payments, and carries next year's reserving through that age."""
    chunk.reserve[step.known :] += paid
    chunk.payments[step.known :, step.link + 1] = paid.sum(axis=1)
    for year, rows in step.rows_by_year:
        chunk.by_year[year] += paid[rows].sum(axis=0)

    soon = slice(step.known, step.known + len(step.credibility))
    before = plan.latest[soon, None] + chunk.next_year[soon]
    surprise = paid[: len(before)] - step.growth * before
    chunk.next_year[soon] += paid[: len(before)]
    chunk.reprojected *= 1 + step.growth + np.einsum("i,is->s", step.credibility, surprise)
    for origin in step.leaving:
        chunk.reprojected += plan.latest[origin] + chunk.next_year[origin]
