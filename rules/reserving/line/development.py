"""The line's tail and factors: worked out from its choices, recorded, and said in words."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from rules.reserving.chain_ladder import ChainLadder, chain_ladder
from rules.reserving.factors import idle_links
from rules.reserving.line.book import Book
from rules.reserving.obstacles import require_factors, steps_in_use
from rules.reserving.tails import HORIZON, Tail, fit_tail
from rules.reserving.unfit import Lacking, Unfit
from schemas.findings import Rule
from schemas.ledger import FACTOR, Figure, Source
from schemas.spec.reserving import FactorsSpec
from schemas.text import Text

TAIL_POINT = Rule("reserving.tail-outlier", "warning", Text("No factor near 1 bends the curve of a fitted tail."))
NOTHING_PAID = Rule("reserving.nothing-paid", "warning", Text("Each origin has paid something to project from."))
IDLE = Rule("reserving.no-history", "warning", Text("Some origin with payments has been through every age."))

AVERAGES = {
    "volume": Text("the volume-weighted mean"),
    "simple": Text("the plain mean"),
    "calendar": Text("a mean that favours recent diagonals"),
    "min": Text("the lowest"),
    "max": Text("the highest"),
}


@dataclass(frozen=True)
class Development:
    ladder: ChainLadder  # with the tail
    tail: Tail
    tail_figure: Figure

    @property
    def tail_amount(self) -> float:
        """What the oldest origin to project will pay in the tail."""
        oldest = np.argmax(self.ladder.ahead[:, -1])
        return float(self.ladder.payments[oldest, -1]) if self.tail.factor != 1 else 0.0


def develop(book: Book) -> Development:
    """Raises `Unfit` where the tail cannot be had."""
    sheet, paid = book.sheet, book.paid
    plain = chain_ladder(paid.cumulative, paid.age, book.selection)
    factors = _record_factors(book, plain)
    factor, inputs = _tail(book, plain, factors)
    figure = sheet.add("tail", factor, Text("Tail factor"), inputs, unit=FACTOR)
    ladder = chain_ladder(paid.cumulative, paid.age, book.selection, figure.value)
    _record_series(book, ladder)
    return Development(ladder, Tail(figure.value, book.spec.tail_sigma, book.spec.tail_std_error), figure)


def case_reserve_tail(book: Book, plain: ChainLadder) -> float:
    """The oldest origin's paid plus case reserve, over what the factors alone bring it to."""
    try:
        reserves = book.case_reserves().values
    except Lacking as lacking:
        reason = Text("The case_reserve tail needs case reserves or an incurred triangle.")
        raise Unfit(reason, remedy=lacking.remedy) from None
    for row in book.rows.values():
        age = int(plain.last[row])
        incurred, projected = plain.latest[row] + reserves[row, age], plain.ultimate[row]
        if incurred == 0 and projected == 0:
            continue
        if not (incurred > 0 and projected > 0):
            raise Unfit(
                Text("The case_reserve tail needs the oldest origin's payments, above zero, and its case reserve."),
                (row, age),
            )
        return float(incurred / projected)
    return 1.0


def warn_of_thin_data(book: Book, ladder: ChainLadder) -> None:
    if unpaid := [row for row in book.rows.values() if ladder.latest[row] == 0]:
        message = Text(
            "Nothing has been paid for {origins}, so the chain ladder reserves nothing there. "
            "If claims are expected, use Bornhuetter-Ferguson.",
            origins=[book.paid.origins[row] for row in unpaid],
        )
        book.sheet.report(NOTHING_PAID, message, book.paid.at(unpaid[-1], int(ladder.last[unpaid[-1]])))
    idle = np.flatnonzero(idle_links(ladder.cumulative) & steps_in_use(ladder)[:-1]).tolist()
    if unseen := [link for link in idle if link not in ladder.selection.factors]:
        message = Text(
            "No origin with payments has developed from age {ages}, so those factors are taken as 1 and the "
            "reserve may be too low. Pick them by hand, or give a tail.",
            ages=unseen,
        )
        book.sheet.report(IDLE, message)


