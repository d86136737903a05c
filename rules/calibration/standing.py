"""Says where a line's figures go beyond what the back-test has shown."""

from collections.abc import Mapping, Sequence

from rules.calibration.cells import has_positive_cells
from rules.calibration.evidence import LIKELY, evidence, sizes_that_hold
from rules.reserving.line.sheet import Sheet
from rules.reserving.names import METHOD_NAMES
from schemas.findings import Rule
from schemas.text import Text
from schemas.triangle import Floats

UNTESTED = Rule("calibration.untested", "notice", Text("Says when a line differs from the triangles back-tested."))
OVERSTATED = Rule("calibration.overstated", "notice", Text("Says when a probability of deficiency is likely too high."))


def record_standing(sheet: Sheet, triangles: Mapping[str, Sequence[Floats]], tail: float) -> None:
    """From the triangles that each method read, records the fact `METHOD.evidence`: `tested` or `untested`."""
    differences = {method: _differences(method, read, tail) for method, read in triangles.items()}
    for method, own in differences.items():
        sheet.fact(f"{method}.evidence", "untested" if own else "tested")
    if untested := [method for method, own in differences.items() if own]:
        sizes = set.intersection(*(set(sizes_that_hold(method)) for method in untested))
        message = Text(
            "{methods}: the percentiles are untested for this line, which has {differences}. They came true on "
            "triangles of {fewest} to {most} years, with positive cells and no tail.",
            methods=[METHOD_NAMES[method] for method in untested],
            differences=list(dict.fromkeys(difference for own in differences.values() for difference in own)),
            fewest=min(sizes),
            most=max(sizes),
        )
        sheet.report(UNTESTED, message, figure=f"{untested[-1]}.reserve")


def _differences(method: str, triangles: Sequence[Floats], tail: float) -> list[Text]:
    origins, ages = triangles[0].shape
    differences = []
    if origins != ages or ages not in evidence().by_size:
        differences.append(Text("{origins} origins and {ages} ages", origins=origins, ages=ages))
    elif ages not in sizes_that_hold(method):
        differences.append(Text("only {origins} origins (a size at which the method failed)", origins=origins))
    if tail != 1:
        differences.append(Text("a tail"))
    if not all(map(has_positive_cells, triangles)):
        differences.append(
            Text("zero or negative cells (raised to one rounding unit; a prototype failed on such triangles)")
        )
    return differences


def qualify_deficiency(sheet: Sheet) -> None:
    percentile, record = sheet.get("calibrated.booked_percentile"), evidence().deficiency
    if percentile and 1 - percentile.value / 100 > LIKELY:
        message = Text(
            "The calibrated distribution gives more than a {chance:.0%} chance that the booked reserve falls short. "
            "Such high chances are overstated: in {cases} back-tested cases they averaged {forecast:.0%}, and "
            "{seen:.0%} of those reserves did fall short.",
            chance=LIKELY,
            cases=record.cases,
            forecast=record.forecast,
            seen=record.seen,
        )
        sheet.report(OVERSTATED, message, figure="calibrated.booked_percentile")
