"""The insurer's own assessment of next year's underwriting risk."""

from rules.law import Law
from rules.risk.programme import terms
from schemas.filing import Filing
from schemas.ledger import Ledger
from schemas.results import Settings


def assess_risk(filing: Filing, law: Law, settings: Settings, ledger: Ledger) -> None:
    terms(filing.spec, filing.spec.reinsurance, ledger)
