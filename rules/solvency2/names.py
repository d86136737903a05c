"""The names of the standard formula's modules, by figure id."""

from schemas.text import Text

MARKET_RISKS = {
    "interest": Text("Interest rate risk"),
    "equity": Text("Equity risk"),
    "property": Text("Property risk"),
    "spread": Text("Spread risk"),
    "concentration": Text("Market concentration risk"),
    "currency": Text("Currency risk"),
}

NAMES = {
    "scr.total": Text("Solvency capital requirement"),
    "scr.before_add_on": Text("SCR before the capital add-on"),
    "scr.add_on": Text("Capital add-on"),
    "scr.basic": Text("Basic SCR"),
    "scr.modules": Text("Risk modules together"),
    "scr.intangibles": Text("Intangible asset risk"),
    "scr.operational": Text("Operational risk"),
    "scr.adjustment": Text("Loss-absorbing adjustment"),
    "scr.adjustment.deferred_tax": Text("Loss-absorbing capacity of deferred taxes"),
    "scr.adjustment.technical_provisions": Text("Loss-absorbing capacity of technical provisions"),
    "scr.market": Text("Market risk"),
    **{f"scr.market.{risk}": name for risk, name in MARKET_RISKS.items()},
    "scr.default": Text("Counterparty default risk"),
    "scr.default.type1": Text("Type 1 exposures"),
    "scr.default.type2": Text("Type 2 exposures"),
    "scr.life": Text("Life underwriting risk"),
    "scr.health": Text("Health underwriting risk"),
    "scr.health.nslt": Text("Health not similar to life"),
    "scr.health.slt": Text("Health similar to life"),
    "scr.health.premium_reserve": Text("Health premium and reserve risk"),
    "scr.health.lapse": Text("Health lapse risk"),
    "scr.health.catastrophe": Text("Health catastrophe risk"),
    "scr.nonlife": Text("Non-life underwriting risk"),
    "scr.nonlife.premium_reserve": Text("Non-life premium and reserve risk"),
    "scr.nonlife.lapse": Text("Non-life lapse risk"),
    "scr.nonlife.catastrophe": Text("Non-life catastrophe risk"),
    "mcr.total": Text("Minimum capital requirement"),
    "mcr.linear": Text("Linear MCR"),
    "mcr.linear_nonlife": Text("Linear MCR, non-life"),
    "mcr.linear_life": Text("Linear MCR, life"),
    "mcr.corridor_floor": Text("Lower end of the MCR corridor"),
    "mcr.corridor_cap": Text("Upper end of the MCR corridor"),
    "mcr.combined": Text("MCR within its corridor"),
    "mcr.absolute_floor": Text("Absolute floor of the MCR"),
}

# The steps from the books to the gross best estimate, in order.
BRIDGE = {
    "booked": Text("Booked claims reserves"),
    "unbooked": Text("Claims of lines with no booked reserve"),
    "reestimate": Text("Estimate less booked"),
    "handling": Text("Handling costs"),
    "discounting": Text("Discounting of claims"),
    "unearned_premium": Text("Unearned premiums"),
    "premium_provision": Text("Premium provision less unearned premiums"),
    "given": Text("Effect of figures given"),
}

# The segments of premium and reserve risk, each by the last of its lines of business.
SEGMENTS = {
    13: Text("Medical expense"),
    14: Text("Income protection"),
    15: Text("Workers' compensation"),
    16: Text("Motor vehicle liability"),
    17: Text("Other motor"),
    18: Text("Marine, aviation and transport"),
    19: Text("Fire and other damage to property"),
    20: Text("General liability"),
    21: Text("Credit and suretyship"),
    22: Text("Legal expenses"),
    23: Text("Assistance"),
    24: Text("Miscellaneous financial loss"),
    25: Text("Non-proportional health"),
    26: Text("Non-proportional casualty"),
    27: Text("Non-proportional marine, aviation and transport"),
    28: Text("Non-proportional property"),
}
