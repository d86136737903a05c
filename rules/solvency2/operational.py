"""Operational risk: Article 204."""

from collections.abc import Sequence

from rules.derive import derive, parameter, total
from rules.law import Law
from rules.solvency2.best_estimate import by_lines_of_business
from rules.solvency2.business import ANNUITIES, UNIT_LINKED, all_lines, is_life
from rules.solvency2.charges import Charge, charge_of, combine
from rules.solvency2.volumes import premium_of
from schemas.filing import Filing, Line
from schemas.ledger import RATIO, Figure
from schemas.spec.solvency2 import Solvency2Spec
from schemas.text import Text

ID, SOURCE = "scr.operational", "Art 204"


def operational_parameter(law: Law, name: str) -> Figure | None:
    return parameter(law, "operational_parameters", unit=RATIO, parameter=name)


def premium_basis(rate: float, threshold: float, earned: float, earned_before: float) -> float:
    return rate * (earned + max(earned - threshold * earned_before, 0))


def operational_risk(filing: Filing, spec: Solvency2Spec, basic: Charge, law: Law) -> Charge:
    ledger, lines = law.ledger, all_lines(filing)
    nonlife = [line for line in lines if not is_life(line)]
    life = [line for line in lines if is_life(line) and line.spec.line_of_business != UNIT_LINKED]
    activities = {name: members for name, members in (("nonlife", nonlife), ("life", life)) if members}
    unknown = [] if lines else [None]
    on_premiums = [_on_premiums(name, members, law) for name, members in activities.items()]
    on_provisions = [
        _on_provisions(name, members, len(members) == len(lines), law) for name, members in activities.items()
    ]
    basis = derive(
        ledger,
        f"{ID}.basis",
        Text("Operational risk before its cap"),
        max,
        total(ledger, f"{ID}.on_premiums", Text("Operational risk on premiums"), on_premiums or unknown, SOURCE),
        total(ledger, f"{ID}.on_provisions", Text("Operational risk on provisions"), on_provisions or unknown, SOURCE),
        source=SOURCE,
    )
    cap, expenses = operational_parameter(law, "bscr_cap"), []
    if spec.life.unit_linked_expenses:
        amount = ledger.key("solvency2.life.unit_linked_expenses", spec.life.unit_linked_expenses)
        label, rate = (
            Text("Operational risk on unit-linked expenses"),
            operational_parameter(law, "unit_linked_expenses"),
        )
        expenses.append(derive(ledger, f"{ID}.on_expenses", label, lambda a, b: a * b, amount, rate, source=SOURCE))
    if not (basis and cap and all(expenses)):
        return charge_of(ID, None, ledger)
    extra = sum(figure.value for figure in expenses if figure)
    return combine(
        ID, lambda basic: min(cap.value * basic, basis.value) + extra, [basic], ledger, [basis, cap, *expenses], SOURCE
    )


def _on_premiums(activity: str, lines: Sequence[Line], law: Law) -> Figure | None:
    def earned(key: str, label: Text) -> Figure | None:
        # Annuities from claims earn no premium, and need not say so.
        counted = [line for line in lines if line.spec.premiums or line.spec.line_of_business not in ANNUITIES]
        return total(
            law.ledger, f"{ID}.{activity}.{key}", label, [premium_of(line, key, law.ledger) for line in counted]
        )

    return derive(
        law.ledger,
        f"{ID}.{activity}.on_premiums",
        Text("Operational risk on premiums"),
        premium_basis,
        operational_parameter(law, f"{activity}_premium"),
        operational_parameter(law, "growth_threshold"),
        earned("gross_earned_last", Text("Gross earned premiums, last twelve months")),
        earned("gross_earned_prior", Text("Gross earned premiums, the twelve months before")),
        source=SOURCE,
    )


def _on_provisions(activity: str, lines: Sequence[Line], is_everything: bool, law: Law) -> Figure | None:
    ledger = law.ledger
    unclassified = [
        ledger.get(f"{line.id}.best_estimate.gross") for line in lines if line.spec.line_of_business is None
    ]
    provisions = [*by_lines_of_business(lines, "gross", ledger), *unclassified]
    return derive(
        ledger,
        f"{ID}.{activity}.on_provisions",
        Text("Operational risk on provisions"),
        lambda rate, *provisions: rate * max(sum(provisions), 0),
        operational_parameter(law, f"{activity}_provisions"),
        *([ledger.get("best_estimate.gross")] if is_everything else provisions),
        source=SOURCE,
    )
