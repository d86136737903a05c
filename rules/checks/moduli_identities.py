"""What must hold between the cells of the forms, as linear relations that can be solved for any one cell."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from schemas.findings import Rule
from schemas.moduli.columns import LITIGATION
from schemas.moduli.keys import SOURCE
from schemas.moduli.series import FormRow, FormSeries
from schemas.text import Text

FLOAT_SLACK = 1e-13  # relative to the terms' sizes


def _rule(id: str, summary: Text) -> Rule:
    return Rule(id, "error", summary, "allegato 1" if id.startswith("allegato") else SOURCE)


CLOSING_OPENING = _rule("modulo.closing-opening-count", Text("Opening claims still open are those not closed."))
CLOSING_REPORTED = _rule("modulo.closing-reported-count", Text("Reported claims still open are those not closed."))
CLOSING_REOPENED = _rule("modulo.closing-reopened-count", Text("Reopened claims still open are those not closed."))
CLOSING_COUNT = _rule("modulo.closing-count", Text("The closing count is the sum of its three blocks."))
PAID_COUNT = _rule("modulo.paid-count", Text("The paid count is the sum of the three final counts."))
PAID_AMOUNT = _rule("modulo.paid-amount", Text("The paid amount is the sum of the final and the partial amounts."))
PARTIAL = _rule("modulo.partial-count", Text("A block's partly paid claims are among those that it leaves open."))
IN_LITIGATION = _rule("modulo.litigation", Text("Claims in litigation are at most the total that they are part of."))
OWN_OPENING = _rule("modulo.opening-of-new-origin", Text("The year's own origin has no opening reserve."))
CONTINUITY = _rule("modulo.continuity", Text("Each year opens with the claims and reserves that closed the last."))
CLOSING_AMOUNT = _rule("modulo.closing-amount", Text("Modulo 29's closing reserve is the sum of its four parts."))
REVALUATION = _rule("modulo.revaluation", Text("Modulo 29's revaluation balances the opening reserve."))
TOTAL = _rule("modulo.total", Text("A form's totals row is the sum of its rows."))
ESTIMATE = _rule("allegato.estimate", Text("An estimate of late claims is its count times its average cost."))
OPEN_COUNT = _rule("allegato.open-count", Text("Late claims still open are those neither paid nor closed as nil."))
LATE_RESERVE = _rule("allegato.closing", Text("The reserve of late claims is the sum of the three open groups."))

_BLOCKS = ("opening", "reported", "reopened")
FINAL_AMOUNTS = " + ".join(f"{block}_final_amount" for block in _BLOCKS)
_PARTIAL_AMOUNTS = " + ".join(f"{block}_partial_amount" for block in _BLOCKS)

_MODULO = (
    (CLOSING_OPENING, "closing_opening_count = opening_count − opening_final_count − opening_nil_count"),
    (CLOSING_REPORTED, "closing_reported_count = reported_count − reported_final_count − reported_nil_count"),
    (CLOSING_REOPENED, "closing_reopened_count = reopened_count − reopened_final_count"),
    (CLOSING_COUNT, "closing_count = closing_opening_count + closing_reported_count + closing_reopened_count"),
    (PAID_COUNT, "paid_count = opening_final_count + reported_final_count + reopened_final_count"),
    (PAID_AMOUNT, f"paid_amount = {FINAL_AMOUNTS} + {_PARTIAL_AMOUNTS}"),
    (
        CLOSING_AMOUNT,
        "closing_amount = closing_partial_amount + closing_unmoved_amount + closing_reported_amount"
        " + closing_reopened_amount",
    ),
    (
        REVALUATION,
        "revaluation = opening_amount − released_final − released_partial − released_nil"
        " − closing_partial_amount − closing_unmoved_amount",
    ),
    *((PARTIAL, f"{block}_partial_count ≤ closing_{block}_count") for block in _BLOCKS),
    *((IN_LITIGATION, f"{column} ≤ {column.removeprefix('litigation_')}") for column in LITIGATION),
)
_ALLEGATO = (
    (OPEN_COUNT, "late_open_count = late_count − late_paid_count − late_nil_count"),
    (OPEN_COUNT, "earlier_open_count = earlier_count − earlier_paid_count − earlier_nil_count"),
    (OPEN_COUNT, "reopened_open_count = reopened_count − reopened_paid_count"),
    *(
        formula
        for of in ("count", "amount")
        for formula in (
            (LATE_RESERVE, f"closing_{of} = late_open_{of} + earlier_open_{of} + reopened_open_{of}"),
            (IN_LITIGATION, f"litigation_paid_{of} ≤ late_paid_{of} + earlier_paid_{of} + reopened_paid_{of}"),
            (IN_LITIGATION, f"litigation_closing_{of} ≤ late_open_{of} + earlier_open_{of} + reopened_open_{of}"),
        )
    ),
)
# An opening column, and the closing column of the year before.
_MODULO_CARRIED = {"opening_count": "closing_count", "opening_amount": "closing_amount"}
_ALLEGATO_CARRIED = {
    "opening_estimate_count": "closing_estimate_count",
    "opening_estimate_amount": "closing_estimate_amount",
    "earlier_count": "closing_count",
    "earlier_amount": "closing_amount",
}


class Cell(NamedTuple):
    row: FormRow
    column: str

    @property
    def value(self) -> float:
        return self.row[self.column]


@dataclass(frozen=True, eq=False)
class Identity:
    """`subject` = Σ weight × cell, or `at_most` that."""

    rule: Rule
    subject: Cell
    terms: Mapping[Cell, float]
    words: Text | str  # the right-hand side
    tolerance: float
    at_most: bool = False

    @property
    def expected(self) -> float:
        return sum(weight * cell.value for cell, weight in self.terms.items())

    @property
    def excess(self) -> float:
        return self.subject.value - self.expected

    @property
    def broken(self) -> bool:
        return (self.excess if self.at_most else abs(self.excess)) > self.tolerance


def identities(series: FormSeries) -> Iterator[Identity]:
    """Those whose cells are all filled in."""
    is_allegato = series.kind == "allegato"
    carried = _ALLEGATO_CARRIED if is_allegato else _MODULO_CARRIED
    for row in series.rows:
        for rule, formula in _ALLEGATO if is_allegato else _MODULO:
            yield from of_formula(series, rule, row, formula)
        if is_allegato:
            yield from _estimates(series, row)
        if row.age == 0 and not row.pooled:
            words = Text("the opening balance of a new origin")
            for column in carried:
                yield from _identity(series, OWN_OPENING, Cell(row, column), {}, words)
    for before, form in pairwise(series.forms.values()):
        yield from _continuity(series, before, form, carried)
    for total in series.totals:
        for column in (column for column in total.cells if not column.endswith("_average")):
            terms = {Cell(row, column): 1.0 for row in total.parts if column in row.cells}
            yield from _identity(series, TOTAL, Cell(total, column), terms, Text("the sum of the rows"))


def of_formula(series: FormSeries, rule: Rule, row: FormRow, formula: str) -> Iterator[Identity]:
    """From "a = b + c − d", or the same with ≤."""
    subject, relation, right = formula.split(" ", 2)
    words = ["+", *right.split()]
    terms = {Cell(row, name): 1.0 if sign == "+" else -1.0 for sign, name in zip(words[::2], words[1::2], strict=True)}
    return _identity(series, rule, Cell(row, subject), terms, right, at_most=relation == "≤")


def _identity(
    series: FormSeries, rule: Rule, subject: Cell, terms: Mapping[Cell, float], words: Text | str, at_most: bool = False
) -> Iterator[Identity]:
    cells = {subject: 1.0, **terms}
    if all(cell.column in cell.row.cells for cell in cells):
        # Each rounded amount, the sum included, may be off by half its last digit.
        tolerance = sum(
            abs(weight) * (series.precision.get(cell.column, 0.0) / 2 + FLOAT_SLACK * abs(cell.value))
            for cell, weight in cells.items()
        )
        identity = Identity(rule, subject, terms, words, tolerance, at_most)
        if not (at_most and identity.expected < 0):  # a whole that recoveries made negative bounds nothing
            yield identity


def _estimates(series: FormSeries, row: FormRow) -> Iterator[Identity]:
    for estimate in ("opening_estimate", "closing_estimate"):
        if f"{estimate}_count" in row.cells:
            terms = {Cell(row, f"{estimate}_average"): row[f"{estimate}_count"]}
            words = f"{estimate}_count × {estimate}_average"
            yield from _identity(series, ESTIMATE, Cell(row, f"{estimate}_amount"), terms, words)


def _continuity(
    series: FormSeries, before: Sequence[FormRow], form: Sequence[FormRow], carried: Mapping[str, str]
) -> Iterator[Identity]:
    for row in form:
        sources = [old for old in before if old.origin == row.origin or (row.pooled and old.origin < row.origin)]
        if row.age == 0 and not sources:
            continue
        for opening, closing in carried.items():
            labels = [old.label for old in sources] or [row.label]
            words = Text(
                "{column} of {origins} in the form for {year}", column=closing, origins=labels, year=row.year - 1
            )
            if any(closing in old.cells for old in before):
                terms = {Cell(old, closing): 1.0 for old in sources}
                yield from _identity(series, CONTINUITY, Cell(row, opening), terms, words)
