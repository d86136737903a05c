"""The over-dispersed Poisson model: `E P[i,j] = m[i,j] = x[i]·y[j]`, `Var P = φ·m`.

Its fitted values are the chain ladder's, run backwards from the latest diagonal. With Pearson residuals
`r = (P − m)/√|m|`, the scale is `φ = Σr² / (N − p)`. The prediction error adds the process variance `φ·Σm` of the
future cells to the delta-method variance of their sum.

Sources: Renshaw and Verrall (1998); England and Verrall (2002), "Stochastic claims reserving in general insurance".
"""

from dataclasses import dataclass

import numpy as np

from rules.reserving.chain_ladder import ChainLadder, chain_ladder
from rules.reserving.factors import Selection, ages_of
from rules.reserving.tails import NO_TAIL, Tail
from rules.reserving.unfit import Unfit, require_finite
from schemas.text import Text
from schemas.triangle import Floats, Mask

NEGLIGIBLE = 1e-10  # of the amount to date: a fitted payment this small is round-off


@dataclass(frozen=True)
class OdpFit:
    means: Floats  # past payments, fitted with the chosen factors; zero after an origin's last known cell
    own_means: Floats  # the same, with the factors that the data gives by volume
    counted: Mask  # the cells that have a residual
    residuals: Floats  # zero elsewhere
    freedom: int  # N − p
    scale: float


@dataclass(frozen=True)
class Odp:
    scale: float
    process_error: Floats  # by origin
    parameter_error: Floats
    total_process_error: float
    total_parameter_error: float


@np.errstate(all="ignore")
def fit_odp(ladder: ChainLadder) -> OdpFit:
    """One triangle. A cell fitted at zero, or reached by an excluded ratio, has no residual.

    The residuals are those of the model's own fit, by volume. Around a factor picked near 1, ordinary payments would
    look like wild ones.
    """
    require_finite(ladder.expected)
    own = chain_ladder(ladder.cumulative, ladder.age, Selection(excluded=ladder.selection.excluded)).steps
    means = _fitted_payments(ladder, np.where(np.isfinite(own) & (own != 0), own, ladder.steps))
    paid = np.diff(ladder.cumulative, axis=1, prepend=0.0)
    counted = (means != 0) & ~np.isnan(paid)
    for origin, link in ladder.selection.excluded:
        counted[origin, link + 1] = False
    parameters = int(counted.any(axis=1).sum() + counted.any(axis=0).sum()) - 1
    freedom = int(counted.sum()) - parameters
    if freedom < 1 or not counted.any():
        raise Unfit(
            Text(
                "Only {cells} cells have a fitted payment, which leaves none to estimate the variance from.",
                cells=int(counted.sum()),
            )
        )
    residuals = np.where(counted, (paid - means) / np.sqrt(np.abs(means)), 0.0)
    scale = float((residuals**2).sum() / freedom)
    return OdpFit(_fitted_payments(ladder, ladder.steps), means, counted, residuals, freedom, scale)


def _fitted_payments(ladder: ChainLadder, steps: Floats) -> Floats:
    anchor = np.minimum(ages_of(ladder.cumulative), ladder.last)
    latest = np.nan_to_num(ladder.cumulative[np.arange(len(anchor)), anchor])[:, None]
    shrink = np.where((np.arange(len(steps)) < anchor[:, None]) & (latest != 0), 1 / steps, 1.0)
    for link in np.flatnonzero(~np.isfinite(shrink).all(axis=0)).tolist():
        raise Unfit(Text("Past payments cannot be fitted: the factor from age {age} is zero or undefined.", age=link))
    fitted = latest * np.cumprod(shrink[:, ::-1], axis=1)[:, ::-1]
    means: Floats = np.diff(fitted, axis=1, prepend=0.0)
    means[np.abs(means) <= NEGLIGIBLE * np.abs(fitted)] = 0.0
    return means


def leverages(fit: OdpFit) -> Floats:
    """The diagonal of the hat matrix, cell by cell."""
    origins = len(fit.means)
    covariance = _unit_covariance(fit.own_means, fit.counted)
    own = np.diag(covariance)
    hat: Floats = np.abs(fit.own_means) * (own[:origins, None] + own[origins:] + 2 * covariance[:origins, origins:])
    return hat


def odp(ladder: ChainLadder, tail: Tail = NO_TAIL) -> Odp:
    """One triangle. The tail, with its uncertainty filled in, is one more link in Mack's manner."""
    fit = fit_odp(ladder)
    _require_positive_means(ladder)
    future = ladder.payments[:, :-1]
    gradient = tail.factor * np.hstack([np.diag(future.sum(axis=1)), future])
    covariance = fit.scale * gradient @ _unit_covariance(fit.means, fit.counted) @ gradient.T
    before_tail = ladder.expected[:, -2]
    covariance += (tail.std_error or 0.0) ** 2 * np.outer(before_tail, before_tail)
    process = fit.scale * tail.factor**2 * future.sum(axis=1)
    process += (tail.sigma or 0.0) ** 2 * before_tail**ladder.selection.power
    parameter = np.maximum(np.append(np.diag(covariance), covariance.sum()), 0.0) ** 0.5
    return Odp(fit.scale, np.sqrt(process), parameter[:-1], float(np.sqrt(process.sum())), float(parameter[-1]))


def _require_positive_means(ladder: ChainLadder) -> None:
    paid = (ladder.links.end - ladder.links.start).sum(axis=0)
    for link in np.flatnonzero(ladder.factors < 1):
        if paid[link] >= 0:
            message = Text("The factor from age {age} is below 1, which a log-link model rules out.", age=int(link))
            raise Unfit(message)
        raise Unfit(
            Text(
                "The payments at age {age} (development period {period}) add up to {total}, and a log-link model "
                "needs them positive. Use Mack or the bootstrap.",
                age=int(link) + 1,
                period=int(link) + 2,
                total=float(paid[link]),
            )
        )
    for origin in np.flatnonzero(ladder.latest < 0):
        raise Unfit(
            Text("An origin's payments add up to less than zero, and a log-link model needs them positive."),
            (int(origin), int(ladder.last[origin])),
        )


def _unit_covariance(means: Floats, counted: Mask) -> Floats:
    """Of the origins' and the ages' log parameters, for φ = 1. One of them is redundant, hence the pseudo-inverse."""
    weights = np.abs(means) * counted
    information = np.block([[np.diag(weights.sum(axis=1)), weights], [weights.T, np.diag(weights.sum(axis=0))]])
    size = np.sqrt(np.diag(information))
    units = np.outer(*[np.where(size > 0, size, 1.0)] * 2)
    covariance: Floats = np.linalg.pinv(information / units, rcond=1e-12, hermitian=True) / units
    return covariance
