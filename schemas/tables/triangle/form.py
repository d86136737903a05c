"""Tells a cumulative triangle from an incremental one, where its figures leave no doubt."""

from typing import Literal

import numpy as np

from schemas.triangle import Floats

_FEWEST_STEPS = 10  # those of five origins


def evident_form(values: Floats) -> Literal["cumulative", "incremental"] | None:
    """Running totals rise, hardly ever drop, and level off. Increments end far below their peak."""
    before, after = values[:, :-1], values[:, 1:]
    steps = (before > 0) & ~np.isnan(after)
    if steps.sum() < _FEWEST_STEPS:
        return None
    columns = np.flatnonzero(steps.any(axis=0))
    factors = [after[steps[:, j], j].sum() / before[steps[:, j], j].sum() for j in columns]
    drops = (after[steps] < 0.8 * before[steps]).mean()
    if drops <= 0.03 and factors[0] > 1.05 and 0.9 <= factors[-1] <= min(1.15, factors[0]):
        return "cumulative"
    rows = [known for row in values if len(known := row[~np.isnan(row)]) >= 4 and known.max() > 0]
    fallen = [row[-1] < 0.4 * row.max() for row in rows]
    return "incremental" if len(rows) >= 2 and np.mean(fallen) >= 0.5 and drops >= 0.3 else None
