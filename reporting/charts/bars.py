"""Bar charts and waterfalls."""

import math
from collections.abc import Sequence
from functools import partial

from reporting.charts.frame import LEADING, SIZE, Drawing, Pen, Scale, legend, span, value_axis
from reporting.description import Bars, Number, Waterfall
from reporting.shapes import GREY, HAIR, INK, NAVY, PALE, STEEL, WHITE, Label, Line, Shape, box, rule
from reporting.typeface import shorten, width_of, wrap

_FILLS = (NAVY, STEEL, PALE, GREY, "#e0b25c")
_HEIGHT = 112
_STEP = 14.5


def draw_bars(bars: Bars, pen: Pen) -> Drawing:
    names = [pen.say(category) for category in bars.categories]
    values = [0.0, *(value for _, column in bars.series for value in column if value is not None)]
    values += [mark.value for mark in bars.marks]
    drawing = _lying(bars, names, values, pen) if bars.horizontal else _standing(bars, names, values, pen)
    keys = [(pen.say(name), partial(_key, index)) for index, (name, _) in enumerate(bars.series)]
    below = legend(keys if len(keys) > 1 else [], drawing.height, pen)
    return Drawing(below.height, [*drawing.shapes, *below.shapes])


def _key(series: int, x: float, y: float) -> list[Shape]:
    return [box(x + 4, y - 3, 10, 6, _FILLS[series % len(_FILLS)])]


def _fill(bars: Bars, series: int, value: float) -> str:
    """A lone series tells its negative bars, the shortfalls, by a darker fill."""
    if len(bars.series) == 1:
        return NAVY if value < 0 else STEEL
    return _FILLS[series % len(_FILLS)]


def _standing(bars: Bars, names: Sequence[str], values: Sequence[float], pen: Pen) -> Drawing:
    bottom = 4 + _HEIGHT
    up, left, shapes = value_axis(values, bars.spec, 4, bottom, pen)
    slot = (pen.width - left) / max(len(names), 1)
    thickness = min(slot * 0.72 / max(len(bars.series), 1), 34)
    for series, (_, column) in enumerate(bars.series):
        for index, value in enumerate(column):
            if value is not None:
                x = left + slot * (index + 0.5) + thickness * (series - len(bars.series) / 2)
                shapes.append(box(x, up(0), thickness, up(value) - up(0), _fill(bars, series, value)))
    shapes.append(rule(left, pen.width, up(0), GREY))
    for mark in bars.marks:
        name, y = shorten(pen.say(mark.name), pen.width / 2, SIZE), up(mark.value)
        shapes.append(Line(((left, y), (pen.width, y)), INK, 0.9, (3, 2)))
        shapes.append(box(pen.width - width_of(name, SIZE) - 2, y - 9, width_of(name, SIZE) + 2, 8, WHITE))
        shapes.append(Label(pen.width, y - 3, name, SIZE, INK, "end"))
    below = _categories(names, left, slot, bottom, pen)
    return Drawing(below.height, [*shapes, *below.shapes])


def _categories(names: Sequence[str], left: float, slot: float, top: float, pen: Pen) -> Drawing:
    """Names that do not fit side by side are thinned out, counting back from the last that has room."""
    longest = min(max((width_of(word, SIZE) for name in names for word in name.split()), default=0), 70)
    every = math.ceil((longest + 3.1) / slot)
    wrapped = [wrap(shorten(name, 2.4 * slot * every, SIZE), slot * every - 3, SIZE) for name in names]
    widths = [max(width_of(line, SIZE) for line in lines) for lines in wrapped]
    centres = [left + slot * (index + 0.5) for index in range(len(names))]
    fitting = [
        at for at, (x, width) in enumerate(zip(centres, widths, strict=True)) if width / 2 <= min(x, pen.width - x)
    ]
    shown = [index for index in fitting if (fitting[-1] - index) % every == 0]
    shapes = [
        Label(centres[index], top + 1.5 + LEADING * level, line, SIZE, GREY, "middle")
        for index in shown
        for level, line in enumerate(wrapped[index], start=1)
    ]
    return Drawing(top + LEADING * max((len(wrapped[index]) for index in shown), default=1) + 4, shapes)


