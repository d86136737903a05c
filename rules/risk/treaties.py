"""What treaties take from losses. Claims, simulated years and catastrophe scenarios all come through `cede`."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from schemas.spec.reinsurance import IndexClause, SlidingCommission, TreatySpec
from schemas.triangle import Floats, Ints

PROPORTIONAL = ("quota_share", "surplus")
PER_RISK = ("surplus", "risk_excess", "ecomor")  # these need to know each risk's own claim
STACKED = ("risk_excess", "event_excess", "aggregate_excess", "stop_loss")


def index_after_delay(clause: IndexClause) -> float:
    """The clause's factor for a claim that has no dates."""
    factor: float = (1 + clause.rate) ** clause.delay
    return factor if abs(factor - 1) > clause.margin else 1.0


@dataclass(frozen=True)
class Losses:
    """Claims in the order in which they happened, year after year. An event's claims stand together."""

    claims: Floats
    year: Ints  # of each claim, from 0
    bulk: Floats  # by year: losses known only as a total, which no priority per risk or per event reaches
    event: Ints | None = None  # of each claim, from 0; None makes each claim an event
    sums_insured: Floats | None = None
    profile: tuple[Floats, Floats] | None = None  # sums insured, and the share of the bulk that falls on each
    premium: float = 0.0  # of one year
    indexation: Callable[[IndexClause], Floats | float] = index_after_delay  # by claim

    @classmethod
    def of_one_year(cls, claims: ArrayLike, premium: float = 0.0) -> "Losses":
        amounts = np.asarray(claims, dtype=float)
        return cls(amounts, np.zeros(len(amounts), dtype=np.int64), np.zeros(1), premium=premium)

    def by_year(self, amounts: Floats) -> Floats:
        return _sums(self.year, amounts, len(self.bulk))

    @property
    def total(self) -> Floats:
        return self.by_year(self.claims) + self.bulk


class Cession(NamedTuple):
    treaty: TreatySpec
    claims: Floats
    total: Floats  # by year, the bulk included
    reinstatement_premium: Floats  # by year
    premium: float  # a proportional treaty's part of the year's premium


class Split(NamedTuple):
    retained: Losses
    cessions: list[Cession]


class _Taken(NamedTuple):
    claims: Floats
    bulk: Floats | float = 0.0
    limits_reinstated: Floats | float = 0.0


def layer(amount: Floats, priority: Floats | float, limit: Floats | float | None) -> Floats:
    return np.clip(amount - priority, 0.0, math.inf if limit is None else limit)


def reinstatements(treaty: TreatySpec) -> float:
    """Where the filing is silent, a cover per risk is reinstated freely, and a cover per event not at all."""
    if isinstance(treaty.reinstatements, int):
        return treaty.reinstatements
    silent = treaty.reinstatements is None and treaty.kind == "event_excess" and treaty.limit is not None
    return 0 if silent else math.inf


def is_claim_by_claim(treaty: TreatySpec) -> bool:
    """Whether what it pays on a claim, and what it costs, depend on nothing but that claim's size."""
    if treaty.kind == "quota_share":
        return treaty.event_limit is None and not isinstance(treaty.commission, SlidingCommission)
    freely_reinstated = reinstatements(treaty) == math.inf and not treaty.reinstatement_premium
    return treaty.kind in ("risk_excess", "event_excess") and freely_reinstated


def towers(programme: Sequence[TreatySpec]) -> Iterator[list[TreatySpec]]:
    """Layers of one kind that follow each other measure the same loss. Any other treaty is a tower of one."""
    tower: list[TreatySpec] = []
    for treaty in programme:
        if tower and not (treaty.kind in STACKED and treaty.kind == tower[-1].kind and treaty.tower):
            yield tower
            tower = []
        tower.append(treaty)
    if tower:
        yield tower


def cede(programme: Sequence[TreatySpec], losses: Losses) -> Split:
    """Each tower in turn takes from what the earlier ones left."""
    cessions = []
    for tower in towers(programme):
        subject = losses
        for treaty in tower:
            taken = _TAKERS[treaty.kind](treaty, subject)
            # Layers that meet exactly can overlap once only one of them is indexed.
            claims = np.minimum(treaty.placed * taken.claims, np.maximum(losses.claims, 0.0))
            bulk = treaty.placed * taken.bulk
            reinstating = np.zeros_like(subject.bulk) + treaty.reinstatement_premium * taken.limits_reinstated
            premium = subject.premium * _premium_share(treaty, subject)
            cessions.append(Cession(treaty, claims, subject.by_year(claims) + bulk, reinstating, premium))
            losses = replace(
                losses, claims=losses.claims - claims, bulk=losses.bulk - bulk, premium=losses.premium - premium
            )
            if treaty.kind in PROPORTIONAL:
                losses = _with_retained_sums_insured(treaty, losses)
    return Split(losses, cessions)


def _premium_share(treaty: TreatySpec, losses: Losses) -> float:
    """The share of the premium that a proportional treaty takes."""
    if treaty.kind == "quota_share":
        return 1 - (treaty.retained or 0.0)
    if treaty.kind == "surplus" and losses.profile:
        sums_insured, shares = losses.profile
        return float(shares @ _surplus_share(treaty, sums_insured))
    return 0.0


def commission_rate(commission: float | SlidingCommission, loss_ratio: Floats) -> Floats:
    if isinstance(commission, SlidingCommission):
        return np.asarray(np.interp(loss_ratio, commission.loss_ratios, (commission.cap, commission.floor)))
    return np.full_like(loss_ratio, commission)


