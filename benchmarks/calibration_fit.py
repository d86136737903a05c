"""Refits the calibrated distribution's constants, and measures the evidence that reports quote.

    python benchmarks/calibration_fit.py constants cas-1988-1997.csv [--write]
    python benchmarks/calibration_fit.py evidence cas-1988-1997.csv [--write]

Give it the 1988-1997 edition of the CAS Loss Reserve Database. The later edition is for scoring a finished model, and
is spent once a choice has been made on it. `--write` replaces the data file in rules/calibration.
"""

import argparse
import json
import zlib
from dataclasses import asdict, astuple, fields
from pathlib import Path
from typing import get_args

import numpy as np
from scipy.optimize import minimize

from rules.backtest.cases import FORECASTS, Case, cut, flaw, known_half, score_case
from rules.backtest.scores import LEVELS, Score, score, summarise
from rules.calibration.blend import Components, Constants, blend, tabled_constants
from rules.calibration.cells import FEWEST_AGES, latest
from rules.calibration.evidence import LIKELY
from rules.calibration.sampler import guarded
from schemas.bundle import lone_bundle
from schemas.reading import Reading
from schemas.results import DEFAULT_SEED
from schemas.spec.base import TableRef
from schemas.squares import Measure, Square, read_squares

FOLDER = Path(__file__).resolve().parent.parent / "rules" / "calibration"
START = np.array([1, -0.4, -0.5, -2.3, 0.1, 0.7, 0, 0, 0])
FOLDS = 5


def stacked(cases: list[Case]) -> Components:
    with guarded():
        each = [case.components() for case in cases]
    return Components(
        np.concatenate([one.quartiles for one in each]),
        np.array([one.conversions for one in each]),
        np.array([one.paid for one in each]),
        np.array([one.case_reserves for one in each]),
    )


def fit(components: Components, outcomes: np.ndarray, chosen: np.ndarray) -> Constants:
    """Maximises the log likelihood less half the squared distance from the start.

    The density jumps at the median, so there are local optima, and another seed gives somewhat different constants.
    """

    def loss(values: np.ndarray) -> float:
        density = blend(components, Constants(*values)).density(outcomes)
        return float(((values - START) ** 2).sum() / 2 - np.log(density[chosen]).sum())

    return Constants(*minimize(loss, START, method="Powell", bounds=[(at - 3, at + 3) for at in START]).x.round(2))


def scored(quantiles: np.ndarray, cases: list[Case]) -> str:
    pairs = zip(quantiles, cases, strict=True)
    summary = summarise([score(row, case.outcome, case.square.premium.sum()) for row, case in pairs])
    return f"KS {summary.ks:.1f}, inside 90% {summary.inside_90:.1%}, CRPS {summary.crps:.2f}"


def refit_constants(squares: list[Square]) -> str:
    rows = [",".join(["outcome", *(field.name for field in fields(Constants))])]
    for measure in get_args(Measure):
        cases = [Case(square, measure, DEFAULT_SEED) for square in squares if flaw(square) is None]
        components, outcomes = stacked(cases), np.array([case.outcome for case in cases])
        folds = np.array([zlib.crc32(case.square.company.encode()) % FOLDS for case in cases])
        crossed = np.empty((len(cases), len(LEVELS)))
        for fold in range(FOLDS):
            others = fit(components, outcomes, folds != fold)
            crossed[folds == fold] = blend(components, others).quantiles(LEVELS)[folds == fold]
        refitted = fit(components, outcomes, folds >= 0)
        for name, constants in (("tabled", tabled_constants(measure)), ("refitted", refitted)):
            print(f"{measure}, {name}: {scored(blend(components, constants).quantiles(LEVELS), cases)}")
        print(f"{measure}, cross-validated by company: {scored(crossed, cases)}")
        rows.append(",".join([measure, *(f"{value:.2f}" for value in astuple(refitted))]))
    return "\n".join(rows)


def records(squares: list[Square], methods: list[str]) -> dict[str, dict[str, float]]:
    results = [score_case(Case(square, "paid", DEFAULT_SEED), methods) for square in squares]
    summaries = {
        method: summarise([result[method] for result in results if isinstance(result[method], Score)])
        for method in methods
    }
    return {
        method: {name: round(value, 4) for name, value in asdict(summary).items()}
        for method, summary in summaries.items()
    }


def is_ragged(square: Square) -> bool:
    """Zero or negative cells, but something reported in every origin and something paid in all but the newest."""
    paid, reported = latest(known_half(square, "paid")), latest(known_half(square, "reported"))
    return flaw(square) == "cells" and (paid[:-1] > 0).all() and (reported > 0).all() and reported.sum() > paid.sum()


def deficiency(squares: list[Square]) -> dict[str, float]:
    """Where a deficiency was forecast as likely, how often the incurred at the last age did exceed the booked one."""
    cases = [Case(square, "incurred", DEFAULT_SEED) for square in squares]
    booked = np.array([latest(case.triangle).sum() for case in cases])
    chances = 1 - blend(stacked(cases), tabled_constants("incurred")).probability(booked)
    likely = chances > LIKELY
    deficient = np.array([case.outcome for case in cases]) > booked
    return {
        "cases": int(likely.sum()),
        "forecast": round(chances[likely].mean(), 4),
        "seen": round(deficient[likely].mean(), 4),
    }


def measure_evidence(squares: list[Square]) -> str:
    usable = [square for square in squares if flaw(square) is None]
    size = len(usable[0].premium)
    ours = ["changing_settlement", "calibrated"]
    by_size = {size: records(usable, list(FORECASTS))}
    for smaller in range(size - 1, FEWEST_AGES - 1, -1):
        by_size[smaller] = records([part for square in squares if flaw(part := cut(square, smaller)) is None], ours)
    ragged = records(list(filter(is_ragged, squares)), ours)
    return json.dumps({"by_size": by_size, "ragged": ragged, "deficiency": deficiency(usable)}, indent=1)


def main() -> None:
    jobs = {"constants": (refit_constants, "blend.csv"), "evidence": (measure_evidence, "evidence.json")}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("job", choices=jobs)
    parser.add_argument("squares", type=Path)
    parser.add_argument("--write", action="store_true")
    arguments = parser.parse_args()
    reading = Reading(lone_bundle(arguments.squares), lone=True)
    squares = read_squares(reading, TableRef(file=str(arguments.squares)))
    if not squares:
        raise SystemExit("\n".join(str(finding.message) for finding in reading.findings))
    job, file = jobs[arguments.job]
    text = job(squares)
    print(text)
    if arguments.write:
        (FOLDER / file).write_text(text + "\n", encoding="utf-8")


if __name__ == "__main__":
    main()
