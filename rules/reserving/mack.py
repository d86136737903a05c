"""Mack's standard error of the chain-ladder reserve, with process and parameter errors apart.

    σ²[j] = Σ (C[i,j+1] − f[j]·C[i,j])² / |C[i,j]|^p / (ratios − 1)
    process[i]   = Σ σ²[j] · |Ĉ[i,j]|^p · (later factors)²
    parameter[i] = Σ Var(f[j]) · (Ĉ[i,j] · later factors)²

The sums run over the steps that the origin has yet to take, the tail included; in the total, the origins share each
factor's error. `p` is 1, or 2 for plain means of ratios. A pair that starts at zero says nothing about σ.

Sources: Mack (1993); Mack (1999), "The standard error of chain ladder reserve estimates: recursive calculation and
inclusion of a tail factor".
"""

from dataclasses import dataclass

import numpy as np

from rules.reserving.chain_ladder import ChainLadder, chain_ladder
from rules.reserving.factors import ALL_RATIOS, Selection, idle_links
from rules.reserving.log_line import log_line
from rules.reserving.tails import NO_TAIL, Tail, read_off_tail
from schemas.spec.reserving import SigmaRule
from schemas.triangle import Floats, Ints, Mask

ROUND_OFF = 1e-12  # equal ratios differ by about this much in floating point


@dataclass(frozen=True)
class Mack:
    """Leading axes are those of the stack. What the data leaves undefined is NaN."""

    ladder: ChainLadder
    sigma: Floats  # by step: the links, then the tail
    factor_error: Floats  # by step
    estimated: Mask  # by link: σ comes from its own ratios, and not from the rule for the last one
    process_error: Floats  # by origin
    parameter_error: Floats
    total_process_error: Floats
    total_parameter_error: Floats

    @property
    def reserve(self) -> Floats:
        return self.ladder.reserve

    @property
    def total_reserve(self) -> Floats:
        total: Floats = self.reserve.sum(axis=-1)
        return total

    @property
    def std_error(self) -> Floats:
        return np.hypot(self.process_error, self.parameter_error)

    @property
    def total_std_error(self) -> Floats:
        return np.hypot(self.total_process_error, self.total_parameter_error)

    @property
    def tail(self) -> Tail:
        """One triangle's tail, with its uncertainty filled in."""
        return Tail(float(self.ladder.steps[-1]), float(self.sigma[-1]), float(self.factor_error[-1]))


@np.errstate(all="ignore")
def mack(
    cumulative: Floats,
    age: Ints | None = None,
    selection: Selection = ALL_RATIOS,
    tail: Tail = NO_TAIL,
    sigma: SigmaRule | float = "mack",
) -> Mack:
    """`sigma` is the rule for a link with a single ratio, or the σ to give it."""
    ladder = chain_ladder(cumulative, age, selection, tail.factor)
    sigmas, errors = np.zeros((2, *ladder.steps.shape))
    sigmas[..., :-1], errors[..., :-1], estimated = _link_errors(ladder, sigma)
    for by_step, given in ((sigmas, tail.sigma), (errors, tail.std_error)):
        if given is not None:
            by_step[..., -1] = given
        elif tail.factor != 1:
            by_step[..., -1] = read_off_tail(ladder.factors, tail.factor, by_step[..., :-1])

    amounts = np.where(ladder.ahead, ladder.expected[..., :-1], 0.0)
    carried = later_factors(ladder.steps)
    process = weigh(np.abs(amounts) ** selection.power, (sigmas * carried)[..., None, :] ** 2)
    parameter = weigh(amounts**2, (errors * carried)[..., None, :] ** 2)
    shared = weigh(amounts.sum(axis=-2) ** 2, (errors * carried) ** 2)
    return Mack(ladder, sigmas, errors, estimated, *map(np.sqrt, (process, parameter, process.sum(axis=-1), shared)))


def later_factors(steps: Floats) -> Floats:
    """By step: the product of the steps after it."""
    products = np.ones_like(steps)
    products[..., :-1] = np.cumprod(steps[..., :0:-1], axis=-1)[..., ::-1]
    return products


def weigh(amounts: Floats, variances: Floats) -> Floats:
    """Σ amount × variance over the steps. A step that no amount takes may have no variance."""
    total = np.where(amounts == 0, 0.0, amounts * variances).sum(axis=-1)
    return np.where(np.isinf(total), np.nan, total)


def _link_errors(ladder: ChainLadder, rule: SigmaRule | float) -> tuple[Floats, Floats, Mask]:
    links = ladder.links
    has_ratio = links.start != 0
    volume = np.abs(links.start) ** ladder.selection.power
    deviation = links.end - ladder.factors[..., None, :] * links.start
    counted = has_ratio & (np.abs(deviation) > ROUND_OFF * np.abs(links.end))
    ratios = has_ratio.sum(axis=-2)
    estimated = ratios > 1
    variance = np.where(estimated, np.where(counted, deviation**2 / volume, 0.0).sum(axis=-2) / (ratios - 1), np.nan)
    variance = _fill_variances(variance, rule)
    leverage = (links.weights**2 * volume).sum(axis=-2) / (links.weights * links.start).sum(axis=-2) ** 2
    if not ratios.all():
        # No ratio stands behind these factors: they are picked by hand, or 1 where nothing ever moved.
        leverage[ratios == 0] = 0.0
        variance[idle_links(ladder.cumulative) & (ladder.factors == 1)] = 0.0
    return np.sqrt(variance), np.sqrt(variance * leverage), estimated


def _fill_variances(variance: Floats, rule: SigmaRule | float) -> Floats:
    """Mack's rule also serves where a log-linear one has under two points."""
    if not isinstance(rule, str):
        return np.where(np.isnan(variance), rule**2, variance)
    links = np.arange(float(variance.shape[-1]))
    if rule == "log-linear":
        intercept, slope = log_line(links, variance)
        variance = np.where(np.isnan(variance), np.exp(intercept[..., None] + slope[..., None] * links), variance)
    for link in np.flatnonzero(np.isnan(variance).any(axis=tuple(range(variance.ndim - 1)))).tolist():
        if link > 0:
            near, far = variance[..., link - 1], variance[..., max(link - 2, 0)]
            least = np.fmin(near**2 / far, np.fmin(near, far))
            variance[..., link] = np.where(np.isnan(variance[..., link]), least, variance[..., link])
    return variance
