"""Checks a file of Solvency II templates that stands outside any filing."""

from datetime import date
from pathlib import Path

from rules.editions import law_for
from rules.qrt.checks import check_templates
from schemas.bundle import lone_bundle
from schemas.findings import Finding, Location, Rule
from schemas.ledger import Ledger
from schemas.qrt.reader import load_templates
from schemas.reading import Reading
from schemas.spec.base import TableRef
from schemas.text import Text

NO_EURO = Rule("qrt.no-euro", "notice", Text("The MCR's absolute floor can be set against the law's amounts in euro."))


def validate_templates(
    path: Path, ref: TableRef, valuation_date: date | None, currency: str | None, unit: float | None
) -> list[Finding]:
    """Rules that need the date, the currency or the unit are skipped without it, and a notice says so."""
    ref = ref.model_copy(update={"file": str(path), "unit": None})
    # A currency tells the reader that the unit is known.
    reading = Reading(lone_bundle(path), valuation_date, unit or 1, currency if unit else None, lone=True)
    templates = load_templates(reading, ref)
    if templates is None:
        return reading.findings
    euro = 1 / unit if unit and (currency or "").upper() == "EUR" else None
    law = law_for(Ledger(), valuation_date, None, {}, euro) if valuation_date else None
    findings = [*reading.findings, *check_templates(templates, law)]
    if (euro is None or law is None) and (templates.has("S.28.01") or templates.has("S.28.02")):
        message = Text(
            "The MCR's absolute floor was not compared with the law's: that takes --valuation-date, --unit and"
            " --currency EUR, or a filing with its euro_rate."
        )
        findings.append(NO_EURO.finding(message, Location(ref.file)))
    return findings
