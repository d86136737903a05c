"""Reserves one book by every method asked for. One method's failure leaves the others standing."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from rules.reserving.bootstrap import Bootstrap
from rules.reserving.chain_ladder import ChainLadder, chain_ladder
from rules.reserving.line import diagnostics, errors, estimates, incurred
from rules.reserving.line.adequacy import judge, record_estimate, record_paid
from rules.reserving.line.book import Book
from rules.reserving.line.booked import Booked, record_booked
from rules.reserving.line.development import Development, develop, warn_of_thin_data
from rules.reserving.line.estimates import Estimate
from rules.reserving.line.failures import NO_ESTIMATE, Failures, report_failures
from rules.reserving.line.selected import describe_selection, record_selected, selected_methods
from rules.reserving.line.sensitivity import record_sensitivity
from rules.reserving.line.simulation import record_bootstrap
from rules.reserving.mack import Mack
from rules.reserving.outcome import LineReserve
from rules.reserving.unfit import Unfit, require_finite
from schemas.results import Settings
from schemas.spec.reserving import METHODS, Method
from schemas.text import Text

POINT_ESTIMATES: dict[Method, Callable[[Book, Development], Estimate]] = {
    "chain_ladder": estimates.by_chain_ladder,
    "inflation_adjusted": estimates.by_inflation,
    "average_cost": estimates.by_average_cost,
    "grossing_up": estimates.by_grossing_up,
    "fisher_lange": estimates.by_fisher_lange,
    "separation": estimates.by_separation,
    "bornhuetter_ferguson": estimates.by_bornhuetter_ferguson,
    "benktander": estimates.by_benktander,
    "cape_cod": estimates.by_cape_cod,
    "munich": incurred.by_munich,
}


@dataclass
class Run:
    """What has been worked out for one book."""

    book: Book
    booked: Booked
    development: Development | Unfit
    estimates: dict[str, Estimate] = field(default_factory=dict)
    simulated: Bootstrap | None = None
    reserve: LineReserve | None = None

    @property
    def developed(self) -> Development:
        if isinstance(self.development, Unfit):
            raise self.development
        return self.development

    @property
    def ladder(self) -> ChainLadder:
        """For the timing of payments alone, so it goes without a tail that could not be had."""
        if isinstance(self.development, Development):
            return self.development.ladder
        return chain_ladder(self.book.paid.cumulative, self.book.paid.age, self.book.selection)

    @cached_property
    def mack(self) -> Mack:
        return errors.fit_mack(self.book, self.developed)


# Methods that build on a line's figures. They return each one's failure, or None where it has an answer.
Further = Callable[[Book, Booked, Settings], Mapping[str, Unfit | None]]


@np.errstate(all="ignore")
def reserve_book(
    book: Book,
    settings: Settings,
    methods: Sequence[Method] = METHODS,
    asked: Collection[str] = (),
    further: Further | None = None,
) -> Run:
    """The failure of a method that is selected, or `asked` for, is a warning; another's is a notice."""
    if not book.rows:
        reason = Unfit(Text("Every origin lies in the pooled row, so none can be projected."))
        book.sheet.report(NO_ESTIMATE, reason.reason, figure="selected.reserve")
        return Run(book, Booked(), reason)
    record_paid(book)
    booked = record_booked(book)
    describe_selection(book)
    try:
        run = Run(book, booked, develop(book))
    except Unfit as unfit:
        run = Run(book, booked, unfit)
    failures = Failures()
    for method in methods:
        try:
            _apply(run, method, settings)
        except Unfit as unfit:
            failures.methods[method] = unfit
    outcomes = further(book, booked, settings) if further else {}
    failures.methods |= {method: unfit for method, unfit in outcomes.items() if unfit}
    selected = selected_methods(book)
    if selected <= run.estimates.keys():
        run.reserve = record_selected(book, booked, run.estimates, run.ladder, run.simulated)
    if run.estimates:
        warn_of_thin_data(book, run.ladder)
    if isinstance(run.development, Development) and "chain_ladder" in run.estimates:
        record_sensitivity(book, booked, run.development, failures)
        diagnostics.record_last_year(book)
    report_failures(book, failures, {*selected, *asked})
    judge(book, booked, [*run.estimates, *outcomes])
    _record_facts(run)
    return run


def _apply(run: Run, method: Method, settings: Settings) -> None:
    book, booked = run.book, run.booked
    if method == "incurred_chain_ladder":
        _keep(run, method, incurred.by_incurred(book, run.ladder))
    elif method in POINT_ESTIMATES:
        _keep(run, method, POINT_ESTIMATES[method](book, run.developed))
    elif method == "bootstrap":
        run.estimates[method], run.simulated = record_bootstrap(book, booked, run.mack, settings)
    elif method == "odp":
        estimate = estimates.by_chain_ladder(book, run.developed)
        result = errors.fit_poisson(run.mack)
        _keep(run, method, estimate)
        errors.record_odp(book, booked, run.mack, result)
    else:
        # The reserve stands even where its error turns out to be undefined.
        _keep(run, method, estimates.by_chain_ladder(book, run.developed))
        if method == "mack":
            diagnostics.record_residuals(book, run.mack)
            diagnostics.record_tests(book)
            errors.record_mack(book, booked, run.mack)
        else:
            errors.record_merz_wuthrich(book, run.mack)


def _keep(run: Run, method: Method, estimate: Estimate) -> None:
    require_finite(estimate.payments)
    record_estimate(run.book, run.booked, method, estimate)
    run.estimates[method] = estimate


def _record_facts(run: Run) -> None:
    book, sheet = run.book, run.book.sheet
    pooled = [run.booked.pooled_label] if run.booked.pooled and run.booked.pooled_label else []
    if pooled:
        sheet.fact("pooled_origin", pooled[0])
    sheet.fact("origins", "\n".join([*pooled, *book.rows]))
    sheet.fact("triangle_origins", "\n".join(book.paid.origins))
    sheet.fact("methods", ",".join(run.estimates))
    sheet.fact("development_months", str(book.paid.development_months))
