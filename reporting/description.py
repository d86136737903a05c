"""The one description of a document. The PDF, the web page, the workbook and the terminal all draw these blocks."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from schemas.ledger import COUNT, FACTOR, PERCENT, RATIO, YEARS, Figure
from schemas.results import Results
from schemas.text import Text

Words = Text | str  # a plain string is a user's words or an identifier, and is never translated
Tone = Literal["plain", "good", "watch", "bad", "muted"]

_SPECS = {RATIO: ".1%", PERCENT: ".1f", FACTOR: ",.4f", COUNT: ",.0f", YEARS: ".2f"}


@dataclass(frozen=True)
class Number:
    value: float
    spec: str | None = None  # a Python format; None is an amount, with the document's number of decimals
    figure: str | None = None  # the ledger id that explains it
    signed: bool = False  # a delta: print its plus sign
    suffix: str = ""
    tone: Tone = "plain"
    prefix: str = ""  # "≥ " or "≤ " for a bound


@dataclass(frozen=True)
class Badge:
    """A verdict or a severity. The words carry the meaning; colour only helps."""

    words: Words
    tone: Tone


SEVERITY_BADGES = {
    "error": Badge(Text("error"), "bad"),
    "warning": Badge(Text("warning"), "watch"),
    "notice": Badge(Text("notice"), "muted"),
}

Cell = Words | Number | Badge | None  # None is an absent figure, drawn as a dash; "" is an empty cell


def number(figure: Figure | None, spec: str | None = None, *, signed: bool = False) -> Number | None:
    """A figure as a cell, formatted by its unit."""
    if figure is None:
        return None
    suffix = "%" if figure.unit == PERCENT and "percentile" not in figure.id else ""
    return Number(figure.value, spec or _SPECS.get(figure.unit), figure.id, signed, suffix)


@dataclass(frozen=True)
class Paragraph:
    words: Words
    tone: Tone = "plain"  # "watch" and "bad" are drawn as call-outs, "muted" as a small note


@dataclass(frozen=True)
class Bullets:
    items: Sequence[Words]
    title: Words | None = None


@dataclass(frozen=True)
class Facts:
    """Labels and their values, in two columns."""

    items: Sequence[tuple[Words, Cell]]


@dataclass(frozen=True)
class Row:
    cells: Sequence[Cell]
    strong: bool = False  # a total, or the selected method
    indent: int = 0  # depth in a tree


@dataclass(frozen=True)
class Table:
    """A table too wide for the page is split, and its first column repeated."""

    title: Words | None
    columns: Sequence[Words]
    rows: Sequence[Row]
    note: Words | None = None
    compact: bool = False  # smaller type, for detail that is looked up and not read through


@dataclass(frozen=True)
class Trace:
    name: Words
    x: Sequence[float]
    y: Sequence[float]
    style: Literal["line", "dashed", "points", "area"] = "line"


@dataclass(frozen=True)
class Mark:
    """A labelled reference line: vertical in a plot, across the value axis in a bar chart."""

    name: Words
    value: float


@dataclass(frozen=True)
class Plot:
    title: Words
    x_label: Words
    y_label: Words | None  # None hides the axis, as for a density
    traces: Sequence[Trace]
    marks: Sequence[Mark] = ()
    x_spec: str | None = None  # tick formats, as in `Number`
    y_spec: str | None = None
    note: Words | None = None
    half_width: bool = False  # two such charts in a row share it


@dataclass(frozen=True)
class Bars:
    title: Words
    categories: Sequence[Words]
    series: Sequence[tuple[Words, Sequence[float | None]]]
    marks: Sequence[Mark] = ()
    spec: str | None = None
    horizontal: bool = False
    note: Words | None = None
    half_width: bool = False


@dataclass(frozen=True)
class Step:
    name: Words
    value: float
    total: bool = False  # drawn from zero, not from the running sum


@dataclass(frozen=True)
class Waterfall:
    title: Words
    steps: Sequence[Step]
    note: Words | None = None


@dataclass(frozen=True)
class Section:
    """Top-level sections and their children are listed in the contents and the bookmarks."""

    title: Words
    blocks: Sequence["Block"]
    listed: bool = True  # False leaves a child unnumbered and out of the contents


Chart = Plot | Bars | Waterfall
Block = Paragraph | Bullets | Facts | Table | Chart | Section


@dataclass(frozen=True)
class Signer:
    """A place for a signature. A countersigner's has no name yet."""

    name: str | None = None
    role: str | None = None


@dataclass(frozen=True)
class Cover:
    """Page one."""

    name: str
    date_line: Words
    conclusion: Words
    key_figures: Sequence[tuple[Words, Cell]]
    blocks: Sequence[Block]
    extras: Sequence[Block]  # each is drawn only if the page has room left for it
    signers: Sequence[Signer]  # none in a draft


@dataclass(frozen=True)
class Report:
    title: Words
    sections: Sequence[Section]
    results: Results
    cover: Cover | None = None

    @property
    def draft(self) -> bool:
        return self.cover is not None and not self.cover.signers
