"""Records a distribution of the total as the figures of a reserve, under the same names as Mack's."""

from collections.abc import Sequence

import numpy as np

from rules.calibration.blend import Blend, Components
from rules.calibration.replicates import Replicates
from rules.reserving.line.adequacy import RESERVE, ULTIMATE, record_delta
from rules.reserving.line.predictive import PERCENTILE, QUANTILES, STD_ERROR, VARIATION, quantile_label, record_chart
from rules.reserving.line.sheet import Sheet
from schemas.ledger import PERCENT, RATIO, Figure, Source
from schemas.text import Text
from schemas.triangle import Floats

_COMPONENTS = {
    "changing_settlement": Text("changing settlement rate"),
    "mack_paid": Text("Mack on paid"),
    "mack_incurred": Text("Mack on incurred"),
    "drift": Text("drifting link ratios on incurred"),
}
_CHART_LEVELS = np.array([0.003, 0.995])  # these tails are heavy: any more would squeeze the other methods' curves
_CHART_EDGES = 41
# Replicates cannot see what the sample missed: between seeds, figures moved by up to twice what they showed.
_CAUTION = 2.0
# These rest on a sample's few widest draws, and moved twice as far again. The blend reads only quartiles off it.
_FROM_EXTREMES = ("std_error", "cv", "p0_5", "p99", "p99_5")
_SMALLEST_ERROR = 0.01  # of a percentile, in points: one total in a sample's ten thousand


def record_components(
    sheet: Sheet, components: Components, paid: Sequence[Source], reported: Sequence[Source], premium: Source
) -> list[Figure]:
    figures, tables = [], ([*paid, premium], paid, reported, [*reported, premium])
    for index, ((id, name), inputs) in enumerate(zip(_COMPONENTS.items(), tables, strict=True)):
        for quantity, rows, label in (
            ("median", components.medians, Text("median total at the last age, by {component}", component=name)),
            ("spread", components.spreads, Text("spread of that total, by {component}", component=name)),
        ):
            values = rows[:, index]
            error = _error(values) if np.ptp(values) else None
            figures.append(sheet.add(f"calibrated.component.{id}.{quantity}", values[0], label, inputs, error=error))
    return figures


def record_distribution(
    sheet: Sheet, method: str, total: Blend | Replicates, inputs: Sequence[Source | None], booked: Figure | None
) -> None:
    """The reserve is the total less what is paid, plus the pooled row, which does not vary."""
    paid, pooled = sheet.ledger[f"{sheet.prefix}paid"], sheet.get("pooled")
    shift = (pooled.value if pooled else 0.0) - paid.value
    inputs = [*inputs, paid, pooled]

    def add(
        id: str, rows: Floats, label: Text, inputs: Sequence[Source | None], unit: str | None = None, least: float = 0.0
    ) -> Figure:
        error = _error(rows) * (_CAUTION if isinstance(total, Replicates) and id in _FROM_EXTREMES else 1)
        return sheet.add(f"{method}.{id}", rows[0], label, inputs, unit=unit, error=max(error, least))

    means, deviations = total.moments()
    reserve = add("reserve", means + shift, RESERVE, inputs)
    add("ultimate", means + shift + paid.value, ULTIMATE, [paid, reserve])
    record_delta(sheet, method, reserve, booked)
    error = add("std_error", deviations, STD_ERROR, inputs)
    if reserve.value > 0:
        add("cv", deviations / (means + shift), VARIATION, [error, reserve], RATIO)
    quantiles = total.quantiles(np.array([*QUANTILES.values()]))
    for (id, level), rows in zip(QUANTILES.items(), quantiles.T, strict=True):
        add(id, rows + shift, quantile_label(level), inputs, least=_error(means))  # even one at the floor may move
    if booked:
        percentiles = 100 * total.probability(booked.value - shift)
        add("booked_percentile", percentiles, PERCENTILE, [booked, *inputs], PERCENT, _SMALLEST_ERROR)
    low, high = total.quantiles(_CHART_LEVELS)[0]
    edges = np.linspace(low, high, _CHART_EDGES)
    below = np.array([total.probability(edge)[0] for edge in edges])
    record_chart(sheet, method, edges + shift, below, simulated=True)


def _error(rows: Floats) -> float:
    """The first row is the figure, and the others its replicates."""
    return _CAUTION * float(np.sqrt(np.mean((rows[1:] - rows[0]) ** 2)))
