"""Least-squares lines through logarithms, which tails, sigmas and trends all extrapolate."""

import numpy as np

from schemas.triangle import Floats


@np.errstate(all="ignore")
def log_line(x: Floats, y: Floats) -> tuple[Floats, Floats]:
    """Intercept and slope of `ln y` on `x` along the last axis, over the positive `y`. NaN with under two points."""
    kept = (y > 0) & np.isfinite(y)
    logs = np.log(np.where(kept, y, 1.0))
    count = kept.sum(axis=-1)
    centre = (kept * x).sum(axis=-1) / count
    spread = kept * (x - centre[..., None])
    slope = (spread * logs).sum(axis=-1) / (spread**2).sum(axis=-1)
    return logs.sum(axis=-1) / count - slope * centre, slope
