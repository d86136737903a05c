"""When the cells of a projection fall due."""

import numpy as np

from schemas.triangle import Floats, Ints


def payment_periods(age: Ints, ages: int) -> Ints:
    """Origins by ages and the tail: the period of each cell, with 1 for the next. What is overdue falls in the next."""
    periods: Ints = np.maximum(np.arange(ages + 1) - age[:, None], 1)
    return periods


def payment_years(age: Ints, ages: int, development_months: int) -> Ints:
    """The same in years from the valuation date, with 1 for the next twelve months."""
    return (payment_periods(age, ages) * development_months + 11) // 12


def by_year(payments: Floats, age: Ints, development_months: int) -> Floats:
    """Origins by ages and the tail, turned into origins by future years. Empty last years are dropped."""
    years = payment_years(age, payments.shape[1] - 1, development_months)
    flows = np.zeros((len(age), years.max()))
    np.add.at(flows, (np.arange(len(age))[:, None], years - 1), payments)
    return flows[:, : np.flatnonzero(flows.any(axis=0)).max(initial=0) + 1]


def pattern_by_year(pattern: Floats, development_months: int) -> Floats:
    """Shares by age, turned into shares by year since the origin began."""
    return np.bincount(np.arange(len(pattern)) * development_months // 12, pattern).astype(float)