def choices_in_words(spec: FactorsSpec) -> Iterator[Text]:
    average = AVERAGES[spec.average]
    if spec.last:
        yield Text("Each factor is {average} of the last {last} link ratios.", average=average, last=spec.last)
    else:
        yield Text("Each factor is {average} of all its link ratios.", average=average)
    for item in spec.exclude:
        if item.age is None:
            words = Text("Every link ratio of origin {origin} is excluded.", origin=item.origin)
        else:
            words = Text(
                "The link ratio of origin {origin} from age {age} is excluded.", origin=item.origin, age=item.age
            )
        yield _with_reason(words, item.reason)
    for picked in spec.factors:
        words = Text("The factor from age {age} is picked by hand: {factor:.6g}.", age=picked.age, factor=picked.factor)
        yield _with_reason(words, picked.reason)


def _with_reason(choice: Text, reason: str | None) -> Text:
    return Text("{choice} Reason: {reason}", choice=choice, reason=reason) if reason else choice


def _record_factors(book: Book, plain: ChainLadder) -> list[Figure]:
    sheet, figures = book.sheet, []
    for words in choices_in_words(book.spec):
        sheet.assume(words)
    if book.paid.missing.any():
        sheet.assume(Text("A pair of cells with a blank in it is left out of its factor."))
    for link in np.flatnonzero(np.isfinite(plain.factors)).tolist():
        picked = link in book.selection.factors
        inputs = [sheet.choice(f"factors.{link}", plain.factors[link], FACTOR)] if picked else book.paid_tables
        label = Text("factor from age {age}", age=link)
        figures.append(sheet.add(f"chain_ladder.factor.{link}", plain.factors[link], label, inputs, unit=FACTOR))
    return figures


def _tail(book: Book, plain: ChainLadder, factors: list[Figure]) -> tuple[float, list[Source | None]]:
    sheet, rule = book.sheet, book.spec.tail
    if rule == "none":
        sheet.assume(Text("There is no tail: nothing is paid after the triangle's last age."))
        return 1.0, []
    if not isinstance(rule, str):
        sheet.assume(Text("The tail factor is given: {factor:.6g}.", factor=rule))
        return rule, [sheet.choice("tail", rule, FACTOR)]
    if rule == "case_reserve":
        factor = case_reserve_tail(book, plain)
        sheet.assume(Text("The tail factor, {factor:.6f}, pays out the oldest origin's case reserve.", factor=factor))
        return factor, [*book.paid_tables, *book.case_reserves().tables]
    require_factors(plain, steps_in_use(plain))
    fit = fit_tail(plain.factors, rule)
    curve = Text("an exponential curve") if rule == "exponential" else Text("an inverse-power curve")
    sheet.assume(
        Text(
            "The tail factor, {factor:.6f}, follows {curve} through the factors for {periods} more periods.",
            factor=fit.factor,
            curve=curve,
            periods=HORIZON,
        )
    )
    if fit.outliers:
        message = Text(
            "The factor from age {ages} is so near 1 that it would bend the tail's curve, and is left out of the fit.",
            ages=fit.outliers,
        )
        sheet.report(TAIL_POINT, message, figure="tail")
    return fit.factor, [*factors]


def _record_series(book: Book, ladder: ChainLadder) -> None:
    sheet, shares = book.sheet, ladder.paid_share
    ages = np.flatnonzero(np.isfinite(ladder.steps + shares))
    sheet.series("development", age=ages, factor=ladder.steps[ages], paid_share=shares[ages])
    future = book.paid.future & book.paid.projected[:, None]
    completed = np.where(future, ladder.expected[:, :-1], ladder.cumulative)
    known = np.isfinite(completed)
    origins, ages = np.nonzero(known)
    sheet.series("triangle", origin=origins, age=ages, cumulative=completed[known], projected=future[known])
