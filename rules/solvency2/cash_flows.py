"""A line's expected cash flows by future year, gross and ceded."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import compress

import numpy as np

from rules.derive import setting
from rules.reserving.cashflows import project_payments
from rules.reserving.outcome import LineReserve
from rules.reserving.unfit import Unfit
from schemas.filing import Filing, Line
from schemas.findings import Location, Rule
from schemas.ledger import RATIO, InputCell, InputTable, Ledger, Source
from schemas.spec.solvency2 import ProvisionsSpec
from schemas.text import Text
from schemas.triangle import Floats, Triangle

NO_NET_FLOWS = Rule(
    "provisions.net-triangle", "warning", Text("The net triangle can be projected, and lies below the gross.")
)


@dataclass(frozen=True, eq=False)
class Flows:
    """Amounts by future year, from the next; outgo is positive."""

    amounts: Floats
    sources: Sequence[Source | None] = ()


@dataclass(frozen=True)
class LineFlows:
    """None is a flow that could not be had."""

    line: Line
    payments: Flows | None  # on past claims, before handling costs
    claims: Flows | None
    claims_ceded: Flows | None
    premium: Flows | None
    premium_ceded: Flows | None

    @property
    def gross(self) -> Floats | None:
        return added([self.claims.amounts, self.premium.amounts]) if self.claims and self.premium else None

    @property
    def net(self) -> Floats | None:
        if self.gross is None or not (self.claims_ceded and self.premium_ceded):
            return None
        return added([self.gross, -self.claims_ceded.amounts, -self.premium_ceded.amounts])


def added(flows: Sequence[Floats]) -> Floats:
    result = np.zeros(max(map(len, flows), default=0))
    for amounts in flows:
        result[: len(amounts)] += amounts
    return result


def provisions_of(line: Line) -> ProvisionsSpec:
    return line.spec.provisions or ProvisionsSpec()


def has_net_triangle(line: Line) -> bool:
    return bool(provisions_of(line).net_paid) or provisions_of(line).net_from_treaties


def listed(ledger: Ledger, key: str, label: Text, values: Sequence[float]) -> InputTable:
    """A list of numbers in `filing.toml`."""
    cells = [InputCell(str(position), value, column=key) for position, value in enumerate(values, 1)]
    return ledger.table(key, label, "filing.toml", cells)


def line_flows(filing: Filing, line: Line, reserve: LineReserve | None, ledger: Ledger) -> LineFlows:
    spec, path = provisions_of(line), f"{line.id}.provisions"
    handling = ledger.key(f"{path}.handling_cost", spec.handling_cost, unit=RATIO) if spec.handling_cost else None
    ceded = ledger.key(f"{path}.ceded_share", spec.ceded_share, unit=RATIO) if spec.ceded_share else None
    payments = _payments(line, reserve, ledger)
    premium = _premium(line, _pattern(line, reserve, payments, ledger), ledger)
    claims = claims_ceded = premium_ceded = None
    if payments:
        claims = Flows(payments.amounts * (1 + spec.handling_cost), [*payments.sources, handling])
        claims_ceded = Flows(payments.amounts * spec.ceded_share, [*payments.sources, ceded])
    if payments and has_net_triangle(line):
        claims_ceded = _ceded_by_net_triangle(filing, line, reserve, payments, ledger)
    if premium:
        premium_ceded = Flows(premium.amounts * spec.ceded_share, [*premium.sources, ceded])
    return LineFlows(line, payments, claims, claims_ceded, premium, premium_ceded)


def _trimmed(amounts: Sequence[float] | Floats) -> Floats:
    """Years in which nothing is paid any more ask nothing of the curve."""
    return np.array(np.trim_zeros(np.asarray(amounts, dtype=float), "b"))


def _payments(line: Line, reserve: LineReserve | None, ledger: Ledger) -> Flows | None:
    id, label = f"{line.id}.best_estimate.payments", Text("Future payments on past claims")
    sources: list[Source]
    if filed := provisions_of(line).payments:
        amounts, sources = _trimmed(filed), [listed(ledger, f"{line.id}.provisions.payments", label, filed)]
    elif reserve:
        amounts = _trimmed(reserve.payments)
        sources = [reserve.reserve, *ledger.under(f"{line.id}.selected.payment").values()]
        if reserve.tail != 1:
            ledger.assume("best_estimate", Text("A tail is paid in the year after an origin's last age."))
    else:
        return None
    ledger.assume(
        "best_estimate",
        Text(
            "A claims provision is the future payments with their handling costs, discounted. Reinsurers take their"
            " share of the payments alone."
        ),
    )
    undiscounted = ledger.add(id, amounts.sum(), label, sources)
    if undiscounted.kind != "given":
        return Flows(amounts, [undiscounted])
    scaled = amounts * undiscounted.value / amounts.sum() if amounts.sum() else np.array([undiscounted.value])
    return Flows(scaled, [undiscounted, *sources])


def _pattern(line: Line, reserve: LineReserve | None, payments: Flows | None, ledger: Ledger) -> Flows | None:
    if reserve:
        return Flows(
            _trimmed(reserve.pattern), [reserve.reserve, *ledger.under(f"{line.id}.chain_ladder.factor").values()]
        )
    if payments is None:
        return None
    total = payments.amounts.sum()
    return Flows(payments.amounts / total if total > 0 else np.ones(1), payments.sources)


def _premium(line: Line, pattern: Flows | None, ledger: Ledger) -> Flows | None:
    spec, path = provisions_of(line), f"{line.id}.provisions"
    if line.spec.provisions is None and line.spec.premiums:
        return None
    unearned = None if spec.unearned_premium is None else ledger.key(f"{path}.unearned_premium", spec.unearned_premium)
    if spec.combined_ratio is None or not (spec.unearned_premium or spec.future_premiums):
        return Flows(np.zeros(0), [unearned])
    if pattern is None:
        return None
    sources = [*pattern.sources, unearned, ledger.key(f"{path}.combined_ratio", spec.combined_ratio, unit=RATIO)]
    future = np.array(spec.future_premiums or (), dtype=float)
    if spec.future_premiums:
        sources.append(listed(ledger, f"{path}.future_premiums", Text("Future premiums"), spec.future_premiums))
        sources.append(setting(ledger, path, spec, "acquisition_cost", RATIO))
    earned = added([np.array([spec.unearned_premium or 0.0]), future])
    outgo = np.convolve(earned * spec.combined_ratio, pattern.amounts)
    return Flows(_trimmed(added([outgo, -future * (1 - spec.acquisition_cost)])), sources)


def net_triangle(filing: Filing, line: Line, ledger: Ledger) -> tuple[Triangle, InputTable] | None:
    if provisions_of(line).net_from_treaties:
        from rules.risk.net_triangles import net_paid

        return net_paid(filing, line, ledger)
    if line.net_paid is None:
        return None
    label = Text("Claims paid, net of reinsurance")
    return line.net_paid, ledger.table(f"{line.id}.net_paid", label, line.net_paid.file, line.net_paid.cells())


def _ceded_by_net_triangle(
    filing: Filing, line: Line, reserve: LineReserve | None, payments: Flows, ledger: Ledger
) -> Flows | None:
    """The gross triangle's chain ladder less the net one's, scaled from the former to the selected payments.

    Setting the net chain ladder against the selected method itself would pass off their difference as reinsurance.
    """
    found, gross_paid = net_triangle(filing, line, ledger), line.triangles.get("paid")
    try:
        if found is None or gross_paid is None or reserve is None:
            raise Unfit(
                Text(
                    "It needs a gross paid triangle, and a net one that can be read or derived from a feed and"
                    " treaties."
                )
            )
        gross, net = _project_both(gross_paid, found[0], line, reserve.tail)
    except Unfit as unfit:
        message = Text(
            "The recoverables cannot come from a net triangle. {reason} Mend that, or use ceded_share.",
            reason=unfit.reason,
        )
        at = Location("filing.toml", column=f"{line.id}.provisions")
        ledger.report(NO_NET_FLOWS.finding(message, at, line=line.name, figure=f"{line.id}.best_estimate.claims_net"))
        return None
    ledger.assume(
        line.id, Text("Claims recoverables are the gross less the net chain ladder, scaled to the selected estimate.")
    )
    scale = payments.amounts.sum() / gross.sum() if gross.sum() > 0 else 1
    return Flows(_trimmed(added([gross, -net]) * scale), [*payments.sources, reserve.reserve, found[1]])


def _project_both(gross_paid: Triangle, net_paid: Triangle, line: Line, tail: float) -> tuple[Floats, Floats]:
    lacking = set(compress(gross_paid.origins, gross_paid.projected)) - set(net_paid.origins)
    if lacking or net_paid.development_months != gross_paid.development_months:
        raise Unfit(Text("It must have the origins and the periods of the gross one."))
    gross, net = (project_payments(triangle, line, tail) for triangle in (gross_paid, net_paid))
    if net.sum() - gross.sum() > 1e-9 * abs(gross.sum()) or net.sum() < 0 <= gross.sum():
        raise Unfit(
            Text("Its projection of {net} is not between nil and the gross {gross}.", net=net.sum(), gross=gross.sum())
        )
    return gross, net
