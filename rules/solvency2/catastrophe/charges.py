"""What all catastrophe scenarios share: given figures, missing ones, and the way from a gross loss to a charge."""

import math
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from rules.derive import setting
from rules.law import Law, NotComputable
from rules.risk.programme import applicable, terms
from rules.risk.treaties import PER_RISK, Losses, cede
from rules.solvency2.catastrophe.names import Part
from schemas.bundle import MANIFEST
from schemas.filing import Filing
from schemas.findings import Location, Rule
from schemas.ledger import FACTOR, Figure, Ledger, Source
from schemas.spec.base import Section
from schemas.spec.catastrophe import CatastropheSpec
from schemas.spec.reinsurance import TreatySpec
from schemas.text import Text
from schemas.triangle import Floats

SECTION = "solvency2.catastrophe"
TOPIC = "scr.catastrophe"

MISSING = Rule(
    "catastrophe.missing",
    "warning",
    Text("Each catastrophe scenario that the lines of business call for is computed or given."),
    "Regulation 2015/35, Arts 119-135, 160-163",
)
NEGATIVE = Rule("catastrophe.negative", "error", Text("A given catastrophe figure is not negative."))


@dataclass(frozen=True)
class Book:
    """The business under assessment, and where its figures go."""

    filing: Filing
    law: Law
    ledger: Ledger

    @property
    def spec(self) -> CatastropheSpec:
        solvency2 = self.filing.spec.solvency2
        return (solvency2 and solvency2.catastrophe) or CatastropheSpec()

    def writes(self, lines_of_business: Collection[int]) -> bool:
        return any(line.line_of_business in lines_of_business for line in self.filing.spec.lines.values())

    def gives(self, part: Part) -> bool:
        """Whether the filing gives the part, or any figure within it."""
        return any(f"{id}.".startswith(f"{part.id}.") for id in self.ledger.given)

    def key(self, key: str, value: float, *, unit: str | None = None) -> Figure:
        return self.ledger.key(f"{SECTION}.{key}", value, unit=unit)

    def setting(self, path: str, section: Section, key: str, unit: str | None = None) -> Figure:
        return setting(self.ledger, f"{SECTION}.{path}", section, key, unit)

    def parameters(self, *names: str) -> list[Figure]:
        return gather(
            partial(self.law.value, "catastrophe_parameters", unit="EUR" if "_eur" in name else FACTOR, parameter=name)
            for name in names
        )

    def add(self, part: Part, value: float, inputs: Iterable[Source | None]) -> Figure:
        return self.ledger.add(part.id, value, part.label, inputs, source=part.source)

    def given(self, part: Part) -> Figure | None:
        figure = self.ledger.take_given(part.id, part.label, source=part.source)
        if figure and figure.value < 0:
            message = Text("A catastrophe loss cannot be negative: mend the value of {id}.", id=part.id)
            raise NotComputable(NEGATIVE.finding(message, figure.at))
        return figure


class Charge(NamedTuple):
    net: Figure
    gross: Figure | None  # unknown where the filing gives the net charge alone
    complete: bool = True


class Relief(NamedTuple):
    recoveries: float
    reinstatement_premium: float
    terms: list[Figure]


def gross_of(part: Part) -> Part:
    return part.within("gross", Text("before reinsurance"))


def gather(lookups: Iterable[Callable[[], Figure]]) -> list[Figure]:
    """Every parameter, or one finding for all that are lacking, so that a user can supply them in one go."""
    figures, lacking = [], []
    for lookup in lookups:
        try:
            figures.append(lookup())
        except NotComputable as error:
            lacking.append(error.finding)
    if lacking:
        raise NotComputable(replace(lacking[0], related=tuple(lacking[1:])))
    return figures


def lacking(part: Part, key: str) -> NotComputable:
    message = Text(
        "{part} is called for by the lines of business, and has no inputs. Add {key} under [solvency2.catastrophe].",
        part=part.label,
        key=key,
    )
    return NotComputable(MISSING.finding(message, Location(MANIFEST, column=SECTION)))


def settle(book: Book, part: Part, compute: Callable[[], Charge | None]) -> Charge | None:
    """The given charge, else the computed one, else None and a finding."""
    try:
        if given := book.given(part):
            return Charge(given, book.given(gross_of(part)))
        return compute()
    except NotComputable as error:
        message = error.finding.message
        if error.finding.severity != "error" and part.id not in book.ledger.given:
            message = Text('{cause} Or give "{id}" under [solvency2.given].', cause=message, id=part.id)
        named = replace(error.finding, message=message, figure=part.id)
        book.law.report_once(error.finding if error.finding in book.ledger.findings else named)
        return None


