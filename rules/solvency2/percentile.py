"""The percentile margin: a quantile of the discounted claims, less their mean. It enters no Solvency II total."""

import math

import numpy as np

from rules.derive import keyed
from rules.reserving.distributions import sample_quantiles
from rules.reserving.outcome import LineReserve
from rules.solvency2.cash_flows import provisions_of
from rules.solvency2.discounting import Discounting
from schemas.filing import Line
from schemas.ledger import RATIO, Ledger
from schemas.text import Text

LEVELS = {"p75": 0.75, "p90": 0.9}


def record_percentile_margin(line: Line, reserve: LineReserve, curve: Discounting, ledger: Ledger) -> None:
    """Gross of reinsurance and with handling costs, like the gross claims provision."""
    paths, spec = reserve.simulated_payments, provisions_of(line)
    if paths is None or spec.payments or len(paths) < 2:
        return
    years = min(paths.shape[1], len(curve.spot))
    if paths[:, years:].any():
        return
    # Not a matrix product, whose last digits depend on the number of threads.
    values = np.sort((paths[:, :years] * curve.mid_year[:years]).sum(axis=1)) * (1 + spec.handling_cost)
    quantiles, errors = sample_quantiles(values, list(LEVELS.values()))
    handling = keyed(ledger, f"{line.id}.provisions", spec, "handling_cost", RATIO) if spec.handling_cost else None
    inputs = [ledger.get(f"{line.id}.bootstrap.reserve") or reserve.reserve, handling, *curve.sources]
    for (name, level), quantile, error in zip(LEVELS.items(), quantiles, errors, strict=True):
        ledger.add(
            f"{line.id}.percentile_margin.{name}",
            quantile - values.mean(),
            Text("Percentile margin at {level:.0%}", level=level),
            inputs,
            simulation_error=math.hypot(error, values.std() / math.sqrt(len(values))),
        )
