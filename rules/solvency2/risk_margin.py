"""The risk margin by cost of capital (Articles 37-39), with the four methods of EIOPA's guideline 62."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from rules.derive import derive, keyed, parameter, total
from rules.law import Law
from rules.solvency2.business import by_line_of_business
from rules.solvency2.cash_flows import LineFlows, added, listed
from rules.solvency2.discounting import Discounting
from rules.solvency2.premium_reserve import PremiumReserve
from rules.solvency2.reference import Reference, later_scrs
from schemas.findings import Location, Rule
from schemas.ledger import RATIO, YEARS, Figure, Ledger, Source
from schemas.spec.solvency2 import RiskMarginSpec
from schemas.text import Text
from schemas.triangle import Floats

PATH, SOURCE = "solvency2.risk_margin", "Arts 37-39"
LABEL = Text("Risk margin")
METHODS = {
    "projection": Text("Risk margin, each risk projected"),
    "proportional": Text("Risk margin, SCR in proportion to the best estimate"),
    "duration": Text("Risk margin, from the duration"),
    "percentage": Text("Risk margin, as a share of the best estimate"),
}

ABSENT = Rule("risk-margin.absent", "warning", Text("The risk margin's method has what it needs."), SOURCE)


def capital_weights(curve: Discounting, years: int, decay: float, floor: float) -> Floats:
    """What a unit of SCR in each year is worth today, before the cost of capital."""
    return np.maximum(decay ** np.arange(years, dtype=float), floor) * curve.year_end[1 : years + 1]


@dataclass(frozen=True)
class Basis:
    """What the methods share. The curve is the basic one, without the volatility adjustment."""

    flows: Sequence[LineFlows]
    curve: Discounting | None
    law: Law

    @property
    def net(self) -> Floats | None:
        nets = [each.net for each in self.flows if each.net is not None]
        if not nets or len(nets) < len(self.flows) or self.curve is None or not self.curve.reaches(added(nets)):
            return None
        return added(nets)

    def sources(self, flows: Sequence[LineFlows] | None = None) -> list[Source | None]:
        parts = [
            flow
            for each in flows or self.flows
            for flow in (each.claims, each.claims_ceded, each.premium, each.premium_ceded)
        ]
        return [
            *(source for flow in parts if flow for source in flow.sources),
            *(self.curve.sources if self.curve else ()),
        ]

    def rates(self) -> list[Figure | None]:
        """The cost of capital, its yearly decay, and the floor of that decay."""
        return [
            parameter(self.law, "risk_margin_parameters", name, unit=RATIO)
            for name in ("cost_of_capital", "lambda", "lambda_floor")
        ]


def risk_margin(
    spec: RiskMarginSpec, basis: Basis, reference: Reference | None, models: Mapping[str, PremiumReserve | None]
) -> None:
    """Every method that can be had, the chosen one as the total, and its allocation."""
    ledger = basis.law.ledger
    scr = _reference_scr(spec, reference, ledger)
    net = ledger.get("best_estimate.net")
    margins = {
        "projection": _from_scrs("projection", _projected(spec, basis, reference, scr), spec, basis),
        "proportional": _from_scrs("proportional", _proportional(basis, scr), spec, basis),
        "duration": _by_duration(basis, scr),
        "percentage": derive(
            ledger,
            "risk_margin.percentage",
            METHODS["percentage"],
            lambda share, net: share * net,
            keyed(ledger, PATH, spec, "percentage", RATIO),
            net if net and net.value >= 0 else None,
            source=SOURCE,
        ),
    }
    margin = derive(ledger, "risk_margin.total", LABEL, float, margins[spec.method], source=SOURCE)
    if margin is None:
        _report_absence(spec, basis, scr, reference)
    elif margin.kind != "given":
        ledger.facts["risk_margin.method"] = spec.method
        _assume(spec, basis, scr, margins[spec.method])
    _allocate(margin, basis, [model for model in models.values() if model])


def _reference_scr(spec: RiskMarginSpec, reference: Reference | None, ledger: Ledger) -> Figure | None:
    id, label = "risk_margin.reference_scr", Text("SCR of the reference undertaking")
    derived = None
    if reference:
        derived = ledger.add(
            "risk_margin.reference.scr",
            reference.today,
            Text("Reference SCR, derived"),
            reference.inputs,
            source="Art 38",
        )
    if spec.projected_scr:
        return ledger.add(
            id, spec.projected_scr[0], label, [_filed_projection(spec.projected_scr, ledger)], source="Art 38"
        )
    return derive(ledger, id, label, float, keyed(ledger, PATH, spec, "reference_scr") or derived, source="Art 38")


def _filed_projection(scrs: Sequence[float], ledger: Ledger) -> Source:
    return listed(ledger, f"{PATH}.projected_scr", Text("SCR by future year"), scrs)


Projection = tuple[Floats, Sequence[Source | None]]  # the SCR from today on, and what it came from


def _proportional(basis: Basis, scr: Figure | None) -> Projection | None:
    if scr is None or basis.curve is None or (net := basis.net) is None or basis.curve.value(net) <= 0:
        return None
    remaining = basis.curve.run_off(net)
    if remaining.min() < 0:
        basis.law.ledger.assume("risk_margin", Text("A year whose net best estimate is negative needs no capital."))
    return scr.value * np.maximum(remaining, 0) / remaining[0], [scr, *basis.sources()]


def _projected(
    spec: RiskMarginSpec, basis: Basis, reference: Reference | None, scr: Figure | None
) -> Projection | None:
    ledger = basis.law.ledger
    if spec.projected_scr:
        return np.array(spec.projected_scr, dtype=float), [_filed_projection(spec.projected_scr, ledger)]
    on_provisions = ledger.get("scr.operational.on_provisions")
    if not (scr and reference and basis.curve and on_provisions) or (net := basis.net) is None:
        return None
    later = later_scrs(reference, basis.flows, basis.curve, max(len(net), 1), on_provisions.value)
    return np.append(scr.value, later), [scr, on_provisions, *reference.inputs, *basis.sources()]


def _from_scrs(method: str, projection: Projection | None, spec: RiskMarginSpec, basis: Basis) -> Figure | None:
    ledger, id, curve = basis.law.ledger, f"risk_margin.{method}", basis.curve
    if projection is None or curve is None or not curve.reaches(projection[0]):
        return ledger.take_given(id, METHODS[method], source=SOURCE)
    scrs, sources = projection
    if method == spec.method:
        ledger.add_series("risk_margin.run_off", year=range(len(scrs)), scr=scrs)
    return derive(
        ledger,
        id,
        METHODS[method],
        lambda cost, decay, floor: cost * scrs @ capital_weights(curve, len(scrs), decay, floor),
        *basis.rates(),
        also=[*sources, *curve.sources],
        source=SOURCE,
    )


def _by_duration(basis: Basis, scr: Figure | None) -> Figure | None:
    ledger, curve, net = basis.law.ledger, basis.curve, basis.net
    id, label = "risk_margin.modified_duration", Text("Modified duration of the net obligations")
    if curve and net is not None and curve.value(net) > 0 and curve.modified_duration(net) >= 0:
        duration: Figure | None = ledger.add(id, curve.modified_duration(net), label, basis.sources(), unit=YEARS)
    else:
        duration = ledger.take_given(id, label, unit=YEARS)
    if curve is None:
        return ledger.take_given("risk_margin.duration", METHODS["duration"], source=SOURCE)
    return derive(
        ledger,
        "risk_margin.duration",
        METHODS["duration"],
        lambda cost, duration, scr: cost * duration * scr * curve.year_end[1],
        basis.rates()[0],
        duration,
        scr,
        also=curve.sources,
        source=SOURCE,
    )


def _assume(spec: RiskMarginSpec, basis: Basis, scr: Figure | None, margin: Figure | None) -> None:
    ledger, decay = basis.law.ledger, basis.rates()[1]
    if margin:
        ledger.assume("risk_margin", Text("Method: {method}.", method=margin.label))
    if scr and "risk_margin.reference.scr" in scr.inputs and spec.method != "percentage":
        text = Text(
            "The reference SCR holds premium risk on unexpired cover only, reserve, catastrophe, lapse and operational"
            " risk in full, and default without banks. It has no market risk and no relief from deferred taxes."
        )
        ledger.assume("risk_margin", text)
    if spec.method in ("duration", "percentage") and decay and decay.value < 1:
        ledger.assume(
            "risk_margin", Text("This method has no place for the decay of future SCRs that the 2027 edition allows.")
        )


def _report_absence(spec: RiskMarginSpec, basis: Basis, scr: Figure | None, reference: Reference | None) -> None:
    net, curve = basis.net, basis.curve
    if spec.projected_scr:
        reason = Text("It needs a curve of at least {years} years.", years=len(spec.projected_scr))
    elif curve is None or net is None:
        reason = Text("It needs a curve, and the net cash flows of every line.")
    elif spec.method == "projection" and reference is None:
        reason = Text("Each risk can be projected only if all are known. Complete the SCR, or give projected_scr.")
    elif scr is None and spec.method != "percentage":
        reason = Text(
            "Its reference SCR needs every underwriting, default and operational charge. Complete them, or give"
            " reference_scr."
        )
    else:
        reason = Text(
            'The method does not work with these net cash flows, whose value is {value}. Use method = "projection".',
            value=curve.value(net),
        )
    message = Text("The risk margin, and so the technical provisions, are absent. {reason}", reason=reason)
    basis.law.ledger.report(ABSENT.finding(message, Location("filing.toml", column=PATH), figure="risk_margin.total"))


def _allocate(margin: Figure | None, basis: Basis, models: Sequence[PremiumReserve]) -> None:
    """By each line's own reserve risk over its run-off (Article 37(3)), or lacking a deviation by run-off alone."""
    ledger = basis.law.ledger
    sigmas = {
        line.name: segment.sigma_reserve for model in models for segment in model.segments for line in segment.lines
    }
    if len(sigmas) < len(basis.flows):
        sigmas = {}
    weights = (
        [_weight(each, basis, sigmas.get(each.line.name)) for each in basis.flows]
        if len(basis.flows) > 1 and margin
        else []
    )
    whole = total(ledger, "risk_margin.weights", Text("Capital over the run-off, all lines"), weights or [None])
    if whole and sigmas:
        ledger.assume(
            "risk_margin", Text("The margin is shared among the lines by their own reserve risk over their run-off.")
        )
    elif whole:
        ledger.assume(
            "risk_margin", Text("The margin is shared among the lines by their net best estimates over their run-off.")
        )
    for position, each in enumerate(basis.flows):
        shares = [weights[position], whole] if weights else []
        derive(
            ledger,
            f"{each.line.id}.risk_margin",
            LABEL,
            lambda margin, weight=1, whole=1: margin * (weight / whole if whole else 1 / len(basis.flows)),
            margin,
            *shares,
            source="Art 37(3)",
        )
    for number, lines in by_line_of_business(each.line for each in basis.flows).items():
        total(ledger, f"lob.{number}.risk_margin", LABEL, [ledger.get(f"{line.id}.risk_margin") for line in lines])


def _weight(flows: LineFlows, basis: Basis, sigma: Figure | None) -> Figure | None:
    curve, net = basis.curve, flows.net
    id, label = f"{flows.line.id}.risk_margin_weight", Text("Capital over the run-off")
    if curve is None or net is None or not curve.reaches(net):
        return basis.law.ledger.take_given(id, label)
    remaining = np.maximum(curve.run_off(net), 0) * (sigma.value if sigma else 1)
    return derive(
        basis.law.ledger,
        id,
        label,
        lambda decay, floor: remaining @ capital_weights(curve, len(net), decay, floor),
        *basis.rates()[1:],
        also=[sigma, *basis.sources([flows])],
    )
