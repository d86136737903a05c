"""Each block of the description as strips."""

from collections.abc import Sequence
from dataclasses import replace

from reporting.charts.frame import Drawing, Pen
from reporting.charts.geometry import HALF_WIDTH, draw_chart, side_by_side
from reporting.description import Block, Bullets, Chart, Facts, Paragraph, Row, Section, Table
from reporting.pdf.strips import BODY, BOTTOM, SMALL, TOP, WIDTH, Heading, Strip, kept, lines
from reporting.pdf.tables import CAPTION, caption, table_strips
from reporting.shapes import GREY, INK, NAVY, STEEL, TONE_INK, TONE_WASH, Dots, Label, Shape, box, moved, rule
from reporting.typeface import wrap

_TALLEST_CHART = BOTTOM - TOP - 90
_LINES_A_CALL_OUT = 14


def section_strips(section: Section, number: str, pen: Pen) -> list[Strip]:
    return [*_heading(Heading(number, pen.say(section.title))), *_body(section, pen, number)]


def _body(section: Section, pen: Pen, number: str = "") -> list[Strip]:
    strips = block_strips(section.blocks, pen, number)
    if len(section.blocks) > 1 and isinstance(section.blocks[0], Paragraph):
        strips[:1] = kept(strips[:1])  # a title and one sentence do not end a page
    return strips


def block_strips(blocks: Sequence[Block], pen: Pen, number: str = "") -> list[Strip]:
    strips: list[Strip] = []
    children = 0
    for block in side_by_side(blocks):
        if isinstance(block, Section) and block.listed and number and "." not in number:
            children += 1
            strips += section_strips(block, f"{number}.{children}", pen)
        elif isinstance(block, Section):
            title = lines(pen.say(block.title), 10.5, INK, bold=True, above=18)
            strips += [*kept([*title, Strip(2, [rule(0, WIDTH, 1)])]), *_body(block, pen)]
        elif isinstance(block, Paragraph):
            strips += _paragraph(block, pen)
        elif isinstance(block, Bullets):
            strips += caption(pen.say(block.title)) if block.title else []
            strips += [strip for item in block.items for strip in _bullet(pen.say(item))]
        elif isinstance(block, Facts):
            strips += table_strips(Table(None, ["", ""], [Row(item) for item in block.items]), pen)
        elif isinstance(block, Table):
            if block.title is None and block.rows:  # the words before it are its title
                strips[-2:] = kept(strips[-2:])
            strips += table_strips(block, pen)
        else:
            strips += _chart_strips(block if isinstance(block, tuple) else [block], pen)
    return strips


def _heading(heading: Heading) -> list[Strip]:
    size, above, needs = ((16.0, 30, 230), (13.0, 22, 130))[heading.level]
    left = 12 + size * 0.5 * len(heading.number)
    first, *rest = lines(heading.title, size, NAVY, bold=True, above=above, left=left)
    number = Label(0, size, heading.number, size, STEEL, bold=True)
    strips = [replace(first, shapes=[number, *first.shapes], heading=heading, needs=needs), *rest]
    return kept(strips if heading.level else [*strips, Strip(4, [rule(0, WIDTH, 2, NAVY, 1)])])


def _paragraph(paragraph: Paragraph, pen: Pen) -> list[Strip]:
    words, tone = pen.say(paragraph.words).strip(), paragraph.tone
    if tone == "muted":
        return lines(words, SMALL, GREY, above=5)
    if tone == "plain":
        return lines(words, BODY, above=6)
    wrapped, leading = wrap(words, WIDTH - 18, BODY - 0.5), BODY * 1.26
    strips = []
    for first in range(0, len(wrapped), _LINES_A_CALL_OUT):
        part = wrapped[first : first + _LINES_A_CALL_OUT]
        height = leading * len(part) + 9
        shapes: list[Shape] = [box(0, 0, WIDTH, height, TONE_WASH[tone]), box(0, 0, 2.5, height, TONE_INK[tone])]
        shapes += [Label(10, 13.6 + leading * level, line, BODY - 0.5) for level, line in enumerate(part)]
        strips.append(Strip(height, shapes, above=0 if first else 7))
    return strips


def _bullet(words: str) -> list[Strip]:
    first, *rest = lines(words, BODY - 0.7, above=2.5, left=11)
    return [replace(first, shapes=[Dots([(3.5, 6.2)], STEEL, 3), *first.shapes]), *rest]


def _chart_strips(charts: Sequence[Chart], pen: Pen) -> list[Strip]:
    """One chart across the page, or two side by side."""
    pen = replace(pen, width=WIDTH if len(charts) == 1 else HALF_WIDTH)
    titles = [wrap(pen.say(chart.title), pen.width, CAPTION, True) for chart in charts]
    top = CAPTION * 1.3 * max(map(len, titles)) + 4
    drawings = [_no_taller_than_a_page(draw_chart(chart, pen)) for chart in charts]
    bottom = top + max(drawing.height for drawing in drawings)
    shapes: list[Shape] = []
    height = bottom
    for chart, title, drawing, left in zip(charts, titles, drawings, (0, WIDTH - HALF_WIDTH), strict=False):
        note = wrap(pen.say(chart.note), pen.width, SMALL) if chart.note else []
        shapes += [
            Label(left, CAPTION * (1 + 1.3 * at), line, CAPTION, NAVY, bold=True) for at, line in enumerate(title)
        ]
        shapes += [moved(shape, left, top) for shape in drawing.shapes]
        shapes += [Label(left, bottom + SMALL * (1.3 + 1.3 * at), line, SMALL, GREY) for at, line in enumerate(note)]
        height = max(height, bottom + SMALL * 1.3 * len(note) + 3)
    return [Strip(height, shapes, above=14)]


def _no_taller_than_a_page(drawing: Drawing) -> Drawing:
    shrink = _TALLEST_CHART / drawing.height if drawing.height > _TALLEST_CHART else 1
    if shrink == 1:
        return drawing
    shapes = [
        shape._replace(y=shape.y * shrink, size=shape.size * min(1.4 * shrink, 1))
        if isinstance(shape, Label)
        else shape._replace(points=[(x, y * shrink) for x, y in shape.points])
        for shape in drawing.shapes
    ]
    return Drawing(_TALLEST_CHART, shapes)
