"""What all charts share: scales, ticks and legends."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from reporting.cells import Printer
from reporting.description import Cell, Number
from reporting.shapes import GREY, HAIR, Label, Shape, rule
from reporting.typeface import shorten, width_of

SIZE = 7.2
LEADING = 9.0
_KEY_WIDTH = 18


@dataclass(frozen=True)
class Pen:
    """How a chart's words are written, and how much room it has."""

    printer: Printer
    width: float
    letters: Callable[[str], str] = str  # what the medium does about letters that the font lacks

    def say(self, cell: Cell) -> str:
        return self.letters(self.printer.cell(cell))


@dataclass(frozen=True)
class Drawing:
    height: float
    shapes: Sequence[Shape]


@dataclass(frozen=True)
class Scale:
    low: float
    high: float
    start: float
    end: float

    def __call__(self, value: float) -> float:
        return self.start + (value - self.low) / (self.high - self.low) * (self.end - self.start)


def span(values: Iterable[float]) -> tuple[float, float]:
    """The least and the greatest, kept apart so that a constant series still has an axis."""
    numbers = list(values) or [0.0]
    low, high = min(numbers), max(numbers)
    if high - low > 1e-9 * max(abs(low), abs(high), 1e-9):
        return low, high
    return (low - abs(low) / 10, high + abs(high) / 10) if abs(low) > 1e-9 else (0.0, 1.0)


def ticks(low: float, high: float, most: int, *, whole: bool = False) -> list[float]:
    """Round values that enclose the range, about `most` steps apart at most."""
    rough = (high - low) / max(most, 1)
    power = 10.0 ** math.floor(math.log10(rough))
    step = next(power * multiple for multiple in (1, 2, 5, 10) if power * multiple >= rough * (1 - 1e-9))
    step = max(step, 1.0) if whole else step
    return [index * step for index in range(math.floor(low / step + 1e-9), math.ceil(high / step - 1e-9) + 1)]


def tick_labels(values: Sequence[float], spec: str | None, pen: Pen) -> list[str]:
    """With just the decimals that tell the ticks apart, whatever the format asks for."""
    spec = spec or ",f"
    percent = spec.endswith("%")
    step = (values[1] - values[0] if len(values) > 1 else 1) * (100 if percent else 1)
    decimals = max(0, -math.floor(math.log10(step) + 1e-9))
    fitted = f"{',' if ',' in spec else ''}.{decimals}{'%' if percent else 'f'}"
    return [pen.say(Number(value, fitted)) for value in values]


def value_axis(
    values: Iterable[float], spec: str | None, top: float, bottom: float, pen: Pen
) -> tuple[Scale, float, list[Shape]]:
    """A vertical axis with its grid. Returns the scale, the left edge of the plot, and the shapes."""
    marks = ticks(*span(values), most=6)
    labels = tick_labels(marks, spec, pen)
    left = max(width_of(label, SIZE) for label in labels) + 5
    scale = Scale(marks[0], marks[-1], bottom, top)
    shapes: list[Shape] = []
    for value, label in zip(marks, labels, strict=True):
        shapes.append(rule(left, pen.width, scale(value), HAIR))
        shapes.append(Label(left - 4, scale(value) + 2.4, label, SIZE, GREY, "end"))
    return scale, left, shapes


def legend(entries: Sequence[tuple[str, Callable[[float, float], Sequence[Shape]]]], top: float, pen: Pen) -> Drawing:
    """Each entry is a name and what draws its key at a place. The drawing's height is its bottom edge."""
    shapes: list[Shape] = []
    x, y = 0.0, top + LEADING
    for name, key in entries:
        words = shorten(name, pen.width - _KEY_WIDTH, SIZE)
        needed = _KEY_WIDTH + width_of(words, SIZE)
        if x and x + needed > pen.width:
            x, y = 0.0, y + LEADING + 1
        shapes += [*key(x, y - 2.4), Label(x + _KEY_WIDTH, y, words, SIZE)]
        x += needed + 10
    return Drawing(y + 3 if entries else top, shapes)
