"""What the filing's treaties took from past claims, and the insurer's own assessment of next year's."""

from rules.law import Law
from schemas.filing import Filing
from schemas.ledger import Ledger
from schemas.results import Settings


def assess_risk(filing: Filing, law: Law, settings: Settings, ledger: Ledger) -> None:
    for treaty in filing.spec.reinsurance:
        ledger.facts[f"reinsurance.{treaty.slug}.name"] = treaty.name
    for line in filing.lines.values():
        if line.risk_data and line.risk_data.feed:
            from rules.risk.net_triangles import record_net_triangles

            record_net_triangles(filing, line, ledger)
    if any(line.spec.risk_model for line in filing.lines.values()):
        from rules.risk.portfolio import assess_models

        assess_models(filing, law, settings, ledger)
