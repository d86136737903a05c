"""How the methods fared on real outcomes. benchmarks/calibration_fit.py writes evidence.json."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from importlib.resources import files

from rules.backtest.scores import Summary

FULL_SIZE = 10
LIKELY = 0.75  # probabilities of deficiency above this proved overstated
_COVERAGE = (0.86, 0.94)


@dataclass(frozen=True)
class Deficiency:
    """The cases in which a deficiency was forecast as likely."""

    cases: int
    forecast: float  # their mean probability
    seen: float


@dataclass(frozen=True)
class Evidence:
    by_size: Mapping[int, Mapping[str, Summary]]  # of the square, then by method
    ragged: Mapping[str, Summary]  # squares with zero or negative cells
    deficiency: Deficiency


@cache
def evidence() -> Evidence:
    stored = json.loads(files(__package__).joinpath("evidence.json").read_text(encoding="utf-8"))

    def summaries(by_method: dict[str, dict[str, int]]) -> dict[str, Summary]:
        return {method: Summary(**values) for method, values in by_method.items()}

    by_size = {int(size): summaries(by_method) for size, by_method in stored["by_size"].items()}
    return Evidence(by_size, summaries(stored["ragged"]), Deficiency(**stored["deficiency"]))


def sizes_that_hold(method: str) -> list[int]:
    """Those at which the method passed the Kolmogorov-Smirnov test, and its 90% interval held about 90%."""
    records = {size: by_method[method] for size, by_method in evidence().by_size.items()}
    low, high = _COVERAGE
    return [size for size, record in records.items() if record.passed and low <= record.inside_90 <= high]
