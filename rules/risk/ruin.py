"""The normal-power approximation: a loss's standard score is `z + γ·(z² − 1)/6` for a normal `z` and skewness `γ`."""

import math

from rules.reserving.distributions import NORMAL


def ruin_probability(stability_index: float, skewness: float = 0.0) -> float:
    """With no skewness, the normal approximation `1 − Φ(s)`."""
    square = 9 + skewness**2 + 6 * skewness * stability_index
    if square < 0:
        return float(skewness > 0)  # past the turning point of the parabola
    score = (6 * stability_index + skewness) / (3 + math.sqrt(square))
    return math.erfc(score / math.sqrt(2)) / 2


def stability_needed(probability: float, skewness: float = 0.0) -> float:
    score = NORMAL.inv_cdf(1 - probability)
    return score + skewness * (score**2 - 1) / 6
