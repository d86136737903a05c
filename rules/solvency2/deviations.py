"""A segment's standard deviations for premium and for reserve risk: Articles 117 and 148."""

from collections.abc import Sequence
from dataclasses import dataclass

from rules.derive import derive, keyed, parameter
from rules.law import Law
from rules.solvency2.cash_flows import LineFlows
from rules.solvency2.specific import Specific, weighed
from rules.solvency2.volumes import capital_of, module_parameter
from schemas.filing import Filing, Line
from schemas.findings import Location, Rule
from schemas.ledger import COUNT, FACTOR, RATIO, Figure, InputCell, Source
from schemas.text import Text

PROPORTIONAL_TREATIES = ("quota_share", "surplus")
# By non-life segment: the catastrophe scenarios that fall on it, which a treaty may name in place of a line.
SCENARIOS = {1: {"motor"}, 4: {"fire", "windstorm", "earthquake", "flood", "hail", "subsidence"}, 5: {"liability"}}

COVER_INFERRED = Rule(
    "capital.nonproportional-cover",
    "notice",
    Text("From 2027 a line says whether it has non-proportional reinsurance."),
    "Art 117(3)",
)
COVER_IGNORED = Rule(
    "capital.adverse-development",
    "warning",
    Text("An adverse development cover meets the conditions for relief."),
    "Art 117(4)-(5)",
)


@dataclass(frozen=True)
class SegmentLines:
    table: str  # of the law's parameters
    number: int
    prefix: str  # of its figures
    flows: Sequence[LineFlows]
    specific: Specific

    @property
    def lines(self) -> list[Line]:
        return [flows.line for flows in self.flows]


def _tabulated(segment: SegmentLines, column: str, law: Law, unit: str = RATIO) -> Figure | None:
    return parameter(law, segment.table, column, unit=unit, segment=segment.number)


def premium_sigma(filing: Filing, segment: SegmentLines, law: Law) -> Figure | None:
    ledger, prefix, specific = law.ledger, segment.prefix, segment.specific
    id, label = f"{prefix}.sigma_premium_gross", Text("Gross premium deviation")
    standard = _tabulated(segment, "sigma_premium_gross", law)
    if specific.premium_gross:
        gross = weighed(ledger, id, label, specific.premium_gross, standard)
    else:
        gross = derive(ledger, id, label, float, standard, unit=RATIO, source="Art 117(3)")
    factor = _np_factor(filing, segment, law)
    id, label = f"{prefix}.sigma_premium", Text("Premium deviation")
    if not specific.premium_net:
        return derive(ledger, id, label, lambda a, b: a * b, gross, factor, unit=RATIO, source="Art 117(3)")
    standard = derive(
        ledger, f"{id}_standard", Text("Standard premium deviation"), lambda a, b: a * b, gross, factor, unit=RATIO
    )
    return weighed(ledger, id, label, specific.premium_net, standard)


def _np_factor(filing: Filing, segment: SegmentLines, law: Law) -> Figure | None:
    id, label = f"{segment.prefix}.np_factor", Text("Factor for non-proportional reinsurance")
    standard = _tabulated(segment, "np_factor", law, FACTOR)
    if segment.specific.np_factor:
        return weighed(law.ledger, id, label, segment.specific.np_factor, standard)
    if standard and standard.value < 1 and law.rows("premium_reserve_parameters", parameter="np_factor_needs_cover"):
        condition = module_parameter(law, "np_factor_needs_cover")
        covered = [_has_cover(filing, line, segment.number, law) for line in segment.lines]
        return derive(
            law.ledger,
            id,
            label,
            lambda factor, needed, *covered: factor if any(covered) or not needed else 1,
            standard,
            condition,
            *covered,
            unit=FACTOR,
            source="Art 117(3)",
        )
    return derive(law.ledger, id, label, float, standard, unit=FACTOR, source="Art 117(3)")


