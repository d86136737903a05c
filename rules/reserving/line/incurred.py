"""The methods that read the incurred triangle. Their reserve is the ultimate less what has been paid."""

from dataclasses import replace

import numpy as np

from rules.reserving.cashflows import spread
from rules.reserving.chain_ladder import ChainLadder, chain_ladder
from rules.reserving.choices import incurred_choices, selection_for
from rules.reserving.line.book import Book
from rules.reserving.line.development import Development, choices_in_words
from rules.reserving.line.estimates import Estimate
from rules.reserving.mack import mack
from rules.reserving.munich import munich
from rules.reserving.obstacles import require_latest, require_projection
from rules.reserving.tails import Tail
from rules.reserving.unfit import Unfit, require_finite
from schemas.ledger import FACTOR, Source
from schemas.text import Text


def by_incurred(book: Book, paid: ChainLadder) -> Estimate:
    ladder, inputs = _incurred_ladder(book)
    require_latest(paid)
    return Estimate(spread(ladder.ultimate - paid.latest, paid), inputs)


def by_munich(book: Book, development: Development) -> Estimate:
    sheet, paid = book.sheet, development.ladder
    incurred, inputs = _incurred_ladder(book)
    require_projection(paid)
    fits = [
        mack(
            each.cumulative, each.age, replace(each.selection, average="volume"), Tail(each.steps[-1]), book.spec.sigma
        )
        for each in (paid, incurred)
    ]
    result = munich(*fits)
    if np.isnan(result.paid_ultimate + result.incurred_ultimate).any():
        raise Unfit(Text("Munich needs a factor and a σ at every age, in both triangles."))
    require_finite(result.paid_ultimate, result.incurred_ultimate)
    inputs += [
        sheet.add("munich.lambda_paid", result.lambda_paid, Text("λ of paid"), inputs, unit=FACTOR),
        sheet.add("munich.lambda_incurred", result.lambda_incurred, Text("λ of incurred"), inputs, unit=FACTOR),
    ]
    pooled = sheet.get("pooled")
    from_paid = (result.paid_ultimate - paid.latest).sum() + (pooled.value if pooled else 0.0)
    label = Text("reserve from the paid projection")
    sheet.add("munich.paid_reserve", from_paid, label, [*inputs, development.tail_figure, pooled])
    return Estimate(spread(result.incurred_ultimate - paid.latest, paid), inputs)


def _incurred_ladder(book: Book) -> tuple[ChainLadder, list[Source | None]]:
    sheet, incurred, choices = book.sheet, book.incurred(), incurred_choices(book.spec)
    ladder = chain_ladder(incurred.values, book.paid.age, selection_for(book.paid, choices), choices.tail)
    try:
        require_projection(ladder)
    except Unfit as unfit:
        where = f"{book.paid.origins[unfit.cell[0]]} / {unfit.cell[1]}" if unfit.cell else None
        reason = Text("{reason} ({place})", reason=unfit.reason, place=where) if where else unfit.reason
        raise Unfit(Text("In the incurred triangle: {words}", words=reason)) from None
    inputs: list[Source | None] = [*incurred.tables, *book.paid_tables]
    for words in choices_in_words(choices) if book.spec.incurred else ():
        sheet.assume(Text("In the incurred triangle: {words}", words=words))
    if choices.tail == 1:
        sheet.assume(Text("The incurred methods have no tail factor, since case reserves already hold the tail."))
    else:
        sheet.assume(Text("The incurred methods have the tail factor {factor:.6g}.", factor=choices.tail))
        inputs.append(sheet.choice("incurred.tail", choices.tail, FACTOR))
    return ladder, inputs
