"""The search for the best retention, on a fine table of retentions for each line.

Under a ceiling on ruin, the candidates are those with the least variance for their profit (de Finetti's problem),
and each is judged by its whole distribution. Under exponential utility, independent lines can be settled one by one.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from rules.risk.collective import Model
from rules.risk.distribution import GRID_RESOLUTION
from rules.risk.page import Estimate
from schemas.spec.reinsurance import TreatySpec
from schemas.spec.risk import SearchedKind
from schemas.triangle import Floats

_RETENTIONS = 121
_TRADE_OFFS = 600
_FRONTIER_POINTS = 11
_BISECTIONS = 12
_SWEEPS = 30


@dataclass(frozen=True)
class Choice:
    """One line, and the cover on offer for it. An infinite priority, or a share of 1, is no cover."""

    model: Model
    kind: SearchedKind
    loading: float

    @property
    def no_cover(self) -> float:
        return 1.0 if self.kind == "quota_share" else math.inf

    def net(self, retention: float) -> Model:
        terms = {"retained": retention} if self.kind == "quota_share" else {"priority": retention}
        treaty = TreatySpec.model_construct(name="", covers=(), kind=self.kind, **terms)  # type: ignore[arg-type]
        programme = [] if retention == self.no_cover else [treaty]
        return replace(self.model, size=self.model.size.after(programme))

    def ceded(self, retention: float) -> float:
        return self.model.count * max(self.model.size.moment(1) - self.net(retention).size.moment(1), 0.0)

    @property
    def largest_claim(self) -> float:
        return float(self.model.size.exceeded([GRID_RESOLUTION / max(self.model.count, 1)])[0])


@dataclass(frozen=True)
class Candidate:
    trade_off: float  # the logarithm of the variance that is worth a unit of profit
    retentions: tuple[float, ...]
    cost: float  # the reinsurers' expected profit
    ruin: Estimate


def _peak(values: Floats) -> Floats:
    """Where each row is highest, between its columns: the top of the parabola through the best three."""
    best = np.argmax(values, axis=1)
    middle = np.clip(best, 1, values.shape[1] - 2)
    before, at, after = (values[np.arange(len(values)), middle + step] for step in (-1, 0, 1))
    bend = before - 2 * at + after
    shift = np.divide(before - after, 2 * bend, out=np.zeros_like(bend), where=np.isfinite(bend) & (bend < 0))
    return np.asarray(
        np.where(shift != 0, np.clip(middle + shift, best - 1, best + 1), best).clip(0, values.shape[1] - 1)
    )


def _at(position: Floats | float, table: Floats) -> Floats:
    return np.asarray(np.interp(position, np.arange(len(table)), table))


def _tabulate(choice: Choice) -> tuple[Floats, Floats, Floats]:
    """Retentions, with the cost and the deviation of each. A Pareto with no variance has its rarest claims capped."""
    top = choice.largest_claim
    if choice.kind == "quota_share":
        retentions = np.linspace(0, 1, _RETENTIONS)
    else:
        retentions = np.geomspace(min(choice.model.size.moment(1), top) / 20, top, _RETENTIONS)
    cap = top if math.isinf(choice.model.size.moment(2)) else None
    capped = replace(choice, model=replace(choice.model, size=choice.model.size.capped(cap)))
    means, deviations, _ = np.array([capped.net(retention).moments() for retention in retentions]).T
    return retentions, choice.loading * (means[-1] - means), deviations


def efficient_path(choices: Sequence[Choice], matrix: Floats) -> tuple[Floats, Floats, Floats]:
    """Trade-offs; for each the retentions (lines × trade-offs) that give most profit less variance; their deviation."""
    tables = [_tabulate(choice) for choice in choices]
    whole = sum(deviations[-1] for _, _, deviations in tables)
    lowest = min(deviations[1] ** 2 / (costs[0] - costs[1]) for _, costs, deviations in tables) / 4
    highest = max(
        whole * deviations[-1] / costs[0] + choice.largest_claim / choice.loading
        for choice, (_, costs, deviations) in zip(choices, tables, strict=True)
    )
    trade_offs = np.geomspace(lowest, 4 * highest, _TRADE_OFFS)
    positions, spreads = np.zeros((2, len(choices), _TRADE_OFFS))
    for _ in range(_SWEEPS if (matrix != np.eye(len(choices))).any() else 1):
        for line, (_, costs, deviations) in enumerate(tables):
            others = (matrix[line] @ spreads - spreads[line])[:, None]
            positions[line] = _peak(-costs - deviations * (deviations + 2 * others) / (2 * trade_offs[:, None]))
            spreads[line] = _at(positions[line], deviations)
    retentions = np.array([_at(own, table[0]) for own, table in zip(positions, tables, strict=True)])
    return np.log(trade_offs), retentions, np.sqrt(np.maximum((spreads * (matrix @ spreads)).sum(axis=0), 0))


def under_ceiling(
    choices: Sequence[Choice], matrix: Floats, ruin: Callable[[Sequence[float]], Estimate], ceiling: float
) -> tuple[Candidate | None, list[Candidate]]:
    """The cheapest cover that keeps ruin under the ceiling, if any does, and the frontier from most cover to none."""
    trade_offs, path, deviations = efficient_path(choices, matrix)

    def judge(trade_off: float, retentions: Sequence[float]) -> Candidate:
        cost = sum(choice.loading * choice.ceded(own) for choice, own in zip(choices, retentions, strict=True))
        return Candidate(trade_off, tuple(retentions), cost, ruin(retentions))

    def on_path(trade_off: float) -> Candidate:
        retentions = [float(np.interp(trade_off, trade_offs, own)) for own in path]
        bare = [
            choice.no_cover if choice.kind == "risk_excess" and own >= choice.largest_claim * (1 - 1e-9) else own
            for choice, own in zip(choices, retentions, strict=True)
        ]
        return judge(trade_off, bare)

    # Points evenly spread over both the deviation and the trade-off, since either alone leaves gaps.
    rising = np.maximum.accumulate(deviations)
    progress = 3 * (rising - rising[0]) / (rising[-1] - rising[0]) + np.linspace(0, 1, len(rising))
    steps = np.linspace(0, 4, _FRONTIER_POINTS + 1)[:-1]
    frontier = [on_path(point) for point in np.interp(steps, progress, trade_offs)]
    # As many again from the safest point on, where the answer lies.
    safest = min(range(len(steps)), key=lambda position: frontier[position].ruin.value)
    steps = np.linspace(steps[max(safest - 1, 0)], 4, _FRONTIER_POINTS + 2)[1:-1]
    frontier += [on_path(point) for point in np.interp(steps, progress, trade_offs)]
    frontier.sort(key=lambda candidate: candidate.trade_off)
    frontier.append(judge(trade_offs[-1], [choice.no_cover for choice in choices]))
    safe = [position for position, candidate in enumerate(frontier) if candidate.ruin.value <= ceiling]
    if not safe or safe[-1] == len(frontier) - 1:
        return (frontier[-1] if safe else None), frontier
    best, unsafe = frontier[safe[-1]], frontier[safe[-1] + 1]
    for _ in range(_BISECTIONS):
        middle = on_path((best.trade_off + unsafe.trade_off) / 2)
        best, unsafe = (middle, unsafe) if middle.ruin.value <= ceiling else (best, middle)
    return best, frontier


def by_utility(choice: Choice, aversion: float, reinsurer_aversion: float | None = None) -> float | None:
    """The retention with the highest certainty equivalent. For both sides together the price cancels out.

    None where no retention has a finite one, as when a side is left with a lognormal's or a Pareto's whole tail.
    """
    size = choice.model.size
    top = size.kept.largest if math.isfinite(size.kept.largest) else float(size.exceeded([1e-250])[0])
    if size.severity.family != "gamma" and math.isinf(size.kept.largest):
        if reinsurer_aversion or choice.kind == "quota_share":
            return None
        top = choice.largest_claim
    claims = np.append(0.0, np.geomspace(min(size.moment(1), top, 1 / aversion) / 1e4, top, 4000))
    with np.errstate(over="ignore", divide="ignore", invalid="ignore"):
        tabulate = _shares if choice.kind == "quota_share" else _priorities
        retentions, kept, ceded = tabulate(choice.model, claims, aversion, reinsurer_aversion)
        cost = _certain_cost(choice.model, kept, aversion)
        if reinsurer_aversion:
            cost += _certain_cost(choice.model, ceded, reinsurer_aversion)
        else:
            cost += (1 + choice.loading) * choice.model.count * ceded
        if not np.isfinite(cost).any():
            return None
        best = float(_at(_peak(-cost[None, :]), retentions)[0])
    return choice.no_cover if choice.kind == "risk_excess" and best >= choice.largest_claim * (1 - 1e-9) else best


def _certain_cost(model: Model, per_claim: Floats, aversion: float) -> Floats:
    """`ln E[exp(A·X)] / A` for the year, from `E[exp(A·Z) − 1] / A` for a claim."""
    poisson, spread = model.count * per_claim, aversion * model.mixing**2
    cost = -np.log1p(-spread * poisson) / spread if spread else poisson
    return np.asarray(np.where(np.isnan(cost), math.inf, cost))


def _strips(model: Model, claims: Floats, aversion: Floats | float) -> Floats:
    """The integral of `exp(A·z)·Pr(Z > z)` between each two claims."""
    middles = (claims[1:] + claims[:-1]) / 2
    strips = np.exp(aversion * middles + np.log(model.size.severity.survival(middles))) * np.diff(claims)
    endless = math.isinf(model.size.kept.largest) and model.size.severity.family == "gamma"
    strips[..., -1:] = np.where(endless & (aversion * model.size.severity.scale >= 1), math.inf, strips[..., -1:])
    return np.asarray(strips)


def _shares(model: Model, claims: Floats, own: float, theirs: float | None) -> tuple[Floats, Floats, Floats]:
    shares = np.linspace(0, 1, 201)
    kept = shares * _strips(model, claims, own * shares[:, None]).sum(axis=1)
    ceded = (1 - shares) * _strips(model, claims, (theirs or 0.0) * (1 - shares[:, None])).sum(axis=1)
    return shares, kept, ceded


def _priorities(model: Model, claims: Floats, own: float, theirs: float | None) -> tuple[Floats, Floats, Floats]:
    kept = np.append(0.0, np.cumsum(_strips(model, claims, own)))
    above = np.append(np.cumsum(_strips(model, claims, theirs or 0.0)[::-1])[::-1], 0.0)
    return claims, kept, above * np.exp(-(theirs or 0.0) * claims)
