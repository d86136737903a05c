"""The ledger: every figure of a run, with what it was computed from."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Literal, NamedTuple, SupportsFloat

from schemas.findings import Finding, Location
from schemas.text import Text

# Units other than money, which is `Ledger.money`.
RATIO = "ratio"  # a fraction, shown as a percentage
PERCENT = "percent"  # from 0 to 100: only for ids that end in `percent` or `percentile`
FACTOR = "factor"  # any other pure number
COUNT = "count"
YEARS = "years"

Kind = Literal["computed", "simulated", "given", "input", "parameter"]


@dataclass(frozen=True)
class Figure:
    id: str
    value: float
    unit: str
    label: Text
    source: str = ""  # the article or the paper
    inputs: tuple[str, ...] = ()  # ids of figures and input tables
    kind: Kind = "computed"
    simulation_error: float | None = None  # the Monte Carlo standard error
    confirmed: str | None = None  # a parameter's standing: "two" sources, "one", "memory", or the "filing"
    at: Location | None = None  # where an input was read


class InputCell(NamedTuple):
    name: str  # what the cell means, such as "2019 / 3"; `diff` pairs cells by it
    value: float
    row: int | None = None
    column: str | None = None


@dataclass(frozen=True)
class InputTable:
    """A leaf of the ledger that holds many cells. Bulk data enters as its totals, never row by row."""

    id: str
    label: Text
    file: str
    cells: tuple[InputCell, ...]


@dataclass(frozen=True)
class Series:
    """Columns of equal length behind a chart. They are stored and re-run like figures."""

    id: str
    columns: Mapping[str, tuple[float, ...]]
    simulated: bool = False


@dataclass(frozen=True)
class Assumption:
    topic: str  # the id prefix that it concerns, such as "lines.motor" or "risk_margin"
    text: Text


Source = Figure | InputTable


@dataclass
class Ledger:
    """Filled while a run computes, and read by everything that reports on it."""

    money: str = "amount"  # the unit of amounts, such as "EUR 1000"
    given: Mapping[str, float] = field(default_factory=dict)  # the filing's replacements, by figure id
    figures: dict[str, Figure] = field(default_factory=dict)
    tables: dict[str, InputTable] = field(default_factory=dict)
    series: dict[str, Series] = field(default_factory=dict)
    findings: list[Finding] = field(default_factory=list)
    verdicts: dict[str, str] = field(default_factory=dict)
    facts: dict[str, str] = field(default_factory=dict)  # results that are words, such as "lines.motor.selected"
    assumptions: list[Assumption] = field(default_factory=list)

    def add(
        self,
        id: str,
        value: SupportsFloat,
        label: Text,
        inputs: Iterable[Source | None] = (),
        *,
        unit: str | None = None,
        source: str = "",
        simulation_error: SupportsFloat | None = None,
    ) -> Figure:
        """Record a result, in money unless `unit` says otherwise.

        Go on with the value of the figure returned: it is the filing's own where the filing gives that id.
        """
        if (given := self.take_given(id, label, unit=unit, source=source)) is not None:
            return given
        ids = tuple(dict.fromkeys(item.id for item in inputs if item is not None))
        error = None if simulation_error is None else float(simulation_error)
        kind: Kind = "computed" if error is None else "simulated"
        return self.enter(Figure(id, float(value) + 0.0, unit or self.money, label, source, ids, kind, error))

    def take_given(self, id: str, label: Text, *, unit: str | None = None, source: str = "") -> Figure | None:
        """The filing's own value for a figure, if it gives one."""
        if id not in self.given:
            return None
        at = Location("filing.toml", column=f'solvency2.given."{id}"')
        return self.enter(Figure(id, float(self.given[id]), unit or self.money, label, source, kind="given", at=at))

    def key(self, key: str, value: SupportsFloat, *, unit: str | None = None) -> Figure:
        """A number read from `filing.toml`, by its dotted key."""
        at = Location("filing.toml", column=key)
        return self.enter(
            Figure(f"input.{key}", float(value), unit or self.money, Text.verbatim(key), kind="input", at=at)
        )

    def table(self, name: str, label: Text, file: str, cells: Iterable[InputCell]) -> InputTable:
        """An input table. Asking again under the same name returns the first."""
        id = f"input.{name}"
        if id not in self.tables:
            self.tables[id] = InputTable(
                id, label, file, tuple(cell._replace(value=float(cell.value)) for cell in cells)
            )
        return self.tables[id]

    def add_series(self, id: str, *, simulated: bool = False, **columns: Iterable[SupportsFloat]) -> None:
        numbers = {name: tuple(map(float, column)) for name, column in columns.items()}
        if not all(math.isfinite(number) for column in numbers.values() for number in column):
            raise ValueError(f"series {id} is not finite")
        self.series[id] = Series(id, numbers, simulated)

    def enter(self, figure: Figure) -> Figure:
        # Both are bugs of ours, and must stop the run before a wrong number is printed.
        if not (math.isfinite(figure.value) and math.isfinite(figure.simulation_error or 0)):
            raise ValueError(f"figure {figure.id} is not finite")
        if self.figures.setdefault(figure.id, figure).value != figure.value:
            raise ValueError(f"figure {figure.id} was entered with two values")
        return self.figures[figure.id]

    def report(self, *findings: Finding) -> None:
        self.findings.extend(findings)

    def assume(self, topic: str, text: Text) -> None:
        """A convention or a choice of the actuary's that the report must print."""
        if (assumption := Assumption(topic, text)) not in self.assumptions:
            self.assumptions.append(assumption)

    def get(self, id: str) -> Figure | None:
        return self.figures.get(id)

    def under(self, prefix: str) -> dict[str, Figure]:
        """The figures whose ids continue the prefix, by the rest of the id."""
        start = prefix + "."
        return {id[len(start) :]: figure for id, figure in self.figures.items() if id.startswith(start)}

    def ancestors(self, id: str) -> set[str]:
        """The ids of everything that a figure was computed from, directly or not."""
        found: set[str] = set()
        waiting = [id]
        while waiting:
            figure = self.figures.get(waiting.pop())
            new = set(figure.inputs) - found if figure else set()
            found |= new
            waiting.extend(new)
        return found

    def results(self) -> dict[str, Figure]:
        """Every figure but the inputs and the law's parameters."""
        return {id: figure for id, figure in self.figures.items() if figure.kind not in ("input", "parameter")}

    def __getitem__(self, id: str) -> Figure:
        return self.figures[id]

    def __contains__(self, id: str) -> bool:
        return id in self.figures
