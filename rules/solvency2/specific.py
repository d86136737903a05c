"""A segment's undertaking-specific parameters: the estimate, weighed against the standard one by its credibility."""

from dataclasses import dataclass

import numpy as np

from rules.derive import derive, keyed, parameter
from rules.law import Law, parameter_table
from rules.solvency2.cash_flows import has_net_triangle, listed, net_triangle
from rules.solvency2.usp import excess_of_loss_factor, lognormal_sigma
from schemas.filing import Filing, Line
from schemas.findings import Location, Rule
from schemas.ledger import FACTOR, RATIO, Figure, InputTable, Ledger
from schemas.spec.solvency2 import UspSpec
from schemas.text import Text
from schemas.triangle import Triangle

SOURCE = "Art 218; Annex XVII"
LONG_TAILED_SEGMENTS = (1, 5, 6)  # of the non-life module; their history earns credibility more slowly

UNUSABLE = Rule(
    "capital.usp", "warning", Text("An undertaking-specific parameter has the history that its method needs."), SOURCE
)


@dataclass(frozen=True)
class Estimate:
    figure: Figure
    credibility: Figure | None


@dataclass(frozen=True)
class Specific:
    """None leaves the standard parameter in place."""

    premium_gross: Estimate | None = None
    premium_net: Estimate | None = None
    reserve: Estimate | None = None
    np_factor: Estimate | None = None

    @property
    def has_deviation(self) -> bool:
        return bool(self.premium_gross or self.premium_net or self.reserve)


def weighed(ledger: Ledger, id: str, label: Text, estimate: Estimate, standard: Figure | None) -> Figure | None:
    return derive(
        ledger,
        id,
        label,
        lambda own, credibility, standard: credibility * own + (1 - credibility) * standard,
        estimate.figure,
        estimate.credibility,
        standard,
        unit=estimate.figure.unit,
        source=SOURCE,
    )


def specific_parameters(
    filing: Filing, line: Line, spec: UspSpec, prefix: str, long_tailed: bool, law: Law
) -> Specific:
    ledger, path = law.ledger, f"{line.id}.capital.usp"
    group = "nonlife_1_5_6" if long_tailed else "other"
    ledger.assume("scr", Text("Undertaking-specific parameters are taken as approved by the supervisor."))
    premium = reserve = factor = None
    if (history := spec.premium) and _is_long_enough(line, "premium", "premium", len(history.earned), law):
        tables = [
            listed(ledger, f"{path}.premium.{key}", Text("History of the segment"), getattr(history, key))
            for key in ("earned", "losses")
        ]
        sigma = lognormal_sigma(np.array(history.earned), np.array(history.losses))
        figure = ledger.add(
            f"{prefix}.usp.sigma_premium", sigma, Text("Own premium deviation"), tables, unit=RATIO, source=SOURCE
        )
        premium = Estimate(figure, _credibility(group, len(history.earned), law))
    if spec.reserve and (found := _reserve_sigma(filing, line, spec, law)):
        sigma, years, tables = found
        figure = ledger.add(
            f"{prefix}.usp.sigma_reserve", sigma, Text("Own reserve deviation"), tables, unit=RATIO, source=SOURCE
        )
        reserve = Estimate(figure, _credibility(group, years, law))
    if (cover := spec.excess_of_loss) and _is_long_enough(
        line, "excess_of_loss", "non_proportional_1", cover.years, law
    ):
        claims = listed(ledger, f"{path}.excess_of_loss.claims", Text("Single claims"), cover.claims)
        terms = [keyed(ledger, f"{path}.excess_of_loss", cover, key) for key in ("priority", "limit")]
        value = excess_of_loss_factor(np.array(cover.claims), cover.priority, cover.limit)
        label = Text("Own factor for excess of loss")
        figure = ledger.add(f"{prefix}.usp.np_factor", value, label, [claims, *terms], unit=FACTOR, source=SOURCE)
        factor = Estimate(figure, _credibility(group, cover.years, law))
    is_gross = spec.premium is not None and spec.premium.basis == "gross"
    return Specific(premium if is_gross else None, None if is_gross else premium, reserve, factor)


def _credibility(group: str, years: int, law: Law) -> Figure | None:
    longest = max(int(row["years"]) for row in parameter_table("usp_credibility") if row["segment_group"] == group)
    return parameter(law, "usp_credibility", "credibility", unit=RATIO, segment_group=group, years=min(years, longest))


def _unusable(line: Line, key: str, reason: Text, ledger: Ledger) -> None:
    message = Text("{reason} The standard parameter is used instead.", reason=reason)
    ledger.report(
        UNUSABLE.finding(message, Location("filing.toml", column=f"{line.id}.capital.usp.{key}"), line=line.name)
    )


def _is_long_enough(line: Line, key: str, method: str, years: int, law: Law) -> bool:
    least = int(law.rows("usp_methods", method=method)[0]["minimum_years"])
    if years < least:
        _unusable(
            line,
            key,
            Text("The method needs {least} years of history, and has {years}.", least=least, years=years),
            law.ledger,
        )
    return years >= least


def _reserve_sigma(filing: Filing, line: Line, spec: UspSpec, law: Law) -> tuple[float, int, list[InputTable]] | None:
    """The deviation, the years behind it, and its data."""
    ledger, history = law.ledger, spec.reserve
    if history and history.method == 1 and history.opening and history.closing:
        if not _is_long_enough(line, "reserve", "reserve_1", len(history.opening), law):
            return None
        path = f"{line.id}.capital.usp.reserve"
        tables = [
            listed(ledger, f"{path}.{key}", Text("History of the segment"), getattr(history, key))
            for key in ("opening", "closing")
        ]
        return lognormal_sigma(np.array(history.opening), np.array(history.closing)), len(history.opening), tables
    found = net_triangle(filing, line, ledger) if has_net_triangle(line) else _gross_triangle(line, ledger)
    if found is None or (found[0].origin_months, found[0].development_months) != (12, 12):
        _unusable(line, "reserve", Text("Method 2 needs a yearly paid triangle."), ledger)
        return None
    triangle, table = found
    if not _is_long_enough(line, "reserve", "reserve_2", min(triangle.values.shape), law):
        return None
    if (sigma := _one_year_sigma(triangle)) is None:
        _unusable(line, "reserve", Text("The triangle gives no one-year error on a positive reserve."), ledger)
        return None
    return sigma, len(triangle.origins), [table]


def _gross_triangle(line: Line, ledger: Ledger) -> tuple[Triangle, InputTable] | None:
    if (paid := line.triangles.get("paid")) is None:
        return None
    ledger.assume(
        line.id, Text("The own reserve deviation comes from the gross paid triangle, since there is no net one.")
    )
    return paid, ledger.table(f"{line.id}.paid", Text("Claims paid"), paid.file, paid.cells())


def _one_year_sigma(triangle: Triangle) -> float | None:
    """Section D: Merz and Wüthrich's error over the chain ladder's reserve, with no tail and no selections."""
    from rules.reserving.factors import Selection
    from rules.reserving.mack import mack
    from rules.reserving.merz_wuthrich import merz_wuthrich

    pooled = frozenset(np.flatnonzero(~triangle.projected).tolist())
    fit = mack(triangle.cumulative, triangle.age, Selection(pooled=pooled))
    reserve, error = float(fit.total_reserve), float(merz_wuthrich(fit).total_std_error)
    return error / reserve if reserve > 0 and np.isfinite(error) else None
