"""How well the chain ladder fits: residuals, Mack's tests, and last year's payments against those it expected."""

import math
from dataclasses import replace

import numpy as np

from rules.reserving.chain_ladder import chain_ladder
from rules.reserving.choices import unpicked
from rules.reserving.factors import choose_links
from rules.reserving.line.book import Book
from rules.reserving.mack import Mack
from rules.reserving.mack_tests import Outcome, calendar_test, correlation_test, link_ratios
from schemas.findings import Rule
from schemas.ledger import FACTOR, PERCENT, RATIO
from schemas.text import Text

CORRELATED = Rule(
    "reserving.correlated-factors", "warning", Text("Successive link ratios are uncorrelated."), "Mack (1994)"
)
CALENDAR = Rule(
    "reserving.calendar-effect", "warning", Text("No calendar period moves the link ratios together."), "Mack (1994)"
)
SIGNIFICANCE = 0.05  # Mack's own 50% band would flag every second sound triangle


def record_residuals(book: Book, fit: Mack) -> None:
    links, sigma = fit.ladder.links, fit.sigma[:-1]
    origins, ages = np.nonzero((links.start != 0) & fit.estimated & (sigma > 0) & np.isfinite(sigma))
    start, end = links.start[origins, ages], links.end[origins, ages]
    residuals = (end - fit.ladder.factors[ages] * start) / (sigma[ages] * np.abs(start) ** (book.selection.power / 2))
    calendar = book.paid.calendar[origins, ages + 1]
    book.sheet.series("residuals", origin=origins, age=ages, calendar=calendar, residual=residuals)


def record_tests(book: Book) -> None:
    """On every ratio that is not excluded. A triangle too small for a test has no figures for it."""
    sheet, paid = book.sheet, book.paid
    ratios = link_ratios(choose_links(paid.cumulative, paid.age, replace(book.selection, last=None)))
    if (p := _record_test(book, "correlation_test", Text("correlation test"), correlation_test(ratios))) is not None:
        message = Text(
            "Successive link ratios are correlated (p = {p:.3f}), against an assumption of the chain ladder. "
            "Its reserve may be biased, and Mack's error too low.",
            p=p,
        )
        sheet.report(CORRELATED, message, figure="mack.correlation_test.p_value")
    if (p := _record_test(book, "calendar_test", Text("calendar test"), calendar_test(ratios, paid.age))) is not None:
        message = Text(
            "Link ratios move together by calendar period (p = {p:.3f}), against an assumption of the chain ladder. "
            "Look for a change in inflation or in claims handling.",
            p=p,
        )
        sheet.report(CALENDAR, message, figure="mack.calendar_test.p_value")


def _record_test(book: Book, id: str, name: Text, outcome: Outcome | None) -> float | None:
    """Returns the p-value of a test that fails."""
    if outcome is None:
        book.sheet.assume(Text("Too few link ratios vary for Mack's {test}.", test=name))
        return None
    labels = {
        "statistic": Text("{test}, statistic", test=name),
        "mean": Text("{test}, expected statistic", test=name),
        "variance": Text("{test}, variance", test=name),
    }
    parts = [
        book.sheet.add(f"mack.{id}.{part}", getattr(outcome, part), label, book.paid_tables, unit=FACTOR)
        for part, label in labels.items()
    ]
    book.sheet.add(f"mack.{id}.p_value", outcome.p_value, Text("{test}, p-value", test=name), parts, unit=RATIO)
    return outcome.p_value if outcome.p_value < SIGNIFICANCE else None


def record_last_year(book: Book) -> None:
    """The chain ladder as it stood twelve months ago, for the origins whose next factors it had by then."""
    sheet, paid = book.sheet, book.paid
    periods = max(12 // paid.development_months, 1)
    earlier = np.where(paid.calendar <= -periods, paid.cumulative, np.nan)
    then = chain_ladder(earlier, np.maximum(paid.age - periods, 0), unpicked(book.selection))
    expected = then.expected[np.arange(len(earlier)), paid.last] - then.latest
    actual = paid.latest - then.latest
    seen = (paid.age >= periods) & (paid.age == paid.last) & np.isfinite(expected + actual)
    rows = {name: row for name, row in book.rows.items() if seen[row]}
    if not rows:
        return
    for id, values, label in (
        ("expected", expected, Text("Payments expected for the last year")),
        ("actual", actual, Text("Payments made in the last year")),
    ):
        parts = [
            sheet.add(f"last_year.{id}", values[row], label, book.paid_tables, origin=name)
            for name, row in rows.items()
        ]
        sheet.add(f"last_year.{id}", math.fsum(part.value for part in parts), label, parts)
    for origin in (*rows, None):
        made, due = sheet.get("last_year.actual", origin), sheet.get("last_year.expected", origin)
        assert made and due
        label = Text("Last year's payments less those expected")
        difference = sheet.add("last_year.difference", made.value - due.value, label, [made, due], origin=origin)
        if origin is None and due.value > 0:
            label = Text("Last year's payments less those expected, as a share of them")
            share = 100 * difference.value / due.value
            sheet.add("last_year.difference_percent", share, label, [difference, due], unit=PERCENT)
