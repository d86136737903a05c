"""Score methods against outcomes that are known: a file of complete squares, or a filing's own last diagonals."""

import signal
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial
from multiprocessing import get_context
from os import PathLike
from pathlib import Path
from typing import Any, get_args

from reporting.files import write_files
from reporting.language import Language
from rules.backtest.cases import FORECASTS, Case, cut, score_case
from rules.backtest.panel import NOTHING, record_panel, usable_squares
from rules.backtest.scores import Score
from rules.calibration.cells import FEWEST_AGES
from schemas.bundle import is_filing, lone_bundle, open_bundle
from schemas.findings import Location, Refusal, WrongCall
from schemas.ledger import Ledger
from schemas.reading import Reading
from schemas.results import DEFAULT_SEED, DEFAULT_SIMULATIONS, Results, Settings
from schemas.spec.base import TableRef
from schemas.squares import Measure, read_squares
from schemas.text import Text
from validator.guards import keep_filing

Progress = Callable[[float, float], None]

_CASES_A_TASK = 4
_CASES_A_WORKER = 16  # fewer do not repay the start of a process
_QUICK = {"mack", "mack_reserve"}


def backtest(
    path: str | PathLike[str],
    methods: Sequence[str] = (),
    *,
    outcome: Measure = "paid",
    size: int | None = None,
    holdout: int | None = None,
    seed: int | None = None,
    workers: int = 1,
    table: Mapping[str, Any] | None = None,
    out: str | PathLike[str] | None = None,
    lang: str = "en",
    progress: Progress = lambda done, total: None,
) -> Results:
    """Back-test the methods, or all that apply. With `out`, also write the results and a report there.

    `outcome`, `size` and `table` (the keys of a filing's table, such as `sheet`) are for squares, and `holdout`, in
    years, for a filing. `workers` changes no result; above 1 it starts processes, so the calling script needs an
    `if __name__ == "__main__"` guard.
    """
    source = Path(path)
    if is_filing(source):
        if outcome != "paid" or size or table:
            raise WrongCall(Text("--outcome, --size and the flags of a table are for squares. This is a filing."))
        results = _on_filing(source, methods, holdout, seed, progress)
    else:
        if holdout:
            raise WrongCall(Text("--holdout is for a filing. Of a square, the later half is always held out."))
        # A filing's names are short, but a path may be of any length.
        ref = TableRef(file="table", **(table or {})).model_copy(update={"file": str(source)})
        results = _on_squares(ref, _square_methods(methods, outcome), outcome, size, seed, workers, progress)
    if out is not None:
        from reporting.backtest import backtest_files

        files = {Path(out) / name: data for name, data in backtest_files(results, Language(lang)).items()}
        keep_filing(files, source, results.files)
        write_files(files)
    return results


def _on_squares(
    ref: TableRef,
    methods: list[str],
    outcome: Measure,
    size: int | None,
    seed: int | None,
    workers: int,
    progress: Progress,
) -> Results:
    from validator.submission import software_versions

    reading = Reading(lone_bundle(Path(ref.file)), lone=True)
    if (squares := read_squares(reading, ref)) is None:
        raise Refusal(reading.findings)
    if size and squares:
        if not FEWEST_AGES <= size <= (full := len(squares[0].premium)):
            raise WrongCall(Text("--size must be from {fewest} to {full}.", fewest=FEWEST_AGES, full=full))
        squares = [cut(square, size) for square in squares]
    ledger, seed = Ledger(findings=reading.findings), DEFAULT_SEED if seed is None else seed
    cases = [Case(square, outcome, seed) for square in usable_squares(squares, ref.file, ledger)]
    scores = []
    for by_method in _scored(cases, methods, workers):
        scores.append(by_method)
        progress(len(scores), len(cases))
    record_panel(cases, scores, ledger)
    return Results(ledger, None, Settings(seed=seed), reading.bundle.hashes(), software_versions())


def _scored(cases: list[Case], methods: list[str], workers: int) -> Iterator[dict[str, Score | Text]]:
    work = partial(score_case, methods=methods)
    workers = min(workers, len(cases) // _CASES_A_WORKER)
    if workers < 2 or set(methods) <= _QUICK:
        yield from map(work, cases)
        return
    # Spawned, since a fork would copy the progress bar's thread and its locks.
    with ProcessPoolExecutor(workers, get_context("spawn"), signal.signal, (signal.SIGINT, signal.SIG_IGN)) as pool:
        yield from pool.map(work, cases, chunksize=_CASES_A_TASK)


def _square_methods(asked: Sequence[str], outcome: Measure) -> list[str]:
    """Mack comes with both of its lognormals."""
    if outcome not in get_args(Measure):
        raise WrongCall(Text("The outcome must be one of {outcomes}.", outcomes=get_args(Measure)))
    possible = [method for method in FORECASTS if outcome == "paid" or method in ("mack", "calibrated")]
    chosen = _chosen(asked, possible)
    return [method for method in possible if method in chosen or (method == "mack_reserve" and "mack" in chosen)]


def _on_filing(path: Path, asked: Sequence[str], years: int | None, seed: int | None, progress: Progress) -> Results:
    from rules.backtest.holdout import HELD_OUT_METHODS, hold_out
    from validator.submission import check_submission, read_submission

    methods = _chosen(asked, HELD_OUT_METHODS)
    submission = read_submission(open_bundle(path))
    chosen = submission.filing.spec.reserving
    seed = next(value for value in (seed, chosen.seed, DEFAULT_SEED) if value is not None)
    results = check_submission(submission, Settings(None, seed, chosen.simulations or DEFAULT_SIMULATIONS))
    # Only errors bear on a back-test; `validate` lists the rest.
    ledger = replace(results.ledger, findings=[item for item in results.findings if item.severity == "error"])
    lines = submission.filing.lines.values()
    for done, line in enumerate(lines, 1):
        hold_out(line, years, methods, results.settings, ledger)
        progress(done, len(lines))
    if not any(ledger.facts.values()):
        ledger.report(NOTHING.finding(Text("No line of this filing could be back-tested."), Location(str(path))))
    return replace(results, ledger=ledger)


def _chosen(asked: Sequence[str], possible: Sequence[str]) -> list[str]:
    asked = [name.lower().replace("-", "_") for name in asked]
    if unknown := [method for method in asked if method not in (*possible, "all")]:
        message = Text(
            "This back-test cannot score {unknown}. Choose from {possible}.", unknown=unknown, possible=list(possible)
        )
        raise WrongCall(message)
    return [method for method in possible if method in asked or "all" in asked or not asked]
