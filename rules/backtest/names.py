"""What a back-test calls its methods and its outcomes."""

from rules.reserving.names import METHOD_NAMES
from schemas.text import Text

SCORED_NAMES = {
    "mack": Text("Mack, lognormal ultimate"),
    "mack_reserve": Text("Mack, lognormal reserve"),
    "bootstrap": METHOD_NAMES["bootstrap"],
    "changing_settlement": METHOD_NAMES["changing_settlement"],
    "calibrated": METHOD_NAMES["calibrated"],
}

OUTCOME_NAMES = {
    "paid": Text("the total paid"),
    "reported": Text("the total paid plus case reserves"),
    "incurred": Text("the total incurred, with bulk and IBNR reserves"),
}
