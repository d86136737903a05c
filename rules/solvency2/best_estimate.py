"""The best estimate of each line (Articles 36, 41, 42 and 61), and its sums by line of business and in all."""

from collections.abc import Sequence

import numpy as np

from rules.checks.solvency2 import too_short
from rules.derive import derive, keyed, parameter, total
from rules.law import Law
from rules.solvency2.business import by_line_of_business
from rules.solvency2.cash_flows import Flows, LineFlows, has_net_triangle, listed, provisions_of
from rules.solvency2.discounting import Discounting
from schemas.filing import Line
from schemas.findings import Location, Rule
from schemas.ledger import RATIO, Figure, Ledger
from schemas.text import Text

NO_ESTIMATE = Rule(
    "provisions.no-estimate", "warning", Text("A line's triangle gives the payments that its provisions need.")
)

LABELS = {
    "claims_gross": Text("Claims provision, gross"),
    "claims_ceded": Text("Ceded claims, before the default adjustment"),
    "claims_default_adjustment": Text("Default adjustment on claims"),
    "claims_recoverable": Text("Recoverables on claims"),
    "claims_net": Text("Claims provision, net"),
    "premium_gross": Text("Premium provision, gross"),
    "premium_ceded": Text("Ceded premium provision, before the default adjustment"),
    "premium_default_adjustment": Text("Default adjustment on the premium provision"),
    "premium_recoverable": Text("Recoverables on the premium provision"),
    "premium_net": Text("Premium provision, net"),
    "gross": Text("Best estimate, gross"),
    "default_adjustment": Text("Adjustment for reinsurers' default"),
    "recoverable": Text("Reinsurance recoverables"),
    "net": Text("Best estimate, net"),
}
PROVISIONS = ("claims", "premium")
MEASURES = ("gross", "recoverable", "net")


def value_line(flows: LineFlows, curve: Discounting | None, probability: Figure | None, law: Law) -> None:
    """`probability` is that of the reinsurers' default; without it the recoverables are not adjusted."""
    ledger, line = law.ledger, flows.line
    prefix = f"{line.id}.best_estimate"
    _report_gaps(flows, curve, ledger)
    claims = _present_value(f"{prefix}.claims_gross", flows.claims, curve, ledger)
    if provisions_of(line).premium_method == "eiopa_formula":
        premium = _eiopa_premium_provision(line, curve, ledger)
    else:
        premium = _present_value(f"{prefix}.premium_gross", flows.premium, curve, ledger)
        if flows.premium and len(flows.premium.amounts):
            text = Text(
                "A premium provision is the unearned premium times the combined ratio, which holds the expenses. It is"
                " paid on the line's pattern from next year, and discounted."
            )
            ledger.assume("best_estimate", text)
    for name, gross, ceded_flows in (("claims", claims, flows.claims_ceded), ("premium", premium, flows.premium_ceded)):
        ceded = _ceded(line, name, gross, ceded_flows, curve, ledger)
        adjustment = _default_adjustment(
            f"{prefix}.{name}_default_adjustment", ceded, ceded_flows, curve, probability, law
        )
        parts = [ceded, adjustment] if adjustment else [ceded]
        recoverable = total(ledger, f"{prefix}.{name}_recoverable", LABELS[f"{name}_recoverable"], parts, "Art 41")
        derive(ledger, f"{prefix}.{name}_net", LABELS[f"{name}_net"], lambda a, b: a - b, gross, recoverable)
    for measure in MEASURES:
        total(
            ledger,
            f"{prefix}.{measure}",
            LABELS[measure],
            [ledger.get(f"{prefix}.{name}_{measure}") for name in PROVISIONS],
        )


def _report_gaps(flows: LineFlows, curve: Discounting | None, ledger: Ledger) -> None:
    line = flows.line
    id = f"{line.id}.best_estimate.claims_gross"
    if (
        flows.payments is None
        and id not in ledger.given
        and (line.spec.triangles or line.spec.modulo or line.spec.feed)
    ):
        message = Text(
            "The line has no estimate of its future payments, so its provisions and every total over them are absent."
            " Mend its triangle, or give payments under [lines.{name}.provisions].",
            name=line.name,
        )
        ledger.report(NO_ESTIMATE.finding(message, Location("filing.toml", column=line.id), line=line.name, figure=id))
    years = max((len(flow.amounts) for flow in (flows.claims, flows.claims_ceded, flows.premium) if flow), default=0)
    if curve and years > len(curve.spot):
        # The checks can only bound the length of the flows. This is the exact figure, and replaces theirs.
        finding = too_short(line, ledger.tables["input.curve"].file, len(curve.spot), years)
        ledger.findings[:] = [f for f in ledger.findings if (f.rule, f.line) != (finding.rule, finding.line)]
        ledger.report(finding)


def _present_value(id: str, flows: Flows | None, curve: Discounting | None, ledger: Ledger) -> Figure | None:
    label = LABELS[id.rpartition(".")[2]]
    if flows and not len(flows.amounts):
        return ledger.add(id, 0, label, flows.sources, source="Art 36")
    if flows and curve and curve.reaches(flows.amounts):
        return ledger.add(id, curve.value(flows.amounts), label, [*flows.sources, *curve.sources], source="Art 36")
    return ledger.take_given(id, label, source="Art 36")


