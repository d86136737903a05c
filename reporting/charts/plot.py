"""Lines, points and densities on two axes."""

from collections.abc import Sequence
from functools import partial

from reporting.charts.frame import LEADING, SIZE, Drawing, Pen, Scale, legend, span, tick_labels, ticks, value_axis
from reporting.description import Mark, Plot, Trace
from reporting.shapes import GREY, INK, NAVY, PALE, RULE, STEEL, Area, Dots, Label, Line, Point, Shape, box, rule
from reporting.typeface import shorten, width_of

_HEIGHT = 100
_STROKES: tuple[tuple[str, tuple[float, ...]], ...] = (
    (NAVY, ()),
    ("#b9770e", (5, 2)),
    (GREY, (1, 1.6)),
    ("#2e7d6b", (6, 1.6, 1, 1.6)),
    (STEEL, ()),
    (INK, (2.5, 2.5)),
)


def draw_plot(plot: Plot, pen: Pen) -> Drawing:
    """Traces of one name share a look and an entry in the legend. A trace with no name is drawn faintly."""
    heading = [Label(0, 7, shorten(pen.say(plot.y_label), pen.width, SIZE), SIZE, GREY)] if plot.y_label else []
    top = 16 if heading else 4
    bottom = top + _HEIGHT + (0 if heading else 12)
    heights = [y for trace in plot.traces for y in (*trace.y, *([0] if trace.style == "area" else []))]
    if plot.y_label is None:
        low, high = span(heights)
        up, left = Scale(low, high, bottom, top + LEADING * len(plot.marks) + 2), 0.0
        shapes: list[Shape] = []
    else:
        up, left, shapes = value_axis(heights, plot.y_spec, top, bottom, pen)
    along, axis = _x_axis(plot, left, bottom, pen)
    if up.low < 0 < up.high:
        shapes.append(rule(left, pen.width, up(0), GREY))
    names = list(dict.fromkeys(name for trace in plot.traces if (name := pen.say(trace.name))))
    keys = {}
    for trace in plot.traces:
        name = pen.say(trace.name)
        order = names.index(name) if name else None
        points = [(along(x), up(y)) for x, y in zip(trace.x, trace.y, strict=True)]
        shapes += _trace(trace, order, points, up(0), 1.2 if len(plot.traces) <= len(_STROKES) else 0.65)
        if name and name not in keys:
            keys[name] = partial(_key, trace, order)
    shapes += _marks(plot.marks, along, top, bottom, pen)
    below = legend(list(keys.items()) if len(plot.traces) > 1 else [], bottom + 23, pen)
    return Drawing(below.height, [*heading, *shapes, *axis, *below.shapes])


def _x_axis(plot: Plot, left: float, bottom: float, pen: Pen) -> tuple[Scale, list[Shape]]:
    values = [x for trace in plot.traces for x in trace.x] + [mark.value for mark in plot.marks]
    low, high = span(values)
    whole = all(float(value).is_integer() for value in values)
    for most in range(10, 0, -1):
        marks = ticks(low, high, most, whole=whole)
        labels = tick_labels(marks, plot.x_spec or ("f" if whole and high < 3000 else None), pen)
        widest = max(width_of(label, SIZE) for label in labels)
        along = Scale(low, high, left + 6, pen.width - 6)
        if along(marks[1]) - along(marks[0]) > widest + 9:
            break
    shapes: list[Shape] = [rule(left, pen.width, bottom, GREY)]
    for value, label in zip(marks, labels, strict=True):
        if left <= (x := along(value)) <= pen.width:
            half = width_of(label, SIZE) / 2
            shapes.append(Line(((x, bottom), (x, bottom + 2.5)), GREY))
            shapes.append(Label(min(max(x, half), pen.width - half), bottom + 10.5, label, SIZE, GREY, "middle"))
    name = shorten(pen.say(plot.x_label), pen.width - left, SIZE)
    return along, [*shapes, Label((left + pen.width) / 2, bottom + 20.5, name, SIZE, GREY, "middle")]


def _trace(trace: Trace, order: int | None, points: Sequence[Point], zero: float, weight: float = 1.2) -> list[Shape]:
    if not points:
        return []
    colour, dash = (RULE, ()) if order is None else _STROKES[order % len(_STROKES)]
    if trace.style == "points" or len(points) == 1:
        return [Dots(points, STEEL if order is None else colour, 2.8 if len(points) < 200 else 1.6)]
    if trace.style == "area":
        return [Area([(points[0][0], zero), *points, (points[-1][0], zero)], PALE), Line(points, colour, 0.9, dash)]
    return [Line(points, colour, weight, dash or ((3, 2) if trace.style == "dashed" else ()))]


def _key(trace: Trace, order: int | None, x: float, y: float) -> list[Shape]:
    if trace.style == "points" or len(trace.x) == 1:
        return _trace(trace, order, [(x + 8, y)], y)
    if trace.style == "area":
        return [box(x, y - 3, 14, 6, PALE), *_trace(trace, order, [(x, y - 3), (x + 14, y - 3)], y + 3)[1:]]
    return _trace(trace, order, [(x, y), (x + 14, y)], y)


def _marks(marks: Sequence[Mark], along: Scale, top: float, bottom: float, pen: Pen) -> list[Shape]:
    """Names step down towards the side that they are written on, so that no line crosses another's name."""
    if not marks:
        return []
    names = [shorten(pen.say(mark.name), pen.width / 2 - 6, SIZE, bold=True) for mark in marks]
    places = [along(mark.value) for mark in marks]
    widths = [width_of(name, SIZE, bold=True) + 3 for name in names]
    rightwards = all(x + width <= pen.width for x, width in zip(places, widths, strict=True))
    shapes: list[Shape] = []
    for level, index in enumerate(sorted(range(len(marks)), key=places.__getitem__, reverse=not rightwards)):
        x, y, first = places[index], top + LEADING * level, index == 0
        shapes.append(
            Line(((x, y), (x, bottom)), INK if first else GREY, 1.3 if first else 0.6, () if first else (2, 2))
        )
        if rightwards or x < widths[index]:
            shapes.append(Label(x + 3, y + 6, names[index], SIZE, INK, "start", first))
        else:
            shapes.append(Label(x - 3, y + 6, names[index], SIZE, INK, "end", first))
    return shapes
