"""One of our templates while it is being filled in."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from schemas.ledger import FACTOR, Figure, Ledger, Source
from schemas.qrt.filled import template_id
from schemas.qrt.templates import Address
from schemas.text import Text


@dataclass(frozen=True)
class Draft:
    ledger: Ledger
    template: str
    omissions: list[Text] = field(default_factory=list)  # what makes it partial
    obstacles: list[Text] = field(default_factory=list)  # why it cannot be written

    def put(self, row: int, column: int, value: float, inputs: Iterable[Source | None]) -> Figure:
        address, sources = Address.of(self.template, row, column), list(inputs)
        errors = [item.simulation_error for item in sources if isinstance(item, Figure) and item.simulation_error]
        return self.ledger.add(
            address.figure_id,
            value,
            Text("Template cell {cell}", cell=str(address)),
            sources,
            unit=FACTOR if address.is_ratio else None,
            simulation_error=sum(errors) if errors else None,
        )

    def put_sum(self, row: int, column: int, parts: Iterable[Figure | None]) -> Figure | None:
        """The cell stays blank where no part is there."""
        present = [part for part in parts if part is not None]
        return self.put(row, column, sum(part.value for part in present), present) if present else None

    def copy(self, row: int, column: int, *ids: str) -> Figure | None:
        """The first of these figures that the ledger has."""
        return self.put_sum(row, column, [next(filter(None, map(self.ledger.get, ids)), None)])

    def assume(self, text: Text) -> None:
        self.ledger.assume(template_id(self.template), text)
