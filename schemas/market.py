"""One insurer's row in a market's table."""

from typing import Literal

from pydantic import BaseModel, ConfigDict


class MarketRow(BaseModel):
    """A value is None where the file does not give it. Amounts are in the row's own `currency` and `unit`."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False)

    file: str
    status: Literal["passed", "failed", "unreadable", "stopped"]  # stopped: a limit or a fault ended its worker
    insurer: str | None = None
    valuation_date: str | None = None
    signature: str | None = None  # as `verify` gives it; None for a filing
    rerun: Literal["agrees", "pages_unchecked", "differs"] | None = None
    errors: int = 0
    warnings: int = 0
    verdict: str | None = None  # the worst of its lines'
    currency: str | None = None
    unit: float | None = None
    booked: float | None = None
    estimate: float | None = None
    delta: float | None = None
    delta_percent: float | None = None
    booked_percentile: float | None = None  # in the bootstrap's distribution
    calibrated_percentile: float | None = None  # for an insurer with one line
    reserve_cv: float | None = None  # Mack's standard error over his reserve
    solvency1_ratio: float | None = None
    scr_ratio: float | None = None
    mcr_ratio: float | None = None
    outliers: tuple[str, ...] = ()  # the columns in which it stands apart from its peers
    problem: str | None = None  # the first error
