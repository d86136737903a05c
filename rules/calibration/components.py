"""The four forecasts that the calibrated distribution blends."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rules.calibration.blend import Components
from rules.calibration.cells import known_cells, latest, made_positive, rounding_unit
from rules.calibration.changing_settlement import changing_settlement
from rules.calibration.drift import drift
from rules.calibration.replicates import Replicates, replicate
from rules.reserving.chain_ladder import chain_ladder
from rules.reserving.distributions import lognormal_quantile
from rules.reserving.mack import mack
from schemas.triangle import Floats

_QUARTILES = np.array([0.25, 0.5, 0.75])


@dataclass(frozen=True)
class Forecaster:
    """One line's paid triangle and premiums. It keeps the changing-settlement sample, which two methods use.

    Triangles are yearly, cumulative and without holes, and their oldest origin has reached the last age.
    """

    paid: Floats
    premium: Floats
    seed: Sequence[int]
    replicates: int = 0  # for Monte Carlo errors

    @cached_property
    def settlement(self) -> Replicates:
        rng = np.random.default_rng([*self.seed, 0])
        return replicate(changing_settlement(made_positive(self.paid), self.premium, rng), self.replicates, rng)

    def components(self, reported: Floats, wanted: Floats) -> Components:
        """A stack of the forecasts and their replicates. `wanted` is the triangle of the measure to forecast."""
        paid, raised = made_positive(self.paid), made_positive(reported)
        known = known_cells(paid)
        completed = np.where(known, raised, chain_ladder(raised).expected[:, :-1])
        unit = rounding_unit(reported)
        rng = np.random.default_rng([*self.seed, 1])
        drifting = replicate(drift(completed / unit, known, self.premium, rng), self.replicates, rng)
        quartiles = np.broadcast_arrays(
            self.settlement.quantiles(_QUARTILES),
            _mack_quartiles(paid),
            _mack_quartiles(raised),
            drifting.quantiles(_QUARTILES) * unit,
        )
        complete = known[:, -1]
        own = np.array([triangle[complete, -1].sum() for triangle in (paid, paid, raised, raised)])
        to_date = latest(self.paid).sum()
        case_reserves = np.maximum(latest(reported).sum() - to_date, 0)
        return Components(np.stack(quartiles, axis=-2), wanted[complete, -1].sum() / own, to_date, case_reserves)


def _mack_quartiles(cumulative: Floats) -> Floats:
    fit = mack(cumulative)
    mean, deviation = float(fit.ladder.ultimate.sum()), float(fit.total_std_error)
    return np.array([lognormal_quantile(mean, deviation, level) for level in _QUARTILES])
