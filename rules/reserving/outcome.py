"""What reserving a line hands to the provisions, the capital and the calibrated distribution."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from schemas.ledger import Figure
from schemas.triangle import Floats


@dataclass(frozen=True)
class LineReserve:
    reserve: Figure  # the selected estimate, with the pooled row
    booked: Figure | None
    payments: Floats  # by future year, from the next; they sum to the reserve
    pattern: Floats  # the share of an origin's ultimate paid in each year from age 0, tail included; sums to 1
    tail: float  # the paid tail factor
    simulated_payments: Floats | None = None  # the bootstrap's: simulations × future years
    payments_by_origin: Mapping[str, Floats] = field(default_factory=dict)  # with the pooled row; each like `payments`
