"""The insurer's own figures against ours."""

from collections.abc import Mapping

from schemas.bundle import MANIFEST
from schemas.findings import Finding, Location, Rule
from schemas.ledger import Figure, Ledger
from schemas.spec.faults import nearest
from schemas.text import Text

DIFFERS = Rule("declared.differs", "warning", Text("A declared figure equals the recomputed one, within its rounding."))
ABSENT = Rule("declared.not-computed", "warning", Text("A declared figure is one that the run recomputes."))
UNUSED_GIVEN = Rule("given.unused", "warning", Text("A given figure takes the place of one that the run computes."))
UNUSED_PARAMETER = Rule("law.unused-parameter", "warning", Text("A parameter that the filing supplies is used."))

SIMULATION_ERRORS = 4  # how many Monte Carlo standard errors a simulated figure may be off


def compare_declared(declared: Mapping[str, float], last_digits: Mapping[str, float], ledger: Ledger) -> None:
    ours = {id: figure for id, figure in ledger.results().items() if figure.kind != "given"}
    differing = {id for id in declared if id in ours and not _agrees(declared[id], last_digits.get(id, 0), ours[id])}
    for id, value in declared.items():
        at = Location(MANIFEST, column=f"declared.{id}")
        known = ledger.get(id)
        unit, label = (known.unit, known.label) if known else (None, Text.verbatim(id))
        filed = ledger.key(f"declared.{id}", value, unit=unit)
        theirs = ledger.add(f"declared.{id}", value, Text("{figure}, declared", figure=label), [filed], unit=unit)
        if id not in ours:
            ledger.facts[theirs.id] = "absent"
            ledger.report(_not_computed(id, at, ledger))
            continue
        gap = Text("{figure}, declared less recomputed", figure=label)
        error = ours[id].simulation_error
        ledger.add(
            f"{theirs.id}.difference",
            value - ours[id].value,
            gap,
            [theirs, ours[id]],
            unit=unit,
            simulation_error=error,
        )
        ledger.facts[theirs.id] = "differs" if id in differing else "agrees"
        if id in differing:
            message = _difference(ours[id], value, _lowest(id, differing, ledger))
            ledger.report(DIFFERS.finding(message, at, expected=ours[id].value, found=value, figure=id))


def check_unused(supplied: Mapping[str, float], ledger: Ledger) -> None:
    """A misspelt id would otherwise leave the computed value standing, and nobody would know."""
    for id in ledger.given:
        if id not in ledger or ledger[id].kind != "given":
            message = Text("{figure} is given, but this run has no such figure, so the value was not used.", figure=id)
            at = Location(MANIFEST, column=f"solvency2.given.{id}")
            ledger.report(UNUSED_GIVEN.finding(message, at, expected=nearest(id, ledger.results()), found=id))
    used = ledger.under("parameter")
    for name in supplied:
        if name not in used:
            message = Text("The parameter {name} is supplied, but this run did not use it.", name=name)
            at = Location(MANIFEST, column=f"parameters.{name}")
            ledger.report(UNUSED_PARAMETER.finding(message, at, expected=nearest(name, used), found=name))


def _agrees(value: float, last_digit: float, ours: Figure) -> bool:
    allowed = last_digit / 2 + SIMULATION_ERRORS * (ours.simulation_error or 0) + 1e-9 * abs(ours.value)
    return abs(value - ours.value) <= allowed


def _lowest(id: str, differing: set[str], ledger: Ledger) -> list[str]:
    """The differing figures below this one that have no differing figure below them."""
    below = ledger.ancestors(id) & differing
    return sorted(other for other in below if not ledger.ancestors(other) & differing)


def _difference(ours: Figure, value: float, lowest: list[str]) -> Text:
    both = Text(
        "{figure} is declared as {theirs} and recomputed as {ours}.", figure=ours.id, theirs=value, ours=ours.value
    )
    if not lowest:
        return both
    return Text("{both} The lowest figure that differs is {lowest}.", both=both, lowest=lowest)


def _not_computed(id: str, at: Location, ledger: Ledger) -> Finding:
    if id in ledger:
        return ABSENT.finding(Text("{figure} is declared, but is also given, so nothing checks it.", figure=id), at)
    message = Text("{figure} is declared, but this run has no such figure to compare it with.", figure=id)
    return ABSENT.finding(message, at, expected=nearest(id, ledger.results()), found=id, figure=id)
