"""Writes own-assessment figures into the ledger, with their Monte Carlo errors."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import NamedTuple

from schemas.ledger import Figure, Ledger, Source
from schemas.text import Text

OWN_ASSESSMENT = "Own assessment"


class Estimate(NamedTuple):
    value: float
    error: float | None = None  # None unless it was simulated


@dataclass(frozen=True)
class Page:
    """The figures under one id, with what their labels start with."""

    ledger: Ledger
    id: str
    title: Text | str

    def within(self, key: str, title: Text | str) -> "Page":
        return replace(self, id=f"{self.id}.{key}", title=Text("{page}, {part}", page=self.title, part=title))

    def add(
        self, key: str, value: Estimate | float, label: Text, inputs: Iterable[Source | None], unit: str | None = None
    ) -> Figure:
        value, error = value if isinstance(value, Estimate) else (value, None)
        label = Text("{page}: {figure}", page=self.title, figure=label)
        id = f"{self.id}.{key}"
        return self.ledger.add(id, value, label, inputs, unit=unit, source=OWN_ASSESSMENT, simulation_error=error)

    def derive(
        self,
        key: str,
        label: Text,
        formula: Callable[..., float],
        *arguments: Figure,
        unit: str | None = None,
        also: Iterable[Source | None] = (),
    ) -> Figure:
        """Carries the arguments' Monte Carlo errors through the formula, as if they were independent."""
        values = [argument.value for argument in arguments]
        value, moves = formula(*values), []
        for position, argument in enumerate(arguments):
            if argument.simulation_error is not None:
                moved = [*values[:position], argument.value + argument.simulation_error, *values[position + 1 :]]
                moves.append(formula(*moved) - value)
        return self.add(key, Estimate(value, math.hypot(*moves) if moves else None), label, [*arguments, *also], unit)
