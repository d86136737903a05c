"""Sets the booked reserve against each estimate: `delta = booked − estimate`, so a shortfall is negative."""

import math
from collections.abc import Sequence

import numpy as np

from rules.reserving.line.book import Book
from rules.reserving.line.booked import Booked
from rules.reserving.line.estimates import Estimate
from rules.reserving.line.sheet import Sheet
from rules.reserving.names import CHAIN_LADDER_ERRORS, METHOD_NAMES
from schemas.findings import Rule
from schemas.ledger import PERCENT, RATIO, Figure
from schemas.text import Text

DEFICIENT = Rule(
    "reserving.deficient", "warning", Text("The booked reserve is within tolerance of the selected estimate.")
)
FAR = Rule("reserving.far-from-booked", "warning", Text("No method is more than 20% from the booked reserve."))

FAR_SHARE = 0.2
ROUND_OFF = 1e-9  # of the booked reserve: a shortfall this small is none

RESERVE = Text("reserve")
ULTIMATE = Text("ultimate")


def record_paid(book: Book) -> None:
    label, latest = Text("Paid to date"), book.paid.latest
    parts = [
        book.sheet.add("paid", latest[row], label, book.paid_tables, origin=name)
        for name, row in book.rows.items()
        if not np.isnan(latest[row])
    ]
    if len(parts) == len(book.rows):
        book.sheet.add("paid", math.fsum(part.value for part in parts), label, parts)


def record_estimate(book: Book, booked: Booked, method: str, estimate: Estimate) -> Figure:
    """By origin and in total, with the pooled row carried at its booked reserve."""
    sheet, reserve, id = book.sheet, estimate.reserve, f"{method}.reserve"
    factors = [sheet.get(f"chain_ladder.factor.{link}") for link in range(book.paid.values.shape[1] - 1)]
    parts = []
    if booked.pooled:
        parts.append(sheet.add(id, booked.pooled.value, RESERVE, [booked.pooled], origin=booked.pooled_label))
        record_delta(sheet, method, parts[0], sheet.get("booked", booked.pooled_label), booked.pooled_label)
    for name, row in book.rows.items():
        own = [sheet.get("paid", name), *factors[book.paid.last[row] :]] if estimate.from_factors else []
        own += [sheet.get(f"{part}.reserve", name) for part in estimate.methods.get(name, ())]
        error = None if estimate.errors is None else estimate.errors[row]
        parts.append(sheet.add(id, reserve[row], RESERVE, [*own, *estimate.inputs], origin=name, error=error))
        _record_ultimate(sheet, method, parts[-1], name)
        record_delta(sheet, method, parts[-1], sheet.get("booked", name), name)
    error = None if estimate.errors is None else estimate.errors[-1]
    total = sheet.add(id, math.fsum(part.value for part in parts), RESERVE, parts, error=error)
    _record_ultimate(sheet, method, total, None)
    record_delta(sheet, method, total, booked.total if booked.comparable else None)
    return total


def record_delta(sheet: Sheet, method: str, reserve: Figure, booked: Figure | None, origin: str | None = None) -> None:
    """A booked reserve of zero has a delta, but no percentage."""
    if booked is None:
        return
    noise = reserve.simulation_error
    label = Text("booked less estimate")
    delta = sheet.add(
        f"{method}.delta", booked.value - reserve.value, label, [booked, reserve], origin=origin, error=noise
    )
    if booked.value:
        scale = 100 / abs(booked.value)
        sheet.add(
            f"{method}.delta_percent",
            delta.value * scale,
            Text("booked less estimate, as a share of booked"),
            [delta, booked],
            origin=origin,
            unit=PERCENT,
            error=noise and noise * scale,
        )


def _warn_if_far(sheet: Sheet, methods: Sequence[str]) -> None:
    booked = sheet.get("booked")
    deltas = {method: delta.value for method in methods if (delta := sheet.get(f"{method}.delta"))}
    if "chain_ladder" in deltas:
        deltas = {method: delta for method, delta in deltas.items() if method not in CHAIN_LADDER_ERRORS}
    if booked and (far := [method for method, delta in deltas.items() if abs(delta) > FAR_SHARE * abs(booked.value)]):
        message = Text(
            "These estimates are more than {share:.0%} from the booked reserve: {methods}. "
            "Check that they cover the same payments, and that the methods suit the data.",
            share=FAR_SHARE,
            methods=[METHOD_NAMES[method] for method in far],
        )
        sheet.report(FAR, message, figure=f"{far[0]}.delta")


def judge(book: Book, booked: Booked, methods: Sequence[str]) -> None:
    sheet, tolerance = book.sheet, book.spec.tolerance
    if booked.total is None:
        return
    _warn_if_far(sheet, methods)
    delta = sheet.get("selected.delta")
    if delta is None or not booked.with_ibnr:
        return
    chosen = sheet.choice("tolerance", tolerance, RATIO) if "tolerance" in book.spec.model_fields_set else None
    limit = sheet.add("tolerance", tolerance, Text("Shortfall tolerated, as a share of booked"), [chosen], unit=RATIO)
    sheet.assume(
        Text(
            "A shortfall up to {percent:g}% of the booked reserve is to watch, and a larger one is deficient. "
            "This is a convention, not law.",
            percent=100 * limit.value,
        )
    )
    shortfall = -delta.value - ROUND_OFF * abs(booked.total.value)
    verdict = (
        "adequate" if shortfall <= 0 else "watch" if shortfall <= limit.value * booked.total.value else "deficient"
    )
    sheet.ledger.verdicts[sheet.topic] = verdict
    if verdict == "deficient":
        decimals = 0 if -delta.value >= 100 else 2
        message = Text(
            "The booked reserve of {booked} is {shortfall} below the selected estimate, "
            "which is more than the {percent:g}% tolerated.",
            booked=round(booked.total.value, decimals),
            shortfall=round(-delta.value, decimals),
            percent=100 * limit.value,
        )
        sheet.report(DEFICIENT, message, figure="selected.delta")


def _record_ultimate(sheet: Sheet, method: str, reserve: Figure, origin: str | None) -> None:
    if paid := sheet.get("paid", origin):
        ultimate, noise = paid.value + reserve.value, reserve.simulation_error
        sheet.add(f"{method}.ultimate", ultimate, ULTIMATE, [paid, reserve], origin=origin, error=noise)
