"""The technical provisions (Directive Article 77), and the steps that lead to them from the booked reserves."""

from collections.abc import Mapping, Sequence

from rules.derive import derive, keyed, total
from rules.reserving.outcome import LineReserve
from rules.solvency2.business import by_line_of_business
from rules.solvency2.cash_flows import LineFlows, provisions_of
from rules.solvency2.names import BRIDGE
from schemas.filing import Line
from schemas.ledger import RATIO, Figure, Ledger
from schemas.text import Text

LABELS = {"gross": Text("Technical provisions, gross"), "net": Text("Technical provisions, net")}
NEGLIGIBLE = 1e-9  # of the provisions: rounding, and not a step


def record_technical_provisions(lines: Sequence[Line], ledger: Ledger) -> None:
    prefixes = [*(f"{line.id}." for line in lines), *(f"lob.{number}." for number in by_line_of_business(lines)), ""]
    for prefix in prefixes:
        margin = ledger.get(f"{prefix}risk_margin" if prefix else "risk_margin.total")
        for measure, label in LABELS.items():
            parts = [ledger.get(f"{prefix}best_estimate.{measure}"), margin]
            total(ledger, f"{prefix}technical_provisions.{measure}", label, parts, "Directive Art 77")


def record_bridge(flows: Sequence[LineFlows], reserves: Mapping[str, LineReserve], ledger: Ledger) -> None:
    """To the gross best estimate, for each line and in all. The risk margin and the recoverables complete it."""
    by_line = [_line_steps(each, reserves.get(each.line.name), ledger) for each in flows]
    if not by_line or None in by_line:
        return
    steps = [
        total(ledger, f"bridge.{name}", label, figures)
        for name, label in BRIDGE.items()
        if (figures := [steps[name] for steps in by_line if steps and name in steps])
    ]
    _record_remainder("", steps, ledger)


def _line_steps(flows: LineFlows, reserve: LineReserve | None, ledger: Ledger) -> dict[str, Figure | None] | None:
    line, spec = flows.line, provisions_of(flows.line)
    path, best_estimate = f"{line.id}.provisions", ledger.under(f"{line.id}.best_estimate")
    if "gross" not in best_estimate:
        return None
    steps: dict[str, Figure | None] = {}

    def step(name: str, end: Figure | None, *before: Figure | None) -> None:
        """What takes the figures before it to `end`."""
        steps[name] = derive(
            ledger, f"{line.id}.bridge.{name}", BRIDGE[name], lambda end, *rest: end - sum(rest), end, *before
        )

    payments, claims, premium = (best_estimate.get(name) for name in ("payments", "claims_gross", "premium_gross"))
    if booked := keyed(ledger, path, spec, "booked") or (
        reserve.booked if reserve else ledger.get(f"{line.id}.booked")
    ):
        step("booked", booked)
    if payments:
        step("reestimate" if booked else "unbooked", payments, *([booked] if booked else []))
        handling = keyed(ledger, path, spec, "handling_cost", RATIO)
        steps["handling"] = derive(
            ledger, f"{line.id}.bridge.handling", BRIDGE["handling"], lambda a, b: a * b, payments, handling
        )
        if claims and claims.kind != "given":
            step("discounting", claims, payments, steps["handling"])
    if unearned := keyed(ledger, path, spec, "unearned_premium"):
        step("unearned_premium", unearned)
    if premium and premium.kind != "given":
        step("premium_provision", premium, *([unearned] if unearned else []))
    _record_remainder(f"{line.id}.", list(steps.values()), ledger)
    return steps


def _record_remainder(prefix: str, steps: Sequence[Figure | None], ledger: Ledger) -> None:
    """Whatever the filing gives in place of a computed figure, the bridge still ends at the best estimate."""
    if (end := ledger.get(f"{prefix}best_estimate.gross")) is None:
        return
    remainder = end.value - sum(step.value for step in steps if step)
    if abs(remainder) > NEGLIGIBLE * max(abs(step.value) for step in (end, *steps) if step):
        ledger.add(f"{prefix}bridge.given", remainder, BRIDGE["given"], [end, *steps])
