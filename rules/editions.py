"""Which edition of the law a run uses. Solvency I and Solvency II are chosen apart."""

from collections.abc import Mapping
from datetime import date

from rules.law import Law, Row, parameter_table
from schemas.findings import WrongCall
from schemas.ledger import Ledger
from schemas.text import Text

QIS3 = "qis3"  # the 2007 study's premium and reserve module, inside the edition of the date


def solvency1_editions() -> dict[str, Row]:
    return {row["edition"]: row for row in parameter_table("solvency1_thresholds")}


def solvency2_editions() -> dict[str, Row]:
    return {row["edition"]: row for row in parameter_table("editions")}


def law_for(
    ledger: Ledger, valuation_date: date, edition: str | None, supplied: Mapping[str, float], euro: float | None
) -> Law:
    """The law of a run. `edition` may name one edition of each regime, as in "2011,2027"."""
    names = _names(edition)
    first, second = solvency1_editions(), solvency2_editions()
    known = all(name in first or name in second or name == QIS3 for name in names)
    if not known or len(names & first.keys()) > 1 or len(names & second.keys()) > 1:
        raise WrongCall(
            Text(
                'There is no edition "{edition}". Choose one of {second} or qis3 for Solvency II, one of {first} for'
                " Solvency I, or one of each with a comma between them.",
                edition=edition,
                first=list(first),
                second=list(second),
            )
        )
    on = valuation_date
    for name in names & second.keys():
        on = _date_within(second[name], valuation_date)
    if QIS3 in names:
        on = max(on, min(date.fromisoformat(row["valid_from"]) for row in second.values()))
    return Law(ledger, on, edition, supplied, euro)


def solvency2_edition(on: date) -> str | None:
    """The edition in force on a date; None before Solvency II began."""
    return next((name for name, row in solvency2_editions().items() if _in_force(row, on)), None)


def solvency1_edition(law: Law, valuation_date: date, filed: str | None) -> str | None:
    """The caller's choice, else the filing's, else the date's. The last amounts stay in use after 2015."""
    editions = solvency1_editions()
    if chosen := next(iter(_names(law.edition) & editions.keys()), filed):
        return chosen
    today = valuation_date.isoformat()
    begun = [name for name, row in editions.items() if (row["valid_from"] or row["eu_published"]) <= today]
    return begun[-1] if begun else None


def uses_qis3(law: Law) -> bool:
    return QIS3 in _names(law.edition)


def _names(edition: str | None) -> set[str]:
    return set() if edition is None else {name.strip().lower() for name in edition.split(",")}


def _in_force(row: Row, on: date) -> bool:
    return row["valid_from"] <= on.isoformat() <= (row["valid_to"] or on.isoformat())


def _date_within(edition: Row, valuation_date: date) -> date:
    """Naming the date's own edition changes nothing. A later one applies whole, with the parts that it deferred."""
    if _in_force(edition, valuation_date):
        return valuation_date
    is_later = valuation_date.isoformat() < edition["valid_from"]
    return date.fromisoformat(edition["whole_from"] if is_later else edition["valid_to"])
