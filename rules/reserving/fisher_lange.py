"""Fisher-Lange: open claims × the share that will be paid × when they settle × what they cost then.

    rate[j]   the plain mean, over the origins seen after age j, of (claims settled later + open today) / open at j
    speed[j]  claims settled at age j on the latest diagonal / claims reported; each origin's future speeds sum to 1
    cost[j]   paid / claims settled, on the latest diagonal

The tail is one more age, at which the oldest origin's open claims settle for its tail amount.
Source: Fisher and Lange (1973), "Loss reserve testing: a report year approach", as practised in Italy.
"""

from dataclasses import dataclass

import numpy as np

from rules.reserving.unfit import Unfit
from schemas.spec.reserving import FisherLangeSpec
from schemas.text import Text
from schemas.triangle import Floats, Ints


@dataclass(frozen=True)
class Counts:
    """Of the origins to project, oldest first."""

    settled: Floats  # with payment, by age, not cumulated
    open: Floats  # by age
    reported: Floats  # by origin


@dataclass(frozen=True)
class FisherLange:
    rates: Floats  # by age
    speeds: Floats  # from age 1, then the tail
    costs: Floats  # likewise
    payments: Floats  # in money of the valuation date: origins by ages, then the tail


@np.errstate(all="ignore")
def fisher_lange(paid: Floats, age: Ints, counts: Counts, tail_amount: float, choices: FisherLangeSpec) -> FisherLange:
    """`paid` is incremental. `tail_amount` is what the oldest origin will pay after the last age."""
    ages = paid.shape[1]
    last = np.minimum(age, ages - 1)
    still_open = counts.open[np.arange(len(age)), last]
    if np.isnan(still_open).any():
        raise Unfit(Text("The open claims of an origin are blank on the latest diagonal. Fill them in."))
    speeds, costs = _latest_diagonal(paid, age, counts, still_open[0] if tail_amount else 0.0, tail_amount)
    speeds, costs = _own(choices.speeds, speeds), _own(choices.costs, costs)
    rates = _with_payment_rates(counts, last, still_open)

    ahead = (np.arange(ages) >= last[:, None]) & (still_open != 0)[:, None]
    shares = np.where(ahead, speeds, 0.0)
    for column in np.flatnonzero(~np.isfinite(np.where(shares != 0, shares * costs, 0.0)).all(axis=0)):
        raise Unfit(
            Text(
                "The latest diagonal gives no settlement speed or average cost at age {age}. Give your own.",
                age=int(column) + 1,
            )
        )
    if (ahead[:, :-1].any(axis=1) & (shares.sum(axis=1) <= 0)).any():
        raise Unfit(Text("An origin has open claims, but no claim was settled at any later age. Give your own speeds."))
    rate = rates[last][:, None] if choices.rate == "current_age" else rates
    payments = np.where(shares != 0, still_open[:, None] * rate * shares / shares.sum(axis=1)[:, None] * costs, 0.0)
    if np.isnan(payments).any():
        raise Unfit(Text("An origin has open claims at an age at which no older origin had any."))
    return FisherLange(rates, speeds, costs, np.pad(payments, ((0, 0), (1, 0))))


def _latest_diagonal(
    paid: Floats, age: Ints, counts: Counts, tail_claims: float, tail_amount: float
) -> tuple[Floats, Floats]:
    on_diagonal = (np.arange(paid.shape[1]) == age[:, None])[:, 1:]
    settled = np.append(np.where(on_diagonal, counts.settled[:, 1:], 0.0).sum(axis=0), tail_claims)
    amounts = np.append(np.where(on_diagonal, paid[:, 1:], 0.0).sum(axis=0), tail_amount)
    reported = np.append((on_diagonal * counts.reported[:, None]).sum(axis=0), counts.reported[0])
    speeds = np.where(settled == 0, 0.0, settled / reported)
    speeds[:-1][~on_diagonal.any(axis=0)] = np.nan
    return speeds, amounts / settled


def _own(given: tuple[float, ...] | None, estimated: Floats) -> Floats:
    if given is None:
        return estimated
    if len(given) != len(estimated):
        raise Unfit(
            Text(
                "Give {needed} speeds or costs, one for each age from 1 and one for the tail; there are {given}.",
                needed=len(estimated),
                given=len(given),
            )
        )
    return np.array(given)


def _with_payment_rates(counts: Counts, last: Ints, still_open: Floats) -> Floats:
    ages = np.arange(counts.open.shape[1])
    settled = np.where(ages <= last[:, None], counts.settled, 0.0)
    later = np.pad(np.cumsum(settled[:, :0:-1], axis=1)[:, ::-1], ((0, 0), (0, 1)))
    ratios = (later + still_open[:, None]) / counts.open
    seen = (ages < last[:, None]) & np.isfinite(ratios)
    rates: Floats = np.where(seen, ratios, 0.0).sum(axis=0) / seen.sum(axis=0)
    rates[-1] = 1.0
    return rates
