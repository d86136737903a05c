"""How a forecast is scored against its outcome, and a method against many."""

from dataclasses import dataclass

import numpy as np

from schemas.triangle import Floats

LEVELS = (np.arange(2000) + 0.5) / 2000  # a forecast is its quantiles at these levels
SIGNIFICANCE = 0.05


@dataclass(frozen=True)
class Score:
    median: float
    level: float  # where the outcome fell in the forecast, from 0 to 1
    crps: float  # as a percentage of the premiums


@dataclass(frozen=True)
class Summary:
    cases: int
    ks: float  # 100 times the Kolmogorov-Smirnov distance of the levels from uniform
    p_value: float
    inside_90: float
    above_99_5: float
    below_0_5: float
    crps: float
    median_crps: float

    @property
    def passed(self) -> bool:
        return self.p_value >= SIGNIFICANCE


def score(quantiles: Floats, outcome: float, premium: float) -> Score:
    """Ties count half. The continuous ranked probability score is twice the mean quantile loss."""
    level = ((quantiles < outcome).mean() + (quantiles <= outcome).mean()) / 2
    crps = 2 * ((outcome - quantiles) * (LEVELS - (outcome < quantiles))).mean()
    return Score(float(np.median(quantiles)), float(level), float(100 * crps / premium))


def summarise(scores: list[Score]) -> Summary:
    levels = np.sort([item.level for item in scores])
    crps = [item.crps for item in scores]
    cases = len(scores)
    below = np.arange(cases) / cases
    distance = float(max((levels - below).max(), (below + 1 / cases - levels).max()))
    return Summary(
        cases=cases,
        ks=100 * distance,
        p_value=ks_p_value(distance, cases),
        inside_90=float(((levels >= 0.05) & (levels <= 0.95)).mean()),
        above_99_5=float((levels > 0.995).mean()),
        below_0_5=float((levels < 0.005).mean()),
        crps=float(np.mean(crps)),
        median_crps=float(np.median(crps)),
    )


def ks_p_value(distance: float, cases: int) -> float:
    """Kolmogorov's limit with Vrbik's (2018) correction, which is within 0.001 of the exact value from 10 cases."""
    from scipy.special import kolmogorov  # reports read a `Summary`, and should not wait for SciPy

    scaled = distance * np.sqrt(cases)
    return float(kolmogorov(scaled + 1 / (6 * np.sqrt(cases)) + (scaled - 1) / (4 * cases)))
