"""The top level of `filing.toml`."""

from datetime import date
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, StringConstraints

from schemas.spec.base import ById, Invalid, Name, Positive, Prose, Section, TableRef, Whole
from schemas.spec.claims import FeedRef, ModuloRef
from schemas.spec.qrt import QrtSpec
from schemas.spec.reinsurance import TreatySpec
from schemas.spec.reserving import PortfolioReservingSpec, ReservingSpec
from schemas.spec.risk import PortfolioRiskSpec, RiskModelSpec
from schemas.spec.solvency1 import LineSolvency1Spec, Solvency1Spec
from schemas.spec.solvency2 import LineCapitalSpec, PremiumsSpec, ProvisionsSpec, Solvency2Spec
from schemas.spec.triangles import TrianglesSpec
from schemas.text import Text

MAX_LINES = 100


def _a_date(value: Any) -> Any:
    # Pydantic would read the year 2024 as seconds since 1970.
    if isinstance(value, int | float) or (isinstance(value, str) and "-" not in value):
        raise Invalid(Text("Write the date as year-month-day, for example 2024-12-31."))
    return value


class Undertaking(Section):
    name: Name
    country: Annotated[str, StringConstraints(pattern=r"^[A-Za-z]{2}$", to_upper=True)] | None = None
    valuation_date: Annotated[date, BeforeValidator(_a_date)]
    currency: Annotated[str, StringConstraints(pattern=r"^[A-Za-z]{3}$", to_upper=True)]
    unit: Positive = 1
    euro_rate: Positive | None = None  # units of the currency for one euro
    note: Annotated[str, Field(max_length=600)] | None = None  # it must fit on page one
    commentary: Prose | None = None

    @property
    def money(self) -> str:
        return self.currency if self.unit == 1 else f"{self.currency} {self.unit:.15g}"


class LineSpec(Section):
    insurance_class: Annotated[Whole, Field(ge=1, le=18)] | None = Field(default=None, alias="class")
    line_of_business: Annotated[Whole, Field(ge=1, le=36)] | None = None
    commentary: Prose | None = None
    origins: TableRef | None = None
    inflation: TableRef | None = None
    triangles: TrianglesSpec | None = None
    modulo: ModuloRef | None = None
    allegato: TableRef | None = None
    feed: FeedRef | None = None
    reserving: ReservingSpec = Field(default_factory=ReservingSpec)
    solvency1: LineSolvency1Spec | None = None
    provisions: ProvisionsSpec | None = None
    premiums: PremiumsSpec | None = None
    capital: LineCapitalSpec | None = None
    risk_model: RiskModelSpec | None = None


class Waiver(Section):
    """Accepts a rule's findings, all of them or only those at a place."""

    rule: Name
    reason: Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=600)]
    line: str | None = None
    file: str | None = None
    row: Whole | None = None
    column: str | None = None


class FilingSpec(Section):
    format: Literal[1] = 1
    undertaking: Undertaking
    lines: Annotated[dict[Name, LineSpec], Field(max_length=MAX_LINES)] = Field(default_factory=dict)
    reserving: PortfolioReservingSpec = Field(default_factory=PortfolioReservingSpec)
    reinsurance: tuple[TreatySpec, ...] = ()
    solvency1: Solvency1Spec | None = None
    solvency2: Solvency2Spec | None = None
    risk_model: PortfolioRiskSpec | None = None
    qrt: QrtSpec | None = None
    parameters: ById = Field(default_factory=dict)
    declared: ById = Field(default_factory=dict)
    waivers: tuple[Waiver, ...] = ()
