"""Gives a line of a filing its changing-settlement and calibrated distributions."""

from collections.abc import Sequence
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
from rules.reserving.line.book import Book
from rules.reserving.line.booked import Booked
from rules.reserving.mack import mack
from rules.reserving.names import METHOD_NAMES
from rules.reserving.tails import Tail
from rules.reserving.unfit import Unfit, require_finite
from schemas.ledger import Figure, Source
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


def record_calibrated(
    book: Book, booked: Booked, settings: Settings, methods: Sequence[str] = METHODS
) -> dict[str, Unfit | None]:
    """Builds on the line's figures for paid and the tail. Returns each method's reason for having no answer."""
    assert settings.seed is not None
    try:
        basis = _basis(book, booked.total if booked.comparable else None, settings.seed)
    except Unfit as unfit:
        return dict.fromkeys(methods, unfit)
    failures: dict[str, Unfit | None] = dict.fromkeys(methods)
    triangles = {}
    for method in methods:
        try:
            triangles[method] = (
                _record_blend(book, basis) if method == "calibrated" else _record_settlement(book, basis)
            )
        except Unfit as unfit:
            failures[method] = unfit
    if triangles:
        book.sheet.assume(
            Text(
                "{methods}: every link ratio counts, as in the back-test, whatever the line's averages and exclusions. "
                "The reserve is the mean of the distribution.",
                methods=[METHOD_NAMES[method] for method in triangles],
            )
        )
        record_standing(book.sheet, triangles, basis.tail.value)
        qualify_deficiency(book.sheet)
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
    selection = Selection("simple" if book.selection.power == 2 else "volume")
    fit = mack(made_positive(paid), None, selection, Tail(factor, spec.tail_sigma, spec.tail_std_error), spec.sigma)
    amounts = fit.ladder.expected[:, -2]
    variance = fit.sigma[-1] ** 2 * (amounts**selection.power).sum() + (fit.factor_error[-1] * amounts.sum()) ** 2
    require_finite(variance)
    return float(variance)


def _record_settlement(book: Book, basis: _Basis) -> list[Floats]:
    """Returns the triangles that it read, as the blend does."""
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
    return [basis.forecaster.paid]


def _record_blend(book: Book, basis: _Basis) -> list[Floats]:
    reported, paid = reported_amounts(book), basis.forecaster.paid
    with guarded():
        components = basis.forecaster.components(reported.values, paid)
        total = blend(components, tabled_constants("paid"), basis.tail.value, basis.tail_variance)
        require_finite(*total.moments())
    parts = record_components(book.sheet, components, book.paid_tables, reported.tables, book.origins_table)
    record_distribution(book.sheet, "calibrated", total, [*parts, basis.tail], basis.booked)
    if total.quantiles(np.array([0.005]))[0, 0] == components.paid:
        book.sheet.assume(Text("The calibrated distribution is cut off where nothing more would be paid."))
    return [paid, reported.values]
