"""Gives a line of a filing its changing-settlement and calibrated distributions."""

from dataclasses import dataclass, replace

import numpy as np

from rules.calibration.blend import blend, tabled_constants
from rules.calibration.cells import made_positive
from rules.calibration.components import Forecaster
from rules.calibration.evidence import sizes_that_hold
from rules.calibration.figures import record_components, record_distribution
from rules.calibration.inputs import paid_and_premium, reported_amounts
from rules.calibration.sampler import guarded
from rules.calibration.standing import qualify_deficiency, record_standing
from rules.reserving.distributions import seed_for
from rules.reserving.factors import Selection
from rules.reserving.line.adequacy import warn_if_far
from rules.reserving.line.book import Book, book_of
from rules.reserving.line.failures import Failures, report_failures
from rules.reserving.mack import mack
from rules.reserving.names import METHOD_NAMES
from rules.reserving.outcome import LineReserve
from rules.reserving.tails import Tail
from rules.reserving.unfit import Unfit, require_finite
from schemas.filing import Line
from schemas.ledger import Figure, Ledger, Source
from schemas.results import Settings
from schemas.text import Text
from schemas.triangle import Floats

METHODS = ("changing_settlement", "calibrated")
_REPLICATES = 40


@dataclass(frozen=True)
class _Basis:
    forecaster: Forecaster
    tables: tuple[Source, ...]
    tail: Figure
    tail_variance: float
    booked: Figure | None


def record_calibrated(line: Line, reserve: LineReserve, settings: Settings, ledger: Ledger) -> None:
    """Call it once the line is reserved: it builds on the figures for paid, the tail and the pooled row."""
    book = book_of(line, ledger)
    assert book and settings.seed is not None
    # With no total delta, the booked reserve covers other origins than the triangle.
    booked = reserve.booked if book.sheet.get("selected.delta") else None
    report_failures(book, Failures(record_distributions(book, booked, settings.seed)), wanted=())
    warn_if_far(book.sheet, METHODS)
    qualify_deficiency(book.sheet)


def record_distributions(book: Book, booked: Figure | None, seed: int) -> dict[str, Unfit]:
    """Returns the methods that have no answer, with their reasons."""
    try:
        basis = _basis(book, booked, seed)
    except Unfit as unfit:
        return dict.fromkeys(METHODS, unfit)
    failures = {}
    for method, record in zip(METHODS, (_record_settlement, _record_blend), strict=True):
        try:
            record(book, basis)
        except Unfit as unfit:
            failures[method] = unfit
    if len(failures) < len(METHODS):
        book.sheet.assume(
            Text(
                "{methods}: every link ratio counts, as in the back-test, whatever the line's averages and exclusions. "
                "The reserve is the mean of the distribution.",
                methods=[METHOD_NAMES[method] for method in METHODS if method not in failures],
            )
        )
    return failures


def _basis(book: Book, booked: Figure | None, seed: int) -> _Basis:
    paid, premium = paid_and_premium(book)
    if (tail := book.sheet.get("tail")) is None:
        raise Unfit(Text("The line's tail could not be estimated."))
    forecaster = Forecaster(paid.values, premium.values, seed_for(seed, book.sheet.line or ""), _REPLICATES)
    variance = _tail_variance(book, paid.values, tail.value)
    return _Basis(forecaster, (*paid.tables, *premium.tables), tail, variance, booked)


def _tail_variance(book: Book, paid: Floats, factor: float) -> float:
    """The last step of Mack's (1999) recursion. A σ that the actuary gives is on the scale of the line's average."""
    spec = book.spec
    selection = Selection("simple" if spec.average == "simple" else "volume")
    fit = mack(made_positive(paid), None, selection, Tail(factor, spec.tail_sigma, spec.tail_std_error), spec.sigma)
    amounts = fit.ladder.expected[:, -2]
    variance = fit.sigma[-1] ** 2 * (amounts**selection.power).sum() + (fit.factor_error[-1] * amounts.sum()) ** 2
    require_finite(variance)
    return float(variance)


def _record_settlement(book: Book, basis: _Basis) -> None:
    if len(basis.forecaster.paid) < (fewest := min(sizes_that_hold("changing_settlement"))):
        message = Text(
            "With fewer than {fewest} origins its priors outweigh the data, and it failed the back-test.", fewest=fewest
        )
        raise Unfit(message)
    with guarded():
        sample = basis.forecaster.settlement
        noise = np.random.default_rng([*basis.forecaster.seed, 2]).standard_normal(len(sample.totals))
        total = replace(sample, totals=basis.tail.value * sample.totals + np.sqrt(basis.tail_variance) * noise)
        require_finite(*total.moments())
    record_distribution(book.sheet, "changing_settlement", total, [*basis.tables, basis.tail], basis.booked)
    record_standing(book.sheet, "changing_settlement", [basis.forecaster.paid], basis.tail.value)


def _record_blend(book: Book, basis: _Basis) -> None:
    reported, paid = reported_amounts(book), basis.forecaster.paid
    with guarded():
        components = basis.forecaster.components(reported.values, paid)
        total = blend(components, tabled_constants("paid"), basis.tail.value, basis.tail_variance)
        require_finite(*total.moments())
    parts = record_components(book.sheet, components, book.paid_tables, reported.tables, book.origins_table)
    record_distribution(book.sheet, "calibrated", total, [*parts, basis.tail], basis.booked)
    record_standing(book.sheet, "calibrated", [paid, reported.values], basis.tail.value)
    if total.quantiles(np.array([0.005]))[0, 0] == components.paid:
        book.sheet.assume(Text("The calibrated distribution is cut off where nothing more would be paid."))
