"""What a reader asks of a table's columns."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from schemas.findings import Rule
from schemas.text import Text

Kind = Literal[
    "amount",  # brought to the filing's unit
    "number",
    "count",  # whole, but held as a float, so that it may be blank
    "integer",  # a year or a code: int64 unless the column is nullable
    "rate",
    "text",
    "code",  # text that repeats, held as a category
    "flag",
    "date",
    "origin",
]
NUMERIC: tuple[Kind, ...] = ("amount", "number", "count", "integer", "rate")
WORDS: tuple[Kind, ...] = ("text", "code")


@dataclass(frozen=True)
class Check:
    """A test of a column's cells that are not blank. The message says what a cell should be."""

    test: Callable[[Any], Any]  # a pandas Series, to one that is true where the cell is right
    message: Text
    rule: Rule | None = None


NOT_NEGATIVE = Check(lambda values: values >= 0, Text("This cannot be negative."))


@dataclass(frozen=True)
class Column:
    name: str
    kind: Kind
    aliases: Sequence[str] = ()  # other headings; case, accents and punctuation never matter
    required: bool = True  # the table must have the column
    nullable: bool = False  # a cell may be blank
    checks: Sequence[Check] = ()
    choices: Mapping[str, Sequence[str]] = field(default_factory=dict)  # each value allowed, and its other spellings
    dash_is_zero: bool = False
    merged: bool = False  # a key that may be written once, at the top of its rows
    largest_fraction: float | None = None  # of a rate: under a heading with %, a figure above it shows percentages
