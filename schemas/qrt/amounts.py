"""The numbers of a template, and how finely they were printed."""

from collections.abc import Collection, Sequence

from schemas.tables.cells import Ambiguous, Cell
from schemas.tables.numbers import Decimal, decide_decimal

_FINEST_DECIMALS = 9
_USUAL_SHARE = 0.75  # of a template's figures, so that a stray decimal does not tighten them all
_WHOLE_PERCENT = 0.01
_MANY = 5


def decimal_mark(own: Sequence[Cell], amounts: Sequence[Cell], ratios: Sequence[Cell]) -> Decimal | Ambiguous:
    """Each template is decided apart, since one report may print 1.234 on one page and 1,234 on the next."""
    mark = _own_mark(own)
    if not isinstance(mark, Ambiguous):
        return mark or "."
    usual = _own_mark([*amounts, *(cell.strip("% ") for cell in ratios if isinstance(cell, str))])
    if not isinstance(usual, str):
        return mark
    # That others group with a comma does not prove that this template's dots are decimal points.
    in_doubt = {cell for cell in own if isinstance(cell, str) and usual in cell}
    proven = any(isinstance(cell, str) and usual in cell and decide_decimal([cell]) == usual for cell in amounts)
    return usual if proven or not in_doubt else mark


def _own_mark(cells: Sequence[Cell]) -> Decimal | Ambiguous | None:
    """A plain 930 among many like 1.234 shows thousands: with three decimals it would be printed 930.000."""
    words = [cell.strip("-() ") for cell in cells if isinstance(cell, str)]
    has_plain = any(word.isdigit() and len(word) <= 3 and word.strip("0") for word in words)
    many_marked = sum("." in word or "," in word for word in words) >= _MANY
    return decide_decimal((), whole=cells) if has_plain and many_marked else decide_decimal(cells)


def last_digit(value: float) -> float:
    """The size of a figure's last decimal, or 1. Spreadsheets drop trailing zeros, so the text is no guide."""
    places = next((n for n in range(_FINEST_DECIMALS) if round(value, n) == value), _FINEST_DECIMALS)
    return float(f"1e-{places}")


def usual_step(amounts: Collection[float]) -> float:
    steps = sorted((last_digit(amount) for amount in amounts if amount), reverse=True)
    return steps[int(_USUAL_SHARE * (len(steps) - 1))] if steps else 1.0


def ratio_step(ratio: float) -> float:
    return min(last_digit(ratio), _WHOLE_PERCENT)