def root_sum_square(amounts: Floats) -> float:
    return math.hypot(*amounts)


def combine(
    book: Book,
    part: Part,
    charges: Sequence[Charge | None],
    aggregate: Callable[[Floats], float] = root_sum_square,
    parameters: Sequence[Figure] = (),
) -> Charge | None:
    """Where a charge is absent the total is too, and `at_least` holds what the others come to."""

    def total(whole: Part, figures: Sequence[Figure | None]) -> Figure:
        amounts = np.array([figure.value if figure else 0.0 for figure in figures])
        return book.add(whole, aggregate(amounts), [*figures, *parameters])

    nets = [charge.net if charge else None for charge in charges]
    if charges and not any(charges):
        return None
    if not all(charge and charge.complete for charge in charges):
        return Charge(total(part.within("at_least", Text("at least")), nets), None, complete=False)
    grosses = [charge.gross if charge else None for charge in charges]
    gross = total(gross_of(part), grosses) if all(grosses) else book.given(gross_of(part))
    return Charge(total(part, nets), gross)


def programme_over(book: Book, part: Part, losses: Losses, *, by_risk: bool) -> list[TreatySpec]:
    def obstacle(treaty: TreatySpec) -> Text | None:
        if treaty.kind in PER_RISK and not by_risk:
            return Text("the scenario does not say which policies it hits")
        if treaty.kind == "surplus" and losses.sums_insured is None:
            return Text("the scenario has no sums insured")
        if treaty.kind == "stop_loss" and treaty.subject_premium is None:
            return Text("it states no subject_premium for its loss ratios")
        return None

    return applicable(book.filing.spec, f"catastrophe.{part.scenario}", book.ledger, obstacle)


def relief(book: Book, part: Part, losses: Losses, *, by_risk: bool = False) -> Relief:
    programme = programme_over(book, part, losses, by_risk=by_risk)
    if any(treaty.reinstatement_premium for treaty in programme):
        words = Text(
            "The events of one scenario share a treaty's reinstatements, paid for pro rata to the limit that they use."
        )
        book.ledger.assume(TOPIC, words)
    if programme:
        words = Text("A treaty has its whole priority and its whole limit in each scenario and each country.")
        book.ledger.assume(TOPIC, words)
    cessions = cede(programme, losses).cessions
    return Relief(
        sum(float(cession.total[0]) for cession in cessions),
        sum(float(cession.reinstatement_premium[0]) for cession in cessions),
        terms(book.filing.spec, programme, book.ledger),
    )


def net_of(book: Book, part: Part, loss: Figure, taken: Relief) -> Figure:
    """The fall in own funds: the loss, less recoveries, plus what it costs to reinstate the cover."""
    if not taken.terms:
        return book.add(part, loss.value, [loss])
    inputs = [loss, *taken.terms]
    recoveries = book.add(part.within("recoveries", Text("recoveries")), taken.recoveries, inputs)
    premium = book.add(
        part.within("reinstatement_premium", Text("reinstatement premiums")), taken.reinstatement_premium, inputs
    )
    return book.add(part, max(loss.value - recoveries.value + premium.value, 0.0), [loss, recoveries, premium])


def one_event(book: Book, part: Part, loss: float, inputs: Iterable[Source | None], *, by_risk: bool = False) -> Charge:
    gross = book.add(gross_of(part), loss, inputs)
    taken = relief(book, part, Losses.of_one_year([gross.value]), by_risk=by_risk)
    return Charge(net_of(book, part, gross, taken), gross)


def diversified_premium(
    book: Book, key: str, premiums: float | Mapping[int, float], counted: Collection[int]
) -> Figure:
    """A premium times `0.5 + 0.5 · DIV`. Only the `counted` regions enter DIV, which is 1 without any."""
    by_region = premiums if isinstance(premiums, Mapping) else {}
    inputs = [book.key(f"{key}.{region}", amount) for region, amount in sorted(by_region.items())]
    if not isinstance(premiums, Mapping):
        inputs = [book.key(key, premiums)]
    spread = np.array([amount for region, amount in sorted(by_region.items()) if region in counted])
    div = float(spread @ spread / spread.sum() ** 2) if spread.sum() else 1.0
    base, weight = book.parameters("div_base", "div_weight")
    value = (base.value + weight.value * div) * sum(figure.value for figure in inputs)
    label = Text("Premium after geographical diversification")
    return book.ledger.add(f"catastrophe.{key}.diversified", value, label, [*inputs, base, weight])
