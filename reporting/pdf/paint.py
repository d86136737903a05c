"""Pages onto reportlab's canvas.

The drawing operators are written here, so that a page's content is the same under every release of reportlab.
"""

from collections.abc import Sequence
from functools import cache
from io import BytesIO
from threading import Lock

from reportlab import rl_config
from reportlab.pdfbase.pdfmetrics import registerFont
from reportlab.pdfgen.canvas import Canvas

from reporting.language import Language
from reporting.pdf.strips import LEFT, PAGE_HEIGHT, PAGE_WIDTH, Page
from reporting.shapes import Area, Label, Line, Shape
from reporting.typeface import font, width_of
from schemas.text import Text

_FONTS_IN_USE = Lock()  # reportlab reads a font through one shared file position
_SHARE_BEFORE = {"start": 0.0, "middle": 0.5, "end": 1.0}


def paint(pages: Sequence[Page], language: Language) -> bytes:
    output = BytesIO()
    with _FONTS_IN_USE:
        rl_config.useA85 = 0
        registerFont(font(False))
        canvas = Canvas(
            output,
            (PAGE_WIDTH, PAGE_HEIGHT),
            # Without this, an unembedded Helvetica is left in the file.
            initialFontName=font(False).fontName,  # type: ignore[arg-type]
            lang=language.code,
        )
        canvas.bookmarkPage("first")
        canvas.addOutlineEntry(language.say(Text("First page")), "first")
        for page in pages:
            _paint_page(canvas, page)
        canvas.save()
    return output.getvalue()


def _paint_page(canvas: Canvas, page: Page) -> None:
    operators = ["1 j"]
    for top, strip in page.strips:
        y = PAGE_HEIGHT - top
        operators += [_operators(canvas, shape, y) for shape in strip.shapes]
        if heading := strip.heading:
            canvas.bookmarkPage(heading.number, fit="XYZ", top=y + 12)
            canvas.addOutlineEntry(f"{heading.number} {heading.title}", heading.number, heading.level)
        for target, (left, upper, right, lower) in strip.links:
            # PDF/A wants every annotation marked as printable.
            canvas.linkRect("", target.number, (LEFT + left, y - lower, LEFT + right, y - upper), F=4)
    operators += [_operators(canvas, shape, PAGE_HEIGHT) for shape in page.furniture]
    canvas.addLiteral("\n".join(["q", *filter(None, operators), "Q"]))
    canvas.showPage()


def _operators(canvas: Canvas, shape: Shape, top: float) -> str:
    if isinstance(shape, Label):
        return _text(canvas, shape, top) if shape.words else ""
    points = [f"{LEFT + x:.2f} {top - y:.2f}" for x, y in shape.points]
    colour = _rgb(shape.colour)
    if isinstance(shape, Area | Line):
        path = " ".join(f"{point} {'l' if index else 'm'}" for index, point in enumerate(points))
        if isinstance(shape, Area):
            return f"{colour} rg {path} f"
        return f"{colour} RG {shape.weight} w [{' '.join(map(str, shape.dash))}] 0 d {path} S"
    # A dot is a line of no length with round ends.
    dots = " ".join(f"{point} m {point} l" for point in points)
    return f"{colour} RG {shape.diameter} w [] 0 d 1 J {dots} S 0 J"


def _text(canvas: Canvas, label: Label, top: float) -> str:
    face, document = font(label.bold), canvas._doc  # type: ignore[attr-defined]
    x = LEFT + label.x - _SHARE_BEFORE[label.anchor] * width_of(label.words, label.size, label.bold)
    # The closing space keeps neighbouring cells apart in extracted text, whatever the reader makes of their places.
    runs = " ".join(
        f"{face.getSubsetInternalName(subset, document)} {label.size:.2f} Tf <{codes.hex()}> Tj"
        for subset, codes in face.splitString(label.words + " ", document)
    )
    return f"BT {_rgb(label.colour)} rg {x:.2f} {top - label.y:.2f} Td {runs} ET"


@cache
def _rgb(colour: str) -> str:
    return " ".join(f"{part / 255:.3f}" for part in bytes.fromhex(colour[1:]))
