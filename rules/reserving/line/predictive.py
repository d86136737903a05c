"""Records a predictive distribution: its error, its quantiles, and where the booked reserve falls in it."""

from collections.abc import Sequence

import numpy as np

from rules.reserving.distributions import (
    NORMAL,
    error_of_mean,
    lognormal_probability,
    lognormal_quantile,
    sample_deviation,
    sample_probability,
    sample_quantiles,
)
from rules.reserving.line.sheet import Sheet
from schemas.ledger import PERCENT, RATIO, Figure, Source
from schemas.text import Text
from schemas.triangle import Floats

QUANTILES = {
    "p0_5": 0.005,
    "p5": 0.05,
    "p25": 0.25,
    "p50": 0.5,
    "p75": 0.75,
    "p90": 0.9,
    "p95": 0.95,
    "p99": 0.99,
    "p99_5": 0.995,
}
ORIGIN_QUANTILES = {id: QUANTILES[id] for id in ("p75", "p99_5")}
CHART_REACH = 3.2  # standard deviations either side, on the normal scale
CHART_POINTS = 61

STD_ERROR = Text("standard error")
PERCENTILE = Text("percentile of the booked reserve")
VARIATION = Text("coefficient of variation")
ONE_YEAR_LOSS = Text("one-year loss at 99.5%")


def record_lognormal(
    sheet: Sheet,
    method: str,
    reserve: Figure,
    error: Figure,
    booked: Figure | None,
    origin: str | None = None,
    certain: float = 0.0,
) -> None:
    """`certain` is the part of the reserve that does not vary, such as a pooled row."""
    mean, inputs = reserve.value - certain, [reserve, error]
    for id, level in (QUANTILES if origin is None else ORIGIN_QUANTILES).items():
        quantile = certain + lognormal_quantile(mean, error.value, level)
        sheet.add(f"{method}.{id}", quantile, quantile_label(level), inputs, origin=origin)
    if booked and (origin is None or error.value):
        percentile = 100 * lognormal_probability(mean, error.value, booked.value - certain)
        sheet.add(f"{method}.booked_percentile", percentile, PERCENTILE, [booked, *inputs], origin=origin, unit=PERCENT)
    if origin is None and reserve.value > 0:
        sheet.add(f"{method}.cv", error.value / reserve.value, VARIATION, inputs, unit=RATIO)
    if origin is None and error.value:
        ends = (lognormal_quantile(mean, error.value, NORMAL.cdf(z)) for z in (-CHART_REACH, CHART_REACH))
        edges = np.linspace(next(ends), next(ends), CHART_POINTS + 1)
        below = np.array([lognormal_probability(mean, error.value, edge) for edge in edges])
        record_chart(sheet, method, edges + certain, below, simulated=False)


def record_sample(
    sheet: Sheet,
    method: str,
    sample: Floats,
    inputs: Sequence[Source | None],
    booked: Figure | None,
    origin: str | None = None,
) -> None:
    ordered = np.sort(sample)
    deviation, noise = sample_deviation(ordered)
    error = sheet.add(f"{method}.std_error", deviation, STD_ERROR, inputs, origin=origin, error=noise)
    levels = QUANTILES if origin is None else ORIGIN_QUANTILES
    for (id, level), *quantile in zip(levels.items(), *sample_quantiles(ordered, [*levels.values()]), strict=True):
        sheet.add(f"{method}.{id}", quantile[0], quantile_label(level), inputs, origin=origin, error=quantile[1])
    if booked and (origin is None or deviation):
        share, share_noise = sample_probability(ordered, booked.value)
        id = f"{method}.booked_percentile"
        sheet.add(id, 100 * share, PERCENTILE, [booked, *inputs], origin=origin, unit=PERCENT, error=100 * share_noise)
    if origin is None and (mean := ordered.mean()) > 0:
        ratio = deviation / mean
        ratio_noise = np.hypot(noise, ratio * error_of_mean(ordered)) / mean
        sheet.add(
            f"{method}.cv", ratio, VARIATION, [error, sheet.get(f"{method}.reserve")], unit=RATIO, error=ratio_noise
        )
    if origin is None and deviation:
        (low, high), _ = sample_quantiles(ordered, [NORMAL.cdf(-CHART_REACH), NORMAL.cdf(CHART_REACH)])
        edges = np.linspace(low, high, CHART_POINTS + 1)
        record_chart(sheet, method, edges, np.searchsorted(ordered, edges, "right") / len(ordered), simulated=True)


def record_one_year(sheet: Sheet, losses: Floats, inputs: Sequence[Source | None]) -> None:
    ordered = np.sort(losses)
    deviation, noise = sample_deviation(ordered)
    sheet.add("bootstrap.one_year_std_error", deviation, Text("one-year standard error"), inputs, error=noise)
    (loss,), (noise,) = sample_quantiles(ordered, [QUANTILES["p99_5"]])
    sheet.add("bootstrap.one_year_loss", loss, ONE_YEAR_LOSS, inputs, error=noise)


def quantile_label(level: float) -> Text:
    return Text("{level:g}% quantile", level=100 * level)


def record_chart(sheet: Sheet, method: str, edges: Floats, below: Floats, *, simulated: bool) -> None:
    widths = np.diff(edges)
    if (widths > 0).all():
        amount, probability = (edges[1:] + edges[:-1]) / 2, (below[1:] + below[:-1]) / 2
        density = np.diff(below) / widths
        sheet.series(
            f"{method}.distribution", simulated=simulated, amount=amount, density=density, probability=probability
        )
