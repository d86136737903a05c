"""Whether the inputs of the standard formula describe the business that the lines do. Each slip here lowers the SCR."""

from collections.abc import Iterator

from rules.solvency2.business import premiums_to_earn, row_of
from rules.solvency2.catastrophe.names import CALLED_FOR_BY, PARTS
from schemas.bundle import MANIFEST
from schemas.filing import Filing, Line
from schemas.findings import Finding, Location, Rule
from schemas.spec.catastrophe import PROPERTY_LINES, CatastropheSpec
from schemas.spec.solvency2 import Solvency2Spec
from schemas.text import Text

# By class of insurance: the direct lines of business that it usually falls in. No law fixes this.
USUAL_LINES = {
    1: (1, 2, 3, 5),
    2: (1, 2, 3),
    3: (5,),
    4: (5, 6),
    5: (6,),
    6: (6,),
    7: (6,),
    8: (7,),
    9: (7,),
    10: (4,),
    11: (6, 8),
    12: (4, 6, 8),
    13: (3, 8),
    14: (9,),
    15: (9,),
    16: (12,),
    17: (10,),
    18: (11,),
}
HIGHEST_PREMIUM_RATE = 0.2  # of the sums insured; property cover costs a few per mille, and crop cover a tenth

OTHER_CLASS = Rule(
    "solvency2.class-differs", "warning", Text("A line's class and its line of business go together."), "Annex I"
)
NOTHING_AT_RISK = Rule(
    "catastrophe.nothing-at-risk", "warning", Text("A scenario has something at risk where there is such business.")
)
TOO_LITTLE_INSURED = Rule("exposures.unit", "warning", Text("The sums insured are far above the premiums for them."))


def check_business(filing: Filing, spec: Solvency2Spec) -> Iterator[Finding]:
    for line in filing.lines.values():
        yield from _check_class(line)
    if spec.catastrophe:
        yield from _check_scenarios(filing, spec, spec.catastrophe)
        yield from _check_sums_insured(filing)


def _check_class(line: Line) -> Iterator[Finding]:
    row, number = row_of(line), line.spec.insurance_class
    if row is None or number is None or row["kind"] == "non_proportional_reinsurance":
        return
    if int(row["underlying_lobs"] or row["lob"]) not in USUAL_LINES[number]:
        message = Text(
            "Class {number} usually goes with line of business {usual}, not {stated}. The two are numbered"
            " differently, and the line of business sets the capital: check both.",
            number=number,
            usual=list(USUAL_LINES[number]),
            stated=line.spec.line_of_business,
        )
        at = Location(MANIFEST, column=f"{line.id}.line_of_business")
        yield OTHER_CLASS.finding(message, at, found=line.spec.line_of_business, line=line.name)


def _check_scenarios(filing: Filing, spec: Solvency2Spec, inputs: CatastropheSpec) -> Iterator[Finding]:
    """Only the scenarios that all such business is exposed to: a transport book may well insure no aircraft."""
    motor, fire, liability, credit = inputs.motor, inputs.fire, inputs.liability, inputs.credit
    located = filing.exposures and filing.exposures.buildings
    is_empty = {
        "motor": motor and not (motor.vehicles_high_limit or motor.vehicles_other),
        "fire": fire and not (located or any(risk.sum_insured for risk in fire.largest_concentration)),
        "liability": liability and not any(amount for key, amount in liability if key != "largest_limits"),
        "credit": credit and not credit.premium,
    }
    for name, empty in is_empty.items():
        premiums = premiums_to_earn(filing.spec, CALLED_FOR_BY[name])
        if empty and premiums and not _is_given(spec, name):
            message = Text(
                '{part} has nothing at risk, yet its lines will earn {premiums}. Fill in its inputs, or write "{id}" ='
                " 0 under [solvency2.given] if that is right.",
                part=PARTS[name].label,
                premiums=premiums,
                id=PARTS[name].id,
            )
            yield NOTHING_AT_RISK.finding(message, Location(MANIFEST, column=f"solvency2.catastrophe.{name}"))
    has_line = any(line.line_of_business in PROPERTY_LINES for line in filing.spec.lines.values())
    if _property_insured(filing) and not (has_line or fire or located or _is_given(spec, "fire")):
        message = Text(
            "The exposures hold property, but no line does, so the catastrophe charge has no fire scenario. Add"
            " fire.largest_concentration under [solvency2.catastrophe]."
        )
        yield NOTHING_AT_RISK.finding(message, Location(MANIFEST, column="solvency2.catastrophe"))


def _is_given(spec: Solvency2Spec, scenario: str) -> bool:
    """The scenario, a part of it or a total above it."""
    own = f"{PARTS[scenario].id}."
    return any(own.startswith(f"{id}.") or id.startswith(own) or id == PARTS["man_made"].id for id in spec.given)


def _property_insured(filing: Filing) -> float:
    holdings = filing.exposures.holdings if filing.exposures else ()
    return sum(holding.sum_insured for holding in holdings if holding.line_of_business in PROPERTY_LINES)


def _check_sums_insured(filing: Filing) -> Iterator[Finding]:
    insured, premiums = _property_insured(filing), premiums_to_earn(filing.spec, PROPERTY_LINES)
    if filing.exposures and 0 < HIGHEST_PREMIUM_RATE * insured < premiums:
        message = Text(
            "The property in the exposures is insured for {insured}, against premiums of {premiums}. The catastrophe"
            " charge may be far too low: check that the table is whole, and state its unit if it is not the filing's.",
            insured=insured,
            premiums=premiums,
        )
        yield TOO_LITTLE_INSURED.finding(message, Location(filing.exposures.holdings[0].first.file), found=insured)
