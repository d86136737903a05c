"""Price levels by payment period, and the inflation-adjusted chain ladder.

Past payments are restated in money of the valuation date by the period in which they were made. The chain ladder runs
on the restated triangle, and each payment that it projects is inflated to its own period.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date

import numpy as np

from rules.reserving.chain_ladder import ChainLadder
from rules.reserving.timing import payment_periods
from rules.reserving.unfit import Unfit
from schemas.text import Text
from schemas.triangle import Floats, Ints


@dataclass(frozen=True)
class Prices:
    """A calendar year's rate is spread evenly over its months."""

    rates: Mapping[int, float]
    valuation_date: date
    development_months: int = 12
    future_shift: float = 0.0  # added to every future rate

    def level(self, periods: Ints) -> Floats:
        """At the end of each period, counted from the valuation date, at which the level is 1."""
        offsets = periods * self.development_months
        first = int(offsets.min(initial=0))
        months = np.arange(first, offsets.max(initial=0))
        years = (self.valuation_date.year * 12 + self.valuation_date.month + months) // 12
        if lacking := sorted(set(years.tolist()) - set(self.rates)):
            raise Unfit(Text("The inflation table has no rate for {years}. Add them.", years=lacking))
        rates = np.array([self.rates[year] for year in years.tolist()]) + self.future_shift * (months >= 0)
        if (rates <= -1).any():
            raise Unfit(Text("The inflation table has a rate of -100% or less."))
        logs = np.concatenate([[0.0], np.cumsum(np.log1p(rates) / 12)])
        levels: Floats = np.exp(logs[offsets - first] - logs[-first])
        return levels

    def inflate(self, payments: Floats, age: Ints) -> Floats:
        """Future payments in today's money, origins by ages and the tail, in the money of their own periods."""
        return payments * self.level(payment_periods(age, payments.shape[1] - 1) * (payments != 0))


def restate(cumulative: Floats, age: Ints, prices: Prices) -> Floats:
    """The cumulative triangle in money of the valuation date."""
    paid = np.diff(cumulative, axis=1, prepend=0.0)
    periods = np.arange(cumulative.shape[1]) - age[:, None]
    return np.cumsum(paid / prices.level(periods * ~np.isnan(paid)), axis=1)


def inflation_adjusted(restated: ChainLadder, prices: Prices) -> Floats:
    """Future payments, from the chain ladder of the restated triangle."""
    return prices.inflate(restated.payments, restated.age)
