"""Writes a year's loss into the ledger: its quantiles, the capital that they call for, and the chance of ruin."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from rules.risk.distribution import Distribution
from rules.risk.names import CONFIDENCE
from rules.risk.page import Estimate, Page
from rules.risk.ruin import ruin_probability, stability_needed
from schemas.ledger import FACTOR, RATIO, Figure, Source
from schemas.text import Text

_CHART_POINTS = 120


@dataclass(frozen=True)
class Position:
    """A year's loss, and the premium that is there to pay it."""

    distribution: Distribution
    inputs: Sequence[Source]
    mean: Figure
    deviation: Figure | None  # absent where it is infinite
    skewness: Figure | None
    risk_premium: Figure  # loaded, and net of the price of any reinsurance


def record_moments(
    page: Page, moments: Sequence[Estimate], inputs: Sequence[Source]
) -> tuple[Figure, Figure | None, Figure | None]:
    mean, deviation, skewness = moments
    return (
        page.add("mean", mean, Text("expected loss"), inputs),
        page.add("std_dev", deviation, Text("standard deviation"), inputs) if math.isfinite(deviation.value) else None,
        page.add("skewness", skewness, Text("skewness"), inputs, FACTOR) if math.isfinite(skewness.value) else None,
    )


def record_capital(page: Page, position: Position, gross_premium: Figure | None) -> None:
    loss, premium = position.distribution, position.risk_premium
    page.derive("profit", Text("expected profit"), lambda income, mean: income - mean, premium, position.mean)
    for name, level in CONFIDENCE.items():
        for key, estimate, label in (
            (f"p{name}", loss.quantile(level), Text("VaR at {level}%", level=100 * level)),
            (f"tvar{name}", loss.tail_value(level), Text("TVaR at {level}%", level=100 * level)),
        ):
            at_risk = page.add(key, estimate, label, position.inputs)
            words = Text("capital by {measure}", measure=label)
            capital = page.derive(f"capital.{key}", words, lambda loss, income: loss - income, at_risk, premium)
            if gross_premium:
                words = Text("RBC ratio by {measure}", measure=label)
                page.derive(f"rbc_ratio.{key}", words, lambda c, p: c / p, capital, gross_premium, unit=RATIO)
    _record_chart(page, loss)


def _record_chart(page: Page, loss: Distribution) -> None:
    low, high = loss.quantile(0.0005).value, loss.quantile(0.998).value
    if not math.isclose(low, high):
        edges = np.linspace(low, high, (_CHART_POINTS // 2 if loss.years else _CHART_POINTS) + 1)
        below = np.interp(edges, loss.amounts, loss.probabilities)
        page.ledger.add_series(
            f"{page.id}.distribution",
            simulated=bool(loss.years),
            amount=(edges[1:] + edges[:-1]) / 2,
            density=np.diff(below) / np.diff(edges),
            probability=(below[1:] + below[:-1]) / 2,
        )


def record_ruin(page: Page, position: Position, free_capital: Figure | None, target: Figure) -> None:
    """The capital that the target needs, and with free capital the chance of losing it, each in three ways."""
    loss, premium, profit = position.distribution, position.risk_premium, page.ledger[f"{page.id}.profit"]
    page = replace(page, id=f"{page.id}.ruin")
    at_risk = page.add("loss", loss.quantile(1 - target.value), Text("loss at the target"), [*position.inputs, target])
    page.derive("capital.exact", Text("capital for the target"), lambda loss, income: loss - income, at_risk, premium)
    if free_capital:
        inputs = [*position.inputs, free_capital, premium]
        record_chance(page, "exact", Text("probability of ruin"), loss, free_capital.value + premium.value, inputs)
    if not (position.deviation and position.deviation.value):
        return
    ways: dict[str, tuple[Text, list[Figure]]] = {"normal": (Text("normal approximation"), [])}
    if position.skewness:
        ways["normal_power"] = (Text("normal-power approximation"), [position.skewness])

    def needed(deviation: float, margin: float, probability: float, skewness: float = 0.0) -> float:
        return stability_needed(probability, skewness) * deviation - margin

    for key, (way, shape) in ways.items():
        words = Text("capital for the target, {way}", way=way)
        page.derive(f"capital.{key}", words, needed, position.deviation, profit, target, *shape)
    if free_capital:
        arguments, words = (free_capital, profit, position.deviation), Text("stability index")
        index = page.derive("stability_index", words, lambda w, r, sigma: (w + r) / sigma, *arguments, unit=FACTOR)
        for key, (way, shape) in ways.items():
            page.derive(key, Text("probability of ruin, {way}", way=way), ruin_probability, index, *shape, unit=RATIO)


def record_chance(
    page: Page, key: str, label: Text, loss: Distribution, means: float, inputs: Sequence[Source]
) -> None:
    """The chance that the loss exceeds the means. A grid cannot tell a tiny one, which gets only a bound."""
    chance = loss.exceedance(means)
    if loss.years or chance.value >= loss.finest:
        page.add(key, chance, label, inputs, RATIO)
    else:
        page.add(f"{key}_below", loss.finest, Text("a bound on the {figure}", figure=label), inputs, RATIO)
