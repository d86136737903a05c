"""Runs our code and a peer's in fresh processes, side by side, and prints their ratios."""

import compileall
import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
PYTHON = sys.executable
RISERVA = str(Path(sys.executable).with_name("riserva"))
PEER_PYTHON = str(ROOT / "benchmarks" / ".peers" / "bin" / "python")

# pip compiles an installed package, the peers included, and a checkout deserves the same start.
for _package in ("schemas", "rules", "reporting", "validator"):
    compileall.compile_dir(ROOT / _package, quiet=1)


@dataclass(frozen=True)
class Timing:
    seconds: float  # wall clock, of the whole process
    peak_mib: float
    output: str

    def reported(self) -> Any:
        """The JSON that the process printed last, for one that times itself."""
        return json.loads(self.output.splitlines()[-1])


def timed(command: Sequence[str | Path], exit_codes: Sequence[int] = (0,)) -> Timing:
    with tempfile.TemporaryFile("w+") as output:
        start = time.perf_counter()
        process = subprocess.Popen(command, stdout=output, cwd=ROOT)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode not in exit_codes:
            raise subprocess.CalledProcessError(process.returncode, command)
        output.seek(0)
        return Timing(seconds, usage.ru_maxrss / 1024, output.read())


def side_by_side(*commands: Sequence[str | Path], runs: int = 3) -> list[Timing]:
    """Each command's median run. They take turns, so that a busy spell falls on all alike."""
    rounds = [[timed(command) for command in commands] for _ in range(runs)]
    medians = []
    for timings in zip(*rounds, strict=True):
        middle = statistics.median_low(timing.seconds for timing in timings)
        medians.append(next(timing for timing in timings if timing.seconds == middle))
    return medians


def show(
    name: str, value: float, *, at_least: float | None = None, at_most: float | None = None, note: str = ""
) -> None:
    """One line of results, with its target if it has one."""
    target = ""
    if at_least is not None:
        target = f"at least {at_least:g}: {'met' if value >= at_least else 'MISSED'}"
    elif at_most is not None:
        target = f"at most {at_most:g}: {'met' if value <= at_most else 'MISSED'}"
    print(f"{name:<64} {value:>10.2f}  {target:<22} {note}".rstrip(), flush=True)
