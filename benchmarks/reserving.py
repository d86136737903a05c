"""Mack and the bootstrap, beside chainladder-python, on the peer's own Taylor-Ashe and CAS triangles.

    python benchmarks/reserving.py [--runs N]

Every task runs in a fresh process, and its time leaves out the imports and the loading of the triangles. The peer's
100,000 simulations need about 5 GiB.
"""

import argparse
import json
import statistics
import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from harness import PEER_PYTHON, PYTHON, Timing, show, timed

SIMULATIONS = 100_000
MILLION = 1_000_000
LARGE_SIMULATIONS = 50_000
LARGE = {"40 × 40 quarterly": (40, 3), "120 × 120 monthly": (120, 1)}


def clocked(task: Callable[[], float], repeats: int = 1) -> dict[str, float]:
    """The median time, after a first call that warms up whatever repeats."""
    seconds = []
    for _ in range(repeats + (repeats > 1)):
        start = time.perf_counter()
        answer = task()
        seconds.append(time.perf_counter() - start)
    return {"seconds": statistics.median(seconds[-repeats:]), "answer": float(answer)}


def peer(task: str, folder: str) -> dict[str, float]:
    import chainladder

    warnings.simplefilter("ignore")
    one, many = chainladder.load_sample("genins"), None
    if task in ("export", "market"):
        many = chainladder.load_sample("clrd")["CumPaidLoss"]

    def errors(triangles: Any) -> Any:
        factors = chainladder.Development(sigma_interpolation="mack").fit_transform(triangles)
        return chainladder.MackChainladder().fit(factors).total_mack_std_err_.values

    def deviation() -> float:
        samples = chainladder.BootstrapODPSample(n_sims=SIMULATIONS, random_state=1).fit_transform(one)
        return float(np.nansum(chainladder.Chainladder().fit(samples).ibnr_.values, axis=(1, 2, 3)).std())

    if task == "export":
        # The peer keeps zeros as blanks.
        past = np.add.outer(np.arange(10), np.arange(10)) < 10
        market = np.where(past, np.nan_to_num(many.set_backend("numpy").values[:, 0]), np.nan)
        np.savez(Path(folder) / "triangles.npz", one=one.values[0, 0], many=market)
        return {}
    if task == "market":
        return clocked(lambda: np.isfinite(errors(many)).sum(), 5)
    return clocked(lambda: errors(one).item(), 9) if task == "mack" else clocked(deviation)


def ours(task: str, folder: str, *numbers: str) -> dict[str, float]:
    from rules.reserving.bootstrap import bootstrap
    from rules.reserving.mack import mack

    saved = np.load(Path(folder) / "triangles.npz")
    one, many = saved["one"], saved["many"]
    if task == "mack":
        return clocked(lambda: mack(one).total_std_error, 9)
    if task == "market":
        return clocked(lambda: np.isfinite(mack(many).total_std_error).sum(), 5)
    simulations, threads, size, months = map(int, numbers)
    triangle = synthetic(size) if size else one
    options = {"simulations": simulations, "seed": 1, "threads": threads or None, "development_months": months}
    return clocked(lambda: bootstrap(triangle, **options).total.std())


def synthetic(size: int) -> Any:
    """Gamma payments on a pattern that dies away over the triangle."""
    pattern = np.exp(-4 * np.arange(size) / size)
    paid = np.random.default_rng(0).gamma(50 * pattern, 1000, (size, size))
    return np.where(np.add.outer(np.arange(size), np.arange(size)) < size, paid.cumsum(axis=1), np.nan)


def compare(folder: str, runs: int) -> None:
    def run(side: str, task: str, *numbers: int) -> Timing:
        python = PEER_PYTHON if side == "peer" else PYTHON
        return timed([python, __file__, side, task, folder, *map(str, numbers)])

    def race(name: str, target: float, task: str, *numbers: int) -> None:
        rounds = [(run("peer", task), run("ours", task, *numbers)) for _ in range(runs)]
        theirs, mine = (
            statistics.median(each.reported()["seconds"] for each in side) for side in zip(*rounds, strict=True)
        )
        answers = " against ".join(f"{each.reported()['answer']:,.0f}" for each in reversed(rounds[0]))
        memory = " against ".join(f"{each.peak_mib:,.0f}" for each in reversed(rounds[0]))
        note = f"{mine * 1000:,.2f} ms against {theirs * 1000:,.0f}; {memory} MiB; answer {answers}"
        show(f"{name}, times as fast", theirs / mine, at_least=target, note=note)

    run("peer", "export")
    race("Bootstrap, 100,000 simulations of Taylor-Ashe", 50, "bootstrap", SIMULATIONS, 0, 0, 12)
    race("Mack's error of Taylor-Ashe", 50, "mack")
    race("Mack's finite errors of 775 triangles", 5, "market")

    alone, together = (run("ours", "bootstrap", MILLION, threads, 0, 12) for threads in (1, 2))
    same = alone.reported()["answer"] == together.reported()["answer"]
    seconds = together.reported()["seconds"]
    show("A million simulations, peak MiB", together.peak_mib, at_most=500, note=f"{seconds:.2f} s")
    show("A million simulations, two threads against one", alone.reported()["seconds"] / seconds)
    show("A million simulations, same result on both (1 is yes)", same, at_least=1)

    for name, (size, months) in {"10 × 10 yearly": (10, 12), **LARGE}.items():
        timing = run("ours", "bootstrap", LARGE_SIMULATIONS, 0, size, months)
        seconds = timing.reported()["seconds"]
        note = f"{LARGE_SIMULATIONS:,} simulations in {seconds:.2f} s and {timing.peak_mib:.0f} MiB"
        show(f"{name}, ns a simulated cell", seconds * 1e9 / LARGE_SIMULATIONS / size**2, note=note)


if __name__ == "__main__":
    if sys.argv[1:2] in (["peer"], ["ours"]):
        print(json.dumps((peer if sys.argv[1] == "peer" else ours)(*sys.argv[2:])))
    else:
        parser = argparse.ArgumentParser(description=__doc__)
        parser.add_argument("--runs", type=int, default=3)
        with tempfile.TemporaryDirectory() as scratch:
            compare(scratch, parser.parse_args().runs)