def _sums(group: Ints, amounts: Floats, groups: int = 0) -> Floats:
    return np.bincount(group, amounts, groups).astype(float, copy=False)


def _share(part: Floats, whole: Floats) -> Floats:
    share: Floats = np.divide(part, whole, out=np.zeros_like(part), where=whole > 0)
    return share


def _quota_share(treaty: TreatySpec, losses: Losses) -> _Taken:
    share = _premium_share(treaty, losses)
    claims = share * losses.claims
    if treaty.event_limit is not None:
        event = np.arange(len(claims)) if losses.event is None else losses.event
        ceded = _sums(event, claims)
        claims = claims * _share(np.minimum(ceded, treaty.event_limit), ceded)[event]
    return _Taken(claims, share * losses.bulk)


def _surplus_share(treaty: TreatySpec, sums_insured: Floats) -> Floats:
    line = treaty.retained_line or 0.0
    return _share(layer(sums_insured, line, line * (treaty.number_of_lines or math.inf)), sums_insured)


def _surplus(treaty: TreatySpec, losses: Losses) -> _Taken:
    assert losses.sums_insured is not None, "callers leave out a surplus that they cannot apply"
    claims = losses.claims * _surplus_share(treaty, losses.sums_insured)
    return _Taken(claims, losses.bulk * _premium_share(treaty, losses))


def _with_retained_sums_insured(treaty: TreatySpec, losses: Losses) -> Losses:
    """A later surplus measures its line against the part of each risk that is left."""

    def kept(sums_insured: Floats) -> Floats:
        if treaty.kind == "surplus":
            return 1 - _surplus_share(treaty, sums_insured)
        return np.full_like(sums_insured, treaty.retained)

    if losses.sums_insured is not None:
        losses = replace(losses, sums_insured=losses.sums_insured * kept(losses.sums_insured))
    if losses.profile:
        sums_insured, shares = losses.profile
        shares = shares * kept(sums_insured)
        losses = replace(losses, profile=(sums_insured * kept(sums_insured), shares / (shares.sum() or 1.0)))
    return losses


def _reinstated_layer(treaty: TreatySpec, amounts: Floats, index: Floats | float, year: Ints, years: int) -> _Taken:
    """The layer of each amount, for as long as the year's limits last."""
    count = reinstatements(treaty)
    limit = None if treaty.limit is None else treaty.limit * index
    ceded = layer(amounts, treaty.priority * index, limit)
    if limit is None or (count == math.inf and not treaty.reinstatement_premium):
        return _Taken(ceded)
    limits = ceded / limit
    used = _sums(year, limits, years)
    late = np.flatnonzero((used > count + 1)[year])
    if len(late):
        running = np.cumsum(limits[late]) - limits[late]
        before = running - running[np.searchsorted(year[late], year[late])]
        ceded[late] *= _share(np.clip(count + 1 - before, 0.0, limits[late]), limits[late])
    return _Taken(ceded, limits_reinstated=np.minimum(used, count))


def _risk_excess(treaty: TreatySpec, losses: Losses) -> _Taken:
    index = losses.indexation(treaty.index_clause) if treaty.index_clause else 1.0
    return _reinstated_layer(treaty, losses.claims, index, losses.year, len(losses.bulk))


def _event_excess(treaty: TreatySpec, losses: Losses) -> _Taken:
    if losses.event is None:
        return _risk_excess(treaty, losses)
    index = losses.indexation(treaty.index_clause) if treaty.index_clause else 1.0
    totals = _sums(losses.event, losses.claims)
    deflated = _sums(losses.event, losses.claims / index)
    event_index = np.divide(totals, deflated, out=np.ones_like(totals), where=deflated > 0)
    year = losses.year[np.searchsorted(losses.event, np.arange(len(totals)))]
    taken = _reinstated_layer(treaty, totals, event_index, year, len(losses.bulk))
    return taken._replace(claims=losses.claims * _share(taken.claims, totals)[losses.event])


def _yearly_excess(treaty: TreatySpec, losses: Losses) -> _Taken:
    scale = (treaty.subject_premium or losses.premium) if treaty.kind == "stop_loss" else 1.0
    total = losses.total
    ceded = layer(total, treaty.priority * scale, None if treaty.limit is None else treaty.limit * scale)
    share = (1 - (treaty.retained or 0.0)) * _share(ceded, total)
    return _Taken(losses.claims * share[losses.year], losses.bulk * share)


def _ecomor(treaty: TreatySpec, losses: Losses) -> _Taken:
    order = treaty.order or 0
    descending = losses.claims[np.lexsort((-losses.claims, losses.year))]
    counts = np.bincount(losses.year, minlength=len(losses.bulk))
    enough = counts >= order
    priority = np.full(len(counts), math.inf)
    priority[enough] = descending[(np.cumsum(counts) - counts)[enough] + order - 1]
    return _Taken(layer(losses.claims, priority[losses.year], None))


_TAKERS: dict[str, Callable[[TreatySpec, Losses], _Taken]] = {
    "quota_share": _quota_share,
    "surplus": _surplus,
    "risk_excess": _risk_excess,
    "event_excess": _event_excess,
    "aggregate_excess": _yearly_excess,
    "stop_loss": _yearly_excess,
    "aggregate_quota": _yearly_excess,
    "ecomor": _ecomor,
}
