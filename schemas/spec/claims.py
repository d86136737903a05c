"""A line's `modulo` and `feed`."""

from typing import Annotated, Literal

from pydantic import Field

from schemas.periods import Length
from schemas.spec.base import Name, TableRef, Whole


class ModuloRef(TableRef):
    form: Literal[28, 29] | None = None  # by default, the columns tell


class FeedRef(TableRef):
    line: Name | None = None  # the feed's name for the line, where it differs from the filing's
    origin_period: Length = "year"
    development_period: Length | None = None  # by default that of the origins
    year_end: Annotated[Whole, Field(ge=1, le=12)] | None = None  # a month; by default December, if it fits
