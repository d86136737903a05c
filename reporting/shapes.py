"""What pages and charts are made of. Lengths are in points, and y grows downwards."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

from reporting.description import Tone

# No meaning rests on colour alone, and the fills differ in lightness, so that a grey-scale print loses nothing.
INK = "#1c2430"
NAVY = "#17365d"
STEEL = "#7f9cbf"
PALE = "#d3dfee"
GREY = "#5c6672"
RULE = "#c5ccd5"
HAIR = "#e2e6eb"
WASH = "#f1f4f8"
WHITE = "#ffffff"
TONE_INK: dict[Tone, str] = {"plain": INK, "good": "#1d6340", "watch": "#855400", "bad": "#a3211c", "muted": GREY}
TONE_WASH: dict[Tone, str] = {"plain": WASH, "good": "#e2f1e8", "watch": "#fcf1d8", "bad": "#fae5e2", "muted": WASH}

Point = tuple[float, float]
Anchor = Literal["start", "middle", "end"]


class Label(NamedTuple):
    x: float
    y: float  # the baseline
    words: str
    size: float
    colour: str = INK
    anchor: Anchor = "start"
    bold: bool = False


class Line(NamedTuple):
    points: Sequence[Point]
    colour: str = RULE
    weight: float = 0.5
    dash: tuple[float, ...] = ()


class Area(NamedTuple):
    points: Sequence[Point]
    colour: str


class Dots(NamedTuple):
    points: Sequence[Point]
    colour: str
    diameter: float


Shape = Label | Line | Area | Dots


def box(x: float, y: float, width: float, height: float, colour: str) -> Area:
    return Area(((x, y), (x + width, y), (x + width, y + height), (x, y + height)), colour)


def rule(left: float, right: float, y: float, colour: str = RULE, weight: float = 0.5) -> Line:
    return Line(((left, y), (right, y)), colour, weight)


def moved(shape: Shape, right: float, down: float) -> Shape:
    if isinstance(shape, Label):
        return shape._replace(x=shape.x + right, y=shape.y + down)
    return shape._replace(points=[(x + right, y + down) for x, y in shape.points])