def _has_cover(filing: Filing, line: Line, segment: int, law: Law) -> Figure:
    """Nil for no cover: as the line states it, or else the number of the filing's treaties that look like one."""
    ledger = law.ledger
    if stated := keyed(ledger, f"{line.id}.capital", capital_of(line), "nonproportional_cover", FACTOR):
        return stated
    names = {line.name, line.id, *SCENARIOS.get(segment, ())}
    treaties = [
        t.name for t in filing.spec.reinsurance if t.kind not in PROPORTIONAL_TREATIES and names & set(t.covers)
    ]
    if treaties:
        finding = Text("It is kept, on the strength of: {treaties}.", treaties=treaties)
    else:
        finding = Text("No such treaty is listed for this line, so it is not counted as covered.")
    message = Text(
        "From 2027 the reduction of premium risk needs non-proportional reinsurance. {finding} Settle it with"
        " nonproportional_cover = true or false under [lines.{name}.capital].",
        finding=finding,
        name=line.name,
    )
    ledger.report(COVER_INFERRED.finding(message, Location("filing.toml", column=line.id), line=line.name))
    label = Text("Non-proportional treaties that cover the line")
    cells = [InputCell(name, 1, column="reinsurance") for name in treaties]
    listed = ledger.table(f"{line.id}.nonproportional_treaties", label, "filing.toml", cells) if cells else None
    return ledger.add(
        f"{line.id}.standard_formula.nonproportional_treaties", len(treaties), label, [listed], unit=COUNT
    )


def reserve_sigma(segment: SegmentLines, law: Law) -> Figure | None:
    id, label = f"{segment.prefix}.sigma_reserve", Text("Reserve deviation")
    standard = _tabulated(segment, "sigma_reserve", law)
    covers = [flows for flows in segment.flows if capital_of(flows.line).adverse_development_cover]
    if segment.specific.reserve:
        for flows in covers:
            _ignore(flows.line, Text("The segment has its own reserve deviation."), law)
        return weighed(law.ledger, id, label, segment.specific.reserve, standard)
    factor = _adverse_development(segment, covers, standard, law) if covers and standard else None
    return derive(
        law.ledger,
        id,
        label,
        lambda sigma, factor=1: sigma * factor,
        standard,
        *([factor] if factor else []),
        unit=RATIO,
        source="Art 117",
    )


def _ignore(line: Line, reason: Text, law: Law) -> None:
    message = Text("The adverse development cover gives no relief. {reason}", reason=reason)
    at = Location("filing.toml", column=f"{line.id}.capital.adverse_development_cover")
    law.ledger.report(COVER_IGNORED.finding(message, at, line=line.name))


def _nominal(flows: LineFlows) -> float | None:
    """The net claims provision, undiscounted."""
    return (
        float(flows.claims.amounts.sum() - flows.claims_ceded.amounts.sum())
        if flows.claims and flows.claims_ceded
        else None
    )


def _adverse_development(segment: SegmentLines, covers: Sequence[LineFlows], sigma: Figure, law: Law) -> Figure | None:
    ledger, nominals = law.ledger, [_nominal(flows) for flows in segment.flows]
    whole = sum(nominal or 0 for nominal in nominals)
    reason = None
    if not law.rows("premium_reserve_parameters", parameter="adc_prudence_factor"):
        reason = Text("It counts only from the 2027 edition.")
    elif None in nominals or whole <= 0 or sigma.value <= 0:
        reason = Text("The segment has no positive net claims provision to measure it against.")
    if reason:
        for flows in covers:
            _ignore(flows.line, reason, law)
        return None
    multiplier, prudence = module_parameter(law, "sigma_multiplier"), module_parameter(law, "adc_prudence_factor")
    if not (multiplier and prudence):
        return None
    shock, relief = multiplier.value * sigma.value, 0.0
    inputs: list[Source | None] = [
        s for f in segment.flows for flow in (f.claims, f.claims_ceded) if flow for s in flow.sources
    ]
    for flows in covers:
        cover, nominal = capital_of(flows.line).adverse_development_cover, _nominal(flows) or 0
        if cover is None or cover.attachment > nominal * (1 + sigma.value):
            reason = Text(
                "It must attach at or below {limit}, one deviation above the net provision.",
                limit=nominal * (1 + sigma.value),
            )
            _ignore(flows.line, reason, law)
            continue
        path = f"{flows.line.id}.capital.adverse_development_cover"
        inputs += [keyed(ledger, path, cover, key) for key in ("attachment", "cover", "additional_premium")]
        inputs.append(keyed(ledger, path, cover, "share", RATIO))
        recovery = min(nominal * (1 + shock) - cover.attachment, cover.cover)
        relief += recovery * cover.share * prudence.value - cover.additional_premium
    ledger.assume(
        "scr", Text("An adverse development cover is measured against the net provision before its own recoverables.")
    )
    label = Text("Factor for the adverse development cover")
    factor = max(0, 1 - relief / (shock * whole))
    return ledger.add(
        f"{segment.prefix}.adc_factor",
        factor,
        label,
        [sigma, multiplier, prudence, *inputs],
        unit=FACTOR,
        source="Art 117(4)",
    )
