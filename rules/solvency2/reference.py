"""The SCR of Article 38's reference undertaking, which takes over the obligations and writes nothing new."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from rules.derive import derive, keyed
from rules.law import Law, NotComputable
from rules.solvency2.business import is_life
from rules.solvency2.cash_flows import LineFlows, added, listed, provisions_of
from rules.solvency2.counterparties import Counterparty, default_parameter
from rules.solvency2.default import both_types, type1
from rules.solvency2.discounting import Discounting
from rules.solvency2.formulas import aggregate
from rules.solvency2.operational import operational_parameter
from rules.solvency2.premium_reserve import PremiumReserve, Segment
from rules.solvency2.underwriting import Underwriting
from schemas.filing import Line
from schemas.ledger import RATIO, Figure, Ledger, Source
from schemas.text import Text
from schemas.triangle import Floats

PREFIX, SOURCE = "risk_margin.reference", "Art 38"
LIFE_MODULES = ("scr.life", "scr.health.slt")

# The basic SCR without market risk, from the bottom up: each module's correlations, and its parts by their names there.
TREE = {
    "scr.nonlife": ("nonlife_module_correlation", ("premium_reserve", "catastrophe", "lapse")),
    "scr.health": ("health_module_correlation", ("nslt", "slt", "catastrophe")),
    "scr": ("bscr_correlation", ("default", "life", "health", "nonlife")),
}


@dataclass(frozen=True)
class Reference:
    """Today's charges of the reference undertaking, by the ids of the real one's, and how they combine."""

    charges: Mapping[str, Figure]
    models: Mapping[str, PremiumReserve]
    modules: Mapping[str, tuple[Sequence[str], Floats]]  # the ids of each one's parts, and their correlations
    operational_cap: Figure
    operational_basis: Figure
    correlations: Sequence[Figure]

    def scr(self, charges: Mapping[str, float], operational_basis: float) -> float:
        nslt = math.hypot(charges.get("scr.health.premium_reserve", 0), charges.get("scr.health.lapse", 0))
        values = {**charges, "scr.health.nslt": nslt}
        for module, (parts, matrix) in self.modules.items():
            values[module] = aggregate([values.get(part, 0) for part in parts], matrix)
        return values["scr"] + min(self.operational_cap.value * values["scr"], operational_basis)

    @property
    def today(self) -> float:
        return self.scr({id: figure.value for id, figure in self.charges.items()}, self.operational_basis.value)

    @property
    def inputs(self) -> list[Figure]:
        return [*self.charges.values(), self.operational_cap, self.operational_basis, *self.correlations]


def reference_undertaking(underwriting: Underwriting, parties: Sequence[Counterparty], law: Law) -> Reference | None:
    """None if a module is missing, or is given whole where its parts are needed."""
    ledger = law.ledger
    models = {id: model for id, model in underwriting.premium_reserve.items() if model}
    charges = {id: charge.exact for id, charge in underwriting.parts.items()}
    cap, basis = (
        operational_parameter(law, "bscr_cap"),
        ledger.get("scr.operational.basis") or ledger.get("scr.operational"),
    )
    needed = [id for id in charges if id.endswith(".premium_reserve")]
    if not (cap and basis and all(charges.values()) and "scr.default" in ledger and set(needed) <= models.keys()):
        return None
    charges |= {id: _on_existing_business(id, models[id], ledger) for id in needed}
    charges["scr.default"] = _default(parties, law)
    known = {id: figure for id, figure in charges.items() if figure}
    try:
        modules, correlations = _modules(known, law)
    except NotComputable as error:
        law.report_once(error.finding)
        return None
    return Reference(known, models, modules, cap, basis, correlations) if len(known) == len(charges) else None


def _modules(charges: Iterable[str], law: Law) -> tuple[dict[str, tuple[Sequence[str], Floats]], list[Figure]]:
    """The part of the tree that has charges in it."""
    present = set(charges)
    if "scr.health.lapse" in present:
        present.add("scr.health.nslt")
    modules: dict[str, tuple[Sequence[str], Floats]] = {}
    correlations = []
    for module, (table, names) in TREE.items():
        if found := [name for name in names if f"{module}.{name}" in present]:
            matrix, entries = law.matrix(table, found)
            modules[module] = [f"{module}.{name}" for name in found], matrix
            correlations += entries
            present.add(module)
    return modules, correlations


def _on_existing_business(id: str, model: PremiumReserve, ledger: Ledger) -> Figure:
    """Premium risk on what existing contracts have still to earn, in place of next year's premiums."""
    inputs: list[Source | None] = [segment.reserve_volume for segment in model.segments]

    def unexpired(line: Line) -> float:
        spec, path = provisions_of(line), f"{line.id}.provisions"
        inputs.extend([keyed(ledger, path, spec, "unearned_premium"), keyed(ledger, path, spec, "ceded_share", RATIO)])
        if spec.future_premiums:
            inputs.append(listed(ledger, f"{path}.future_premiums", Text("Future premiums"), spec.future_premiums))
        return ((spec.unearned_premium or 0) + sum(spec.future_premiums or ())) * (1 - spec.ceded_share)

    premiums = np.array([sum(map(unexpired, segment.lines)) for segment in model.segments])
    reserves = np.array([segment.reserve_volume.value for segment in model.segments])
    label = Text("Premium and reserve risk on existing business")
    return ledger.add(
        f"{PREFIX}.{id.removeprefix('scr.')}",
        model.charge(premiums, reserves),
        label,
        [*inputs, *model.inputs],
        source=SOURCE,
    )


