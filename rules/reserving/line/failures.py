"""Says why figures are absent: one finding for each cause, and one for all the inputs that were not given."""

from collections.abc import Collection
from dataclasses import dataclass, field

from rules.reserving.line.book import Book
from rules.reserving.names import METHOD_NAMES, SENSITIVITY_NAMES
from rules.reserving.unfit import Lacking, Unfit
from schemas.findings import Location, Rule
from schemas.text import Text

SKIPPED = Rule("reserving.skipped", "notice", Text("Says which methods lack an input."))
UNFIT = Rule("reserving.unfit", "notice", Text("Says which methods have no answer on the data, and why."))
NO_ESTIMATE = Rule(
    "reserving.no-estimate", "warning", Text("Each method that was selected or asked for has an answer.")
)


@dataclass
class Failures:
    methods: dict[str, Unfit] = field(default_factory=dict)
    sensitivities: dict[str, Unfit] = field(default_factory=dict)


def report_failures(book: Book, failures: Failures, wanted: Collection[str]) -> None:
    """The failure of a `wanted` method is a warning."""
    sheet = book.sheet
    by_cause: dict[tuple[Text, Text | None, tuple[int, int] | None], list[str]] = {}
    lacking: dict[Text, list[str]] = {}
    for id, unfit in (failures.methods | failures.sensitivities).items():
        if isinstance(unfit, Lacking) and id not in wanted:
            lacking.setdefault(unfit.reason, []).append(id)
        else:
            reason = Text("It needs {input}.", input=unfit.reason) if isinstance(unfit, Lacking) else unfit.reason
            by_cause.setdefault((reason, unfit.remedy, unfit.cell), []).append(id)
    for (reason, remedy, cell), ids in by_cause.items():
        message = Text("{methods}: {reason}", methods=_names(ids), reason=reason)
        if remedy and ids[0] in failures.methods:
            message = Text("{message} {remedy}", message=message, remedy=remedy)
        if cell:
            origin = book.paid.origins[cell[0]]
            message = Text("{message} See origin {origin}, age {age}.", message=message, origin=origin, age=cell[1])
        at = book.paid.at(*cell) if cell else Location(book.paid.file or None)
        first = next((id for id in ids if id in wanted), ids[0])
        sheet.report(NO_ESTIMATE if first in wanted else UNFIT, message, at, _absent_figure(book, first))
    if lacking:
        parts = [Text("{input} ({methods})", input=reason, methods=_names(ids)) for reason, ids in lacking.items()]
        sheet.report(SKIPPED, Text("Some methods were not run, for lack of {inputs}.", inputs=parts))


def _names(ids: list[str]) -> list[Text]:
    return [METHOD_NAMES.get(id) or Text("Sensitivity “{case}”", case=SENSITIVITY_NAMES[id]) for id in ids]


def _absent_figure(book: Book, id: str) -> str:
    if id in SENSITIVITY_NAMES:
        return f"sensitivity.{id}.reserve"
    return f"{id}.std_error" if book.sheet.get(f"{id}.reserve") else f"{id}.reserve"
