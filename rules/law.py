"""The law as dated data: the rows of `parameters/` that are in force for a run."""

import csv
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import cache
from importlib.resources import files
from itertools import combinations

import numpy as np

from schemas.findings import Finding, Location, Rule
from schemas.ledger import FACTOR, Figure, Ledger
from schemas.text import Text
from schemas.triangle import Floats

Row = Mapping[str, str]

PERCENT_SLIP = 20  # a supplied rate this many times the known one, and above 1, was written in percent

MISSING = Rule("law.missing-parameter", "warning", Text("Each parameter has a value in force at the date."))
REPLACED = Rule("law.replaced-parameter", "warning", Text("The filing leaves the law's known values alone."))
NOT_A_FRACTION = Rule("law.parameter-in-percent", "error", Text("A supplied rate is a fraction, not a percentage."))
NO_EURO_RATE = Rule("law.euro-rate", "error", Text("A filing in another currency gives its rate to the euro."))


@dataclass
class NotComputable(Exception):
    """A figure must stay absent. Catch it at that figure, report the finding, and go on with the others."""

    finding: Finding


@cache
def parameter_table(name: str) -> tuple[Row, ...]:
    """Every row of `parameters/<name>.csv`, whatever its dates."""
    text = files("rules").joinpath("parameters", f"{name}.csv").read_text(encoding="utf-8")
    return tuple(csv.DictReader(text.splitlines()))


@dataclass(frozen=True)
class Law:
    """Each value asked for enters the ledger with its article, so that `explain` can show it."""

    ledger: Ledger
    on: date  # picks the rows; an edition chosen by hand moves it
    edition: str | None = None  # as the caller chose it
    supplied: Mapping[str, float] = field(default_factory=dict)  # the filing's `[parameters]`
    euro: float | None = 1.0  # one euro in the filing's currency and unit

    def rows(self, table: str, **key: object) -> list[Row]:
        """The rows in force whose columns equal `key`."""
        today = self.on.isoformat()
        return [
            row
            for row in _matching(table, key)
            if (row.get("valid_from") or today) <= today <= (row.get("valid_to") or today)
        ]

    def value(self, table: str, column: str = "value", *, unit: str = FACTOR, **key: object) -> Figure:
        """One number, such as `value("mcr_nonlife_factors", "alpha", segment=4)`, or `NotComputable`."""
        name = ".".join([table, *map(str, key.values()), *([] if column == "value" else [column])])
        if row := next(iter(self.rows(table, **key)), None):
            return self.record(name, row, column, unit=unit)
        expired = [row for row in _matching(table, key) if "" < row.get("valid_to", "") < self.on.isoformat()]
        return self.record(name, None, column, unit=unit, former=expired[-1] if expired else None)

    def record(
        self, name: str, row: Row | None, column: str, *, unit: str = FACTOR, former: Row | None = None
    ) -> Figure:
        """A number from a row that the caller picked. The filing's own value comes first.

        `former` is a row that has expired. It is never used, only quoted to help whoever must find its successor.
        """
        if name in self.supplied:
            value, source, confirmed = self.supplied[name], "filing.toml", "filing"
            self._judge_supplied(name, _number(row, column), _number(former, column))
        elif row and row.get(column):
            value, source, confirmed = float(row[column]), row.get("source", ""), row.get("confirmed", "one")
        else:
            raise NotComputable(self._missing(name, former, column))
        label = Text.verbatim(name)
        return self.ledger.enter(
            Figure(f"parameter.{name}", value, unit, label, source, kind="parameter", confirmed=confirmed)
        )

    def matrix(self, table: str, names: Sequence[object], **key: object) -> tuple[Floats, list[Figure]]:
        """The correlations among `names`, in that order, and the ledger's entries for them."""
        matrix, entries = np.eye(len(names)), []
        order = [row["row"] for row in self.rows(table, **key)]
        for i, j in combinations(range(len(names)), 2):
            # The table's own order names each pair, so that the order of a filing's lines changes no id.
            first, second = sorted((str(names[i]), str(names[j])), key=order.index if order else None)
            entries.append(self.value(table, second, unit=FACTOR, **key, row=first))
            matrix[i, j] = matrix[j, i] = entries[-1].value
        return matrix, entries

    def from_euro(self, amount: float) -> float:
        """One of the law's euro amounts, in the filing's currency and unit."""
        if self.euro is None:
            message = Text("The law's amounts are in euro: give euro_rate, the units of your currency for one euro.")
            raise NotComputable(NO_EURO_RATE.finding(message, Location("filing.toml", column="undertaking.euro_rate")))
        return amount * self.euro

    def report_once(self, finding: Finding) -> None:
        """Many figures may lack the same value."""
        if finding not in self.ledger.findings:
            self.ledger.report(finding)

    def _missing(self, name: str, former: Row | None, column: str) -> Finding:
        message = Text(
            'No value of {name} is known for {on}. Look it up in the law, and add "{name}" = VALUE under'
            " [parameters] in filing.toml.",
            name=name,
            on=self.on,
        )
        if former and former.get(column):
            message = Text(
                "{message} Until {until} it was {value} ({source}).",
                message=message,
                until=date.fromisoformat(former["valid_to"]),
                value=former[column],
                source=former.get("source", ""),
            )
        return MISSING.finding(message, Location("filing.toml", column="parameters"))

    def _judge_supplied(self, name: str, in_force: float | None, former: float | None) -> None:
        value, at = self.supplied[name], Location("filing.toml", column=f'parameters."{name}"')
        known = former if in_force is None else in_force
        if known is not None and 0 < known < 1 and value > max(1, PERCENT_SLIP * known):
            message = Text(
                "{name} is a fraction: for {value}% write {fraction}.", name=name, value=value, fraction=value / 100
            )
            raise NotComputable(NOT_A_FRACTION.finding(message, at, found=value))
        if in_force is not None and value != in_force:
            message = Text(
                "The filing sets {name} to {value}, where the law in force has {known}. Its value is used: remove it"
                " unless that is intended.",
                name=name,
                value=value,
                known=in_force,
            )
            self.report_once(REPLACED.finding(message, at, expected=in_force, found=value))


def _matching(table: str, key: Mapping[str, object]) -> Sequence[Row]:
    return _index(table, tuple(key)).get(tuple(map(str, key.values())), ())


@cache
def _index(table: str, columns: tuple[str, ...]) -> Mapping[tuple[str, ...], Sequence[Row]]:
    index: dict[tuple[str, ...], list[Row]] = {}
    for row in parameter_table(table):
        index.setdefault(tuple(row[column] for column in columns), []).append(row)
    return index


def _number(row: Row | None, column: str) -> float | None:
    return float(row[column]) if row and row.get(column) else None
