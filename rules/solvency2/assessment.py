"""Solvency II in order: best estimate, SCR, risk margin, MCR, own funds."""

from collections.abc import Mapping
from datetime import date

from rules.editions import QIS3, solvency2_edition, solvency2_editions, uses_qis3
from rules.law import Law
from rules.reserving.outcome import LineReserve
from rules.solvency2 import best_estimate
from rules.solvency2.bridge import record_bridge, record_technical_provisions
from rules.solvency2.business import all_lines
from rules.solvency2.cash_flows import line_flows
from rules.solvency2.counterparties import counterparties, reinsurers_probability
from rules.solvency2.default import default_risk
from rules.solvency2.discounting import rates_for
from rules.solvency2.mcr import minimum_capital
from rules.solvency2.own_funds import cover_requirements
from rules.solvency2.percentile import record_percentile_margin
from rules.solvency2.reference import reference_undertaking
from rules.solvency2.risk_margin import Basis, risk_margin
from rules.solvency2.scr import market_risk, solvency_capital
from rules.solvency2.underwriting import underwriting_risk
from rules.solvency2.verdict import judge
from schemas.filing import Filing
from schemas.ledger import Ledger
from schemas.text import Text


def assess_solvency2(filing: Filing, reserves: Mapping[str, LineReserve], law: Law, ledger: Ledger) -> None:
    spec, edition = filing.spec.solvency2, solvency2_edition(law.on)
    if spec is None or edition is None:
        ledger.verdicts["solvency2"] = "incomplete"
        return
    _record_edition(filing, edition, law)
    lines = all_lines(filing)
    rates = rates_for(filing.curves, spec, filing.undertaking.currency, law)
    curve = rates.best_estimate if rates else None
    parties = counterparties(spec.default, law)
    probability = reinsurers_probability(parties, ledger)
    flows = {line.name: line_flows(filing, line, reserves.get(line.name), ledger) for line in lines}
    for line in lines:
        best_estimate.value_line(flows[line.name], curve, probability, law)
        if curve and line.name in reserves:
            record_percentile_margin(line, reserves[line.name], curve, ledger)
    best_estimate.add_up(lines, ledger)

    underwriting = underwriting_risk(filing, flows, law)
    default = default_risk(spec.default, parties, list(underwriting.modules.values()), law)
    scr = solvency_capital(
        filing, spec, {"market": market_risk(spec, law), "default": default, **underwriting.modules}, law
    )

    basis = Basis(list(flows.values()), rates.basic if rates else None, law)
    risk_margin(
        spec.risk_margin, basis, reference_undertaking(underwriting, parties, law), underwriting.premium_reserve
    )
    record_technical_provisions(lines, ledger)
    record_bridge(basis.flows, reserves, ledger)

    mcr = minimum_capital(filing, spec, scr, law)
    cover_requirements(spec.own_funds, scr, mcr, law)
    judge(filing, scr, mcr, ledger)


def _record_edition(filing: Filing, edition: str, law: Law) -> None:
    ledger = law.ledger
    ledger.facts["solvency2.edition"] = QIS3 if uses_qis3(law) else edition
    if law.on < (whole_from := date.fromisoformat(solvency2_editions()[edition]["whole_from"])):
        text = Text(
            "The standard deviations of the {edition} edition apply only from {date}.", edition=edition, date=whole_from
        )
        ledger.assume("scr", text)
    if edition != solvency2_edition(filing.undertaking.valuation_date):
        ledger.assume(
            "scr",
            Text("Only the law changes with the edition. Given figures, own funds and a filed curve stay as they are."),
        )
