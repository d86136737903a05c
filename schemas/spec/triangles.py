"""`[lines.NAME.triangles]`."""

from typing import Annotated, Literal

from pydantic import Field

from schemas.periods import Length
from schemas.spec.base import Section, TableRef, Whole


class TriangleRef(TableRef):
    """Each key is needed only where the table does not show it."""

    form: Literal["cumulative", "incremental"] | None = None
    origin_period: Length | None = None
    development_period: Length | None = None
    year_end: Annotated[Whole, Field(ge=1, le=12)] | None = None  # the month in which the financial year ends
    blanks: Literal["missing", "zero"] | None = None  # what an empty cell up to the valuation date means


class TrianglesSpec(Section):
    paid: TriangleRef | None = None
    incurred: TriangleRef | None = None
    case_reserves: TriangleRef | None = None
    reported_counts: TriangleRef | None = None
    paid_counts: TriangleRef | None = None
    nil_counts: TriangleRef | None = None
    reopened_counts: TriangleRef | None = None
    open_counts: TriangleRef | None = None
