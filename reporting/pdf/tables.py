"""Tables: columns fitted to their contents, split when too wide, with the head repeated on each page."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import accumulate

from reporting.cells import numeric_columns
from reporting.charts.frame import Pen
from reporting.description import Badge, Cell, Number, Row, Table, Tone
from reporting.pdf.strips import SMALL, WIDTH, Strip, kept, lines
from reporting.shapes import GREY, HAIR, NAVY, TONE_INK, TONE_WASH, WASH, Label, Shape, box, rule
from reporting.typeface import width_of, wrap
from schemas.text import Text

CAPTION = 9.0
_SIZES = (8.6, 7.8, 7.0)  # tried in turn before a table is split
_PAD = 4.0
_INDENT = 9.0
_WORDS_WIDTH = 92.0  # a column of words is not squeezed below this
_WHOLE_HEIGHT = 200  # a table up to this tall is never broken across pages
_LEAST_PART = 38  # and a taller one leaves about three rows on each side of a break
_LINES_A_STRIP = 12  # a taller row may go on to the next page


@dataclass(frozen=True)
class _Column:
    heading: str
    cells: Sequence[Cell]
    printed: Sequence[str]
    tones: Sequence[Tone]
    numeric: bool
    least: float  # widths at a font size of 1, without padding
    natural: float


def caption(words: str) -> list[Strip]:
    return kept(lines(words, CAPTION, NAVY, bold=True, above=13))


def table_strips(table: Table, pen: Pen) -> list[Strip]:
    if not table.rows:
        return []
    numeric = numeric_columns(table)
    columns = [_column(table, index, numeric[index], pen) for index in range(len(table.columns))]
    sizes = _SIZES[-1:] if table.compact else _SIZES
    size = next((size for size in sizes if sum(_least(column, size) for column in columns) <= WIDTH), sizes[-1])
    title = pen.say(table.title) if table.title else ""
    again = caption(pen.say(Text("{title} (continued)", title=table.title))) if title else []
    strips: list[Strip] = []
    for part in _parts(columns, size):
        widths = _widths(part, size)
        head = [_head(part, widths, size, above=3 if title else 8)] if any(column.heading for column in part) else []
        opening = (again if strips else caption(title)) if title else []
        body = _body(table.rows, part, widths, size, [*again, *head])
        if not head:
            body[0] = replace(body[0], above=3 if title else 7, shapes=[*body[0].shapes, rule(0, WIDTH, 0, HAIR)])
        strips += [*opening, *head, *body]
    if table.note:
        strips[-1:] = [*kept(strips[-1:]), *lines(pen.say(table.note), SMALL, GREY, above=3)]
    return strips


def _column(table: Table, index: int, numeric: bool, pen: Pen) -> _Column:
    cells = [row.cells[index] if index < len(row.cells) else "" for row in table.rows]
    printed = [pen.say(cell) for cell in cells]
    heading = pen.say(table.columns[index])
    widths = [
        max(width_of(line, 1, row.strong or isinstance(cell, Badge)) for line in words.split("\n"))
        + (1 if isinstance(cell, Badge) else 0)
        + (0 if index else row.indent * _INDENT / _SIZES[-1])
        for row, cell, words in zip(table.rows, cells, printed, strict=True)
    ]
    whole = [width for width, cell in zip(widths, cells, strict=True) if isinstance(cell, Number | Badge)]
    # A heading may take three lines, but its words stay whole.
    head = max([width_of(heading, 1, True) / 2.4, *(width_of(word, 1, True) for word in heading.split())])
    least = max([min(max(*widths, head), _WORDS_WIDTH / _SIZES[-1]), *whole])
    return _Column(heading, cells, printed, list(map(pen.printer.tone, cells)), numeric, least, max(*widths, least))


def _least(column: _Column, size: float) -> float:
    return min(column.least * size + 2 * _PAD + 0.1, WIDTH / 2)


def _parts(columns: Sequence[_Column], size: float) -> list[list[_Column]]:
    """The fewest runs of columns that fit, as even as they can be, each led by the first column."""

    def filled(most: int) -> list[list[_Column]]:
        parts = [[columns[0]]]
        for column in columns[1:]:
            if len(parts[-1]) > most or sum(_least(each, size) for each in (*parts[-1], column)) > WIDTH:
                parts.append([columns[0]])
            parts[-1].append(column)
        return parts

    fewest = len(filled(len(columns)))
    return next(parts for most in range(1, len(columns) + 1) if len(parts := filled(most)) == fewest)


def _widths(columns: Sequence[_Column], size: float) -> list[float]:
    """Spare room goes first to words that would wrap, then to headings, and then to the narrowest columns."""
    widths = [_least(column, size) for column in columns]
    headings = [width_of(column.heading, 1, True) for column in columns]
    # A long heading over figures does well on two lines.
    headings = [
        0.62 * ems if column.numeric and ems > 5 else ems for column, ems in zip(columns, headings, strict=True)
    ]
    for wishes in ([column.natural for column in columns], headings):
        wanted = [max(wish * size + 2 * _PAD + 0.1 - width, 0) for wish, width in zip(wishes, widths, strict=True)]
        order = sorted(range(len(columns)), key=wanted.__getitem__)
        for served, index in enumerate(order):
            rest = order[served:]
            # A long sentence has the better claim to what is left than a label has.
            weight = wanted[index] ** 0.5 / (sum(wanted[other] ** 0.5 for other in rest) or 1)
            widths[index] += min(wanted[index], (WIDTH - sum(widths)) * weight)
    ranked = sorted(widths)
    level = min((WIDTH - sum(ranked[count:])) / count for count in range(1, len(ranked) + 1))
    return [max(width, level) for width in widths]


def _inset(columns: Sequence[_Column], widths: Sequence[float], index: int, size: float) -> float:
    """Words that follow numbers stand clear of them, where there is room."""
    if not index or columns[index].numeric or not columns[index - 1].numeric:
        return 0.0
    needed = max(columns[index].natural, width_of(columns[index].heading, 1, True)) * size + 2 * _PAD + 0.1
    return min(max(widths[index] - needed, 0), 14)


def _head(columns: Sequence[_Column], widths: Sequence[float], size: float, above: float) -> Strip:
    wrapped = [
        wrap(column.heading, width - 2 * _PAD, size, True) for column, width in zip(columns, widths, strict=True)
    ]
    leading = size * 1.15
    height = leading * max(map(len, wrapped)) + 6
    shapes: list[Shape] = [rule(0, WIDTH, 0, NAVY, 0.8), rule(0, WIDTH, height - 0.25, NAVY, 0.5)]
    for index, (column, heading) in enumerate(zip(columns, wrapped, strict=True)):
        left = sum(widths[:index]) + _inset(columns, widths, index, size)
        x = left + (widths[index] - _PAD if column.numeric else _PAD)
        for level, line in enumerate(heading):
            y = height - 5 - leading * (len(heading) - 1 - level)
            shapes.append(Label(x, y, line, size, NAVY, "end" if column.numeric else "start", True))
    return Strip(height, shapes, above, keep=True)


def _body(
    rows: Sequence[Row], columns: Sequence[_Column], widths: Sequence[float], size: float, repeat: Sequence[Strip]
) -> list[Strip]:
    insets = [_inset(columns, widths, index, size) for index in range(len(columns))]
    edges = [
        (sum(widths[:index]) + inset + _PAD, sum(widths[: index + 1]) - _PAD) for index, inset in enumerate(insets)
    ]
    strips = [strip for index, row in enumerate(rows) for strip in _row(row, index, columns, edges, size)]
    total = sum(strip.height for strip in strips)
    ends = accumulate(strip.height for strip in strips)
    return [
        replace(strip, repeat=repeat if index else (), keep=index < len(strips) - 1 and not _may_break(end, total))
        for index, (strip, end) in enumerate(zip(strips, ends, strict=True))
    ]


def _may_break(at: float, total: float) -> bool:
    return total > _WHOLE_HEIGHT and min(at, total - at) > _LEAST_PART


def _row(
    row: Row, index: int, columns: Sequence[_Column], edges: Sequence[tuple[float, float]], size: float
) -> list[Strip]:
    edges = [(edges[0][0] + min(row.indent * _INDENT, (edges[0][1] - edges[0][0]) / 2), edges[0][1]), *edges[1:]]
    wrapped = [
        wrap(column.printed[index], right - left, size, row.strong)
        for column, (left, right) in zip(columns, edges, strict=True)
    ]
    leading, pad, count = size * 1.22, size * (0.26 if size > _SIZES[-1] else 0.18), max(map(len, wrapped))
    strips = []
    for first in range(0, count, _LINES_A_STRIP):
        last = min(first + _LINES_A_STRIP, count)
        top = 0 if first else pad
        height = top + leading * (last - first) + (pad if last == count else 0)
        shapes: list[Shape] = [box(0, 0, WIDTH, height, WASH)] if row.strong else []
        for column, edge, cell_lines in zip(columns, edges, wrapped, strict=True):
            for level, line in enumerate(cell_lines[first:last]):
                y = top + size * 0.93 + leading * level
                shapes += _cell(column, index, line, edge, y, size, row.strong)
        strips.append(Strip(height, [*shapes, *([rule(0, WIDTH, height - 0.2, HAIR, 0.4)] if last == count else [])]))
    return strips


def _cell(
    column: _Column, index: int, words: str, edge: tuple[float, float], y: float, size: float, strong: bool
) -> list[Shape]:
    (left, right), tone = edge, column.tones[index]
    if isinstance(column.cells[index], Badge):
        width = width_of(words, size, True) + size * 0.8
        x = right - width if column.numeric else left
        wash = box(x, y - size * 0.88, width, size * 1.18, TONE_WASH[tone])
        return [wash, Label(x + size * 0.4, y, words, size, TONE_INK[tone], bold=True)]
    if column.numeric:
        return [Label(right, y, words, size, TONE_INK[tone], "end", strong)]
    return [Label(left, y, words, size, TONE_INK[tone], "start", strong)]