def _eiopa_premium_provision(line: Line, curve: Discounting | None, ledger: Ledger) -> Figure | None:
    spec, path = provisions_of(line), f"{line.id}.provisions"
    id, label = f"{line.id}.best_estimate.premium_gross", LABELS["premium_gross"]
    future, ratio = np.array(spec.future_premiums or (), dtype=float), spec.combined_ratio or 0
    value = ratio * (spec.unearned_premium or 0)
    inputs = [keyed(ledger, path, spec, "unearned_premium"), keyed(ledger, path, spec, "combined_ratio", RATIO)]
    source = "EIOPA's guidelines on technical provisions, annex III"
    ledger.assume(
        line.id, Text("The premium provision follows EIOPA's simplified formula, which does not discount claims.")
    )
    if not spec.future_premiums:
        return ledger.add(id, value, label, inputs, source=source)
    if not (curve and curve.reaches(future)):
        return ledger.take_given(id, label)
    premiums = listed(ledger, f"{path}.future_premiums", Text("Future premiums"), spec.future_premiums)
    value += (ratio - 1 + spec.acquisition_cost) * curve.value(future)
    cost = keyed(ledger, path, spec, "acquisition_cost", RATIO)
    return ledger.add(id, value, label, [*inputs, cost, premiums, *curve.sources], source=source)


def _ceded(
    line: Line, name: str, gross: Figure | None, flows: Flows | None, curve: Discounting | None, ledger: Ledger
) -> Figure | None:
    spec, path = provisions_of(line), f"{line.id}.provisions"
    id = f"{line.id}.best_estimate.{name}_ceded"
    if name == "claims" and has_net_triangle(line):
        return _present_value(id, flows, curve, ledger)
    # From the gross figure and not from the flows, so that it follows a gross provision that the filing gives.
    handling = spec.handling_cost if name == "claims" else 0
    keys = ["ceded_share", "handling_cost"] if handling else ["ceded_share"]
    return derive(
        ledger,
        id,
        LABELS[f"{name}_ceded"],
        lambda gross: gross * spec.ceded_share / (1 + handling),
        gross,
        also=[keyed(ledger, path, spec, key, RATIO) for key in keys if spec.ceded_share],
        source="Art 41",
    )


def _default_adjustment(
    id: str, ceded: Figure | None, flows: Flows | None, curve: Discounting | None, probability: Figure | None, law: Law
) -> Figure | None:
    label = LABELS[id.rpartition(".")[2]]
    if not (ceded and ceded.value and probability):
        return law.ledger.take_given(id, label, source="Art 61")
    if not (flows and curve and curve.reaches(flows.amounts)):
        law.ledger.assume(
            "best_estimate",
            Text("Recoverables on a given provision that has no cash flows are not adjusted for default."),
        )
        return law.ledger.take_given(id, label, source="Art 61")
    law.ledger.assume(
        "best_estimate",
        Text("Recoverables are adjusted by Article 61, at the reinsurers' probability of default weighted by amount."),
    )
    duration = max(curve.modified_duration(flows.amounts), 0)
    return derive(
        law.ledger,
        id,
        label,
        lambda ceded, pd, loss: -max(ceded, 0) * (min(loss * pd / (1 - pd) * duration, 1) if pd < 1 else 1),
        ceded,
        probability,
        parameter(law, "default_parameters", unit=RATIO, parameter="adjustment_loss_share"),
        also=[*flows.sources, *curve.sources],
        source="Art 61",
    )


def add_up(lines: Sequence[Line], ledger: Ledger) -> None:
    """By line of business, then in all. A sum that lacks a line is absent."""
    groups = by_line_of_business(lines)
    for number, members in groups.items():
        _add_up(f"lob.{number}.best_estimate", [f"{line.id}.best_estimate" for line in members], ledger)
    unclassified = [f"{line.id}.best_estimate" for line in lines if line.spec.line_of_business is None]
    _add_up("best_estimate", [*(f"lob.{number}.best_estimate" for number in groups), *unclassified], ledger)
    adjustments = [
        figure
        for line in lines
        for name in PROVISIONS
        if (figure := ledger.get(f"{line.id}.best_estimate.{name}_default_adjustment"))
    ]
    complete = adjustments and "best_estimate.recoverable" in ledger
    total(
        ledger,
        "best_estimate.default_adjustment",
        LABELS["default_adjustment"],
        adjustments if complete else [None],
        "Art 61",
    )


def _add_up(prefix: str, members: Sequence[str], ledger: Ledger) -> None:
    def over_members(name: str) -> Figure | None:
        return total(ledger, f"{prefix}.{name}", LABELS[name], [ledger.get(f"{m}.{name}") for m in members] or [None])

    for measure in MEASURES:
        provisions = [over_members(f"{name}_{measure}") for name in PROVISIONS]
        if any(figure and figure.kind == "given" for figure in provisions):
            total(ledger, f"{prefix}.{measure}", LABELS[measure], provisions)
        else:
            over_members(measure)


def by_lines_of_business(lines: Sequence[Line], name: str, ledger: Ledger) -> list[Figure | None]:
    """One measure of the best estimate, for each line of business among the lines."""
    return [ledger.get(f"lob.{number}.best_estimate.{name}") for number in by_line_of_business(lines)]
