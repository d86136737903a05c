"""Solvency I: the margin and the guarantee fund against what covers them, and which plan is due."""

from collections.abc import Sequence
from dataclasses import dataclass

from rules.checks.solvency1 import has_sound_periods, lines_left_out
from rules.derive import derive, from_euro, parameter, total
from rules.editions import solvency1_edition
from rules.law import Law
from rules.solvency1.available import Available, available_margin
from rules.solvency1.life import life_margin
from rules.solvency1.nonlife import FIRST_EDITION, nonlife_margin, nonlife_parameter
from schemas.filing import Filing
from schemas.findings import Location, Rule
from schemas.ledger import FACTOR, RATIO, Figure, Ledger
from schemas.spec.solvency1 import AvailableSpec, Solvency1Spec
from schemas.text import Text

FUND = "73/239/EEC Art 17"
PLANS = "73/239/EEC Art 20"
VERDICTS = ("finance_plan", "recovery_plan", "incomplete", "covered")  # the worst first
HIGHER_FUND_CLASSES = frozenset(range(10, 16))

RECOVERY_PLAN = Rule("solvency1.margin-short", "warning", Text("The available margin covers the required one."), PLANS)
FINANCE_PLAN = Rule("solvency1.fund-short", "warning", Text("The available margin covers the guarantee fund."), PLANS)


@dataclass(frozen=True)
class Activity:
    """Life or non-life business, or both where a composite states one available margin."""

    prefix: str
    name: Text
    required: Figure | None
    minimums: Sequence[Figure | None]  # of the guarantee fund, in euro
    items: AvailableSpec | None
    path: str


def assess_solvency1(filing: Filing, law: Law, ledger: Ledger) -> None:
    spec = filing.spec.solvency1 or Solvency1Spec()
    edition = solvency1_edition(law, filing.undertaking.valuation_date, spec.edition)
    ledger.verdicts["solvency1"] = "incomplete"
    if edition is None:
        return
    ledger.facts["solvency1.edition"] = edition
    if left_out := lines_left_out(filing):
        ledger.facts["solvency1.missing"] = ",".join(line.name for line in left_out)
    activities = _activities(filing, spec, edition, law)
    verdicts = [_assess(activity, filing, spec, law) for activity in activities]
    if len(activities) > 1:
        _add_up(activities, ledger)
    if left_out:
        verdicts.append("incomplete")
    ledger.verdicts["solvency1"] = min(verdicts, key=VERDICTS.index, default="incomplete")


def _activities(filing: Filing, spec: Solvency1Spec, edition: str, law: Law) -> list[Activity]:
    lines = [line for _, line in sorted(filing.lines.items()) if line.spec.solvency1]
    composite = bool(lines and spec.life)
    found = []
    if lines:
        prefix = "solvency1.nonlife" if composite else "solvency1"
        required = nonlife_margin(lines, spec, edition, law, f"{prefix}.required") if has_sound_periods(lines) else None
        minimum = _minimum(_nonlife_business(filing, spec, edition), spec, edition, law)
        found.append(
            Activity(prefix, Text("non-life business"), required, [minimum], spec.available, "solvency1.available")
        )
    if spec.life:
        prefix = "solvency1.life" if composite else "solvency1"
        required = life_margin(spec.life, filing.undertaking, edition, law, f"{prefix}.required")
        items, path = spec.life.available, "solvency1.life.available"
        if items is None and not composite:
            items, path = spec.available, "solvency1.available"
        found.append(
            Activity(prefix, Text("life business"), required, [_minimum("life", spec, edition, law)], items, path)
        )
    if spec.life and composite and spec.life.available is None:
        both = total(law.ledger, "solvency1.required", Text("Required solvency margin"), [a.required for a in found])
        minimums = [minimum for activity in found for minimum in activity.minimums]
        minimums = minimums if spec.kind == "insurance" else minimums[:1]
        return [
            Activity(
                "solvency1", Text("life and non-life business"), both, minimums, spec.available, "solvency1.available"
            )
        ]
    return found


def _nonlife_business(filing: Filing, spec: Solvency1Spec, edition: str) -> str:
    """The row of the highest minimum fund among the classes. An unknown class is taken to be among the highest."""
    classes = {line.spec.insurance_class for line in filing.lines.values()} | set(spec.authorised_classes)
    if edition == FIRST_EDITION and spec.large_credit_business:
        return "nonlife_class_14_large"
    if classes & HIGHER_FUND_CLASSES or (None in classes and not spec.authorised_classes):
        return "nonlife_classes_10_to_15"
    if edition != FIRST_EDITION:
        return "nonlife"
    return "nonlife_classes_9_17" if classes <= {9, 17, None} else "nonlife_classes_1_to_8_16_18"


