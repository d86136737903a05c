"""Methods that spread a prior ultimate over the chain ladder's pattern, of which `p` is the share paid so far.

    Bornhuetter-Ferguson (1972)   reserve = (1 − p) · premium · loss ratio
    Benktander (1976)             reserve = (1 − p) · Bornhuetter-Ferguson's ultimate
    Cape Cod (Stanard 1985)       Bornhuetter-Ferguson at the loss ratio Σ paid / Σ p · premium

Cape Cod's sums may bring each origin to the year in hand by a trend, and weigh it by `decay` to the power of the years
between them (Gluck 1997).
"""

import numpy as np

from rules.reserving.chain_ladder import ChainLadder
from rules.reserving.unfit import Unfit
from schemas.text import Text
from schemas.triangle import Floats


def bornhuetter_ferguson(ladder: ChainLadder, prior: Floats) -> Floats:
    """Future payments, origins by ages and the tail."""
    due = ladder.ahead & (prior != 0)[:, None]
    payments = prior[:, None] * np.where(due, ladder.pattern[1:], 0.0)
    for origin, link in np.argwhere(~np.isfinite(payments))[-1:].tolist():
        raise Unfit(
            Text("The share paid so far is unknown, because the factor from age {age} is zero or undefined.", age=link),
            (origin, int(ladder.last[origin])),
        )
    return np.pad(payments, ((0, 0), (1, 0)))


def benktander(ladder: ChainLadder, prior: Floats) -> Floats:
    return bornhuetter_ferguson(ladder, ladder.latest + bornhuetter_ferguson(ladder, prior).sum(axis=1))


def cape_cod_loss_ratios(
    ladder: ChainLadder, premium: Floats, development_months: int = 12, trend: float = 0.0, decay: float = 1.0
) -> Floats:
    """By origin."""
    projected = ladder.ahead[:, -1]
    used_up = np.where(projected, premium - bornhuetter_ferguson(ladder, premium).sum(axis=1), 0.0)
    years_later = (ladder.age - ladder.age[:, None]) * development_months / 12
    weights = decay ** np.abs(years_later)
    exposure = (weights * used_up).sum(axis=1)
    if (exposure[projected] <= 0).any():
        raise Unfit(Text("No premium has been used up yet, so there is no loss ratio to estimate."))
    paid = (weights * (1 + trend) ** years_later * ladder.latest).sum(axis=1)
    ratios: Floats = paid / np.where(projected, exposure, np.inf)
    return ratios
