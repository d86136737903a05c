"""The booked reserve by origin, or what stands in for it, matched to the triangle's origins."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from rules.checks.origins import BOOKED as MISLABELLED
from rules.reserving.line.book import Book
from rules.reserving.unfit import Lacking
from schemas.findings import Location, Rule
from schemas.ledger import Figure, InputCell, Source
from schemas.text import Text

NO_IBNR = Rule("reserving.no-ibnr", "warning", Text("The reserve set against the estimates includes IBNR."))
UNMATCHED = Rule(
    "reserving.booked-origins", "warning", Text("The booked reserve and the triangle have the same origins.")
)
POOLED_UNKNOWN = Rule(
    "reserving.pooled-unknown", "warning", Text("A pooled row has a reserve to carry into the totals.")
)
NOT_BOOKED = Rule("reserving.not-booked", "notice", Text("Says when there is no reserve to set against the estimates."))

BOOKED = Text("Booked reserve")


@dataclass(frozen=True)
class Booked:
    total: Figure | None = None
    comparable: bool = False  # the total covers the same origins as the estimates
    with_ibnr: bool = False
    pooled_label: str | None = None
    pooled: Figure | None = None


def record_booked(book: Book) -> Booked:
    sheet = book.sheet
    case_reserves = _record_case_reserves(book)
    basis, amounts, inputs = _booked_amounts(book, case_reserves)
    label, pooled_labels = _pooled_labels(book)
    pooled = _record_pooled(book, label, [amounts[name] for name in amounts if name in pooled_labels], inputs)
    if not amounts:
        if sheet.line is not None and "origins" not in book.unread:
            message = Text("There is no booked reserve to judge. Give it in the column booked of an origins table.")
            sheet.report(NOT_BOOKED, message, figure="booked")
        return Booked(pooled_label=label, pooled=pooled)

    own = {name: amount for name, amount in amounts.items() if name not in pooled_labels}
    parts = [sheet.add("booked", amount, BOOKED, inputs, origin=name) for name, amount in own.items()]
    if pooled:
        parts.insert(0, sheet.add("booked", pooled.value, BOOKED, [pooled], origin=label))
    lacking = [name for name in book.rows if name not in own]
    surplus = [name for name, amount in own.items() if name not in book.rows and amount]
    _report_unmatched(book, lacking, surplus)
    total = None if lacking else sheet.add("booked", math.fsum(part.value for part in parts), BOOKED, parts)
    sheet.fact("booked_basis", basis)
    return Booked(total, not (lacking or surplus), basis != "case_reserves", label, pooled)


def _record_case_reserves(book: Book) -> dict[str, Figure]:
    """Those on the latest diagonal, by origin, with the pooled row's."""
    try:
        known = book.case_reserves()
    except Lacking:
        return {}
    latest = known.values[np.arange(len(known.values)), book.paid.last]
    amounts = {name: latest[row] for name, row in book.rows.items() if not np.isnan(latest[row])}
    complete = len(amounts) == len(book.rows)
    filed = book.triangles.get("case_reserves")
    if filed and filed.pooled and filed.pooled.latest is not None:
        amounts = {filed.pooled.label: filed.pooled.latest} | amounts
    label = Text("Case reserves")
    figures = {
        name: book.sheet.add("case_reserves", amount, label, known.tables, origin=name)
        for name, amount in amounts.items()
    }
    if complete:
        book.sheet.add("case_reserves", math.fsum(amounts.values()), label, figures.values())
    return figures


def _booked_amounts(book: Book, case_reserves: Mapping[str, Figure]) -> tuple[str, dict[str, float], list[Source]]:
    sheet = book.sheet
    if book.origins and book.has_column("booked"):
        return "booked", dict(book.origins.columns["booked"]), [book.origins_table]
    if not case_reserves or "origins" in book.unread:
        return "", {}, []
    amounts = {name: figure.value for name, figure in case_reserves.items()}
    inputs: list[Source] = [*book.case_reserves().tables]
    if book.origins and book.has_column("ibnr"):
        ibnr = book.origins.columns["ibnr"]
        inputs.append(book.origins_table)
    elif ibnr := book.late_claims:
        cells = (InputCell(name, amount) for name, amount in ibnr.items())
        inputs.append(sheet.ledger.table(f"{sheet.prefix}ibnr", Text("IBNR of allegato 1"), book.late_file, cells))
    else:
        message = Text(
            "There is no booked reserve and no IBNR, so the deltas set case reserves alone against estimates that "
            "include IBNR, and there is no verdict. Give booked or ibnr in an origins table."
        )
        sheet.report(NO_IBNR, message, figure="booked")
        return "case_reserves", amounts, inputs
    sheet.assume(Text("Case reserves plus IBNR stand in for the booked reserve. An origin without an IBNR has none."))
    for name, amount in ibnr.items():
        if name in amounts or name not in book.rows:
            amounts[name] = amounts.get(name, 0.0) + amount
    return "case_reserves_and_ibnr", amounts, inputs


def _pooled_labels(book: Book) -> tuple[str | None, set[str]]:
    """The label to show, and every label under which a table may hold a part of the pooled row."""
    rows = [triangle.pooled for triangle in (book.paid, *book.triangles.values()) if triangle.pooled]
    labels = [row.label for row in rows]
    if book.origins and book.origins.pooled_label:
        labels.append(book.origins.pooled_label)
    members = book.paid.pooled.members if book.paid.pooled else ()
    return next(iter(labels), None), {*labels, *members}


def _record_pooled(book: Book, label: str | None, amounts: list[float], inputs: list[Source]) -> Figure | None:
    sheet = book.sheet
    if label is None:
        return None
    name = Text("Reserve of the pooled row")
    if amounts:
        sheet.assume(
            Text("The row {label} is not projected: its booked reserve is carried and paid next year.", label=label)
        )
        return sheet.add("pooled", math.fsum(amounts), name, inputs)
    if case_reserve := sheet.get("case_reserves", label):
        sheet.assume(
            Text("The row {label} is not projected: its case reserve is carried and paid next year.", label=label)
        )
        return sheet.add("pooled", case_reserve.value, name, [case_reserve])
    message = Text(
        "The row {label} pools several origins and cannot be projected, so the totals leave it out. "
        "Give its booked reserve in an origins table to carry it into them.",
        label=label,
    )
    sheet.report(POOLED_UNKNOWN, message, book.paid.pooled.at if book.paid.pooled else None, "pooled")
    return None


def _report_unmatched(book: Book, lacking: list[str], surplus: list[str]) -> None:
    """Unless the check of the origins table has already said so."""
    sheet = book.sheet
    if any(finding.rule == MISLABELLED.id and finding.line == sheet.line for finding in sheet.ledger.findings):
        return
    at = Location(book.origins.file if book.origins and book.has_column("booked") else book.paid.file or None)
    if lacking:
        message = Text(
            "There is no booked reserve for {origins}, so there is no total to judge and no verdict. "
            "Give it, with 0 if nothing is booked.",
            origins=lacking,
        )
        sheet.report(UNMATCHED, message, at, "booked")
    if surplus:
        message = Text(
            "A reserve is booked for {origins}, which the paid triangle lacks. The estimates leave that out, so "
            "there is no total delta and no verdict. Add the rows to the triangle, or pool old years in one row.",
            origins=surplus,
        )
        sheet.report(UNMATCHED, message, at, "selected.delta")
