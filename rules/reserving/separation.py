"""Taylor's separation: `P[i,j] / claims[i] = r[j] · λ[i+j]`, a share by age times a cost level by calendar period.

The arithmetic variant solves the sums of the columns and diagonals, from the latest diagonal back:
`λ[h] = diagonal h / (1 − Σ r[k>h])` and `r[h] = column h / Σ λ[k≥h]`. The geometric one does the same with products.
Both take a triangle whose early diagonals are missing. The regression on logarithms gives the geometric answer on
those, and also takes holes and leaves out cells that are not positive.

Source: Taylor (1977), "Separation of inflation and other effects from the distribution of non-life insurance claim
delays".
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from rules.reserving.log_line import log_line
from rules.reserving.timing import payment_periods
from rules.reserving.unfit import Unfit
from schemas.text import Text
from schemas.triangle import Floats, Ints


@dataclass(frozen=True)
class Separation:
    shares: Floats  # r, by age; they sum to 1
    levels: Floats  # λ, up to the latest diagonal


@np.errstate(all="ignore")
def separate(per_claim: Floats, age: Ints, variant: Literal["arithmetic", "geometric", "regression"]) -> Separation:
    """`per_claim` is incremental."""
    table = _by_diagonal(per_claim, age)
    if variant == "regression":
        shares, levels = _regress(table)
    else:
        _require_whole_diagonals(table, int(age.max()))
        if variant == "geometric" and (table <= 0).any():
            raise Unfit(Text("Geometric separation needs every payment above zero. Use another variant."))
        shares, levels = _sums(table) if variant == "arithmetic" else _products(table)
    if not (np.isfinite(shares).all() and np.isfinite(levels).all() and (levels > 0).all()):
        raise Unfit(Text("Separation needs payments above zero in every calendar period."))
    return Separation(shares / shares.sum(), levels * shares.sum())


def future_levels(levels: Floats, periods: int, rule: Literal["trend", "mean_ratio"]) -> Floats:
    """From the next period on. The trend is a line through `ln λ`, not forced through the last one."""
    if len(levels) < 2:
        raise Unfit(Text("One calendar period shows no trend. Take the future from an inflation table."))
    ahead = np.arange(1.0, periods + 1)
    if rule == "mean_ratio":
        future: Floats = levels[-1] * np.mean(levels[1:] / levels[:-1]) ** ahead
        return future
    intercept, slope = log_line(np.arange(1.0 - len(levels), 1), levels)
    return np.exp(intercept + slope * ahead)


def separation_payments(fit: Separation, future: Floats, age: Ints, claims: Floats, tail_amount: float) -> Floats:
    """Origins by ages and the tail. `tail_amount` is the oldest origin's; the others' grow with claims and level."""
    ages = len(fit.shares)
    periods = payment_periods(age, ages)
    levels = np.pad(future, (0, periods.max()))[periods - 1]
    tail_share = tail_amount / (claims[0] * levels[0, -1]) if tail_amount else 0.0
    due = np.arange(ages + 1) > np.minimum(age, ages - 1)[:, None]
    return np.where(due, claims[:, None] * np.append(fit.shares, tail_share) * levels, 0.0)


def _by_diagonal(per_claim: Floats, age: Ints) -> Floats:
    """Calendar periods by ages, from the first that has a known cell."""
    origins, ages = np.nonzero(~np.isnan(per_claim))
    periods = ages - age[origins]
    table = np.full((1 - periods.min(initial=0), per_claim.shape[1]), np.nan)
    table[periods - 1, ages] = per_claim[origins, ages]
    return table


def _require_whole_diagonals(table: Floats, oldest_age: int) -> None:
    expected = np.arange(table.shape[1]) <= oldest_age + np.arange(1 - len(table), 1)[:, None]
    if (expected & np.isnan(table)).any() or not expected[-1].all():
        raise Unfit(Text('Separation needs whole diagonals. For a triangle with holes, use variant = "regression".'))


def _sums(table: Floats) -> tuple[Floats, Floats]:
    known, values = ~np.isnan(table), np.nan_to_num(table)
    shares, levels = np.zeros(table.shape[1]), np.zeros(len(table))
    for period in reversed(range(len(table))):
        levels[period] = values[period].sum() / (1 - shares[~known[period]].sum())
        shares[known[period]] = values[period:, known[period]].sum(axis=0) / levels[period:].sum()
    return shares, levels


def _products(table: Floats) -> tuple[Floats, Floats]:
    known, logs = ~np.isnan(table), np.nan_to_num(np.log(table))
    shares, levels = np.zeros(table.shape[1]), np.zeros(len(table))
    for period in reversed(range(len(table))):
        levels[period] = (logs[period].sum() + shares[~known[period]].sum()) / known[period].sum()
        shares[known[period]] = logs[period:, known[period]].mean(axis=0) - levels[period:].mean()
    return np.exp(shares), np.exp(levels)


def _regress(table: Floats) -> tuple[Floats, Floats]:
    """An age without a positive payment gets no share."""
    positive = table > 0
    logs = np.log(np.where(positive, table, 1.0))
    normal = np.block([[np.diag(positive.sum(axis=0)), positive.T], [positive, np.diag(positive.sum(axis=1))]])
    effects, _, rank, _ = np.linalg.lstsq(normal, np.append(logs.sum(axis=0), logs.sum(axis=1)), rcond=1e-10)
    if rank < positive.any(axis=0).sum() + len(table) - 1 or np.isnan(table).all(axis=0).any():
        raise Unfit(Text("Too few payments are above zero to tell the ages' shares from the periods' levels."))
    shares, levels = np.split(np.exp(effects), [table.shape[1]])
    return shares * positive.any(axis=0), levels
