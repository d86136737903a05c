"""The law as dated data: the rows of `parameters/` that are in force for a run."""

import csv
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import cache
from importlib.resources import files

import numpy as np

from schemas.findings import Finding, Location, Rule
from schemas.ledger import FACTOR, Figure, Ledger
from schemas.text import Text
from schemas.triangle import Floats

Row = Mapping[str, str]

MISSING = Rule("law.missing-parameter", "warning", Text("Each parameter has a value in force at the date."))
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
            for row in parameter_table(table)
            if (row.get("valid_from") or today) <= today <= (row.get("valid_to") or today)
            and all(row[column] == str(value) for column, value in key.items())
        ]

    def value(self, table: str, column: str = "value", *, unit: str = FACTOR, **key: object) -> Figure:
        """One number, such as `value("mcr_nonlife_factors", "alpha", segment=4)`, or `NotComputable`."""
        name = ".".join([table, *map(str, key.values()), *([] if column == "value" else [column])])
        return self.record(name, next(iter(self.rows(table, **key)), None), column, unit=unit)

    def record(self, name: str, row: Row | None, column: str, *, unit: str = FACTOR) -> Figure:
        """A number from a row that the caller picked. The filing's own value comes first."""
        if name in self.supplied:
            value, source, confirmed = self.supplied[name], "filing.toml", "filing"
        elif row and row.get(column):
            value, source, confirmed = float(row[column]), row.get("source", ""), row.get("confirmed", "one")
        else:
            message = Text(
                'No value of {name} is known for {on}. Look it up in the law, and add "{name}" = VALUE under'
                " [parameters] in filing.toml.",
                name=name,
                on=self.on,
            )
            raise NotComputable(MISSING.finding(message, Location("filing.toml", column="parameters")))
        label = Text.verbatim(name)
        return self.ledger.enter(
            Figure(f"parameter.{name}", value, unit, label, source, kind="parameter", confirmed=confirmed)
        )

    def matrix(self, table: str, names: Sequence[object], **key: object) -> tuple[Floats, list[Figure]]:
        """The correlations among `names`, in that order, and the ledger's entries for them."""
        matrix, entries = np.eye(len(names)), []
        order = [row["row"] for row in self.rows(table, **key)]
        for i, j in zip(*np.triu_indices(len(names), 1), strict=True):
            # The table's own order names each pair, so that the order of a filing's lines changes no id.
            first, second = sorted((str(names[i]), str(names[j])), key=order.index if order else None)
            entries.append(self.value(table, second, **key, row=first))
            matrix[i, j] = matrix[j, i] = entries[-1].value
        return matrix, entries

    def from_euro(self, amount: float) -> float:
        """One of the law's euro amounts, in the filing's currency and unit."""
        if self.euro is None:
            message = Text("The law's amounts are in euro: give euro_rate, the units of your currency for one euro.")
            raise NotComputable(NO_EURO_RATE.finding(message, Location("filing.toml", column="undertaking.euro_rate")))
        return amount * self.euro
