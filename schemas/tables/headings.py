"""Finds a table's headings under its titles, and tells totals and notes from data."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache

from schemas.tables.cells import Cell, as_text
from schemas.tables.columns import Column

HEADER_DEPTH = 60  # the headings are looked for in this many rows

_WORD = re.compile(r"[^\W_]+")
_BRACKETED = re.compile(r"\([^()]*\)|\[[^\[\]]*\]")
_TRAILING_UNIT = re.compile(r"[\s_]+(?:in[\s_]+)?(?:euro?|usd|gbp|chf)$", re.IGNORECASE)
_TOTAL = re.compile(r"(?:grand |sub ?|sotto ?)?(?:totals?|total[ei]|tot|sum|somma)(?: .*)?|all (?:years|origins)")
_NOTE = re.compile(r"[*#†]|\(\w\)|(?:not[aes]{1,2}|source|fonte|n\.?b)\b", re.IGNORECASE)
_LONGEST = 300


@dataclass(frozen=True)
class Header:
    row: int  # from 0
    positions: Mapping[str, int]  # by our name for the column
    repeated: Sequence[tuple[str, int]] = ()  # further columns that answer to a name


@lru_cache(maxsize=4096, typed=True)
def words(text: Cell) -> str:
    """Lower case, with no accents, and one space for each run of punctuation."""
    letters = unicodedata.normalize("NFKD", as_text(text)[:_LONGEST].casefold())
    if not letters.isascii():
        letters = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return " ".join(_WORD.findall(letters))


def fold(text: Cell) -> str:
    """What is left of a heading when case, accents, spaces and punctuation do not count."""
    return words(text).replace(" ", "")


def is_total(cell: Cell) -> bool:
    return isinstance(cell, str) and _TOTAL.fullmatch(words(cell)) is not None


def is_note(cell: Cell) -> bool:
    return isinstance(cell, str) and _NOTE.match(cell) is not None and not re.match(r"#[A-Z#]|\*+\s*\d{4}$", cell)


def find_header(
    rows: Sequence[Sequence[Cell]], columns: Sequence[Column], headings: Mapping[str, str] | None = None
) -> Header | None:
    """The first row that names the most columns. `headings` are the filing's own, and replace ours."""
    own = headings or {}
    known: dict[str, tuple[int, str]] = {}  # by folded heading: how good a match it is (0 is best), and the column
    for column in columns:
        known |= {} if column.name in own else {fold(alias): (1, column.name) for alias in column.aliases}
    known |= {fold(column.name): (0, column.name) for column in columns if column.name not in own}
    known |= {fold(own[column.name]): (0, column.name) for column in columns if column.name in own}
    known.pop("", None)
    candidates = [_match(number, row, known) for number, row in enumerate(rows[:HEADER_DEPTH])]
    best = max(candidates, key=lambda header: len(header.positions), default=None)
    return best if best and best.positions else None


def _match(number: int, row: Sequence[Cell], known: Mapping[str, tuple[int, str]]) -> Header:
    matches: dict[str, list[tuple[int, int]]] = {}
    for position, cell in enumerate(row):
        if not isinstance(cell, str):
            continue
        bare = _TRAILING_UNIT.sub("", _BRACKETED.sub("", cell[:_LONGEST]).strip())
        if found := known.get(fold(cell)) or known.get(fold(bare)):
            matches.setdefault(found[1], []).append((found[0], position))
    best = {name: min(found) for name, found in matches.items()}
    repeated = [
        (name, position)
        for name, found in matches.items()
        for rank, position in found
        if rank == best[name][0] and position != best[name][1]
    ]
    return Header(number, {name: position for name, (_, position) in best.items()}, repeated)
