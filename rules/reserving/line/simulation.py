"""Runs the bootstrap on a line's book, and records its distribution."""

import numpy as np

from rules.reserving.bootstrap import LEAST_VOLUME, Bootstrap, bootstrap
from rules.reserving.distributions import error_of_mean, seed_for
from rules.reserving.line.adequacy import record_estimate
from rules.reserving.line.book import Book
from rules.reserving.line.booked import Booked
from rules.reserving.line.errors import uncertain_tail
from rules.reserving.line.estimates import Estimate
from rules.reserving.line.predictive import record_one_year, record_sample
from rules.reserving.mack import Mack
from schemas.findings import Rule
from schemas.ledger import FACTOR
from schemas.results import Settings
from schemas.text import Text

UNSTABLE = Rule("reserving.unstable-bootstrap", "warning", Text("The bootstrap's pseudo triangles keep their volume."))
UNSTABLE_SHARE = 0.005  # from here on, the floored simulations can decide the 99.5% quantile

PROCESSES = {
    "gamma": Text("gamma process error"),
    "odp": Text("over-dispersed Poisson process error"),
    "normal": Text("normal process error"),
    "lognormal": Text("lognormal process error"),
    "none": Text("no process error"),
}
RESIDUALS = {"scaled": Text("the degrees of freedom"), "hat": Text("the hat matrix")}


def record_bootstrap(book: Book, booked: Booked, fit: Mack, settings: Settings) -> tuple[Estimate, Bootstrap]:
    sheet, paid, spec = book.sheet, book.paid, book.spec
    assert settings.seed is not None and settings.simulations
    result = bootstrap(
        paid.cumulative,
        paid.age,
        book.selection,
        fit.tail,
        simulations=settings.simulations,
        seed=seed_for(settings.seed, sheet.line or ""),
        process=spec.process,
        residuals=spec.residuals,
        development_months=paid.development_months,
        threads=settings.threads,
    )
    _, inputs = uncertain_tail(book, fit)
    inputs.append(sheet.add("bootstrap.scale", result.scale, Text("scale φ"), book.paid_tables, unit=FACTOR))
    errors = [error_of_mean(sample, settings.simulations) for sample in (*result.by_origin.T, result.total)]
    estimate = Estimate(result.payments, inputs, errors=np.array(errors))
    record_estimate(book, booked, "bootstrap", estimate)
    for name, row in book.rows.items():
        record_sample(sheet, "bootstrap", result.by_origin[:, row], inputs, sheet.get("booked", name), name)
    total = result.total + (booked.pooled.value if booked.pooled else 0.0)
    record_sample(sheet, "bootstrap", total, [*inputs, booked.pooled], booked.total if booked.comparable else None)
    record_one_year(sheet, result.one_year_loss, inputs)
    _describe(book, result, settings)
    return estimate, result


def _describe(book: Book, result: Bootstrap, settings: Settings) -> None:
    book.sheet.assume(
        Text(
            "The bootstrap has {simulations:,} simulations from the seed {seed}, residuals enlarged by {residuals}, "
            "and {process}.",
            simulations=settings.simulations,
            seed=settings.seed,
            residuals=RESIDUALS[book.spec.residuals],
            process=PROCESSES[book.spec.process],
        )
    )
    if result.unstable > UNSTABLE_SHARE:
        message = Text(
            "The amounts are small beside their noise: in more than {share:.1%} of the simulations a factor's volume "
            "fell below {floor:.0%} of the fitted one, and was held there. Do not rely on the bootstrap here.",
            share=UNSTABLE_SHARE,
            floor=LEAST_VOLUME,
        )
        book.sheet.report(UNSTABLE, message, figure="bootstrap.std_error")
