"""The collective risk model beside gemact: one line's quantile by FFT, and simulated years net of reinsurance.

Usage: python benchmarks/risk_model.py
The book has 20,000 claims a year with a mixing of 8%, lognormal with mean 4,000 and coefficient of variation 4.
"""

import json
import math
import sys
import time
from collections.abc import Callable

COUNT, MIXING, MEAN, CV = 20_000, 0.08, 4_000, 4
REFERENCE = 98_690_000  # the 99.5% quantile, on a far finer grid
RUNS = 3

LINES = {"motor": (4, COUNT, MEAN, CV), "hull": (5, 15_000, 2_500, 2), "fire": (7, 6_000, 6_000, 8)}
LINES |= {"liability": (8, 4_000, 10_000, 12), "accident": (2, 9_000, 3_200, 3)}
LINE = """
[lines.{0}]
line_of_business = {1}
risk_model = {{ count = {2}, mixing = 0.08, severity = {{ mean = {3}, cv = {4} }}, expense_ratio = 0.25 }}
"""
LAYER = """
[[reinsurance]]
name = "{0} {1}"
kind = "risk_excess"
covers = ["lines.{0}"]
priority = {1}
limit = {2}
reinstatements = 2
reinstatement_premium = 200000
loading = 0.3
"""
FILING = (
    '[undertaking]\nname = "Benchmark"\nvaluation_date = 2024-12-31\ncurrency = "EUR"\n[risk_model]\nyears = 1000000\n'
    + "".join(LINE.format(name, *book) for name, book in LINES.items())
    + "".join(LAYER.format(name, *layer) for name in LINES for layer in ((10**6, 2 * 10**6), (3 * 10**6, 10**7)))
)


def our_fft() -> Callable[[], float]:
    from rules.risk.collective import Model, by_fft
    from rules.risk.severity import ClaimSize, Kept, Severity

    def work() -> float:
        grid = by_fft(Model(COUNT, MIXING, ClaimSize(Severity.from_moments("lognormal", MEAN, CV), Kept.whole())))
        assert grid
        return grid.distribution.quantile(0.995).value

    return work


def our_years() -> Callable[[], float]:
    """The whole assessment: five lines gross and net, their totals, capital and ruin."""
    from rules.risk.assessment import assess_risk
    from schemas.bundle import Bundle
    from schemas.results import Settings
    from validator.submission import read_submission, run_submission

    submission = read_submission(Bundle("benchmark", contents={"filing.toml": FILING.encode()}))
    return lambda: run_submission(submission, Settings(), assess_risk).figures["risk_model.correlated.net.p99_5"].value


def gemact(**method: object) -> Callable[[], float]:
    from gemact import Frequency, LossModel, Severity

    size, spread = MIXING**-2, math.sqrt(math.log1p(CV**2))
    book = {
        "frequency": Frequency(dist="nbinom", par={"n": size, "p": size / (size + COUNT)}),
        "severity": Severity(dist="lognormal", par={"shape": spread, "scale": MEAN / math.hypot(1, CV)}),
    }
    return lambda: float(LossModel(**book, **method).ppf(0.995))


TASKS: dict[str, Callable[[], Callable[[], float]]] = {
    "our_fft": our_fft,
    "gemact_fft": lambda: gemact(
        aggr_loss_dist_method="fft", n_aggr_dist_nodes=2**18, n_sev_discr_nodes=2**18, sev_discr_step=500.0
    ),
    "our_years": our_years,
    "gemact_years": lambda: gemact(aggr_loss_dist_method="mc", n_sim=3000, random_state=1),
}


def measure(task: str) -> None:
    """One cold call, with imports left out."""
    work = TASKS[task]()
    start, clock = time.perf_counter(), time.process_time()
    value = work()
    print(json.dumps({"wall": time.perf_counter() - start, "cpu": time.process_time() - clock, "value": value}))


def main() -> None:
    from harness import PEER_PYTHON, PYTHON, show, timed

    rounds = [
        {task: timed([PEER_PYTHON if task.startswith("gemact") else PYTHON, __file__, task]) for task in TASKS}
        for _ in range(RUNS)
    ]
    found = {
        task: sorted((each[task].reported() for each in rounds), key=lambda run: run["wall"])[RUNS // 2]
        for task in TASKS
    }

    def speed(title: str, kind: str, at_least: float) -> None:
        ours, theirs = found[f"our_{kind}"], found[f"gemact_{kind}"]
        note = f"{ours['wall']:.3f} s against {theirs['wall']:.3f} s; {theirs['cpu'] / ours['cpu']:.2f} in CPU time"
        show(title, theirs["wall"] / ours["wall"], at_least=at_least, note=note)

    ours, theirs = (100 * abs(found[task]["value"] / REFERENCE - 1) for task in ("our_fft", "gemact_fft"))
    show("Error of the 99.5% quantile, in percent", ours, at_most=0.05, note=f"{ours:.4f}; gemact {theirs:.4f}")
    speed("FFT: times as fast as gemact on 2^18 nodes", "fft", 5)
    speed("A million years of 5 lines: times as fast as its 3,000 of one", "years", 1)
    peak, their_peak = (max(each[task].peak_mib for each in rounds) for task in ("our_years", "gemact_years"))
    show("A million years of 5 lines: peak MiB", peak, at_most=1024, note=f"gemact {their_peak:.0f}")


if __name__ == "__main__":
    measure(sys.argv[1]) if len(sys.argv) > 1 else main()
