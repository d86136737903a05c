"""Reserves every line of a filing, and adds them up."""

from rules.reserving.choices import check_choices
from rules.reserving.line.book import book_of
from rules.reserving.line.failures import NO_ESTIMATE
from rules.reserving.line.reserving import Further, Run, reserve_book
from rules.reserving.line.sheet import Sheet
from rules.reserving.outcome import LineReserve
from rules.reserving.totals import record_totals
from schemas.filing import Filing, Line
from schemas.ledger import Ledger
from schemas.results import Settings
from schemas.text import Text


def reserve_lines(
    filing: Filing, settings: Settings, ledger: Ledger, further: Further | None = None
) -> dict[str, LineReserve]:
    """The lines whose selected estimate could be computed."""
    lines = {name: line for name, line in filing.lines.items() if _has_claims(line)}
    runs = {name: _reserve_line(line, settings, ledger, further) for name, line in lines.items()}
    if runs:
        record_totals(filing.spec, runs, settings, ledger)
    return {name: run.reserve for name, run in runs.items() if run and run.reserve}


def _has_claims(line: Line) -> bool:
    """Also where the tables could not be read: the totals must not pass over such a line."""
    spec = line.spec
    named = spec.triangles and (spec.triangles.paid or spec.triangles.incurred or spec.triangles.case_reserves)
    return bool(named or spec.modulo or spec.feed or line.triangles.keys() & {"paid", "incurred"})


def _reserve_line(line: Line, settings: Settings, ledger: Ledger, further: Further | None) -> Run | None:
    if faults := list(check_choices(line)):
        ledger.report(*faults)
        return None
    if (book := book_of(line, ledger)) is None:
        message = Text("No method can run without a paid triangle, or an incurred one with its case reserves.")
        Sheet.of_line(ledger, line.name).report(NO_ESTIMATE, message, figure="selected.reserve")
        return None
    return reserve_book(book, settings, further=further)
