"""A line's tables as the models need them, or the reason why they cannot serve."""

import numpy as np

from rules.calibration.cells import FEWEST_AGES, MOST_ORIGINS, latest
from rules.reserving.line.book import Book, Known
from rules.reserving.unfit import Unfit
from schemas.text import Text
from schemas.triangle import Floats


def paid_and_premium(book: Book) -> tuple[Known, Known]:
    """The cumulative payments and the earned premiums of the origins that are not pooled."""
    premium, triangle, origins = book.premium(), book.paid, list(book.rows)
    ages = triangle.values.shape[1]
    if (triangle.origin_months, triangle.development_months) != (12, 12):
        raise Unfit(Text("Origins and ages must both be yearly."))
    if min(len(origins), ages) < FEWEST_AGES or len(origins) > MOST_ORIGINS:
        raise Unfit(
            Text(
                "There must be from {fewest} to {most} origins, and at least {fewest} ages.",
                fewest=FEWEST_AGES,
                most=MOST_ORIGINS,
            )
        )
    if len(origins) < ages or not np.array_equal(triangle.age[triangle.projected], np.arange(len(origins))[::-1]):
        raise Unfit(Text("The origins must run without a gap to the latest year, and the oldest reach the last age."))
    premiums, paid = premium.values[triangle.projected], _without_holes(book, triangle.cumulative)
    if empty := _not_positive(premiums, origins):
        raise Unfit(Text("The earned premium must be positive, and is not for {origins}.", origins=empty))
    # The newest origin may well have paid nothing yet.
    if empty := _not_positive(latest(paid)[:-1], origins[:-1]):
        raise Unfit(Text("The amount paid to date must be positive, and is not for {origins}.", origins=empty))
    return Known(paid, book.paid_tables), Known(premiums, premium.tables)


def reported_amounts(book: Book) -> Known:
    """Payments plus case reserves, cell for cell with the payments."""
    incurred = book.incurred()
    reported = _without_holes(book, incurred.values)
    if empty := _not_positive(latest(reported), list(book.rows)):
        raise Unfit(Text("The amount incurred to date must be positive, and is not for {origins}.", origins=empty))
    return Known(reported, incurred.tables)


def _without_holes(book: Book, cumulative: Floats) -> Floats:
    triangle = book.paid
    for row, age in np.argwhere(np.isnan(cumulative) & ~triangle.future & triangle.projected[:, None]):
        message = Text(
            "Every past cell of the payments and the case reserves must be known, and origin {origin} lacks age {age}.",
            origin=triangle.origins[row],
            age=int(age),
        )
        raise Unfit(message)
    return np.where(triangle.future, np.nan, cumulative)[triangle.projected]


def _not_positive(amounts: Floats, origins: list[str]) -> list[str]:
    return [origin for origin, amount in zip(origins, amounts, strict=True) if amount <= 0]
