"""Eligible own funds (Article 82), and the ratios to the two requirements."""

from collections.abc import Callable, Sequence
from typing import Literal

from rules.derive import derive, keyed, parameter, total
from rules.law import Law
from rules.solvency2.charges import Charge
from schemas.ledger import RATIO, Figure, Ledger
from schemas.spec.solvency2 import OwnFundsSpec
from schemas.text import Text

SOURCE, PATH = "Art 82", "solvency2.own_funds"
LIMITS = ("restricted_tier1_max", "scr_tier2_plus_tier3_max", "scr_tier3_max", "mcr_tier2_max")
TIERS = {
    "tier1": Text("Eligible tier 1"),
    "tier2": Text("Basic tier 2, with the restricted tier 1 over its limit"),
    "tier2_scr": Text("Eligible tier 2"),
    "tier3_scr": Text("Eligible tier 3"),
    "tier2_mcr": Text("Eligible tier 2"),
}
ELIGIBLE = {"scr": Text("Own funds eligible for the SCR"), "mcr": Text("Own funds eligible for the MCR")}
RATIOS = {"scr": Text("SCR ratio"), "mcr": Text("MCR ratio")}


def tier1_admitted(unrestricted: float, restricted: float, limit: float) -> float:
    """The limit is a share of all of tier 1, the restricted items included."""
    return unrestricted + (min(restricted, max(unrestricted, 0) * limit / (1 - limit)) if limit < 1 else restricted)


def tier2_admitted(requirement: float, limit: float, *items: float) -> float:
    return min(sum(items), limit * requirement)


def tier3_admitted(scr: float, tier2: float, joint_limit: float, limit: float, *items: float) -> float:
    return max(min(sum(items), limit * scr, joint_limit * scr - tier2), 0)


def cover_requirements(spec: OwnFundsSpec | None, scr: Charge, mcr: Charge, law: Law) -> None:
    ledger = law.ledger
    items = {key: keyed(ledger, PATH, spec, key) for key in OwnFundsSpec.model_fields}
    limits = {name: parameter(law, "own_funds_limits", unit=RATIO, parameter=name) if spec else None for name in LIMITS}
    if spec:
        ledger.assume(
            "own_funds",
            Text("Own funds are as filed. They are not restated for the technical provisions computed here."),
        )
    total(ledger, "own_funds.available", Text("Available own funds"), items.values())
    both = [items["tier1_unrestricted"], items["tier1_restricted"]]
    tier1 = _tier("tier1", ledger, tier1_admitted, *both, limits["restricted_tier1_max"])
    basic2 = _tier("tier2", ledger, lambda tier1, *filed: max(sum(filed) - tier1, 0), tier1, *both, items["tier2"])

    joint, tier2_items = limits["scr_tier2_plus_tier3_max"], [basic2, items["ancillary_tier2"]]
    tier3_terms = [joint, limits["scr_tier3_max"], items["tier3"], items["ancillary_tier3"]]
    tier2 = _tier("tier2_scr", ledger, tier2_admitted, scr.exact, joint, *tier2_items)
    tier3 = _tier("tier3_scr", ledger, tier3_admitted, scr.exact, tier2, *tier3_terms)
    _ratio("scr", scr, [tier1, tier2, tier3], _eligible_for_scr, [tier1, *tier2_items, *tier3_terms], law)

    terms = [limits["mcr_tier2_max"], basic2]
    tier2 = _tier("tier2_mcr", ledger, tier2_admitted, mcr.exact, *terms)
    _ratio("mcr", mcr, [tier1, tier2], _eligible_for_mcr, [tier1, *terms], law)


def _tier(name: str, ledger: Ledger, formula: Callable[..., float], *arguments: Figure | None) -> Figure | None:
    return derive(ledger, f"own_funds.{name}", TIERS[name], formula, *arguments, source=SOURCE)


def _eligible_for_scr(scr: float, tier1: float, basic: float, ancillary: float, joint: float, *tier3: float) -> float:
    tier2 = tier2_admitted(scr, joint, basic, ancillary)
    return tier1 + tier2 + tier3_admitted(scr, tier2, joint, *tier3)


def _eligible_for_mcr(mcr: float, tier1: float, limit: float, tier2: float) -> float:
    return tier1 + tier2_admitted(mcr, limit, tier2)


def _ratio(
    name: Literal["scr", "mcr"],
    requirement: Charge,
    tiers: Sequence[Figure | None],
    eligible_at: Callable[..., float],
    terms: Sequence[Figure | None],
    law: Law,
) -> None:
    """The ratio, or its upper bound where the requirement has only a lower one.

    `eligible_at` takes a requirement and `terms`. The lower tiers count in proportion to the requirement at most,
    so the ratio can only fall as the requirement rises, as long as tier 1 is not negative.
    """
    ledger, id = law.ledger, f"own_funds.{name}_ratio"
    eligible = total(ledger, f"own_funds.eligible_{name}", ELIGIBLE[name], tiers, SOURCE)
    exact = requirement.exact if requirement.value > 0 else None
    if (
        derive(ledger, id, RATIOS[name], lambda funds, needed: funds / needed, eligible, exact, unit=RATIO)
        or requirement.value <= 0
    ):
        return
    label = Text("{name}: incomplete, at most", name=RATIOS[name])

    def bound(needed: float, funds: float, *terms: float) -> float:
        return (eligible_at(needed, max(funds, 0), *terms) if terms else max(funds, 0)) / needed

    derive(
        ledger,
        f"{id}.at_most",
        label,
        bound,
        requirement.figure,
        *([eligible] if eligible else terms),
        unit=RATIO,
        source=SOURCE,
    )
