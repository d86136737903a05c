"""The calibrated distribution: four forecasts of the total, weighted by their precision, with a heavy-tailed error.

With each forecast's median m and spread s, the total paid P and the case reserves K:

    n = m (1 + pull (ρ - 1))            ρ moves a forecast to the measure wanted
    q ∝ exp(bias) s^-power,  M = Σ q n
    S² = own² (Σ q s)² + disagreement² Σ q (n - M)² + model² max(M - P, K / 2)²

The total is M + S t × skew above the median and M + S t / skew below it, with t on 5 degrees of freedom, and is not
allowed below P. The constants are in blend.csv; benchmarks/calibration_fit.py fits them.
"""

import csv
from dataclasses import dataclass
from functools import cache
from importlib.resources import files

import numpy as np

from schemas.triangle import Floats

_DEGREES = 5
_DENSITY_AT_ZERO = 8 / (3 * np.pi * np.sqrt(5))
_NORMAL_QUARTILE_RANGE = 1.349
_SMALLEST_SPREAD = 0.0001  # of the total paid: a component with no spread would take all the weight
_CONVERSIONS = (0.8, 1.25)
_FAR = 1e6  # in scales: as good as no floor


@dataclass(frozen=True)
class Constants:
    power: float
    log_own: float
    log_disagreement: float
    log_model: float
    log_skew: float
    pull: float
    bias_mack_paid: float  # changing settlement's is 0
    bias_mack_reported: float
    bias_drift_reported: float


@dataclass(frozen=True)
class Components:
    """Changing settlement and Mack on paid, then Mack and drift on reported. Leading axes hold a stack."""

    quartiles: Floats  # ... × 4 × 3, of the total at the last age
    conversions: Floats  # ... × 4: the measure wanted over the component's own, where development is complete
    paid: Floats
    case_reserves: Floats

    @property
    def medians(self) -> Floats:
        return self.quartiles[..., 1]

    @property
    def spreads(self) -> Floats:
        ranges = self.quartiles[..., 2] - self.quartiles[..., 0]
        return ranges / _NORMAL_QUARTILE_RANGE + _SMALLEST_SPREAD * self.paid[..., None]


@dataclass(frozen=True)
class Blend:
    """A distribution of the total, or a stack of them."""

    median: Floats
    scale: Floats
    skew: float
    floor: Floats

    def quantiles(self, levels: Floats) -> Floats:
        steps = _t_quantile(levels)
        steps *= np.where(steps < 0, 1 / self.skew, self.skew)
        return np.maximum(self.median[..., None] + self.scale[..., None] * steps, self.floor[..., None])

    def probability(self, total: float | Floats) -> Floats:
        return np.where(total < self.floor, 0.0, _t_probability(self._steps(total)))

    def density(self, total: Floats) -> Floats:
        """Without the floor's own weight."""
        return _t_density(self._steps(total)) / self._stretch(total)

    def moments(self) -> tuple[Floats, Floats]:
        """The mean and the standard deviation, from the partial moments of t."""
        edge = self._steps(self.floor)
        at_floor = _t_probability(edge)
        boundary = (_DEGREES + edge**2) * _t_density(edge)
        half_mean = _DEGREES * _DENSITY_AT_ZERO / (_DEGREES - 1)
        lower_mean = edge * at_floor + boundary / (_DEGREES - 1) - half_mean
        lower_square = edge**2 * at_floor + (_DEGREES * (0.5 - at_floor) + edge * boundary) / (_DEGREES - 2)
        mean = half_mean * self.skew + lower_mean / self.skew
        square = _DEGREES / (_DEGREES - 2) / 2 * self.skew**2 + lower_square / self.skew**2
        return self.median + self.scale * mean, self.scale * np.sqrt(square - mean**2)

    def _steps(self, total: float | Floats) -> Floats:
        return (total - self.median) / self._stretch(total)

    def _stretch(self, total: float | Floats) -> Floats:
        return self.scale * np.where(total < self.median, 1 / self.skew, self.skew)


@cache
def tabled_constants(outcome: str) -> Constants:
    rows = csv.DictReader(files(__package__).joinpath("blend.csv").read_text(encoding="utf-8").splitlines())
    by_outcome = {row.pop("outcome"): row for row in rows}
    return Constants(**{name: float(value) for name, value in by_outcome[outcome].items()})


def blend(components: Components, constants: Constants, tail: float = 1.0, tail_variance: float = 0.0) -> Blend:
    """`tail` carries the total past the last age, and `tail_variance` is what that adds to its variance."""
    paid, spreads = components.paid, tail * components.spreads
    medians = tail * components.medians * (1 + constants.pull * (np.clip(components.conversions, *_CONVERSIONS) - 1))
    biases = [0.0, constants.bias_mack_paid, constants.bias_mack_reported, constants.bias_drift_reported]
    weights = np.exp(biases) * spreads**-constants.power
    weights /= weights.sum(axis=-1, keepdims=True)
    median = (weights * medians).sum(axis=-1)
    own = (weights * spreads).sum(axis=-1) ** 2
    disagreement = (weights * (medians - median[..., None]) ** 2).sum(axis=-1)
    model = np.maximum(median - paid, components.case_reserves / 2) ** 2
    scale = np.sqrt(
        np.exp(2 * constants.log_own) * own
        + np.exp(2 * constants.log_disagreement) * disagreement
        + np.exp(2 * constants.log_model) * model
        + tail_variance * (_DEGREES - 2) / _DEGREES
    )
    # Where the forecast itself is that recoveries will exceed payments, what is paid is no floor.
    floor = np.where(median > paid, paid, median - _FAR * scale)
    return Blend(median, scale, float(np.exp(constants.log_skew)), floor)


# SciPy loads only once a line has the inputs for a blend.
def _t_quantile(levels: Floats) -> Floats:
    from scipy.special import stdtrit

    return stdtrit(_DEGREES, levels)


def _t_probability(steps: Floats) -> Floats:
    from scipy.special import stdtr

    return stdtr(_DEGREES, steps)


def _t_density(steps: Floats) -> Floats:
    density: Floats = _DENSITY_AT_ZERO * (1 + steps**2 / _DEGREES) ** (-(_DEGREES + 1) / 2)
    return density
