"""Runs the catastrophe modules alone on a filing written in a test."""

from rules.checks.exposures import check_exposures
from rules.editions import law_for
from rules.solvency2.catastrophe import health_catastrophe, nonlife_catastrophe
from schemas.bundle import Bundle
from schemas.ledger import Ledger
from validator.submission import read_submission

CAT = "scr.nonlife.catastrophe"


def assess(toml="", exposures=None, *, lines=(), date="2024-12-31", country="IT", unit=1, currency="EUR"):
    """`toml` continues `[solvency2.catastrophe]`."""
    text = f'[undertaking]\nname = "Test"\nvaluation_date = {date}\ncurrency = "{currency}"\nunit = {unit}\n'
    text += f'country = "{country}"\n' if country else ""
    text += "".join(f"[lines.lob{number}]\nline_of_business = {number}\n" for number in lines)
    text += "[solvency2.catastrophe]\n" + ('exposures = "exposures.csv"\n' if exposures else "") + toml
    files = {"filing.toml": text.encode(), "exposures.csv": (exposures or "").encode()}
    submission = read_submission(Bundle("test", contents=files))
    filing = submission.filing
    ledger = Ledger(filing.undertaking.money, filing.spec.solvency2.given, findings=list(submission.findings))
    euro = 1 / unit if currency == "EUR" else None
    law = law_for(ledger, filing.undertaking.valuation_date, None, filing.spec.parameters, euro)
    ledger.report(*check_exposures(filing, law))
    charge = nonlife_catastrophe(filing, law, ledger)
    assert charge is ledger.get(CAT)
    assert health_catastrophe(filing, law, ledger) is ledger.get("scr.health.catastrophe")
    return ledger


def charges(ledger, prefix=CAT):
    return {id: figure.value for id, figure in ledger.under(prefix).items()}


def finding(ledger, rule):
    return next(item for item in ledger.findings if item.rule == rule)


def treaty(kind, covers, name=None, **terms):
    words = "".join(f"{term} = {value}\n" for term, value in terms.items())
    return f'\n[[reinsurance]]\nname = "{name or kind}"\nkind = "{kind}"\ncovers = {covers}\n{words}'