def _names_column(names: Sequence[str], pen: Pen) -> tuple[list[str], float]:
    fitted = [shorten(name, pen.width * 0.42, SIZE, bold=True) for name in names]
    return fitted, max((width_of(name, SIZE, bold=True) for name in fitted), default=0) + 6


def _lying(bars: Bars, names: Sequence[str], values: Sequence[float], pen: Pen) -> Drawing:
    names, left = _names_column(names, pen)
    low, high = span(values)
    signed = low < 0
    room = max(width_of(pen.say(Number(value, bars.spec, signed=signed)), SIZE) for value in (low, high)) + 5
    along = Scale(low, high, left + (room if signed else 0), pen.width - (room if high > 0 else 1))
    top = LEADING * len(bars.marks) + 2
    thickness = 12 if len(names) * len(bars.series) <= 6 else 8
    row = (thickness + 1) * len(bars.series) + thickness * 0.45
    bottom = top + row * len(names)
    shapes: list[Shape] = []
    numbers: list[Shape] = []
    for index, name in enumerate(names):
        middle = top + row * (index + 0.5)
        shapes += [Label(0, middle + 2.4, name, SIZE), rule(width_of(name, SIZE) + 4, along(0), middle, HAIR)]
        for series, (_, column) in enumerate(bars.series):
            if (value := column[index]) is None:
                continue
            y = middle + (thickness + 1) * (series + (1 - len(bars.series)) / 2)
            shapes.append(
                box(along(0), y - thickness / 2, along(value) - along(0), thickness, _fill(bars, series, value))
            )
            words = pen.say(Number(value, bars.spec, signed=signed))
            x = along(value) + (-3 - width_of(words, SIZE) if value < 0 else 3)
            numbers += [box(x - 2, y - 4, width_of(words, SIZE) + 4, 8, WHITE), Label(x, y + 2.4, words, SIZE)]
    shapes.append(Line(((along(0), top), (along(0), bottom)), GREY))
    for level, mark in enumerate(bars.marks):
        x, name = along(mark.value), shorten(pen.say(mark.name), pen.width / 2 - 6, SIZE)
        shapes.append(Line(((x, LEADING * level + 1), (x, bottom)), INK, 0.8, (3, 2)))
        on_left = x + 3 + width_of(name, SIZE) > pen.width
        shapes.append(
            Label(x + (-3 if on_left else 3), LEADING * level + 7, name, SIZE, INK, "end" if on_left else "start")
        )
    return Drawing(bottom + 2, [*shapes, *numbers])


def draw_waterfall(waterfall: Waterfall, pen: Pen) -> Drawing:
    """One step a row, since the steps' names are long."""
    names, left = _names_column([pen.say(step.name) for step in waterfall.steps], pen)
    reaches: list[tuple[float, float]] = []
    for step in waterfall.steps:
        start = 0.0 if step.total or not reaches else reaches[-1][1]
        reaches.append((start, start + step.value))
    amounts = [pen.say(Number(step.value, signed=not step.total)) for step in waterfall.steps]
    room = max((width_of(amount, SIZE, bold=True) for amount in amounts), default=0) + 5
    along = Scale(*span([0.0, *(end for _, end in reaches)]), left, pen.width - room)
    row = _STEP
    shapes: list[Shape] = [Line(((along(0), 0), (along(0), row * len(names))), GREY)]
    for index, (step, (start, end)) in enumerate(zip(waterfall.steps, reaches, strict=True)):
        y = row * index + 2.2
        fill = NAVY if step.total else STEEL if step.value >= 0 else PALE
        shapes.append(rule(width_of(names[index], SIZE, step.total) + 4, along(start), y + 5, HAIR))
        shapes.append(box(along(start), y, along(end) - along(start), 10, fill))
        if index + 1 < len(names):
            shapes.append(Line(((along(end), y), (along(end), y + row + 10)), GREY, 0.4))
        shapes.append(Label(0, y + 7.5, names[index], SIZE, bold=step.total))
        shapes.append(Label(along(max(start, end)) + 3, y + 7.5, amounts[index], SIZE, bold=step.total))
    return Drawing(row * len(names) + 2, shapes)
