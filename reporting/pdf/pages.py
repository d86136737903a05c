"""The whole document as pages: page one, the contents, the sections, and what every page carries."""

from collections.abc import Mapping, Sequence

from reporting.cells import Printer, amounts_in
from reporting.charts.frame import Pen
from reporting.description import Report
from reporting.language import Language
from reporting.pdf.blocks import section_strips
from reporting.pdf.cover import cover_pages
from reporting.pdf.strips import BOTTOM, LEFT, PAGE_WIDTH, SMALL, WIDTH, Heading, Page, Strip, kept, lines, paginate
from reporting.shapes import GREY, HAIR, INK, NAVY, RULE, TONE_INK, WHITE, Label, Shape, box, moved, rule
from reporting.typeface import MISSING_LETTER, printable, shorten, width_of
from schemas.text import Text

_COLUMN = (WIDTH - 24) / 2
_ENTRY = 12.5
_ENTRIES_A_COLUMN = 54


def lay_out(report: Report, language: Language) -> list[Page]:
    pen = Pen(Printer.of(report.results, language), WIDTH, printable)
    body = [
        strip
        for number, section in enumerate(report.sections, start=1)
        for strip in section_strips(section, str(number), pen)
    ]
    if report.cover is None:
        pages = paginate([*kept(lines(pen.say(report.title), 20, NAVY, bold=True)), *body])
    else:
        front = cover_pages(report.cover, pen)
        headings = [strip.heading for strip in body if strip.heading]
        # The contents take the same room whatever their numbers, so cutting the pages once more is all it costs.
        trial = paginate([*_contents(dict.fromkeys(headings, 0), pen), *body])
        numbers = {
            strip.heading: number
            for number, page in enumerate(trial, start=len(front) + 1)
            for _, strip in page.strips
            if strip.heading
        }
        pages = front + paginate([*_contents(numbers, pen), *body])
    current = None
    for number, page in enumerate(pages, start=1):
        opening = page.strips[0][1].heading or current
        current = next((strip.heading for _, strip in reversed(page.strips) if strip.heading), current)
        is_cover = report.cover and number == 1
        page.furniture += _masthead(report, pen) if is_cover else _running_head(report, opening, pen)
        page.furniture += _foot(report, page, number, len(pages), pen)
    return pages


def _contents(pages: Mapping[Heading, int], pen: Pen) -> list[Strip]:
    """In two columns."""
    strips = kept([*lines(pen.say(Text("Contents")), 15, NAVY, bold=True), Strip(8, [rule(0, WIDTH, 2, NAVY, 1)])])
    headings = list(pages)
    for start in range(0, len(headings), 2 * _ENTRIES_A_COLUMN):
        batch = headings[start : start + 2 * _ENTRIES_A_COLUMN]
        rows = (len(batch) + 1) // 2
        shapes: list[Shape] = []
        links = []
        for index, heading in enumerate(batch):
            x, y = (WIDTH - _COLUMN) * (index // rows), _ENTRY * (index % rows)
            shapes += [moved(shape, x, y) for shape in _entry(heading, pages[heading])]
            links.append((heading, (x, y, x + _COLUMN, y + _ENTRY)))
        strips.append(Strip(_ENTRY * rows, shapes, needs=BOTTOM if start else 0, links=links))
    return strips


def _entry(heading: Heading, page: int) -> Sequence[Shape]:
    bold, left = not heading.level, 14 + 24 * heading.level
    colour = NAVY if bold else INK
    room = _COLUMN - left - 20
    size = 8.6 if width_of(heading.title, 8.6, bold) <= room else 7.4
    title = shorten(heading.title, room, size, bold)
    return [
        Label(14 * heading.level, 9, heading.number, 8.6, NAVY if bold else GREY, bold=bold),
        Label(left, 9, title, size, colour, bold=bold),
        rule(left + width_of(title, size, bold) + 3, _COLUMN - 16, 9, HAIR),
        Label(_COLUMN, 9, str(page), 8.6, colour, "end", bold),
    ]


def _masthead(report: Report, pen: Pen) -> list[Shape]:
    shapes: list[Shape] = [box(-LEFT, 0, PAGE_WIDTH, 50, NAVY), Label(0, 33, pen.say(report.title), 12.5, WHITE)]
    if report.draft:
        shapes.append(Label(WIDTH, 33, pen.say(Text("DRAFT, NOT SIGNED")), 10, WHITE, "end", True))
    return shapes


def _running_head(report: Report, heading: Heading | None, pen: Pen) -> list[Shape]:
    """It names the section in which the page opens, since one line's tables look much like another's."""
    subject = report.results.subject
    name = shorten(pen.say(subject.name if subject else report.title), WIDTH * 0.4, SMALL, True)
    place = shorten(f"{heading.number} {heading.title}" if heading else pen.say(report.title), WIDTH * 0.4, SMALL)
    shapes: list[Shape] = [Label(0, 40, name, SMALL, GREY, bold=True), rule(0, WIDTH, 45, RULE)]
    if report.draft:
        shapes.append(Label(WIDTH / 2, 40, pen.say(Text("DRAFT, NOT SIGNED")), SMALL, TONE_INK["bad"], "middle", True))
    return [*shapes, Label(WIDTH, 40, place, SMALL, GREY, "end")] if heading or subject else shapes


def _foot(report: Report, page: Page, number: int, count: int, pen: Pen) -> list[Shape]:
    y = BOTTOM + 24
    left = report.cover.date_line if report.cover else amounts_in(report.results) or ""
    shapes: list[Shape] = [
        Label(0, y, "" if report.cover and number == 1 else pen.say(left), SMALL, GREY),
        Label(WIDTH, y, pen.say(Text("Page {number} of {count}", number=number, count=count)), SMALL, GREY, "end"),
    ]
    printed = [*page.furniture, *(shape for _, strip in page.strips for shape in strip.shapes)]
    if any(isinstance(shape, Label) and MISSING_LETTER.search(shape.words) for shape in printed):
        note = Text("[U+…] is the Unicode number of a letter that this document's font does not have.")
        shapes.append(Label(0, y + 10, pen.say(note), SMALL, GREY))
    return shapes
