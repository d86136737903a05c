"""Runs the tests that apply to a set of templates."""

from dataclasses import dataclass, field

from rules.law import Law, NotComputable
from rules.qrt.equations import Cells, NoDate
from rules.qrt.intervals import Interval
from rules.qrt.table import CellTest, cell_tests
from schemas.findings import Finding
from schemas.qrt.templates import Templates


@dataclass(frozen=True)
class Outcome:
    printed: Interval
    recomputed: Interval
    holds: bool

    @property
    def gap(self) -> Interval:
        return self.printed - self.recomputed


@dataclass(frozen=True)
class Trial:
    """The tests that ran, and those that lacked the law."""

    cells: Cells
    law: Law | None
    outcomes: dict[CellTest, Outcome] = field(default_factory=dict)
    undated: list[CellTest] = field(default_factory=list)
    without_parameter: dict[CellTest, Finding] = field(default_factory=dict)

    @property
    def failures(self) -> list[CellTest]:
        return [test for test, outcome in self.outcomes.items() if not outcome.holds]


def run_test(test: CellTest, cells: Cells, law: Law | None) -> Outcome | None:
    """None where the test divides by zero."""
    try:
        printed, recomputed = test.equation.sides(cells, law)
    except ZeroDivisionError:
        return None
    return Outcome(printed, recomputed, test.equation.holds(printed, recomputed))


def run_tests(templates: Templates, law: Law | None) -> Trial:
    trial = Trial({address: Interval.rounded(*printed) for address, printed in templates.cells.items()}, law)
    for test in cell_tests():
        if not _applies(test, templates):
            continue
        try:
            if outcome := run_test(test, trial.cells, law):
                trial.outcomes[test] = outcome
        except NoDate:
            trial.undated.append(test)
        except NotComputable as lack:
            trial.without_parameter[test] = lack.finding
    return trial


def _applies(test: CellTest, templates: Templates) -> bool:
    # A cell that could not be read is already an error, and must not count as a zero here.
    return (
        all(map(templates.has, test.templates))
        and any(address in templates.cells for address in test.equation.cells)
        and templates.unreadable.isdisjoint(test.equation.cells)
    )
