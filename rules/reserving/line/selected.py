"""The selected estimate, from one method or a weighted mix by origin, and its payments by year."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from rules.reserving.bootstrap import Bootstrap
from rules.reserving.cashflows import spread
from rules.reserving.chain_ladder import ChainLadder
from rules.reserving.line.adequacy import ROUND_OFF, record_estimate
from rules.reserving.line.book import Book
from rules.reserving.line.booked import Booked
from rules.reserving.line.estimates import Estimate
from rules.reserving.names import METHOD_NAMES
from rules.reserving.outcome import LineReserve
from rules.reserving.timing import by_year, pattern_by_year
from schemas.spec.reserving import Method
from schemas.text import Text
from schemas.triangle import Floats


def weights_by_origin(book: Book) -> dict[str, dict[Method, float]]:
    spec = book.spec
    others = next((mix.weights for mix in spec.mix if not mix.origins), {spec.selected: 1.0})
    named = {origin: mix.weights for mix in spec.mix for origin in mix.origins}
    weights: dict[str, dict[Method, float]] = {origin: {} for origin in book.rows}
    for origin, own in weights.items():
        for method, weight in named.get(origin, others).items():
            if weight:
                own[_unsimulated(method)] = own.get(_unsimulated(method), 0.0) + weight
    return weights


def selected_methods(book: Book) -> set[Method]:
    return {method for weights in weights_by_origin(book).values() for method in weights}


def _unsimulated(method: Method) -> Method:
    """The verdict, the provisions and the capital rest on the selected estimate, and must not hang on a seed."""
    return "chain_ladder" if method == "bootstrap" else method


def describe_selection(book: Book) -> None:
    sheet, spec = book.sheet, book.spec
    sheet.fact("selected", "mix" if spec.mix else _unsimulated(spec.selected))
    if spec.selected == "bootstrap" or any(mix.weights.get("bootstrap") for mix in spec.mix):
        sheet.assume(
            Text(
                "The bootstrap's mean moves with the seed, so the chain ladder, on which it centres, "
                "takes its place in the selected estimate."
            )
        )
    origins_by_mix: dict[tuple[tuple[Method, float], ...], list[str]] = {}
    for origin, weights in weights_by_origin(book).items() if spec.mix else ():
        origins_by_mix.setdefault(tuple(weights.items()), []).append(origin)
    for mix, origins in origins_by_mix.items():
        parts = [Text("{method} {weight:.1%}", method=METHOD_NAMES[method], weight=weight) for method, weight in mix]
        sheet.assume(Text("The selected estimate for {origins} is: {parts}.", origins=origins, parts=parts))


def record_selected(
    book: Book, booked: Booked, estimates: Mapping[str, Estimate], ladder: ChainLadder, simulated: Bootstrap | None
) -> LineReserve:
    """Every method that has a weight must be among the estimates."""
    pooled = booked.pooled.value if booked.pooled else 0.0
    recorded = {method: book.sheet.ledger[f"{book.sheet.prefix}{method}.reserve"] for method in estimates}
    by_method = {
        method: replace(own, payments=_as_recorded(own.payments, recorded[method].value - pooled, ladder))
        for method, own in estimates.items()
    }
    estimate = _mixed(book, by_method)
    reserve = record_estimate(book, booked, "selected", estimate)
    cells = _as_recorded(estimate.payments, reserve.value - pooled, ladder)
    flows = by_year(cells, book.paid.age, book.paid.development_months)
    by_origin = {name: flows[row] for name, row in book.rows.items()}
    if booked.pooled and booked.pooled_label:
        by_origin = {booked.pooled_label: _next_year(pooled, flows.shape[1])} | by_origin
    payments = np.sum([*by_origin.values()], axis=0)
    for year, amount in enumerate(payments, 1):
        label = Text("payments in future year {year}", year=year)
        book.sheet.add(f"selected.payment.{year}", amount, label, [reserve])
    return LineReserve(
        reserve=reserve,
        booked=booked.total,
        payments=payments,
        pattern=_pattern(book, ladder, payments),
        tail=float(ladder.steps[-1]),
        simulated_payments=simulated.by_year + _next_year(pooled, simulated.by_year.shape[1]) if simulated else None,
        payments_by_origin=by_origin,
    )


def _mixed(book: Book, estimates: Mapping[str, Estimate]) -> Estimate:
    weights = weights_by_origin(book)
    payments = np.zeros((len(book.paid.origins), book.paid.values.shape[1] + 1))
    for origin, row in book.rows.items():
        payments[row] = sum(weight * estimates[method].payments[row] for method, weight in weights[origin].items())
    return Estimate(payments, (), methods={origin: tuple(weights[origin]) for origin in weights})


def _next_year(amount: float, years: int) -> Floats:
    return np.append(amount, np.zeros(years - 1))


def _as_recorded(payments: Floats, reserve: float, ladder: ChainLadder) -> Floats:
    """The payments follow a reserve that the filing gives in place of ours."""
    total = payments.sum()
    if abs(total - reserve) <= ROUND_OFF * (np.abs(payments).sum() + abs(reserve)):
        return payments
    projected = ladder.ahead[:, -1]
    return payments * (reserve / total) if total else spread(reserve * projected / projected.sum(), ladder)


def _pattern(book: Book, ladder: ChainLadder, payments: Floats) -> Floats:
    pattern = pattern_by_year(ladder.pattern, book.paid.development_months)
    if np.isclose(pattern.sum(), 1):
        return np.trim_zeros(pattern, "b")
    book.sheet.assume(Text("The factors give no full payment pattern, so the reserve's own run-off stands in for it."))
    return payments / payments.sum() if payments.sum() else np.ones(1)
