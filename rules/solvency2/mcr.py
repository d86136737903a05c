"""The minimum capital requirement: Articles 248-251 and Directive Article 129."""

from collections.abc import Sequence

from rules.derive import derive, from_euro, parameter, setting
from rules.law import Law
from rules.solvency2.best_estimate import by_lines_of_business
from rules.solvency2.business import (
    DIRECT_LIFE_LINES,
    UNIT_LINKED,
    WITH_PROFIT,
    all_lines,
    by_segment,
    is_life,
    lines_in,
)
from rules.solvency2.charges import Charge, charge_of, combine
from rules.solvency2.formulas import combined_mcr, linear_mcr_term
from rules.solvency2.names import NAMES
from rules.solvency2.volumes import premium_of
from schemas.filing import Filing, Line
from schemas.ledger import RATIO, Figure
from schemas.spec.solvency2 import Solvency2Spec
from schemas.text import Text

HIGHER_FLOOR_CLASSES = range(10, 16)
# For a line with no class: the lines of business that can hold one of those classes.
HIGHER_FLOOR_LINES = (None, 4, 6, 8, 9)


def minimum_capital(filing: Filing, spec: Solvency2Spec, scr: Charge, law: Law) -> Charge:
    ledger, lines = law.ledger, all_lines(filing)
    life = [line for line in lines if is_life(line)]
    parts = []
    if len(life) < len(lines) or not life or "mcr.linear_nonlife" in ledger.given:
        parts.append(_linear_nonlife(filing, law))
    if life or "mcr.linear_life" in ledger.given:
        parts.append(charge_of("mcr.linear_life", _linear_life(life, spec, law) if life else None, ledger))
    linear = combine("mcr.linear", lambda *values: sum(values), parts, ledger, source="Art 249")
    corridor = [_corridor(name, scr, law) for name in ("corridor_floor", "corridor_cap")]
    combined = combine("mcr.combined", combined_mcr, [linear, *corridor], ledger, source="Art 248")
    floor = charge_of("mcr.absolute_floor", _absolute_floor(filing, spec, law), ledger)
    return combine("mcr.total", max, [combined, floor], ledger, source="Art 248")


def _rate(law: Law, name: str) -> Figure | None:
    return parameter(law, "mcr_parameters", unit=RATIO, parameter=name)


def _corridor(name: str, scr: Charge, law: Law) -> Charge:
    if (share := _rate(law, name)) is None:
        return charge_of(f"mcr.{name}", None, law.ledger)
    return combine(f"mcr.{name}", lambda scr: share.value * scr, [scr], law.ledger, [share], "Art 248")


def _linear_nonlife(filing: Filing, law: Law) -> Charge:
    id = "mcr.linear_nonlife"
    terms = [_segment(number, lines, law) for number, lines in by_segment(all_lines(filing), "mcr_segment").items()]
    if not terms or lines_in(filing, None):
        return charge_of(id, None, law.ledger)
    parts = [Charge(term, () if term else (id,)) for term in terms]
    return combine(id, lambda *values: sum(values), parts, law.ledger, source="Art 250")


def _segment(number: int, lines: Sequence[Line], law: Law) -> Figure | None:
    ledger, prefix = law.ledger, f"mcr.segments.{number}"

    def floored(name: str, label: Text, amounts: Sequence[Figure | None]) -> Figure | None:
        return derive(
            ledger, f"{prefix}.{name}", label, lambda *values: max(sum(values), 0), *amounts, source="Art 250"
        )

    return derive(
        ledger,
        f"{prefix}.linear",
        NAMES["mcr.linear"],
        linear_mcr_term,
        parameter(law, "mcr_nonlife_factors", "alpha", unit=RATIO, segment=number),
        floored("best_estimate", Text("Best estimate, net"), by_lines_of_business(lines, "net", ledger)),
        parameter(law, "mcr_nonlife_factors", "beta", unit=RATIO, segment=number),
        floored(
            "written_premium",
            Text("Net written premiums"),
            [premium_of(line, "net_written_last", ledger) for line in lines],
        ),
        source="Art 250",
    )


def _linear_life(lines: Sequence[Line], spec: Solvency2Spec, law: Law) -> Figure | None:
    ledger = law.ledger

    def volume(name: str, members: Sequence[Line], *less: Figure) -> Figure | None:
        deduction = sum(figure.value for figure in less)
        provisions = by_lines_of_business(members, "net", ledger)
        label = Text("Best estimate, net")
        return derive(
            ledger,
            f"mcr.{name}",
            label,
            lambda *v: max(sum(v) - deduction, 0),
            *provisions,
            also=less,
            source="Art 251",
        )

    discretionary = setting(ledger, "solvency2.life", spec.life, "future_discretionary")
    with_profit, linked = (
        [line for line in lines if line.spec.line_of_business == n] for n in (WITH_PROFIT, UNIT_LINKED)
    )
    volumes = {
        "life_with_profit_guaranteed": volume("life_with_profit_guaranteed", with_profit, discretionary),
        "life_future_discretionary": discretionary,
        "life_unit_linked": volume("life_unit_linked", linked),
        "life_other": volume(
            "life_other", [line for line in lines if line.spec.line_of_business not in (WITH_PROFIT, UNIT_LINKED)]
        ),
        "life_capital_at_risk": setting(ledger, "solvency2.life", spec.life, "capital_at_risk"),
    }
    return derive(
        ledger,
        "mcr.linear_life",
        NAMES["mcr.linear_life"],
        lambda *values: sum(rate * amount for rate, amount in zip(values[::2], values[1::2], strict=True)),
        *(figure for name, amount in volumes.items() for figure in (_rate(law, name), amount)),
        source="Art 251",
    )


def _absolute_floor(filing: Filing, spec: Solvency2Spec, law: Law) -> Figure | None:
    lines = all_lines(filing)
    nonlife = [line for line in lines if not is_life(line)]
    has_life = any(line.spec.line_of_business in DIRECT_LIFE_LINES for line in lines)
    kinds = ["life"] if has_life else []
    if nonlife or not has_life:
        is_higher = not nonlife or any(_may_be_liability(line) for line in nonlife)
        kinds.append("nonlife_classes_10_to_15" if is_higher else "nonlife")
    if spec.kind != "insurance":
        kinds = [spec.kind]
    elif len(kinds) > 1:
        law.ledger.assume(
            "mcr",
            Text("The composite's floor is the life and the non-life floor together. Notional MCRs are not computed."),
        )
    amounts = [parameter(law, "mcr_absolute_floors", "amount_eur", unit="EUR", undertaking=kind) for kind in kinds]
    id = "mcr.absolute_floor"
    return from_euro(law, filing.undertaking, id, NAMES[id], *amounts, source="Directive Art 129(1)(d)")


def _may_be_liability(line: Line) -> bool:
    if line.spec.insurance_class is None:
        return line.spec.line_of_business in HIGHER_FLOOR_LINES
    return line.spec.insurance_class in HIGHER_FLOOR_CLASSES
