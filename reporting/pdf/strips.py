"""A document is a column of strips, each measured once and never split, and then cut into pages.

Every page number is known before anything is drawn, and users' words never pass through a markup parser.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace

from reporting.charts.geometry import FULL_WIDTH
from reporting.shapes import INK, Label, Shape
from reporting.typeface import wrap

PAGE_WIDTH, PAGE_HEIGHT = 595.28, 841.89  # A4
WIDTH = FULL_WIDTH
LEFT = (PAGE_WIDTH - WIDTH) / 2
TOP, BOTTOM = 64.0, PAGE_HEIGHT - 56
BODY = 9.5
SMALL = 7.6


@dataclass(frozen=True)
class Heading:
    number: str  # such as "2.1"
    title: str

    @property
    def level(self) -> int:
        return self.number.count(".")


@dataclass(frozen=True)
class Strip:
    height: float
    shapes: Sequence[Shape] = ()  # from the strip's top left corner
    above: float = 0  # white space, dropped at the top of a page
    keep: bool = False  # with the next strip
    repeat: Sequence["Strip"] = ()  # goes first when this strip opens a page: its table's head
    needs: float = 0  # opens a new page unless this much room is left
    heading: Heading | None = None
    links: Sequence[tuple[Heading, tuple[float, float, float, float]]] = ()  # left, top, right and bottom


@dataclass
class Page:
    strips: list[tuple[float, Strip]] = field(default_factory=list)  # each with the y of its top
    furniture: list[Shape] = field(default_factory=list)  # from the top of the page and the left margin
    end: float = TOP

    def add(self, strip: Strip) -> None:
        top = self.end + (strip.above if self.strips else 0)
        self.strips.append((top, strip))
        self.end = top + strip.height


def height_of(strips: Iterable[Strip]) -> float:
    return sum(strip.above + strip.height for strip in strips)


def lines(
    words: str, size: float, colour: str = INK, *, bold: bool = False, above: float = 0, left: float = 0
) -> list[Strip]:
    """Running text. Its first and last lines are never left alone on a page."""
    wrapped = wrap(words, WIDTH - left, size, bold)
    return [
        Strip(
            size * 1.34,
            [Label(left, size, line, size, colour, bold=bold)],
            above=0 if index else above,
            keep=len(wrapped) > 1 and index in (0, len(wrapped) - 2),
        )
        for index, line in enumerate(wrapped)
    ]


def kept(strips: Iterable[Strip]) -> list[Strip]:
    """The strips stay with each other and with what follows."""
    return [replace(strip, keep=True) for strip in strips]


def paginate(strips: Iterable[Strip], first_bottom: float = BOTTOM) -> list[Page]:
    pages, bottom = [Page()], first_bottom
    for group in _groups(strips):
        if pages[-1].strips and pages[-1].end + max(height_of(group), group[0].needs) > bottom:
            pages.append(Page())
            bottom = BOTTOM
            group = [*group[0].repeat, *group]
        for strip in group:
            pages[-1].add(strip)
    return pages


def _groups(strips: Iterable[Strip]) -> Iterator[list[Strip]]:
    """Runs of strips that are kept together, as far as a good part of a page allows."""
    group: list[Strip] = []
    for strip in strips:
        if group and height_of([*group, strip]) > 0.75 * (BOTTOM - TOP):
            yield group
            group = []
        group.append(strip)
        if not strip.keep:
            yield group
            group = []
    if group:
        yield group