def _default(parties: Sequence[Counterparty], law: Law) -> Figure | None:
    """Banks and derivatives go with the assets, which the reference undertaking does not take over."""
    ledger = law.ledger
    if ledger.given.keys() & {"scr.default", "scr.default.type1"}:
        return ledger["scr.default"]
    related = [party for party in parties if party.spec.kind in ("reinsurer", "cedant")]
    return derive(
        ledger,
        f"{PREFIX}.default",
        Text("Default of reinsurers, intermediaries and policyholders"),
        both_types,
        type1(related, f"{PREFIX}.default.type1", law),
        ledger.get("scr.default.type2"),
        default_parameter(law, "type1_type2_correlation"),
        source=SOURCE,
    )


def later_scrs(
    reference: Reference, flows: Sequence[LineFlows], curve: Discounting, years: int, on_provisions: float
) -> Floats:
    """EIOPA's first method, from year 1 on. Only reserve risk is left; other modules follow their provisions."""

    def run_off(amounts: Sequence[Floats | None]) -> Floats:
        return np.maximum(curve.run_off(added([np.zeros(years), *(a for a in amounts if a is not None)])), 0)

    def share(amounts: Sequence[Floats | None]) -> Floats:
        values = run_off(amounts)
        return values / values[0] if values[0] > 0 else np.zeros(years)

    def of_segment(segment: Segment) -> Floats:
        return run_off([each.net for each in flows if each.line in segment.lines])

    gross = share([each.gross for each in flows])
    ceded = share([flow.amounts for each in flows for flow in (each.claims_ceded, each.premium_ceded) if flow])
    life = share([each.net for each in flows if is_life(each.line)])
    following = {"scr.default": ceded} | dict.fromkeys(LIFE_MODULES, life)
    reserves = {
        id: np.array([of_segment(segment) for segment in model.segments]) for id, model in reference.models.items()
    }
    scrs = []
    for year in range(1, years):
        charges = {
            id: reference.charges[id].value * shares[year]
            for id, shares in following.items()
            if id in reference.charges
        }
        for id, volumes in reserves.items():
            charges[id] = reference.models[id].charge(np.zeros(len(volumes)), volumes[:, year])
        scrs.append(reference.scr(charges, on_provisions * gross[year]))
    return np.array(scrs)
