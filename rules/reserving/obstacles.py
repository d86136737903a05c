"""Names the cause where the chain ladder or Mack's error is undefined on one triangle."""

import numpy as np

from rules.reserving.chain_ladder import ChainLadder
from rules.reserving.factors import idle_links
from rules.reserving.mack import Mack
from rules.reserving.tails import Tail
from rules.reserving.unfit import Unfit, require_finite
from schemas.text import Text
from schemas.triangle import Mask


def steps_in_use(ladder: ChainLadder) -> Mask:
    """The steps through which some amount is projected."""
    used: Mask = (ladder.ahead & (ladder.latest != 0)[:, None]).any(axis=0)
    return used


def require_latest(ladder: ChainLadder) -> None:
    for origin in np.flatnonzero(np.isnan(ladder.latest)):
        known = np.flatnonzero(~np.isnan(ladder.cumulative[origin]))
        raise Unfit(
            Text(
                "An origin's amount to date is unknown, because a cell is blank. Fill it in, with 0 if nothing moved."
            ),
            (int(origin), int(known.max(initial=-1)) + 1),
        )


def require_factors(ladder: ChainLadder, needed: Mask) -> None:
    for link in np.flatnonzero(needed[:-1] & ~np.isfinite(ladder.factors)):
        pairs = ~np.isnan(ladder.cumulative[:, link] + ladder.cumulative[:, link + 1])
        if pairs.any() and ladder.cumulative[pairs, link].sum() == 0:
            reason = Text(
                "There is no factor from age {age}: the amounts it would start from add up to zero. Pick one by hand.",
                age=int(link),
            )
        else:
            reason = Text(
                "There is no factor from age {age}: each of its ratios is blank, excluded or starts from zero. "
                "Exclude fewer, or pick one by hand.",
                age=int(link),
            )
        raise Unfit(reason)


def require_development(ladder: ChainLadder) -> None:
    if (ladder.steps == 1).all() and idle_links(ladder.cumulative).all():
        raise Unfit(Text("No origin with payments has reached a second age, so there is no development to project."))


def require_projection(ladder: ChainLadder) -> None:
    require_latest(ladder)
    if ladder.latest.any():
        require_development(ladder)
    require_factors(ladder, steps_in_use(ladder))
    require_finite(ladder.expected)


def require_errors(fit: Mack) -> None:
    unknown = steps_in_use(fit.ladder) & ~np.isfinite(fit.sigma + fit.factor_error)
    for step in np.flatnonzero(unknown & np.isnan(fit.total_std_error)):
        if step == len(fit.ladder.factors):
            require_tail_errors(fit.tail)
        raise Unfit(
            Text(
                "There is no standard error: σ at age {age} needs two link ratios that do not start from zero, "
                "there or at an earlier age.",
                age=int(step),
            )
        )
    require_finite(fit.std_error, fit.total_std_error)


def require_tail_errors(tail: Tail) -> None:
    if not np.isfinite([tail.sigma or 0.0, tail.std_error or 0.0]).all():
        raise Unfit(
            Text("There are too few link ratios to estimate the tail's uncertainty. Give its σ and its standard error.")
        )
