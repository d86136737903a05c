"""All that the bootstrap's simulations share, worked out once."""

from dataclasses import dataclass

import numpy as np

from rules.reserving.chain_ladder import ChainLadder, chain_ladder
from rules.reserving.factors import Selection, choose_links
from rules.reserving.mack import mack
from rules.reserving.obstacles import require_projection, require_tail_errors
from rules.reserving.odp import OdpFit, fit_odp, leverages
from rules.reserving.tails import Tail
from rules.reserving.timing import payment_years
from schemas.spec.reserving import Process, Residuals
from schemas.triangle import Floats, Ints


@dataclass(frozen=True)
class Step:
    """One link, or the tail. Origins are in the plan's order, so each group of them is a slice."""

    link: int
    known: int  # so many origins have taken the step, or never will
    means: Floats  # their fitted payments
    growth: float  # the factor less one
    weights: Floats | None  # theirs in the refit, scaled to a fitted volume of 1; None keeps the factor fixed
    rows_by_year: tuple[tuple[int, slice], ...]  # the other origins, by the year in which they take it
    credibility: Floats  # of those that take it next year: how far a unit of surprise moves the factor
    leaving: tuple[int, ...]  # origins for which it is next year's last step


@dataclass(frozen=True)
class Plan:
    order: Ints  # origins with nothing to project, then the others from the oldest
    latest: Floats
    ultimate: float
    first_means: Floats
    steps: tuple[Step, ...]
    years: int
    pool: Floats
    scale: float
    process: Process
    tail: Tail
    power: int


def make_plan(
    cumulative: Floats,
    age: Ints | None,
    selection: Selection,
    tail: Tail,
    process: Process,
    residuals: Residuals,
    development_months: int,
) -> Plan:
    ladder = chain_ladder(cumulative, age, selection, tail.factor)
    require_projection(ladder)
    fit = fit_odp(ladder)
    if tail.sigma is None or tail.std_error is None:
        tail = mack(cumulative, age, selection, tail).tail
    require_tail_errors(tail)
    ahead = ladder.ahead & (ladder.latest != 0)[:, None]
    order = np.lexsort((-ladder.age, ahead[:, -1]))
    years = payment_years(ladder.age, cumulative.shape[1], development_months)[:, 1:] * ahead
    weights, credibility = _refit_weights(ladder, fit), _credibility(ladder, years, tail, development_months)
    means = np.pad(fit.means, ((0, 0), (0, 1)))[order]
    steps = tuple(
        _step(link, float(factor), years[order], means[:, link + 1], weights[order, link], credibility[order, link])
        for link, factor in enumerate(ladder.steps)
    )
    return Plan(
        order=order,
        latest=ladder.latest[order],
        ultimate=float(ladder.ultimate.sum()),
        first_means=means[:, 0],
        steps=steps,
        years=int(years.max(initial=1)),
        pool=_pool(fit, residuals),
        scale=fit.scale,
        process=process,
        tail=tail,
        power=selection.power,
    )


def _step(link: int, factor: float, years: Ints, means: Floats, weights: Floats, credibility: Floats) -> Step:
    known = int(np.count_nonzero(years[:, link] == 0))
    due = years[known:, link]
    rows = tuple(
        (int(year) - 1, slice(np.searchsorted(due, year), np.searchsorted(due, year, "right")))
        for year in np.unique(due)
    )
    soon = years[:, link] == 1
    last_soon = soon & ~(years[:, link + 1 :] == 1).any(axis=1)
    return Step(
        link=link,
        known=known,
        means=means[:known],
        growth=factor - 1 if len(due) else 0.0,
        weights=weights[:known] if len(due) and weights.any() else None,
        rows_by_year=rows,
        credibility=credibility[soon],
        leaving=tuple(np.flatnonzero(last_soon).tolist()),
    )


@np.errstate(all="ignore")
def _refit_weights(ladder: ChainLadder, fit: OdpFit) -> Floats:
    """Origins by steps. A ratio's weight divides by its fitted start, since a pseudo one can be near zero."""
    fitted = np.cumsum(fit.means, axis=1)[:, :-1]
    weights = ladder.links.weights
    if ladder.selection.power == 2:
        weights = np.where(fitted != 0, weights * ladder.links.start / fitted, 0.0)
    volume = (weights * fitted).sum(axis=0)
    return np.pad(np.where(volume != 0, weights / volume, 0.0), ((0, 0), (0, 1)))


@np.errstate(all="ignore")
def _credibility(ladder: ChainLadder, years: Ints, tail: Tail, development_months: int) -> Floats:
    """Origins by steps: the weight of each of next year's cells in next year's factor."""
    soon = years == 1
    grown = ladder.cumulative.copy()
    grown[:, 1:] = np.where(soon[:, :-1], ladder.expected[:, 1:-1], grown[:, 1:])
    links = choose_links(grown, ladder.age + max(12 // development_months, 1), ladder.selection)
    volume = (links.weights * links.start).sum(axis=0)
    of_links = np.where(volume != 0, links.weights / volume, 0.0)

    # The tail has no ratios, but its σ and standard error say how much volume it is worth.
    amounts = ladder.expected[:, -2]
    weights = np.where(soon[:, -1] & (amounts != 0), amounts / np.abs(amounts) ** ladder.selection.power, 0.0)
    worth = ((tail.sigma or 0.0) / tail.std_error) ** 2 if tail.std_error else np.inf
    of_tail = np.where(weights != 0, weights / (worth + (weights * amounts).sum()), 0.0)
    return np.column_stack([of_links, of_tail])


def _pool(fit: OdpFit, residuals: Residuals) -> Floats:
    if residuals == "hat":
        slack = 1 - leverages(fit)
        # A cell that alone decides a parameter has a residual of zero by construction.
        free = fit.counted & (slack > 1e-8)
        pool = fit.residuals[free] / np.sqrt(slack[free])
    else:
        pool = fit.residuals[fit.counted] * np.sqrt(fit.counted.sum() / fit.freedom)
    centred: Floats = pool - pool.mean()
    return centred
