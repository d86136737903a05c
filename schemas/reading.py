"""What a table's reader needs to know of the filing around it."""

from dataclasses import dataclass, field
from datetime import date

from schemas.bundle import Bundle
from schemas.findings import Finding
from schemas.spec.base import TableRef


@dataclass(frozen=True)
class Reading:
    """A reader adds every fault to `findings`, and returns None for a table that it cannot trust."""

    bundle: Bundle
    valuation_date: date | None = None  # a lone table may have none
    unit: float = 1
    currency: str | None = None
    lone: bool = False  # a table outside a filing: remedies name a flag, not a key
    findings: list[Finding] = field(default_factory=list)

    def scale(self, ref: TableRef) -> float:
        """What turns the table's amounts into the filing's unit."""
        return 1.0 if ref.unit is None else ref.unit / self.unit
