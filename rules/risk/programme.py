"""Which of a filing's treaties cover a line or a catastrophe scenario, and their terms in the ledger."""

import math
from collections.abc import Callable, Iterator, Sequence
from itertools import combinations

from pydantic import BaseModel

from rules.law import NotComputable
from rules.risk.treaties import reinstatements, towers
from schemas.bundle import MANIFEST
from schemas.findings import Finding, Location, Rule
from schemas.ledger import COUNT, FACTOR, RATIO, Figure, Ledger
from schemas.spec.catastrophe import PERILS
from schemas.spec.filing import FilingSpec
from schemas.spec.reinsurance import TreatySpec
from schemas.text import Text

SCENARIOS = (
    *PERILS,
    *("np_property", "motor", "marine", "aviation", "fire", "liability", "credit", "other"),
    *("mass_accident", "concentration", "pandemic"),
)

OVERLAP = Rule("reinsurance.overlap", "error", Text("The layers of a tower do not overlap."))
NOT_APPLIED = Rule("reinsurance.not-applied", "warning", Text("A treaty can be applied to all that it covers."))

_MONEY = ("event_limit", "retained_line", "priority", "limit", "subject_premium", "reinstatement_premium", "premium")
_COUNTS = ("order", "reinstatements")


def treaty_key(spec: FilingSpec, treaty: TreatySpec, term: str = "") -> str:
    return f"reinsurance[{spec.reinsurance.index(treaty) + 1}].{term}".rstrip(".")


def at_treaty(spec: FilingSpec, treaty: TreatySpec, term: str = "") -> Location:
    return Location(MANIFEST, column=treaty_key(spec, treaty, term))


def covering(spec: FilingSpec, subject: str, year: int | None = None) -> list[TreatySpec]:
    """The treaties over `lines.NAME` or `catastrophe.NAME` for an accident year, by default the coming one.

    A bare name in `covers` means the line and the scenario alike.
    """
    year = coming_year(spec) if year is None else year
    names = {subject, subject.partition(".")[2]}
    return [
        treaty
        for treaty in spec.reinsurance
        if names & set(treaty.covers) and (treaty.years is None or treaty.years[0] <= year <= treaty.years[1])
    ]


def applicable(
    spec: FilingSpec,
    subject: str,
    ledger: Ledger,
    obstacle: Callable[[TreatySpec], Text | None],
    year: int | None = None,
) -> list[TreatySpec]:
    """The programme, less the treaties that need to know more of the losses than is known. Those are reported.

    Overlapping layers stop the figure, since they would recover one loss twice.
    """
    programme, treaties = [], covering(spec, subject, year)
    if overlap := next(overlaps(spec, treaties), None):
        raise NotComputable(overlap)
    for treaty in treaties:
        if cause := obstacle(treaty):
            message = Text(
                '"{treaty}" is left out of {subject}, because {cause}.',
                treaty=treaty.name,
                subject=subject,
                cause=cause,
            )
            ledger.report(NOT_APPLIED.finding(message, at_treaty(spec, treaty, "covers")))
        else:
            programme.append(treaty)
    if any(len(tower) > 1 for tower in towers(programme)):
        words = Text("Layers of one kind that follow each other form a tower: each is measured on the same loss.")
        ledger.assume("reinsurance", words)
    for treaty in programme:
        if treaty.reinstatements is None and not reinstatements(treaty):
            words = Text('"{treaty}" states no reinstatements, so its limit serves once a year.', treaty=treaty.name)
            ledger.assume("reinsurance", words)
    return programme


def coming_year(spec: FilingSpec) -> int:
    day = spec.undertaking.valuation_date
    return day.year + ((day.month, day.day) == (12, 31))


def overlaps(spec: FilingSpec, programme: Sequence[TreatySpec]) -> Iterator[Finding]:
    for tower in towers(programme):
        for start in sorted({treaty.priority for treaty in tower}):
            # Reinsurers may share a layer, as long as they take no more than all of it.
            sharing = [treaty for treaty in tower if _holds(treaty, start)]
            if sum(treaty.placed for treaty in sharing) > 1 + 1e-9:
                first, second = next(combinations(sharing, 2))
                message = Text(
                    'The layers "{first}" and "{second}" overlap from {start}. Mend their priorities and limits, or'
                    " write tower = false if the second applies to what the first leaves.",
                    first=first.name,
                    second=second.name,
                    start=start,
                )
                yield OVERLAP.finding(message, at_treaty(spec, second, "priority"))
                break


def _holds(treaty: TreatySpec, amount: float) -> bool:
    top = treaty.priority + (treaty.limit or math.inf)
    return treaty.priority <= amount < top and not math.isclose(amount, top)


def terms(spec: FilingSpec, programme: Sequence[TreatySpec], ledger: Ledger) -> list[Figure]:
    """The numbers that the filing states for these treaties, as inputs."""
    figures = []
    for treaty in programme:
        for term, value in _numbers(treaty):
            unit = None if term in _MONEY else COUNT if term in _COUNTS else FACTOR
            if treaty.kind == "stop_loss" and term in ("priority", "limit"):
                unit = RATIO
            figures.append(ledger.key(treaty_key(spec, treaty, term), value, unit=unit))
    return figures


def _numbers(section: BaseModel) -> Iterator[tuple[str, float]]:
    for name, value in section:
        if isinstance(value, BaseModel):
            yield from ((f"{name}.{inner}", number) for inner, number in _numbers(value))
        elif name in section.model_fields_set and isinstance(value, int | float) and not isinstance(value, bool):
            yield name, value
