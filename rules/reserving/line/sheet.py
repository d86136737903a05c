"""The part of the ledger that belongs to one line, or to a lone triangle."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import SupportsFloat

from rules.reserving.names import METHOD_NAMES, METHOD_SOURCES
from schemas.findings import Location, Rule
from schemas.ledger import Figure, Ledger, Source
from schemas.text import Text


@dataclass(frozen=True)
class Sheet:
    ledger: Ledger
    prefix: str = ""  # of every id, with its dot
    line: str | None = None

    @classmethod
    def of_line(cls, ledger: Ledger, name: str) -> "Sheet":
        return cls(ledger, f"lines.{name}.", name)

    @property
    def topic(self) -> str:
        return self.prefix.removesuffix(".") or "triangle"

    def add(
        self,
        id: str,
        value: SupportsFloat,
        label: Text,
        inputs: Iterable[Source | None],
        *,
        origin: str | None = None,
        unit: str | None = None,
        error: SupportsFloat | None = None,
    ) -> Figure:
        """An id that starts with a method gets the method's name in its label, and its source."""
        method = id.partition(".")[0]
        if method in METHOD_NAMES:
            label = Text("{method}: {quantity}", method=METHOD_NAMES[method], quantity=label)
        if origin is not None:
            id, label = f"{id}.{origin}", Text("{quantity}, origin {origin}", quantity=label, origin=origin)
        source = METHOD_SOURCES.get(method, "")
        return self.ledger.add(self.prefix + id, value, label, inputs, unit=unit, source=source, simulation_error=error)

    def get(self, id: str, origin: str | None = None) -> Figure | None:
        return self.ledger.get(self.prefix + (id if origin is None else f"{id}.{origin}"))

    def choice(self, key: str, value: float, unit: str) -> Figure | None:
        """A number among the line's reserving choices. A lone triangle's come from flags, and are no figures."""
        return None if self.line is None else self.ledger.key(f"{self.prefix}reserving.{key}", value, unit=unit)

    def series(self, id: str, *, simulated: bool = False, **columns: Iterable[SupportsFloat]) -> None:
        self.ledger.add_series(self.prefix + id, simulated=simulated, **columns)

    def fact(self, id: str, words: str) -> None:
        self.ledger.facts[self.prefix + id] = words

    def assume(self, text: Text) -> None:
        self.ledger.assume(self.topic, text)

    def report(self, rule: Rule, message: Text, at: Location | None = None, figure: str | None = None) -> None:
        self.ledger.report(rule.finding(message, at, line=self.line, figure=figure and self.prefix + figure))
