"""`[[reinsurance]]`, `[risk_model]` and `[lines.NAME.risk_model]`."""

from schemas.spec.base import Amount, Name, Positive, Section, Whole


class TreatySpec(Section):
    name: Name
    kind: str
    covers: tuple[str, ...] = ()
    priority: Amount = 0
    limit: Positive | None = None
    reinstatements: Whole | None = None
    reinstatement_premium: Amount = 0


class RiskModelSpec(Section):
    count: Positive


class PortfolioRiskSpec(Section):
    free_capital: Amount | None = None