def _minimum(business: str, spec: Solvency1Spec, edition: str, law: Law) -> Figure | None:
    business = business if spec.kind == "insurance" else spec.kind
    return parameter(law, "solvency1_guarantee_fund", "amount", unit="EUR", edition=edition, business=business)


def _assess(activity: Activity, filing: Filing, spec: Solvency1Spec, law: Law) -> str:
    ledger, prefix = law.ledger, activity.prefix
    label = Text("Minimum guarantee fund")
    minimum = from_euro(law, filing.undertaking, f"{prefix}.minimum_fund", label, *activity.minimums, source=FUND)
    if spec.mutual_reduction:
        label, cut = Text("Minimum guarantee fund of a mutual"), nonlife_parameter(law, "mutual_minimum_fund_reduction")
        minimum = derive(
            ledger, f"{prefix}.mutual_minimum_fund", label, lambda m, cut: m * (1 - cut), minimum, cut, source=FUND
        )
    fund = derive(
        ledger,
        f"{prefix}.guarantee_fund",
        Text("Guarantee fund"),
        lambda required, divisor, minimum: max(required / divisor, minimum),
        activity.required,
        nonlife_parameter(law, "guarantee_fund_divisor", FACTOR),
        minimum,
        source=FUND,
    )
    to_hold = derive(ledger, f"{prefix}.to_hold", Text("Amount to hold"), max, activity.required, minimum, source=FUND)
    if activity.items is None:
        return "incomplete"
    available = available_margin(activity.items, activity.path, activity.required, law, prefix)
    _compare(prefix, available.margin, to_hold, ledger)
    verdict = _verdict(activity, available, fund, ledger)
    if prefix != "solvency1":
        ledger.verdicts[prefix] = verdict
    return verdict


def _compare(prefix: str, available: Figure | None, to_hold: Figure | None, ledger: Ledger) -> None:
    # All of the capital over part of the requirement would flatter the insurer.
    if "solvency1.missing" in ledger.facts:
        return
    derive(ledger, f"{prefix}.surplus", Text("Surplus"), lambda a, b: a - b, available, to_hold)
    if to_hold and to_hold.value > 0:
        derive(ledger, f"{prefix}.ratio", Text("Solvency I ratio"), lambda a, b: a / b, available, to_hold, unit=RATIO)


def _verdict(activity: Activity, available: Available, fund: Figure | None, ledger: Ledger) -> str:
    margin, for_fund, required = available.margin, available.for_fund, activity.required
    if not (margin and for_fund and required and fund):
        return "incomplete"
    if for_fund.value < fund.value:
        message = Text(
            "For {business}, the available margin of {available} is short of the guarantee fund of {fund}."
            " A short-term finance plan is due to the supervisor.",
            business=activity.name,
            available=for_fund.value,
            fund=fund.value,
        )
        rule, verdict, needed, held = FINANCE_PLAN, "finance_plan", fund, for_fund
    elif margin.value < required.value:
        message = Text(
            "For {business}, the available margin of {available} is short of the required {required}."
            " A recovery plan is due to the supervisor.",
            business=activity.name,
            available=margin.value,
            required=required.value,
        )
        rule, verdict, needed, held = RECOVERY_PLAN, "recovery_plan", required, margin
    else:
        return "covered"
    at = Location("filing.toml", column=activity.path)
    ledger.report(rule.finding(message, at, expected=needed.value, found=held.value, figure=held.id))
    return verdict


def _add_up(activities: Sequence[Activity], ledger: Ledger) -> None:
    """A composite's totals. The verdict is still each activity's own: one's surplus does not cover the other."""
    labels = {
        "required": Text("Required solvency margin"),
        "guarantee_fund": Text("Guarantee fund"),
        "to_hold": Text("Amount to hold"),
        "available": Text("Available solvency margin"),
    }
    sums = {
        name: total(ledger, f"solvency1.{name}", label, [ledger.get(f"{a.prefix}.{name}") for a in activities])
        for name, label in labels.items()
    }
    _compare("solvency1", sums["available"], sums["to_hold"], ledger)
