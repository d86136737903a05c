"""The report's font: which letters it has, how wide they are, and where lines break."""

import re
import unicodedata
from functools import cache, lru_cache
from importlib.resources import files
from pathlib import Path

from reportlab.pdfbase.ttfonts import TTFont

_FOLDER = Path(str(files("font_source_sans_pro"))) / "files"
REGULAR_FONT = _FOLDER / "SourceSansPro-Regular.ttf"
BOLD_FONT = _FOLDER / "SourceSansPro-Semibold.ttf"
MISSING_LETTER = re.compile(r"\[U\+[0-9A-F]{4,6}\]")
_AFTER_PUNCTUATION = re.compile(r"(?<=[._/\]-])")


@cache
def font(bold: bool) -> TTFont:
    path = BOLD_FONT if bold else REGULAR_FONT
    return TTFont(path.stem, str(path))


@cache
def _widths(bold: bool) -> dict[str, float]:
    face = font(bold).face
    return {chr(code): face.charWidths[code] / 1000 for code, glyph in face.charToGlyph.items() if glyph and code >= 32}


def printable(words: str) -> str:
    """The words as the PDF prints them. A letter that the font lacks becomes its Unicode number, never a blank."""
    if words.isascii() and words.isprintable():
        return words
    return "".join(map(_printable_letter, unicodedata.normalize("NFC", words.replace("\r\n", "\n"))))


def _printable_letter(letter: str) -> str:
    if letter.isspace():
        return "\n" if letter in "\n\r\u2028\u2029" else " "
    return letter if letter in _widths(False) and letter in _widths(True) else f"[U+{ord(letter):04X}]"


@lru_cache(maxsize=20_000)
def _em_width(words: str, bold: bool) -> float:
    widths = _widths(bold)
    return sum(widths.get(letter, 1.0) for letter in words)  # a browser draws the others, about one em wide


def width_of(words: str, size: float, bold: bool = False) -> float:
    return _em_width(words, bold) * size


def wrap(words: str, width: float, size: float, bold: bool = False) -> list[str]:
    """At least one line, and none wider than `width`. Nothing is dropped."""
    if "\n" not in words and width_of(words, size, bold) <= width:
        return [words]
    lines: list[str] = []
    for paragraph in words.split("\n"):
        line, used = "", 0.0
        for word in paragraph.split():
            for index, piece in enumerate(_pieces(word, width, size, bold)):
                gap = " " if line and not index else ""
                needed = width_of(gap, size, bold) + width_of(piece, size, bold)
                if line and used + needed > width:
                    lines.append(line)
                    line, used = piece, width_of(piece, size, bold)
                else:
                    line, used = line + gap + piece, used + needed
        lines.append(line)
    return lines


def _pieces(word: str, width: float, size: float, bold: bool) -> list[str]:
    """A word too long for a line breaks after its punctuation, and failing that anywhere."""
    if width_of(word, size, bold) <= width:
        return [word]
    parts = _AFTER_PUNCTUATION.split(word)
    return [piece for part in parts for piece in ([part] if width_of(part, size, bold) <= width else part)]


def shorten(words: str, width: float, size: float, bold: bool = False) -> str:
    """For places that repeat words printed whole elsewhere, such as a page's heading."""
    words = " ".join(words.split())
    if width_of(words, size, bold) <= width:
        return words
    used = width_of("…", size, bold)
    for count, letter in enumerate(words):
        used += width_of(letter, size, bold)
        if used > width:
            return words[:count].rstrip() + "…"
    return words
