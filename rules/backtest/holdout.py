"""A back-test on one insurer: reserve a line as it stood some years ago, and compare with what followed.

Two things are known today. The payments of the held-out diagonals are a true outcome. The run-off, which is those
payments plus the reserve booked today for the same origins, covers the whole reserve but is still partly an estimate.
"""

from functools import partial

import numpy as np

from rules.backtest.rewind import rewound
from rules.calibration import line as calibration
from rules.reserving.bootstrap import bootstrap
from rules.reserving.distributions import lognormal_probability, sample_probability, seed_for
from rules.reserving.line.book import Book, book_of
from rules.reserving.line.booked import record_booked
from rules.reserving.line.failures import NO_ESTIMATE, SKIPPED, UNFIT
from rules.reserving.line.reserving import Run, reserve_book
from rules.reserving.line.sheet import Sheet
from rules.reserving.mack import Mack, later_factors, weigh
from schemas.filing import Line
from schemas.findings import Rule
from schemas.ledger import PERCENT, YEARS, Figure, Ledger
from schemas.results import Settings
from schemas.spec.reserving import METHODS
from schemas.text import Text
from schemas.triangle import Mask

NOT_TESTED = Rule("backtest.line-not-tested", "notice", Text("Says what a back-test of a filing leaves out, and why."))

USUAL_YEARS = 3
_USUAL_AGES_KEPT = 5
_FEWEST_AGES_KEPT = 3
_REPEATS = ("merz_wuthrich", "odp")  # they only repeat the chain ladder's estimate
HELD_OUT_METHODS = (*(method for method in METHODS if method not in _REPEATS), *calibration.METHODS)


def hold_out(line: Line, years: int | None, methods: list[str], settings: Settings, ledger: Ledger) -> None:
    """Records `backtest.lines.LINE.*`. Without `years`, up to three are held out."""
    sheet = Sheet(ledger, f"backtest.lines.{line.name}.", line.name)
    if (today := book_of(line, Ledger(ledger.money))) is None:
        sheet.report(NOT_TESTED, Text("This line has no paid triangle to hold diagonals out of."))
        return
    per_year, oldest = 12 // today.paid.development_months, int(today.paid.age[today.paid.projected].max(initial=0))
    years = years or int(np.clip((oldest + 1 - _USUAL_AGES_KEPT) // per_year, 1, USUAL_YEARS))
    if oldest + 1 - years * per_year < _FEWEST_AGES_KEPT:
        message = Text(
            "This line is too short: without its last {years} years, fewer than {fewest} ages are left.",
            years=years,
            fewest=_FEWEST_AGES_KEPT,
        )
        sheet.report(NOT_TESTED, message)
        return
    record_booked(today)
    then = rewound(today, years, Ledger(ledger.money))
    sheet.add("years", years, Text("Years held out"), [], unit=YEARS)
    distributions = [method for method in calibration.METHODS if method in methods]
    further = partial(calibration.record_calibrated, methods=distributions) if distributions else None
    run = reserve_book(then, settings, [method for method in METHODS if method in methods], further=further)
    _record_payments(sheet, today, run, years * per_year, settings)
    _record_run_off(sheet, run, methods)
    tested = [method for method in methods if sheet.get(f"{method}.reserve")]
    sheet.fact("methods", ",".join(tested))
    absences = (SKIPPED.id, UNFIT.id, NO_ESTIMATE.id)
    ledger.report(*(finding for finding in then.sheet.ledger.findings if finding.rule in absences))


def _record_payments(sheet: Sheet, today: Book, run: Run, diagonals: int, settings: Settings) -> None:
    """In the cells that the earlier triangle's origins and ages reach."""
    paid = run.book.paid
    held_out = paid.future & (paid.calendar <= diagonals) & paid.projected[:, None]
    origins, ages = held_out.shape
    if np.isnan(amount := today.paid.incremental[:origins, :ages][held_out].sum()):
        sheet.report(NOT_TESTED, Text("A held-out cell is blank, so the payments cannot be compared."))
        return
    actual = sheet.add("payments", amount, Text("Paid in the held-out years"), [])
    for method, estimate in run.estimates.items():
        forecast = estimate.payments[:, :-1][held_out].sum()
        figure = sheet.add(f"{method}.payments", forecast, Text("payments forecast"), [])
        _record_error(sheet, f"{method}.payments", figure, actual)
    label, spec = Text("percentile of the payments made"), run.book.spec
    if run.book.sheet.get("mack.std_error"):
        mean = sheet.ledger[f"{sheet.prefix}mack.payments"].value
        share = lognormal_probability(mean, payments_error(run.mack, held_out), actual.value)
        sheet.add("mack.payments_percentile", 100 * share, label, [actual], unit=PERCENT)
    if "bootstrap" in run.estimates:
        assert settings.seed is not None and settings.simulations
        # Again without the tail, which the held-out cells do not cover.
        simulated = bootstrap(
            paid.cumulative,
            paid.age,
            run.book.selection,
            simulations=settings.simulations,
            seed=seed_for(settings.seed, sheet.line or ""),
            process=spec.process,
            residuals=spec.residuals,
            development_months=paid.development_months,
        )
        years = diagonals * paid.development_months // 12
        share, error = sample_probability(np.sort(simulated.by_year[:, :years].sum(axis=1)), actual.value)
        sheet.add("bootstrap.payments_percentile", 100 * share, label, [actual], unit=PERCENT, error=100 * error)


def payments_error(fit: Mack, cells: Mask) -> float:
    """Mack's standard error of the payments in these future cells: his sums, stopped at each origin's last one."""
    ladder, taken = fit.ladder, cells[:, 1:]
    starts = np.where(taken, ladder.expected[:, :-2], 0.0)
    growth = np.where(taken, ladder.factors, 1.0)
    carried = later_factors(growth)
    process = weigh(np.abs(starts) ** ladder.selection.power, (fit.sigma[:-1] * carried) ** 2).sum()
    parameter = weigh((starts * carried).sum(axis=0) ** 2, fit.factor_error[:-1] ** 2)
    return float(np.sqrt(process + parameter))


def _record_run_off(sheet: Sheet, run: Run, methods: list[str]) -> None:
    then, actual = run.book.sheet, None
    if run.booked.total:
        actual = sheet.add("run_off", run.booked.total.value, Text("Paid since, plus the reserve booked today"), [])
    else:
        sheet.report(NOT_TESTED, Text("The reserves cannot be compared without today's booked reserve by origin."))
    for method in methods:
        if (reserve := then.get(f"{method}.reserve")) is None:
            continue
        figure = sheet.add(f"{method}.reserve", reserve.value, Text("reserve"), [], error=reserve.simulation_error)
        if actual:
            _record_error(sheet, f"{method}.reserve", figure, actual)
        if share := then.get(f"{method}.booked_percentile"):
            id, label = f"{method}.reserve_percentile", Text("percentile of the run-off")
            sheet.add(id, share.value, label, [actual], unit=PERCENT, error=share.simulation_error)


def _record_error(sheet: Sheet, id: str, forecast: Figure, actual: Figure) -> None:
    if actual.value:
        label = Text("forecast less outcome, as a share of the outcome")
        error = 100 * (forecast.value - actual.value) / abs(actual.value)
        sheet.add(f"{id}_error_percent", error, label, [forecast, actual], unit=PERCENT)
