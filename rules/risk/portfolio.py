"""The order of the own assessment: each line's model, then the totals, then the best retention."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass

from rules.derive import keyed, setting
from rules.law import Law, NotComputable
from rules.risk.dependence import modelled
from rules.risk.experience import experience_of
from rules.risk.fitting import fit
from rules.risk.line import Gross, Study, gross_position, net_position, programme_of
from rules.risk.names import DEPENDENCES
from rules.risk.net_triangles import record_listed_claims
from rules.risk.page import Page
from rules.risk.pricing import record_burning_costs, record_exposure_rates
from rules.risk.recording import Position, record_capital, record_ruin
from rules.risk.retention import record_retention
from rules.risk.totals import dependences, record_standard_formula, record_total
from schemas.bundle import MANIFEST
from schemas.filing import Filing, Line
from schemas.findings import Location, Rule
from schemas.ledger import RATIO, Figure, Ledger
from schemas.results import DEFAULT_SEED, Settings
from schemas.spec.risk import PortfolioRiskSpec, RiskModelSpec
from schemas.text import Text

TOPIC = "risk_model"

NO_TOTAL = Rule("risk.no-total", "warning", Text("The risk model's totals hold every line that has a model."))


@dataclass(frozen=True)
class _Assessed:
    study: Study
    gross: Gross
    net: Position | None  # the gross position where there is no treaty; None where it could not be computed


@dataclass(frozen=True)
class _Terms:
    spec: PortfolioRiskSpec
    seed: int
    target: Figure
    free_capital: Figure | None


@contextmanager
def _reporting(law: Law) -> Iterator[None]:
    try:
        yield
    except NotComputable as error:
        law.report_once(error.finding)


def assess_models(filing: Filing, law: Law, settings: Settings, ledger: Ledger) -> None:
    names, spec = modelled(filing.spec), filing.spec.risk_model or PortfolioRiskSpec()
    seed = DEFAULT_SEED if settings.seed is None else settings.seed
    target = setting(ledger, TOPIC, spec, "ruin_target", RATIO)
    terms = _Terms(spec, seed, target, keyed(ledger, TOPIC, spec, "free_capital"))
    assessed: dict[str, _Assessed] = {}
    for name, line in filing.lines.items():
        if line.spec.risk_model:
            with _reporting(law):
                assessed[name] = _assess_line(filing, line, line.spec.risk_model, terms, law)
    ledger.facts[f"{TOPIC}.lines"] = "\n".join(assessed)
    if left_out := [name for name in filing.lines if name not in names]:
        ledger.assume(
            TOPIC, Text("These lines have no risk model, and are in none of its totals: {lines}.", lines=left_out)
        )
    if len(assessed) == len(names):
        _assess_together(filing, {name: assessed[name] for name in names}, terms, law)
    elif len(names) > 1:
        _no_total([name for name in names if name not in assessed], ledger)


def _assess_line(filing: Filing, line: Line, spec: RiskModelSpec, terms: _Terms, law: Law) -> _Assessed:
    ledger, experience = law.ledger, None
    page = Page(ledger, f"{line.id}.risk_model", Text("Risk model, {line}", line=line.name))
    with _reporting(law):
        if line.risk_data and line.risk_data.claims:
            record_listed_claims(filing, line, line.risk_data.claims, ledger)
        experience = experience_of(filing, line, ledger)
    try:
        study = Study(filing, line, spec, fit(filing, line, spec, experience, page), page, terms.spec.years, terms.seed)
        gross = gross_position(study)
    finally:
        # A burning cost needs no model, but takes its volume from the model's premium where there is one.
        if experience:
            record_burning_costs(filing, line, spec, experience, ledger)
    alone = len(modelled(filing.spec)) == 1
    free_capital = keyed(ledger, page.id, spec, "free_capital") or (terms.free_capital if alone else None)
    record_capital(page, gross.position, gross.premium)
    record_ruin(page, gross.position, free_capital, terms.target)
    with _reporting(law):
        if not (programme := programme_of(study, gross)):
            return _Assessed(study, gross, gross.position)
        record_exposure_rates(filing, line, spec, programme, gross.position.mean, ledger)
        net = net_position(study, gross, programme)
        record_capital(page.within("net", Text("net")), net, gross.premium)
        record_ruin(page.within("net", Text("net")), net, free_capital, terms.target)
        return _Assessed(study, gross, net)
    return _Assessed(study, gross, None)


def _no_total(lines: list[str], ledger: Ledger) -> None:
    message = Text("Totals of the risk model are absent, because figures of these lines are: {lines}.", lines=lines)
    ledger.report(NO_TOTAL.finding(message, Location(MANIFEST, column=TOPIC)))


def _assess_together(filing: Filing, lines: Mapping[str, _Assessed], terms: _Terms, law: Law) -> None:
    ledger, names = law.ledger, list(lines)
    page = Page(ledger, TOPIC, Text("Risk model"))
    kinds = dependences(filing.spec, names, law, terms.spec.years, terms.seed)
    if len(lines) > 1:
        premiums = [line.gross.premium for line in lines.values() if line.gross.premium]
        premium = None
        if len(premiums) == len(lines):
            premium = page.derive("premium", Text("gross premium"), lambda *amounts: sum(amounts), *premiums)
        grosses, nets = (
            [line.gross.position for line in lines.values()],
            [line.net for line in lines.values() if line.net],
        )
        if len(nets) < len(lines):
            _no_total([name for name, line in lines.items() if not line.net], ledger)
        reinsured = len(nets) == len(lines) and any(line.net is not line.gross.position for line in lines.values())
        for kind, dependence in kinds.items():
            own = page.within(kind, DEPENDENCES[kind])
            record_total(own, grosses, dependence, premium, terms.free_capital, terms.target)
            if reinsured:
                record_total(
                    own.within("net", Text("net")), nets, dependence, premium, terms.free_capital, terms.target
                )
        record_standard_formula(page, names, kinds)
        ledger.assume(TOPIC, Text("Correlated lines are joined by a normal copula, which has no tail dependence."))
    if terms.spec.retention:
        kind = "correlated" if "correlated" in kinds else "dependent"
        ledger.facts[f"{TOPIC}.retention.dependence"] = kind
        own_capital = ledger.get(f"input.lines.{names[0]}.risk_model.free_capital") if len(names) == 1 else None
        studies = {name: (line.study, line.gross) for name, line in lines.items()}
        with _reporting(law):
            record_retention(
                Page(ledger, f"{TOPIC}.retention", Text("Best retention")),
                terms.spec.retention,
                studies,
                kinds[kind],
                terms.free_capital or own_capital,
                terms.target,
            )
