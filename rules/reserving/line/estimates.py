"""Runs each deterministic method on a line's book."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from rules.reserving import exposure, separation
from rules.reserving.average_cost import average_cost
from rules.reserving.cashflows import spread
from rules.reserving.chain_ladder import ChainLadder, chain_ladder
from rules.reserving.choices import unpicked
from rules.reserving.fisher_lange import Counts, fisher_lange
from rules.reserving.grossing_up import grossing_up
from rules.reserving.inflation import inflation_adjusted, restate
from rules.reserving.line import needs
from rules.reserving.line.book import Book, Known
from rules.reserving.line.development import Development, case_reserve_tail
from rules.reserving.obstacles import require_development, require_factors, require_latest, require_projection
from rules.reserving.unfit import Unfit, require_finite
from schemas.ledger import FACTOR, RATIO, Source
from schemas.text import Text
from schemas.triangle import Floats

SEPARATION_WORDS = {
    "arithmetic": Text("arithmetic"),
    "geometric": Text("geometric"),
    "regression": Text("by regression"),
    "trend": Text("a line through the logarithms of the past ones"),
    "mean_ratio": Text("the mean growth of the past ones"),
    "inflation": Text("the inflation table"),
}


@dataclass(frozen=True)
class Estimate:
    payments: Floats  # origins by ages, then the tail
    inputs: Sequence[Source | None]
    from_factors: bool = False  # each origin's reserve also rests on its paid amount and the factors ahead of it
    errors: Floats | None = None  # Monte Carlo: of each origin's reserve, then of the total
    methods: Mapping[str, Sequence[str]] = field(default_factory=dict)  # by origin: the estimates that it is made of

    @property
    def reserve(self) -> Floats:
        reserve: Floats = self.payments.sum(axis=1)
        return reserve


def by_chain_ladder(book: Book, development: Development) -> Estimate:
    require_projection(development.ladder)
    return Estimate(development.ladder.payments, [development.tail_figure], from_factors=True)


def by_inflation(book: Book, development: Development, future_shift: float = 0.0) -> Estimate:
    prices, age, selection = book.prices(future_shift), book.paid.age, unpicked(book.selection)
    require_latest(development.ladder)
    restated = restate(book.paid.cumulative, age, prices)
    ladder = chain_ladder(restated, age, selection)
    tail = case_reserve_tail(book, ladder) if book.spec.tail == "case_reserve" else development.tail.factor
    ladder = chain_ladder(restated, age, selection, tail)
    require_projection(ladder)
    if book.selection.factors:
        book.sheet.assume(
            Text("The inflation-adjusted chain ladder does not use the picked factors, which already hold inflation.")
        )
    inputs: list[Source] = [*book.paid_tables, book.inflation_table, development.tail_figure]
    return Estimate(inflation_adjusted(ladder, prices), inputs)


def by_average_cost(book: Book, development: Development) -> Estimate:
    claims = book.claims()
    ladder = average_cost(book.paid.cumulative, book.paid.age, claims.values, book.selection, development.tail.factor)
    require_projection(ladder)
    return Estimate(ladder.payments, [*book.paid_tables, *claims.tables, development.tail_figure])


def by_grossing_up(book: Book, development: Development) -> Estimate:
    ladder = development.ladder
    require_latest(ladder)
    if ladder.latest.any():
        require_development(ladder)
    return Estimate(spread(grossing_up(ladder), ladder), [*book.paid_tables, development.tail_figure])


def by_fisher_lange(book: Book, development: Development) -> Estimate:
    if not {"paid_counts", "open_counts"} <= book.triangles.keys():
        raise book.lacking(needs.COUNT_TRIANGLES)
    claims, settled = book.claims(), book.triangle("paid_counts", incremental=True)
    still_open, paid, rows = book.triangle("open_counts"), book.paid, book.paid.projected
    _require_square_periods(book)
    counts = Counts(settled.values[rows], still_open.values[rows], claims.values[rows])
    choices = book.spec.fisher_lange
    payments = np.zeros(development.ladder.expected.shape)
    payments[rows] = fisher_lange(
        paid.incremental[rows], paid.age[rows], counts, _tail_amount(development), choices
    ).payments
    inputs: list[Source] = [
        *book.paid_tables,
        *claims.tables,
        *settled.tables,
        *still_open.tables,
        development.tail_figure,
    ]
    if book.inflation or "inflation" in book.unread:
        payments = book.prices().inflate(payments, paid.age)
        inputs.append(book.inflation_table)
    else:
        book.sheet.assume(Text("With no inflation table, Fisher-Lange keeps average costs at today's level."))
    if development.tail.factor != 1 and not payments[:, -1].any():
        book.sheet.assume(Text("Fisher-Lange has no tail, since the oldest origin has no open claims to show one."))
    if choices.rate == "payment_age":
        book.sheet.assume(Text("Fisher-Lange takes the share of claims that will be paid by age of payment."))
    if choices.costs:
        book.sheet.assume(Text("Fisher-Lange's average costs are given: {costs}.", costs=choices.costs))
    if choices.speeds:
        book.sheet.assume(Text("Fisher-Lange's settlement speeds are given: {speeds}.", speeds=choices.speeds))
    return Estimate(payments, inputs)


def by_separation(book: Book, development: Development) -> Estimate:
    claims, paid, choices = book.claims(), book.paid, book.spec.separation
    _require_square_periods(book)
    require_development(development.ladder)
    counted = paid.projected | (claims.values > 0)
    per_claim = paid.incremental / np.where(claims.values > 0, claims.values, np.inf)[:, None]
    fit = separation.separate(per_claim[counted], paid.age[counted], choices.variant)
    inputs: list[Source] = [*book.paid_tables, *claims.tables, development.tail_figure]
    tail_amount = _tail_amount(development)
    periods = len(fit.shares) if tail_amount else len(fit.shares) - 1
    if choices.future == "inflation":
        future = fit.levels[-1] * book.prices().level(np.arange(1, periods + 1))
        inputs.append(book.inflation_table)
    else:
        future = separation.future_levels(fit.levels, periods, choices.future)
    rows, payments = paid.projected, np.zeros(development.ladder.expected.shape)
    payments[rows] = separation.separation_payments(fit, future, paid.age[rows], claims.values[rows], tail_amount)
    book.sheet.assume(
        Text(
            "Separation is {variant}, and its future cost levels follow {future}.",
            variant=SEPARATION_WORDS[choices.variant],
            future=SEPARATION_WORDS[choices.future],
        )
    )
    return Estimate(payments, inputs)


def _on_prior(method: Callable[[ChainLadder, Floats], Floats]) -> Callable[[Book, Development], Estimate]:
    def run(book: Book, development: Development) -> Estimate:
        premium, given = book.premium(), book.spec.loss_ratio
        if book.has_column("loss_ratio"):
            ratios = book.column("loss_ratio", given)
        elif given is not None:
            ratios = Known(np.full(len(premium.values), given), ())
        else:
            raise book.lacking(needs.LOSS_RATIO)
        inputs: list[Source | None] = [*premium.tables, development.tail_figure]
        if given is not None:
            inputs.append(book.sheet.choice("loss_ratio", given, RATIO))
            book.sheet.assume(Text("The expected loss ratio is {ratio:.1%}, where an origin has none.", ratio=given))
        _require_pattern(development.ladder)
        return Estimate(method(development.ladder, premium.values * ratios.values), inputs, from_factors=True)

    return run


by_bornhuetter_ferguson = _on_prior(exposure.bornhuetter_ferguson)
by_benktander = _on_prior(exposure.benktander)


def by_cape_cod(book: Book, development: Development) -> Estimate:
    premium, ladder, choices = book.premium(), development.ladder, book.spec.cape_cod
    _require_pattern(ladder)
    months = book.paid.development_months
    ratios = exposure.cape_cod_loss_ratios(ladder, premium.values, months, choices.trend, choices.decay)
    require_finite(ratios)
    inputs: list[Source | None] = [*book.paid_tables, *premium.tables, development.tail_figure]
    if choices.trend or choices.decay != 1:
        inputs += [
            book.sheet.choice("cape_cod.trend", choices.trend, RATIO),
            book.sheet.choice("cape_cod.decay", choices.decay, FACTOR),
        ]
        words = Text(
            "Cape Cod has a trend of {trend:.1%} and a decay of {decay}.", trend=choices.trend, decay=choices.decay
        )
        book.sheet.assume(words)
    newest = book.sheet.add(
        "cape_cod.loss_ratio", ratios[-1], Text("loss ratio of the newest origin"), inputs, unit=RATIO
    )
    return Estimate(exposure.bornhuetter_ferguson(ladder, premium.values * ratios), [newest], from_factors=True)


def _require_pattern(ladder: ChainLadder) -> None:
    require_latest(ladder)
    require_development(ladder)
    # Growth from nothing is no obstacle here: it means that none of the ultimate is paid before it.
    require_factors(ladder, ladder.ahead.any(axis=0) & np.isnan(ladder.steps))


def _require_square_periods(book: Book) -> None:
    if book.paid.origin_months != book.paid.development_months:
        raise Unfit(Text("The latest diagonal skips ages, because origins and development have different periods."))


def _tail_amount(development: Development) -> float:
    if np.isnan(amount := development.tail_amount):
        raise Unfit(Text("The tail factor cannot be applied, because the oldest origin's total paid is unknown."))
    return amount
