"""The calibrated distribution's time for one triangle on one core, beside chainladder-python's Mack.

    python benchmarks/calibrated.py cas-1988-1997.csv

Both run on every eighth usable square, one at a time. Imports and reading are left out.
"""

import json
import os
import statistics
import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from harness import PEER_PYTHON, PYTHON, show, timed


def clocked(tasks: list[Callable[[], Any]]) -> list[float]:
    tasks[0]()  # loads whatever is imported late
    seconds = []
    for task in tasks:
        start = time.perf_counter()
        task()
        seconds.append(time.perf_counter() - start)
    return seconds


def ours(path: str, export: str) -> list[float]:
    from rules.backtest.cases import Case, flaw, score_case
    from schemas.bundle import lone_bundle
    from schemas.reading import Reading
    from schemas.spec.base import TableRef
    from schemas.squares import read_squares

    squares = read_squares(Reading(lone_bundle(Path(path)), lone=True), TableRef(file=path))
    assert squares
    cases = [Case(square, "paid", 1) for square in squares if flaw(square) is None][::8]
    np.save(export, [case.triangle for case in cases])
    return clocked([partial(score_case, case, ["calibrated"]) for case in cases])


def peer(export: str) -> list[float]:
    import chainladder
    import pandas as pd

    warnings.simplefilter("ignore")

    def triangle(paid: Any) -> Any:
        origin, age = np.nonzero(~np.isnan(paid))
        cells = pd.DataFrame({"origin": 1988 + origin, "year": 1988 + origin + age, "paid": paid[origin, age]})
        return chainladder.Triangle(cells, origin="origin", development="year", columns="paid", cumulative=True)

    def error(cells: Any) -> Any:
        factors = chainladder.Development(sigma_interpolation="mack").fit_transform(cells)
        return chainladder.MackChainladder().fit(factors).total_mack_std_err_

    return clocked([partial(error, triangle(paid)) for paid in np.load(export)])


def main(path: str) -> None:
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    with tempfile.TemporaryDirectory() as folder:
        export = Path(folder) / "paid.npy"
        blend = timed([PYTHON, __file__, "--ours", Path(path).resolve(), export]).reported()
        mack = timed([PEER_PYTHON, __file__, "--peer", export]).reported()
    mean, peer_mean = statistics.mean(blend), statistics.mean(mack)
    show("calibrated, seconds a triangle", mean, at_most=0.15, note=f"the slowest of {len(blend)}: {max(blend):.2f} s")
    show("calibrated / chainladder's Mack", mean / peer_mean, at_most=3, note=f"its Mack: {peer_mean:.3f} s")


if __name__ == "__main__":
    match sys.argv[1:]:
        case ["--ours", path, export]:
            print(json.dumps(ours(path, export)))
        case ["--peer", export]:
            print(json.dumps(peer(export)))
        case [path] if Path(path).is_file():
            main(path)
        case _:
            sys.exit(__doc__)
