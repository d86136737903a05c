"""Says where a line's figures go beyond what the back-test has shown."""

from collections.abc import Sequence

from rules.calibration.cells import has_positive_cells
from rules.calibration.evidence import LIKELY, evidence, sizes_that_hold
from rules.reserving.line.sheet import Sheet
from rules.reserving.names import METHOD_NAMES
from schemas.findings import Rule
from schemas.text import Text
from schemas.triangle import Floats

UNTESTED = Rule("calibration.untested", "notice", Text("Says when a line differs from the triangles back-tested."))
OVERSTATED = Rule("calibration.overstated", "notice", Text("Says when a probability of deficiency is likely too high."))


def record_standing(sheet: Sheet, method: str, triangles: Sequence[Floats], tail: float) -> None:
    """Records the fact `METHOD.evidence`, which is `tested` or `untested`."""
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
    sheet.fact(f"{method}.evidence", "untested" if differences else "tested")
    if differences:
        sizes = sizes_that_hold(method)
        message = Text(
            "{method}: its percentiles are untested for this line, which has {differences}. They came true on "
            "triangles of {fewest} to {most} years, with positive cells and no tail.",
            method=METHOD_NAMES[method],
            differences=differences,
            fewest=min(sizes),
            most=max(sizes),
        )
        sheet.report(UNTESTED, message, figure=f"{method}.reserve")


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
