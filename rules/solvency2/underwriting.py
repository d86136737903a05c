"""The underwriting modules that the business calls for: non-life (Article 114), health (144) and life."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from rules.editions import uses_qis3
from rules.law import Law
from rules.solvency2.business import Module, lines_in
from rules.solvency2.cash_flows import LineFlows
from rules.solvency2.catastrophe import health_catastrophe, nonlife_catastrophe
from rules.solvency2.charges import Charge, charge_of, combine, correlate, record_diversification
from rules.solvency2.lapse import lapse_risk
from rules.solvency2.premium_reserve import PremiumReserve, premium_reserve_risk
from rules.solvency2.qis3 import qis3_risk
from schemas.filing import Filing
from schemas.ledger import Ledger


@dataclass(frozen=True)
class Underwriting:
    modules: Mapping[str, Charge]  # by their names in the BSCR's correlations; only those called for
    parts: Mapping[str, Charge]  # their sub-modules, by id
    premium_reserve: Mapping[str, PremiumReserve | None]  # by id


def underwriting_risk(filing: Filing, flows: Mapping[str, LineFlows], law: Law) -> Underwriting:
    ledger = law.ledger
    has_health = _is_called_for(filing, "scr.health", ledger, "health_nslt", "health_slt")
    has_life = bool(lines_in(filing, "life")) or _is_given("scr.life", ledger)
    has_nonlife = _is_called_for(filing, "scr.nonlife", ledger, "nonlife", None) or not (has_health or has_life)
    models = _premium_reserve(filing, flows, law)
    modules: dict[str, Charge] = {}
    parts: dict[str, Charge] = {}
    if has_nonlife or "scr.nonlife.premium_reserve" in models:
        modules["nonlife"] = _nonlife(filing, parts, law, only_health=not has_nonlife)
    if has_health:
        modules["health"] = _health(filing, parts, law)
    if has_life:
        modules["life"] = parts["scr.life"] = charge_of("scr.life", None, ledger)
    return Underwriting(modules, parts, models)


def _is_called_for(filing: Filing, root: str, ledger: Ledger, *modules: Module | None) -> bool:
    """A part that is given as nil is no sign that there is such business."""
    has_risk = any(value for id, value in ledger.given.items() if id.startswith(f"{root}."))
    is_stated = root in ledger.given or has_risk or _has_catastrophe_inputs(filing, root)
    return is_stated or bool(lines_in(filing, *modules))


def _is_given(id: str, ledger: Ledger) -> bool:
    """The figure or a part of it."""
    return any(given == id or given.startswith(f"{id}.") for given in ledger.given)


def _premium_reserve(filing: Filing, flows: Mapping[str, LineFlows], law: Law) -> dict[str, PremiumReserve | None]:
    # A line with no line of business could belong to any segment, so no segment is known to be whole.
    if lines_in(filing, None):
        return {"scr.nonlife.premium_reserve": None}
    if uses_qis3(law):
        lines = lines_in(filing, "nonlife", "health_nslt")
        return {"scr.nonlife.premium_reserve": qis3_risk(lines, law)} if lines else {}
    models = {}
    if lines := lines_in(filing, "nonlife"):
        models["scr.nonlife.premium_reserve"] = premium_reserve_risk(filing, "nonlife", flows, lines, law)
    if lines := lines_in(filing, "health_nslt"):
        models["scr.health.premium_reserve"] = premium_reserve_risk(filing, "health_nslt", flows, lines, law)
    return models


def _has_catastrophe_inputs(filing: Filing, root: str) -> bool:
    spec = filing.spec.solvency2.catastrophe if filing.spec.solvency2 else None
    if spec is None:
        return False
    return bool(spec.model_fields_set - {"health"} if root == "scr.nonlife" else spec.health.model_fields_set)


def _catastrophe(filing: Filing, root: str, has_lines: bool, law: Law) -> Charge:
    """Computed where it has inputs, or is needed. With neither lines nor inputs, nothing says that it is nil."""
    ledger, id = law.ledger, f"{root}.catastrophe"
    is_needed = not any(above in ledger.given for above in (id, root, "scr.basic", "scr.total"))
    if _has_catastrophe_inputs(filing, root) or (is_needed and (has_lines or _is_given(id, ledger))):
        compute = nonlife_catastrophe if root == "scr.nonlife" else health_catastrophe
        return charge_of(id, compute(filing, law, ledger), ledger)
    return charge_of(id, None, ledger)


def _nonlife(filing: Filing, parts: dict[str, Charge], law: Law, *, only_health: bool) -> Charge:
    """`only_health` is for QIS3, whose non-life module holds the premium and reserve risk of health lines."""
    ledger, lines = law.ledger, lines_in(filing, "nonlife", None)
    charges = {"premium_reserve": charge_of("scr.nonlife.premium_reserve", None, ledger)}
    if not only_health:
        has_lines = bool(lines_in(filing, "nonlife"))
        charges["catastrophe"] = _catastrophe(filing, "scr.nonlife", has_lines, law)
        charges["lapse"] = charge_of("scr.nonlife.lapse", lapse_risk("scr.nonlife.lapse", lines, law), ledger)
    parts |= {f"scr.nonlife.{name}": charge for name, charge in charges.items()}
    module = correlate("scr.nonlife", "nonlife_module_correlation", charges, law, "Art 114")
    record_diversification("scr.nonlife.diversification", module, charges.values(), ledger)
    return module


def _health(filing: Filing, parts: dict[str, Charge], law: Law) -> Charge:
    ledger, lines = law.ledger, lines_in(filing, "health_nslt")
    has_slt = bool(lines_in(filing, "health_slt")) or "scr.health.slt" in ledger.given
    charges = {}
    if (
        lines
        or not has_slt
        or any(_is_given(f"scr.health.{name}", ledger) for name in ("nslt", "premium_reserve", "lapse"))
    ):
        nslt = {"scr.health.lapse": charge_of("scr.health.lapse", lapse_risk("scr.health.lapse", lines, law), ledger)}
        if not (uses_qis3(law) and lines):
            nslt = {"scr.health.premium_reserve": charge_of("scr.health.premium_reserve", None, ledger)} | nslt
        parts |= nslt
        charges["nslt"] = combine("scr.health.nslt", math.hypot, list(nslt.values()), ledger, source="Art 145")
    if has_slt:
        charges["slt"] = parts["scr.health.slt"] = charge_of("scr.health.slt", None, ledger)
    has_lines = bool(lines_in(filing, "health_nslt", "health_slt"))
    charges["catastrophe"] = parts["scr.health.catastrophe"] = _catastrophe(filing, "scr.health", has_lines, law)
    module = correlate("scr.health", "health_module_correlation", charges, law, "Art 144")
    record_diversification("scr.health.diversification", module, charges.values(), ledger)
    return module
