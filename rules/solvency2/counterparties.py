"""Each counterparty's probability of default (Article 199) and loss given default (Article 192)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from rules.derive import derive, keyed, parameter
from rules.law import Law, parameter_table
from rules.solvency2.charges import Charge
from schemas.findings import Location, Rule
from schemas.ledger import FACTOR, Figure, InputCell, InputTable, Ledger
from schemas.spec.solvency2 import CounterpartySpec, DefaultSpec
from schemas.text import Text

PATH = "solvency2.default"
NUMBERS = ("amount", "credit_quality_step", "solvency_ratio", "risk_mitigation", "collateral")

MITIGATION_DERIVED = Rule(
    "default.risk-mitigation",
    "warning",
    Text("The filing says by how much its reinsurers lower the SCR."),
    "Arts 107, 108, 196",
)


@dataclass(frozen=True)
class Counterparty:
    spec: CounterpartySpec
    id: str
    terms: InputTable
    probability: Figure | None


def default_parameter(law: Law, name: str, unit: str = FACTOR) -> Figure | None:
    return parameter(law, "default_parameters", unit=unit, parameter=name)


def counterparties(spec: DefaultSpec | None, law: Law) -> list[Counterparty]:
    found: dict[str, Counterparty] = {}
    for party in spec.counterparties if spec else ():
        # One bank may hold cash and a derivative.
        same = sum(other.spec.name == party.name for other in found.values())
        name = f"{party.name} ({same + 1})" if same else party.name
        cells = [
            InputCell(key, getattr(party, key), column=f"{PATH}.counterparties")
            for key in NUMBERS
            if getattr(party, key) is not None
        ]
        terms = law.ledger.table(f"{PATH}.counterparties.{name}", Text.verbatim(name), "filing.toml", cells)
        id = f"scr.default.counterparties.{name}"
        found[name] = Counterparty(party, id, terms, _probability(party, f"{id}.probability", terms, law))
    return [found[name] for name in sorted(found)]


def _probability(party: CounterpartySpec, id: str, terms: InputTable, law: Law) -> Figure | None:
    label, ratio = Text("Probability of default"), party.solvency_ratio
    if party.kind == "sovereign":
        tabulated = default_parameter(law, "pd_art_180_2_counterparty")
    elif party.credit_quality_step is not None:
        tabulated = parameter(law, "default_pd_by_credit_quality", "pd", credit_quality_step=party.credit_quality_step)
    elif ratio is not None:
        ratios = [row["solvency_ratio"] for row in parameter_table("default_pd_by_solvency_ratio")]
        points = [parameter(law, "default_pd_by_solvency_ratio", "pd", solvency_ratio=point) for point in ratios]
        scale = [float(point) for point in ratios]
        return derive(
            law.ledger,
            id,
            label,
            lambda *pds: np.interp(ratio, scale, pds),
            *points,
            also=[terms],
            unit=FACTOR,
            source="Art 199(3)",
        )
    elif party.equivalent_regime:
        is_insurer = party.kind in ("reinsurer", "cedant")
        tabulated = default_parameter(
            law, "pd_unrated_equivalent_third_country_insurer" if is_insurer else "pd_unrated_compliant_bank"
        )
    else:
        law.ledger.assume(
            "scr",
            Text(
                "{name} has no rating and no solvency ratio, and takes the highest probability of default.",
                name=party.name,
            ),
        )
        tabulated = default_parameter(law, "pd_other")
    return derive(law.ledger, id, label, float, tabulated, also=[terms], unit=FACTOR, source="Art 199")


def reinsurers_of(parties: Sequence[Counterparty]) -> list[Counterparty]:
    return [party for party in parties if party.spec.kind == "reinsurer"]


def _shares(parties: Sequence[Counterparty]) -> list[float]:
    """By amount; equal where nothing is owed."""
    amounts = [max(party.spec.amount, 0) for party in parties]
    return [amount / sum(amounts) if sum(amounts) else 1 / len(amounts) for amount in amounts]


def reinsurers_probability(parties: Sequence[Counterparty], ledger: Ledger) -> Figure | None:
    reinsurers = reinsurers_of(parties)
    return derive(
        ledger,
        "best_estimate.default_probability",
        Text("Reinsurers' average probability of default"),
        lambda *probabilities: np.dot(probabilities, _shares(reinsurers)),
        *([party.probability for party in reinsurers] or [None]),
        also=[party.terms for party in reinsurers],
        unit=FACTOR,
        source="Art 61",
    )


def risk_mitigation(
    spec: DefaultSpec, parties: Sequence[Counterparty], underwriting: Sequence[Charge], law: Law
) -> dict[str, Figure | None]:
    """By id, the effect of the reinsurers that state none: a share of the filing's total, or else Article 108's."""
    ledger, label = law.ledger, Text("Risk-mitigating effect")
    silent = [party for party in reinsurers_of(parties) if party.spec.risk_mitigation is None]
    if not silent:
        return {}
    whole = keyed(ledger, PATH, spec, "risk_mitigation")
    if whole is None:
        owed = sum(max(party.spec.amount, 0) for party in silent)
        net = ledger.get("best_estimate.net")
        whole = derive(
            ledger,
            "scr.default.risk_mitigation",
            label,
            lambda net, *charges: owed / net * float(np.linalg.norm(charges)),
            net if net and net.value > 0 else None,
            *(charge.exact for charge in underwriting),
            also=[party.terms for party in silent],
            source="Art 108",
        )
        message = Text(
            "No risk_mitigation is given for {names}. The shortcut that stands in for it holds only for proportional"
            " treaties, and needs the whole underwriting risk. Give each reinsurer's, or their total under"
            " [solvency2.default].",
            names=[party.spec.name for party in silent],
        )
        if "scr.default" not in ledger.given:
            ledger.report(
                MITIGATION_DERIVED.finding(
                    message, Location("filing.toml", column=f"{PATH}.counterparties"), figure="scr.default"
                )
            )
    terms = [party.terms for party in silent]
    return {
        party.id: derive(
            ledger,
            f"{party.id}.risk_mitigation",
            label,
            lambda whole, share=share: whole * share,
            whole,
            also=terms,
            source="Art 107",
        )
        for party, share in zip(silent, _shares(silent), strict=True)
    }


def loss_given_default(party: Counterparty, mitigation: Mapping[str, Figure | None], law: Law) -> Figure | None:
    spec, id, label = party.spec, f"{party.id}.loss_given_default", Text("Loss given default")
    if spec.kind not in ("reinsurer", "derivative"):
        return law.ledger.add(id, max(spec.amount, 0), label, [party.terms], source="Art 192")
    if spec.kind == "derivative":
        names = {"loss": "derivative_loss_share", "credit": "collateral_factor_derivative"}
    elif spec.encumbered:
        names = {"loss": "reinsurance_loss_share_encumbered", "credit": "collateral_factor_encumbered"}
    else:
        names = {"loss": "reinsurance_loss_share", "credit": "collateral_factor_f"}
    if spec.kind == "reinsurer":
        names["weight"] = "reinsurance_risk_mitigation_weight"
    if spec.collateral_in_full or not spec.collateral:
        del names["credit"]
    figures = {role: default_parameter(law, name) for role, name in names.items()}
    if party.id in mitigation:
        figures["effect"] = mitigation[party.id]

    def formula(loss: float, credit: float = 1, weight: float = 1, effect: float = spec.risk_mitigation or 0) -> float:
        return max(loss * (spec.amount + weight * effect) - credit * spec.collateral, 0)

    return derive(
        law.ledger,
        id,
        label,
        lambda *values: formula(**dict(zip(figures, values, strict=True))),
        *figures.values(),
        also=[party.terms],
        source="Art 192",
    )
