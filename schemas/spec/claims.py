"""A line's `modulo` and `feed`."""

from typing import Literal

from schemas.spec.base import TableRef


class ModuloRef(TableRef):
    form: Literal[28, 29] | None = None


class FeedRef(TableRef):
    line: str | None = None  # the feed's name for the line, where it differs from the filing's
