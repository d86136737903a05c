"""A million exposure rows, from the file to the catastrophe charge, against reading the file with pandas.

Usage: python benchmarks/exposures.py [ROWS]
"""

import json
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
from harness import PYTHON, show, timed

FILING = """
[undertaking]
name = "Benchmark"
country = "IT"
valuation_date = 2024-12-31
currency = "EUR"

[lines.motor]
line_of_business = 5

[solvency2.catastrophe]
exposures = "exposures.csv"
"""
TOWNS = 4000


def write_filing(folder: Path, rows: int, *, coordinates: bool) -> None:
    """Policies spread over towns of very unequal size, each with its own sum insured."""
    generator = np.random.default_rng(1)
    prefixes = np.setdiff1d(np.arange(99), [49, 68, 69, 76, 77, 78, 79])
    postcodes = np.array([f"{code:05}" for code in generator.choice(prefixes, TOWNS) * 1000 + np.arange(TOWNS) % 1000])
    sizes = 1 / np.arange(1, TOWNS + 1)
    town = generator.choice(TOWNS, rows, p=sizes / sizes.sum())
    table = {
        "country": "IT",
        "postcode": postcodes[town],
        "line_of_business": generator.choice([5, 7], rows),
        "sum_insured": generator.lognormal(12, 1.2, rows).round(2),
    } | {peril: generator.choice(["yes", "no"], rows) for peril in ("earthquake", "flood", "hail")}
    if coordinates:
        spread = 0.003 + 0.04 * np.sqrt(sizes)
        for name, low, high in (("latitude", 37, 46), ("longitude", 7, 18)):
            table[name] = generator.normal(generator.uniform(low, high, TOWNS)[town], spread[town]).round(6)
    pd.DataFrame(table).to_csv(folder / "exposures.csv", index=False)
    (folder / "filing.toml").write_text(FILING)


def measure(side: str, folder: Path) -> None:
    """A small filing runs first, so that imports are left out on both sides."""
    if side == "riserva":
        from validator.usecases.run import run

        run(folder / "small")
    start, clock = time.perf_counter(), time.process_time()
    if side == "riserva":
        assert run(folder).figures["scr.nonlife.catastrophe"].value > 0
    else:
        pd.read_csv(folder / "exposures.csv")
    print(json.dumps({"wall": time.perf_counter() - start, "cpu": time.process_time() - clock}))


def main(rows: int) -> None:
    for coordinates in (False, True):
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            (folder / "small").mkdir()
            write_filing(folder / "small", 20, coordinates=coordinates)
            write_filing(folder, rows, coordinates=coordinates)
            rounds = [[timed([PYTHON, __file__, side, folder]) for side in ("riserva", "pandas")] for _ in range(3)]
        (ours, theirs), (our_cpu, their_cpu) = (
            np.median([[timing.reported()[clock] for timing in pair] for pair in rounds], axis=0)
            for clock in ("wall", "cpu")
        )
        note = f"{ours:.2f} s against {theirs:.2f} s; {our_cpu / their_cpu:.2f} in CPU time"
        title = f"{rows:,} exposures{' and the fire circle' * coordinates}, over pandas.read_csv"
        show(title, ours / theirs, at_most=3, note=note)


if __name__ == "__main__":
    if len(sys.argv) == 3:
        measure(sys.argv[1], Path(sys.argv[2]))
    else:
        main(int(sys.argv[1]) if len(sys.argv) > 1 else 1_000_000)
