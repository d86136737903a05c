"""Finds the misprint behind failed tests, by trying repairs and keeping those that mend more than they break."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from rules.law import NotComputable
from rules.qrt.engine import Trial, run_test
from rules.qrt.intervals import Interval
from rules.qrt.table import CellTest
from schemas.qrt.templates import Address, Printed, Templates

MAX_DIAGNOSED = 150  # failures; past this the templates are not misprinted but wrong throughout
SLIPS = (1e3, 1e-3, 1e6, 1e-6)  # the printed figure over the right one
_RATIO_SLIPS = (100.0, 0.01)
_SURE_DIGITS = 100  # a figure of fewer steps fits too many gaps once its rounding is multiplied too

Scope = tuple[str, str, str]  # template, row, column; an empty code stands for all


@dataclass(frozen=True)
class Repair:
    scope: Scope
    cells: Mapping[Address, Interval]
    slip: float | None = None  # -1 is a reversed sign; None is any other wrong value
    mends: frozenset[CellTest] = frozenset()
    breaks: frozenset[CellTest] = frozenset()

    @property
    def merit(self) -> tuple[int, bool, int]:
        return _errors(self.mends) - len(self.breaks), self.slip is not None, -len(self.cells)


@dataclass(frozen=True)
class Misprint:
    """Repairs that together mend `tests` and break no other."""

    repairs: tuple[Repair, ...]
    tests: frozenset[CellTest]
    rivals: tuple[Repair, ...] = ()  # others that would do as well as a single repair


def find_misprints(templates: Templates, trial: Trial) -> list[Misprint]:
    failures = [test for test in trial.failures if test.rule.severity == "error"]
    if not failures or len(failures) > MAX_DIAGNOSED:
        return []
    readers: dict[Address, list[CellTest]] = defaultdict(list)
    for test in trial.outcomes:
        for address in test.equation.cells:
            readers[address].append(test)
    proposals = [*_slips(templates, failures), *_solutions(templates, trial, failures)]
    tried = [_try(repair, trial, readers) for repair in proposals]
    credible = [repair for repair in tried if _is_credible(repair, trial, readers)]
    credible.sort(key=lambda repair: repair.merit, reverse=True)
    chosen: list[Repair] = []
    for repair in credible:
        if all(repair.mends.isdisjoint(other.mends) for other in chosen):
            chosen.append(repair)
    misprints = []
    for repairs in _linked(chosen):
        cells = {address: value for repair in repairs for address, value in repair.cells.items()}
        together = _try(Repair(repairs[0].scope, cells), trial, readers)
        if not together.breaks and together.mends:
            misprints.append(Misprint(tuple(repairs), together.mends, _rivals(repairs, credible)))
    return misprints


def _errors(tests: frozenset[CellTest]) -> int:
    return sum(test.rule.severity == "error" for test in tests)


def _slips(templates: Templates, failures: Sequence[CellTest]) -> Iterator[Repair]:
    """A cell, a column, a row or a whole template in another unit; or a cell with its sign reversed."""
    figures = {address: printed for address, printed in templates.cells.items() if printed.value}
    suspects = list(dict.fromkeys(cell for test in failures for cell in test.equation.cells if cell in figures))
    for cell in suspects:
        for slip in (*(_RATIO_SLIPS if cell.is_ratio else SLIPS), -1.0):
            yield Repair(cell, {cell: _without_slip(figures[cell], slip)}, slip)
    scopes = (scope for t, row, column in suspects for scope in ((t, "", column), (t, row, ""), (t, "", "")))
    for scope in dict.fromkeys(scopes):
        inside = [cell for cell in figures if _within(cell, scope) and not cell.is_ratio]
        for slip in SLIPS if len(inside) > 1 else ():
            yield Repair(scope, {cell: _without_slip(figures[cell], slip, sure=True) for cell in inside}, slip)


def _within(cell: Address, scope: Scope) -> bool:
    return all(code in ("", own) for code, own in zip(scope, cell, strict=True))


def _without_slip(printed: Printed, slip: float, *, sure: bool = False) -> Interval:
    sure = sure or abs(printed.value) >= _SURE_DIGITS * printed.step
    step = max(printed.step, printed.step / abs(slip)) if sure else printed.step
    return Interval.rounded(printed.value / slip, step)


def _solutions(templates: Templates, trial: Trial, failures: Sequence[CellTest]) -> Iterator[Repair]:
    """For each cell that several failed equalities share, the values that would mend one of them."""
    shared: dict[Address, list[CellTest]] = defaultdict(list)
    for test in failures:
        for address in test.equation.cells:
            shared[address].append(test)
    for address, tests in shared.items():
        for test in tests if len(tests) > 1 else ():
            step = templates.cells[address if address in templates.cells else _first_printed(test, trial)].step
            if (value := _solve(test, address, trial)) is not None:
                yield Repair(address, {address: Interval.rounded(round(value / step) * step, step)})


def _first_printed(test: CellTest, trial: Trial) -> Address:
    return next(address for address in test.equation.cells if address in trial.cells)


def _solve(test: CellTest, address: Address, trial: Trial) -> float | None:
    """The secant method. Most tests are linear, and take one step."""
    value = trial.cells[address].value if address in trial.cells else 0.0
    gap = trial.outcomes[test].gap.value
    guess = value - gap
    for _ in range(8):
        try:
            outcome = run_test(test, {**trial.cells, address: Interval.exact(guess)}, trial.law)
        except NotComputable:
            return None
        if outcome is None or outcome.gap.value == gap:
            return None
        if abs(outcome.gap.value) <= 1e-9 * abs(outcome.printed.value):
            return guess
        slope = (outcome.gap.value - gap) / (guess - value)
        value, gap, guess = guess, outcome.gap.value, guess - outcome.gap.value / slope
    return None


def _try(repair: Repair, trial: Trial, readers: Mapping[Address, Sequence[CellTest]]) -> Repair:
    cells = {**trial.cells, **repair.cells}
    mends, breaks = set(), set()
    for test in {test for address in repair.cells for test in readers[address]}:
        try:
            outcome = run_test(test, cells, trial.law)
        except NotComputable:
            continue
        held = trial.outcomes[test].holds
        if outcome and outcome.holds and not held:
            mends.add(test)
        elif outcome and not outcome.holds and held and test.rule.severity == "error":
            breaks.add(test)
    return replace(repair, mends=frozenset(mends), breaks=frozenset(breaks))


def _is_credible(repair: Repair, trial: Trial, readers: Mapping[Address, Sequence[CellTest]]) -> bool:
    if repair.slip is None:
        return _errors(repair.mends) > max(1, len(repair.breaks))
    if _errors(repair.mends) <= len(repair.breaks):
        return False
    # A thousandth of a small figure is as good as nothing: then the figure is one too many, not a slip.
    erased = Repair(
        repair.scope, {address: value - Interval.exact(value.value) for address, value in repair.cells.items()}
    )
    return not repair.mends <= _try(erased, trial, readers).mends


def _linked(repairs: Sequence[Repair]) -> list[list[Repair]]:
    """A misprint that was carried into a total takes two repairs, and either alone breaks that total."""
    groups: list[list[Repair]] = []
    for repair in repairs:
        joined = [group for group in groups if any(repair.breaks & other.breaks for other in group)]
        groups = [group for group in groups if group not in joined]
        groups.append([*(other for group in joined for other in group), repair])
    return groups


def _rivals(repairs: Sequence[Repair], credible: Sequence[Repair]) -> tuple[Repair, ...]:
    if len(repairs) > 1:
        return ()
    best = repairs[0]
    equal = (other for other in credible if other.merit[:2] == best.merit[:2] and other.mends == best.mends)
    return tuple({other.scope: other for other in equal if other.cells.keys().isdisjoint(best.cells)}.values())
