"""The required life margin: Directive 2002/83/EC, Article 28."""

from collections.abc import Sequence

from rules.derive import derive, parameter, setting, stated, total
from rules.law import Law
from rules.solvency1.nonlife import banded, nonlife_parameter, threshold
from schemas.ledger import RATIO, Figure
from schemas.spec.filing import Undertaking
from schemas.spec.solvency1 import LifeSpec
from schemas.text import Text

SOURCE = "2002/83/EC Art 28"
PATH = "solvency1.life"

# The filing's key, and the parameter that is its rate.
ON_PROVISIONS = {
    "mathematical_provisions": "mathematical_provisions_rate",
    "linked_with_investment_risk": "linked_with_investment_risk",
    "linked_with_fixed_expenses": "linked_no_investment_risk_expenses_fixed_over_5_years",
    "capital_redemption": "capital_redemption",
}
ON_CAPITAL_AT_RISK = {
    "capital_at_risk": "capital_at_risk_rate",
    "capital_at_risk_term_3_years": "capital_at_risk_rate_term_up_to_3_years",
    "capital_at_risk_term_5_years": "capital_at_risk_rate_term_3_to_5_years",
}
WITHOUT_RETENTION = {
    "linked_administrative_expenses": "linked_no_investment_risk_share_of_net_admin_expenses",
    "tontine_assets": "tontine_assets",
}


def life_margin(spec: LifeSpec, undertaking: Undertaking, edition: str, law: Law, id: str) -> Figure | None:
    provisions = _retention(spec, "provisions", "mathematical_provisions_net", ["mathematical_provisions"], law)
    at_risk = _retention(spec, "capital_at_risk", "capital_at_risk_net", list(ON_CAPITAL_AT_RISK), law)
    parts = [
        _result(spec, "provisions_result", Text("Margin on life provisions"), ON_PROVISIONS, law, provisions),
        _result(spec, "capital_at_risk_result", Text("Margin on capital at risk"), ON_CAPITAL_AT_RISK, law, at_risk),
    ]
    if spec.linked_administrative_expenses or spec.tontine_assets:
        label = Text("Margin on linked expenses and tontines")
        parts.append(_result(spec, "other_result", label, WITHOUT_RETENTION, law))
    if spec.supplementary_premiums:
        parts.append(_supplementary(spec, undertaking, edition, law))
    return total(law.ledger, id, Text("Required solvency margin"), parts, SOURCE)


def _rate(law: Law, name: str) -> Figure | None:
    return parameter(law, "solvency1_life_parameters", unit=RATIO, parameter=name)


def _retention(spec: LifeSpec, name: str, net_key: str, gross_keys: Sequence[str], law: Law) -> Figure | None:
    gross, net = sum(getattr(spec, key) for key in gross_keys), getattr(spec, net_key)
    return derive(
        law.ledger,
        f"{PATH}.{name}_retention",
        Text("Retention of life provisions") if name == "provisions" else Text("Retention of capital at risk"),
        lambda floor: max(floor, net / gross) if gross and net is not None else 1,
        _rate(law, f"{name}_retention_floor"),
        also=[
            *stated(law.ledger, PATH, spec, *gross_keys),
            None if net is None else law.ledger.key(f"{PATH}.{net_key}", net),
        ],
        unit=RATIO,
        source=SOURCE,
    )


def _result(
    spec: LifeSpec, name: str, label: Text, rates: dict[str, str], law: Law, *retention: Figure | None
) -> Figure | None:
    """Each amount at its rate, times the retention if there is one."""
    keys = [key for key in rates if getattr(spec, key)]

    def charge(*values: float) -> float:
        kept = values[-1] if retention else 1
        return kept * float(sum(getattr(spec, key) * rate for key, rate in zip(keys, values, strict=False)))

    arguments = [*(_rate(law, rates[key]) for key in keys), *retention]
    amounts = stated(law.ledger, PATH, spec, *keys)
    return derive(law.ledger, f"{PATH}.{name}", label, charge, *arguments, also=amounts, source=SOURCE)


def _supplementary(spec: LifeSpec, undertaking: Undertaking, edition: str, law: Law) -> Figure | None:
    return derive(
        law.ledger,
        f"{PATH}.supplementary_result",
        Text("Margin on supplementary covers"),
        lambda premiums, limit, low, high, kept, floor: banded(premiums, limit, low, high) * max(kept, floor),
        law.ledger.key(f"{PATH}.supplementary_premiums", spec.supplementary_premiums),
        threshold(law, undertaking, edition, "premium"),
        nonlife_parameter(law, "premium_rate_low"),
        nonlife_parameter(law, "premium_rate_high"),
        setting(law.ledger, PATH, spec, "supplementary_retention", RATIO),
        nonlife_parameter(law, "retention_ratio_floor"),
        source=SOURCE,
    )
