"""`[reserving]` and `[lines.NAME.reserving]`."""

from schemas.spec.base import Positive, Section, Whole


class ReservingSpec(Section):
    selected: str = "chain_ladder"
    tail: Positive | str = "none"


class PortfolioReservingSpec(Section):
    seed: Whole | None = None
    simulations: Whole | None = None
