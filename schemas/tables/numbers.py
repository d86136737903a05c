"""Numbers as people and spreadsheets write them. The decimal mark is decided from all of a table's cells."""

import math
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Literal

from schemas.tables.cells import Ambiguous, Cell

Decimal = Literal[".", ","]

_OTHER: dict[str, Decimal] = {".": ",", ",": "."}
_CURRENCY = re.compile(r"[€$£¥]|(?<![a-z])(?:euro?|usd|gbp|chf)(?![a-z])", re.IGNORECASE)
_DASHES = str.maketrans("−‐‒–—’", "-----'")
_EXPONENT = re.compile(r"(?:\d+[.,]?\d*|[.,]\d+)[eE][+-]?\d{1,3}", re.ASCII)
_TWO_WAYS = re.compile(r"[1-9]\d{0,2}[.,]\d{3}", re.ASCII)
_DIGIT_SHORT = re.compile(r"[1-9]\d{0,2}[.,]\d\d?", re.ASCII)
_WRITTEN = {
    ".": re.compile(r"(?:\d+|[1-9]\d{0,2}([, '])\d{3}(?:\1\d{3})*)(?:\.\d*)?|\.\d+", re.ASCII),
    ",": re.compile(r"(?:\d+|[1-9]\d{0,2}([. '])\d{3}(?:\1\d{3})*)(?:,\d*)?|,\d+", re.ASCII),
}
_NOT_AVAILABLE = {"na", "n/a", "n.a.", "nan", "n.d.", "nd", "n/d", "null", "none", "#n/a", "#n/d", "."}
_LONGEST = 64
_MANY = 5


def is_blank(cell: Cell) -> bool:
    """Empty, or a dash that stands for nothing."""
    if not isinstance(cell, str):
        return cell is None
    if cell[-1:].isdigit():
        return False
    return not _CURRENCY.sub("", cell).translate(_DASHES).replace("-", "").strip()


def is_not_available(cell: Cell) -> bool:
    """A word that programs write for a value that they lack."""
    return isinstance(cell, str) and cell.casefold() in _NOT_AVAILABLE


def parse_number(cell: Cell, decimal: Decimal | None = ".") -> float | None:
    """None unless the cell is a finite number under this decimal mark."""
    if not isinstance(cell, str):
        return float(cell) if isinstance(cell, float | int) and math.isfinite(cell) else None
    sign, digits = _unsigned(cell)
    mark = decimal or "."
    if _EXPONENT.fullmatch(digits):
        number = float(digits.replace(",", "."))
    elif _WRITTEN[mark].fullmatch(digits):
        number = float(digits.replace(_OTHER[mark], "").replace(" ", "").replace("'", "").replace(",", "."))
    else:
        return None
    return sign * number + 0.0 if math.isfinite(number) else None


def parse_rate(cell: Cell) -> float | None:
    """A rate has no thousands, so either mark is its decimal one. It may be a percentage."""
    if not isinstance(cell, str):
        return parse_number(cell)
    number = parse_number(cell.replace("%", "", 1), "," if "," in cell else ".")
    if number is None or ("," in cell and "." in cell):
        return None
    return float(f"{number / 100:.15g}") if "%" in cell else number


def is_number(cell: Cell) -> bool:
    """Under either decimal mark."""
    return parse_number(cell, ".") is not None or parse_number(cell, ",") is not None


def decide_decimal(cells: Iterable[Cell], whole: Iterable[Cell] = ()) -> Decimal | Ambiguous | None:
    """The mark that most cells call for, or None if no cell needs one.

    `whole` are cells that must hold whole numbers: there, 28.446 can only be a number with its thousands marked.
    """
    counts = list(_marked(whole))
    marked = [*_marked(cells), *counts]
    doubtful = [(cell, digits) for cell, digits in marked if _TWO_WAYS.fullmatch(digits)]
    telling = [(mark, digits) for _, digits in marked for mark in _only_mark(digits)]
    # Among many like 28.446, a single 12.34 may have lost a digit.
    slip = len(telling) == 1 and len(doubtful) >= _MANY and _DIGIT_SHORT.fullmatch(telling[0][1])
    if telling and not (slip and telling[0][0] == doubtful[0][1][-4]):
        return Counter(mark for mark, _ in telling).most_common(1)[0][0]
    hints = {_OTHER[digits[-4]] for _, digits in counts if _TWO_WAYS.fullmatch(digits) and not digits.endswith("000")}
    if len(hints) == 1 and len(doubtful) > 1:
        return hints.pop()
    return Ambiguous(doubtful[0][0]) if doubtful else None


def _marked(cells: Iterable[Cell]) -> Iterator[tuple[str, str]]:
    """The cells with a point or a comma, each with its digits."""
    return ((cell, _unsigned(cell)[1]) for cell in cells if isinstance(cell, str) and ("." in cell or "," in cell))


def _only_mark(digits: str) -> list[Decimal]:
    marks = [mark for mark in _OTHER.values() if _WRITTEN[mark].fullmatch(digits)]
    return marks if len(marks) == 1 else []


def _unsigned(text: str) -> tuple[int, str]:
    """The sign, and the rest without its currency."""
    if len(text) > _LONGEST:
        return 1, ""
    if not text.isascii():
        if any(unicodedata.category(letter) == "No" for letter in text):
            return 1, ""  # a footnote's ² would turn into one more digit
        text = unicodedata.normalize("NFKC", text).translate(_DASHES)
    if text[:1].isdigit() and text[-1:].isdigit():
        return 1, text
    text = _CURRENCY.sub("", text, count=1).strip()
    if text.startswith("(") and text.endswith(")"):
        return -1, text[1:-1].strip()
    if text.startswith("-"):
        return -1, text[1:].strip()
    if text.endswith("-"):
        return -1, text[:-1].strip()
    return 1, text.removeprefix("+").strip()
