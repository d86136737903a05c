"""The curves of a run, and present values on them. Payments fall in the middle of each year."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rules.derive import keyed, setting
from rules.editions import solvency2_edition
from rules.law import Law, NotComputable, parameter_table
from rules.solvency2 import extrapolation
from schemas.curves import Curve, Curves
from schemas.findings import Location, Rule
from schemas.ledger import FACTOR, RATIO, YEARS, Figure, Source
from schemas.spec.solvency2 import ExtrapolationSpec, Solvency2Spec
from schemas.text import Text
from schemas.triangle import Floats

PATH = "solvency2.extrapolation"
SMITH_WILSON_EDITIONS = ("2016", "2019")

NO_FIT = Rule("curve.extrapolation", "error", Text("A curve can be built from the liquid maturities."), "Arts 43-47")


@dataclass(frozen=True, eq=False)
class Discounting:
    spot: Floats  # for 1, 2, ... years
    sources: Sequence[Source]

    @cached_property
    def year_end(self) -> Floats:
        """D(t) from t = 0."""
        return np.concatenate([[1.0], (1 + self.spot) ** -np.arange(1, len(self.spot) + 1)])

    @cached_property
    def mid_year(self) -> Floats:
        return np.sqrt(self.year_end[:-1] * self.year_end[1:])

    def reaches(self, flows: Floats) -> bool:
        return len(flows) <= len(self.spot)

    def value(self, flows: Floats) -> float:
        return float(flows @ self.mid_year[: len(flows)])

    def run_off(self, flows: Floats) -> Floats:
        """The value at each year end, from today, of the flows still to come."""
        remaining = np.cumsum((flows * self.mid_year[: len(flows)])[::-1])[::-1]
        return remaining / self.year_end[: len(flows)]

    def modified_duration(self, flows: Floats) -> float:
        """Nil for flows that are worth nothing."""
        years, value = len(flows), self.value(flows)
        return self.value(flows * (np.arange(years) + 0.5) / (1 + self.spot[:years])) / value if value else 0.0


@dataclass(frozen=True)
class Rates:
    best_estimate: Discounting  # with the volatility adjustment, where the filing uses it
    basic: Discounting


def rates_for(curves: Curves | None, spec: Solvency2Spec, currency: str, law: Law) -> Rates | None:
    if curves is None:
        return None
    ledger = law.ledger
    try:
        basic = used = _discounting(curves.basic, "curve", Text("Risk-free rates"), curves.file, spec, currency, law)
        if curves.adjusted:
            label = Text("Risk-free rates with the volatility adjustment")
            used = _discounting(curves.adjusted, "curve_with_va", label, curves.file, spec, currency, law)
            ledger.assume("curve", Text("The best estimate uses the volatility adjustment; the risk margin does not."))
    except NotComputable as error:
        law.report_once(error.finding)
        return None
    if curves.name:
        ledger.facts["curve.name"] = curves.name
    ledger.add_series("curve", maturity=range(1, len(used.spot) + 1), rate=used.spot)
    ledger.assume("curve", Text("Each year's payments fall in the middle of that year."))
    return Rates(used, basic)


def _discounting(
    curve: Curve, id: str, label: Text, file: str, spec: Solvency2Spec, currency: str, law: Law
) -> Discounting:
    table = law.ledger.table(id, label, file, curve.cells())
    if (choice := spec.extrapolation) is None:
        return Discounting(curve.rates, [table])
    absent = sorted({choice.last_liquid_point, *choice.weights} - set(curve.maturities.tolist()))
    if absent:
        message = Text("The curve has no rate for year {year}. Add it, or name a maturity that it has.", year=absent[0])
        raise NotComputable(NO_FIT.finding(message, Location("filing.toml", column=PATH)))
    keys = {"ufr": RATIO, "last_liquid_point": YEARS, "credit_risk_adjustment": RATIO}
    inputs: list[Source] = [
        table,
        *(setting(law.ledger, PATH, choice, key, unit) for key, unit in keys.items()),
    ]
    if solvency2_edition(law.on) in SMITH_WILSON_EDITIONS:
        spot, figures = _smith_wilson(curve, id, choice, inputs, law)
    else:
        spot, figures = _from_2027(curve, id, choice, inputs, currency, law)
    if not np.all(np.abs(spot) < 1):
        raise _no_fit()
    return Discounting(spot, [*inputs, *figures])


def _no_fit() -> NotComputable:
    message = Text("These rates give no curve that converges to the ultimate forward rate. Check them, and ufr.")
    return NotComputable(NO_FIT.finding(message, Location("filing.toml", column=PATH)))


def _smith_wilson(
    curve: Curve, id: str, spec: ExtrapolationSpec, inputs: Sequence[Source], law: Law
) -> tuple[Floats, list[Figure]]:
    liquid = curve.maturities <= spec.last_liquid_point
    maturities, rates = curve.maturities[liquid], curve.rates[liquid] - spec.credit_risk_adjustment
    swaps = spec.instruments == "swaps"
    alpha = keyed(law.ledger, PATH, spec, "alpha", FACTOR)
    if alpha is None:
        names = ("least_alpha", "tolerance", "convergence_period", "least_convergence_point")
        least, tolerance, period, least_point = rules = [
            law.value("smith_wilson_parameters", parameter=name) for name in names
        ]
        point = max(spec.last_liquid_point + period.value, least_point.value)
        found = extrapolation.smallest_alpha(
            maturities, rates, spec.ufr, point=point, tolerance=tolerance.value, least=least.value, swaps=swaps
        )
        if found is None:
            raise _no_fit()
        alpha = law.ledger.add(
            f"{id}.alpha", found, Text("Speed of convergence"), [*inputs, *rules], unit=FACTOR, source="Arts 43-47"
        )
    law.ledger.assume(
        "curve", Text("The curve is built by Smith-Wilson from the rates to year {year}.", year=spec.last_liquid_point)
    )
    if not 0 < alpha.value <= extrapolation.HIGHEST_ALPHA:
        raise _no_fit()
    return extrapolation.smith_wilson(maturities, rates, spec.ufr, alpha.value, swaps=swaps), [alpha]


def _from_2027(
    curve: Curve, id: str, spec: ExtrapolationSpec, inputs: Sequence[Source], currency: str, law: Law
) -> tuple[Floats, list[Figure]]:
    ledger, point = law.ledger, spec.last_liquid_point
    rates = curve.rates - spec.credit_risk_adjustment
    zeros = extrapolation.constant_forward_zeros(curve.maturities, rates, swaps=spec.instruments == "swaps")
    if not np.all(np.isfinite(zeros)):
        raise _no_fit()
    weights = [ledger.key(f"{PATH}.weights.{year}", weight, unit=RATIO) for year, weight in spec.weights.items()]
    if not weights:
        ledger.assume(
            "curve", Text("No weights are given, so the last liquid forward rate is that of year {year}.", year=point)
        )
    forward = ledger.add(
        f"{id}.last_liquid_forward",
        extrapolation.last_liquid_forward(zeros, point, spec.weights or {point: 1.0}),
        Text("Last liquid forward rate"),
        [*inputs, *weights],
        unit=RATIO,
        source="Art 46",
    )
    # The phase-in ends with the table, at the standard value.
    year = min(law.on.year, max(int(row["year"]) for row in parameter_table("rfr_2027_convergence")))
    column = ("alpha_phase_in" if spec.phase_in else "alpha_standard") + ("_sek" if currency == "SEK" else "")
    alpha = law.value("rfr_2027_convergence", column, year=year)
    if alpha.value <= 0 or abs(forward.value) >= 1:
        raise _no_fit()
    ledger.assume("curve", Text("The curve is extrapolated from year {year} by the method of 2027.", year=point))
    return extrapolation.extrapolate_2027(zeros, point, forward.value, spec.ufr, alpha.value), [forward, alpha]
