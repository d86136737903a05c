"""From the modules to the SCR: Directive Article 103 and Annex IV; Articles 203 and 205-207."""

from collections.abc import Mapping

from rules.derive import derive, keyed, total
from rules.law import Law
from rules.solvency2.charges import Charge, charge_of, combine, correlate, record_diversification
from rules.solvency2.names import MARKET_RISKS, NAMES
from rules.solvency2.operational import operational_parameter, operational_risk
from schemas.filing import Filing
from schemas.ledger import RATIO, Figure, Ledger
from schemas.spec.solvency2 import Solvency2Spec
from schemas.text import Text

BSCR_SOURCE, SOURCE = "Directive Annex IV", "Directive Art 103"
DEFERRED_TAX, PROVISIONS = "scr.adjustment.deferred_tax", "scr.adjustment.technical_provisions"


def market_risk(spec: Solvency2Spec, law: Law) -> Charge:
    """Given whole, or by sub-module. Unless the filing says otherwise, interest rates are taken to fall."""
    ids = {risk: f"scr.market.{risk}" for risk in MARKET_RISKS}
    if "scr.market" in law.ledger.given or not any(id in law.ledger.given for id in ids.values()):
        return charge_of("scr.market", None, law.ledger)
    if spec.interest_scenario is None:
        law.ledger.assume(
            "scr",
            Text("No interest_scenario is given. Market risk takes the higher correlations, those of a fall in rates."),
        )
    parts = {risk: charge_of(id, None, law.ledger) for risk, id in ids.items()}
    market = correlate(
        "scr.market", "market_correlation", parts, law, "Art 164", interest_scenario=spec.interest_scenario or "down"
    )
    record_diversification("scr.market.diversification", market, parts.values(), law.ledger)
    return market


def solvency_capital(filing: Filing, spec: Solvency2Spec, modules: Mapping[str, Charge], law: Law) -> Charge:
    ledger = law.ledger
    basic = _basic(spec, modules, law)
    operational = operational_risk(filing, spec, basic, law)
    has_add_on = bool(spec.capital_add_on) or "scr.add_on" in ledger.given
    requirement = _after_adjustment(
        "scr.before_add_on" if has_add_on else "scr.total", spec, basic, operational, ledger
    )
    if not has_add_on:
        return requirement
    filed = keyed(ledger, "solvency2", spec, "capital_add_on")
    add_on = Charge(derive(ledger, "scr.add_on", NAMES["scr.add_on"], float, filed, source="Directive Art 37"))
    return combine("scr.total", lambda a, b: a + b, [requirement, add_on], ledger, source=SOURCE)


def _basic(spec: Solvency2Spec, modules: Mapping[str, Charge], law: Law) -> Charge:
    ledger = law.ledger
    has_intangibles = bool(spec.intangible_assets) or "scr.intangibles" in ledger.given
    together = correlate(
        "scr.modules" if has_intangibles else "scr.basic", "bscr_correlation", modules, law, BSCR_SOURCE
    )
    record_diversification("scr.diversification", together, modules.values(), ledger)
    if not has_intangibles:
        return together
    assets, rate = (
        keyed(ledger, "solvency2", spec, "intangible_assets"),
        operational_parameter(law, "intangible_assets"),
    )
    figure = derive(
        ledger, "scr.intangibles", NAMES["scr.intangibles"], lambda a, b: a * b, assets, rate, source="Art 203"
    )
    parts = [together, charge_of("scr.intangibles", figure, ledger)]
    return combine("scr.basic", lambda a, b: a + b, parts, ledger, source=BSCR_SOURCE)


def tax_relief(loss: float, rate: float, capacity: float) -> float:
    return -min(rate * max(loss, 0), capacity)


def _after_adjustment(id: str, spec: Solvency2Spec, basic: Charge, operational: Charge, ledger: Ledger) -> Charge:
    from_provisions = [figure] if (figure := ledger.take_given(PROVISIONS, NAMES[PROVISIONS], source="Art 206")) else []
    tax = [
        figure
        for key, unit in (("rate", RATIO), ("capacity", None))
        if (figure := keyed(ledger, "solvency2.deferred_tax", spec.deferred_tax, key, unit))
    ]
    relief: Figure | None
    if tax:
        ledger.assume(
            "scr", Text("Deferred taxes absorb the tax on the loss, up to the capacity that the filing states.")
        )
        arguments = [*tax, basic.exact, operational.exact, *from_provisions]
        relief = derive(
            ledger,
            DEFERRED_TAX,
            NAMES[DEFERRED_TAX],
            lambda rate, cap, *loss: tax_relief(sum(loss), rate, cap),
            *arguments,
            source="Art 207",
        )
    else:
        relief = ledger.add(DEFERRED_TAX, 0, NAMES[DEFERRED_TAX], source="Art 207")
        if relief.kind != "given" and "scr.adjustment" not in ledger.given:
            ledger.assume("scr", Text("No deferred_tax is given, so no credit is taken for deferred taxes."))
    adjustment = total(ledger, "scr.adjustment", NAMES["scr.adjustment"], [relief, *from_provisions], "Art 205")
    if adjustment:
        return combine(
            id, lambda a, b: max(a + b + adjustment.value, 0), [basic, operational], ledger, [adjustment], SOURCE
        )

    # The relief grows with the loss, so it has no bound of its own. The loss after relief has one.
    def after_relief(basic: float, operational: float) -> float:
        loss = basic + operational + sum(figure.value for figure in from_provisions)
        return max(loss + tax_relief(loss, *(figure.value for figure in tax)), 0)

    return combine(id, after_relief, [basic, operational], ledger, [*tax, *from_provisions], SOURCE)
