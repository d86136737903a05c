"""A line's `modulo` and `feed`."""

from typing import Annotated, Literal

from pydantic import Field

from schemas.spec.base import Name, TableRef, Whole

Period = Literal["year", "half-year", "quarter", "month"]


class ModuloRef(TableRef):
    form: Literal[28, 29] | None = None  # by default, the columns tell


class FeedRef(TableRef):
    line: Name | None = None  # the feed's name for the line, where it differs from the filing's
    period: Period = "year"  # the length of an origin
    development: Period | None = None  # the step from one age to the next, where it is shorter than `period`
    year_end: Annotated[Whole, Field(ge=1, le=12)] | None = None  # a month; by default the valuation date's
