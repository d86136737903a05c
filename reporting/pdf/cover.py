"""Page one: the answer, and the places for the signatures."""

from collections.abc import Sequence

from reporting.charts.frame import Pen
from reporting.description import Cell, Cover, Number, Words
from reporting.pdf.blocks import block_strips
from reporting.pdf.strips import BOTTOM, LEFT, PAGE_HEIGHT, SMALL, WIDTH, Page, Strip, height_of, lines, paginate
from reporting.shapes import GREY, NAVY, RULE, TONE_INK, WASH, Label, Line, Shape, box, rule
from reporting.typeface import shorten, width_of, wrap
from schemas.text import Text

MAX_SIGNERS = 3
Rectangle = tuple[int, int, int, int]  # left, bottom, right and top, from the page's bottom left corner

_BOX_HEIGHT = 50
_GAP = 9
_CLEARANCE = 11  # above the signatures


def signature_boxes(count: int) -> tuple[Rectangle, ...]:
    if count > MAX_SIGNERS:
        raise ValueError(f"page one has room for {MAX_SIGNERS} signatures")
    pitch = (WIDTH + _GAP) / max(count, 2)
    bottom = round(PAGE_HEIGHT - BOTTOM)
    return tuple(
        (round(LEFT + pitch * index), bottom, round(LEFT + pitch * (index + 1) - _GAP), bottom + _BOX_HEIGHT)
        for index in range(count)
    )


def cover_pages(cover: Cover, pen: Pen) -> list[Page]:
    """The signatures stay on page one, however far the lines of business run on."""
    name = pen.say(cover.name)
    size = next((size for size in (24, 19, 15) if len(wrap(name, WIDTH, size, True)) <= (1 if size > 20 else 2)), 12)
    strips = [
        *lines(name, size, NAVY, bold=True),
        *lines(pen.say(cover.date_line), 10.5, GREY, above=1),
        *lines(pen.say(cover.conclusion), 11.5, above=12),
        *_key_figures(cover.key_figures, pen),
        *block_strips(cover.blocks, pen),
    ]
    signatures, top = _signatures(cover, pen)
    pages = paginate(strips, first_bottom=top - _CLEARANCE)
    for extra in cover.extras if len(pages) == 1 else ():
        strips = block_strips([extra], pen)
        if pages[0].end + height_of(strips) <= top - _CLEARANCE:
            for strip in strips:
                pages[0].add(strip)
    if len(pages) > 1:
        signatures.append(Label(WIDTH, top - 3, pen.say(Text("Continued on the next page")), SMALL, GREY, "end"))
    pages[0].furniture += signatures
    return pages


def _key_figures(figures: Sequence[tuple[Words, Cell]], pen: Pen) -> list[Strip]:
    if not figures:
        return []
    pitch = (WIDTH + 5) / max(len(figures), 3)
    room = pitch - 21
    labels = [wrap(pen.say(label), room, SMALL + 0.4) for label, _ in figures]
    size = min(17, *(room / width_of(pen.say(cell), 1, True) for _, cell in figures))
    height = 33 + 9.5 * max(map(len, labels))
    shapes: list[Shape] = []
    for index, (label, (_, cell)) in enumerate(zip(labels, figures, strict=True)):
        x = pitch * index
        colour = TONE_INK[cell.tone] if isinstance(cell, Number) and cell.tone != "plain" else NAVY
        shapes += [box(x, 0, pitch - 5, height, WASH), Label(x + 8, 22, pen.say(cell), size, colour, bold=True)]
        shapes += [Label(x + 8, 35 + 9.5 * level, line, SMALL + 0.4, GREY) for level, line in enumerate(label)]
    return [Strip(height, shapes, above=12), Strip(3)]


def _signatures(cover: Cover, pen: Pen) -> tuple[list[Shape], float]:
    """The foot of page one, and where it starts."""
    if not cover.signers:
        words = pen.say(Text("Draft: nobody has signed this document, and it attests nothing."))
        return [
            rule(0, WIDTH, BOTTOM - 20, NAVY, 0.8),
            Label(0, BOTTOM - 6, words, 9, TONE_INK["bad"], bold=True),
        ], BOTTOM - 20
    boxes = signature_boxes(len(cover.signers))
    room = boxes[0][2] - boxes[0][0]
    captions = []
    for index, signer in enumerate(cover.signers):
        act = Text("Countersignature") if index else Text("Signed by")
        who = ", ".join(filter(None, (signer.name, signer.role)))
        caption = f"{pen.say(act)}: {pen.say(who)}" if who else pen.say(act)
        captions.append(wrap(shorten(caption, 5 * room, SMALL, True), room, SMALL, True))
    edge = PAGE_HEIGHT - boxes[0][3]
    top = edge - 9.5 * max(map(len, captions)) - 9
    shapes: list[Shape] = [rule(0, WIDTH, top, NAVY, 0.8)]
    for (left, _, right, _), wrapped in zip(boxes, captions, strict=True):
        x, far, foot = left - LEFT, right - LEFT, edge + _BOX_HEIGHT
        shapes += [Label(x, top + 12 + 9.5 * level, line, SMALL, NAVY, bold=True) for level, line in enumerate(wrapped)]
        shapes.append(Line(((x, edge), (far, edge), (far, foot), (x, foot), (x, edge)), RULE))
    return shapes, top
