"""What reports call the methods and the sensitivities, and where each method comes from."""

from schemas.text import Text

METHOD_NAMES = {
    "chain_ladder": Text("Paid chain ladder"),
    "incurred_chain_ladder": Text("Incurred chain ladder"),
    "inflation_adjusted": Text("Inflation-adjusted chain ladder"),
    "average_cost": Text("Average-cost chain ladder"),
    "grossing_up": Text("Grossing-up"),
    "fisher_lange": Text("Fisher-Lange"),
    "separation": Text("Taylor's separation"),
    "bornhuetter_ferguson": Text("Bornhuetter-Ferguson"),
    "benktander": Text("Benktander"),
    "cape_cod": Text("Cape Cod"),
    "munich": Text("Munich chain ladder"),
    "mack": Text("Mack"),
    "merz_wuthrich": Text("Merz-Wüthrich"),
    "odp": Text("Over-dispersed Poisson"),
    "bootstrap": Text("Bootstrap"),
    "changing_settlement": Text("Changing settlement rate"),
    "calibrated": Text("Calibrated distribution"),
    "mix": Text("Weighted mix of methods"),
    "selected": Text("Selected estimate"),
}

CHAIN_LADDER_ERRORS = ("mack", "merz_wuthrich", "odp")  # their reserve is the chain ladder's

METHOD_SOURCES = {
    "chain_ladder": "Mack (1993)",
    "separation": "Taylor (1977)",
    "fisher_lange": "Fisher and Lange (1973)",
    "bornhuetter_ferguson": "Bornhuetter and Ferguson (1972)",
    "benktander": "Benktander (1976); Mack (2000)",
    "cape_cod": "Stanard (1985); Gluck (1997)",
    "munich": "Quarg and Mack (2004)",
    "mack": "Mack (1993, 1999)",
    "merz_wuthrich": "Merz and Wüthrich (2008, 2014)",
    "odp": "England and Verrall (2002)",
    "bootstrap": "England and Verrall (1999, 2002)",
    "changing_settlement": "Meyers (2019)",
    "calibrated": "riserva",
}

SENSITIVITY_NAMES = {
    "last_4_simple": Text("Plain mean of the last 4 ratios"),
    "last_4_volume": Text("Weighted mean of the last 4 ratios"),
    "min": Text("Lowest ratio at each age"),
    "max": Text("Highest ratio at each age"),
    "inflation_up": Text("Future inflation 1 point higher"),
    "inflation_down": Text("Future inflation 1 point lower"),
    "no_tail": Text("Without the tail"),
    "exponential_tail": Text("With an exponential tail"),
}
