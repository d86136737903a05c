"""Finds a table's headings under its titles, and tells totals and notes from data."""

import re
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import zip_longest

from schemas.tables.cells import Cell, as_text
from schemas.tables.columns import Column
from schemas.tables.numbers import is_number

HEADER_DEPTH = 60  # the headings are looked for in this many rows

_WORD = re.compile(r"[^\W_]+")
_BRACKETED = re.compile(r"\([^()]*\)|\[[^\[\]]*\]")
_TRAILING_UNIT = re.compile(r"[\s_]+(?:in[\s_]+)?(?:euro?|usd|gbp|chf)$", re.IGNORECASE)
_TOTAL = re.compile(
    r"(?:grand |sub ?|sotto ?|\d{4} )?(?:totals?|total[ei]|tot|sum|somma)(?: .*)?|all (?:years|origins)"
)
_SAME_WORDS = dict.fromkeys(("di", "del", "della", "dell", "dei", "of"), "")
_SAME_WORDS |= dict.fromkeys(("n", "nr", "nro", "num", "numeri"), "numero")
_NOTE = re.compile(r"[*#†]|\(\w\)|(?:not[aes]{1,2}|source|fonte|n\.?b)\b", re.IGNORECASE)
_LONGEST = 300
_MOST_TIERS = 3  # rows that one table's headings may take


@dataclass(frozen=True)
class Header:
    row: int  # from 0; the lowest, if the headings take several
    positions: Mapping[str, int]  # by our name for the column
    repeated: Sequence[tuple[str, int]] = ()  # further columns that answer to a name
    cells: Sequence[Cell] = ()  # every heading, with its tiers joined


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


def is_note_row(cells: Sequence[Cell]) -> bool:
    """A note that the separator split. With a figure in a cell of its own it is a row of data, however it starts."""
    return is_note(cells[0]) and not any(map(is_number, cells[1:]))


def find_header(
    rows: Sequence[Sequence[Cell]], columns: Sequence[Column], headings: Mapping[str, str] | None = None
) -> Header | None:
    """The first row that names the most columns. `headings` are the filing's own, and replace ours."""
    known = _known(columns, headings or {})
    candidates = [_match(number, [row], known) for number, row in enumerate(rows[:HEADER_DEPTH])]
    best = max(candidates, key=lambda header: len(header.positions), default=None)
    return best if best and best.positions else None


def find_tiered_header(
    rows: Sequence[Sequence[Cell]], columns: Sequence[Column], headings: Mapping[str, str] | None = None
) -> Header | None:
    """As `find_header`, but headings may take several rows, as when "Pagati" is merged over "Numero" and "Importo"."""
    plain = find_header(rows, columns, headings)
    if plain is None:
        return None
    known, candidates = _known(columns, headings or {}), [plain]
    for depth in range(2, _MOST_TIERS + 1):
        for top in range(max(plain.row - depth + 1, 0), min(plain.row, len(rows) - depth) + 1):
            tiers = rows[top : top + depth]
            if all(cell is None or _has_letters(cell) for tier in tiers for cell in tier):
                candidates.append(_match(top + depth - 1, tiers, known))
    return max(candidates, key=lambda header: len(header.positions))


def _has_letters(cell: Cell) -> bool:
    return isinstance(cell, str) and (cell == "€" or any(map(str.isalpha, cell)))


@lru_cache(maxsize=4096)
def _gist(heading: str) -> str:
    """Folded, and without the small words that people put in or leave out."""
    return "".join(_SAME_WORDS.get(word, word) for word in words(heading).split())


def _known(columns: Sequence[Column], own: Mapping[str, str]) -> dict[str, tuple[int, str]]:
    """By a heading's gist: how good a match it is (0 is best), and the column."""
    known: dict[str, tuple[int, str]] = {}
    for column in columns:
        known |= {} if column.name in own else {_gist(alias): (1, column.name) for alias in column.aliases}
    known |= {_gist(column.name): (0, column.name) for column in columns if column.name not in own}
    known |= {_gist(own[column.name]): (0, column.name) for column in columns if column.name in own}
    known.pop("", None)
    return known


def _paths(tiers: Sequence[Sequence[Cell]]) -> Iterator[list[Cell]]:
    """Each column's headings from the top down. A merged cell is stored in its first column only."""
    seen: list[list[Cell]] = [[None] * len(tiers)]
    for own in zip_longest(*tiers):
        first = next((tier for tier, cell in enumerate(own) if cell is not None), 0)
        path = [*seen[-1][:first], *own[first:]]
        if first > 1 and path in seen:  # its lowest heading comes again, so the group above it has ended
            path[first - 1] = None
        seen.append(path)
        yield [cell for cell in path if cell is not None]


def _spellings(path: Sequence[Cell]) -> Iterator[str]:
    """The whole heading first, then without its upper tiers, which may be mere captions."""
    parts = [cell for cell in path if isinstance(cell, str)]
    for start in range(len(parts)):
        heading = " ".join(parts[start:])[:_LONGEST]
        yield heading
        yield _TRAILING_UNIT.sub("", _BRACKETED.sub("", heading).strip())
        yield heading.replace("€", " importo ")


def _match(number: int, tiers: Sequence[Sequence[Cell]], known: Mapping[str, tuple[int, str]]) -> Header:
    matches: dict[str, list[tuple[int, int]]] = {}
    cells: list[Cell] = []
    for position, path in enumerate(_paths(tiers)):
        cells.append(" ".join(map(as_text, path)) or None)
        if found := next(filter(None, (known.get(_gist(spelling)) for spelling in _spellings(path))), None):
            matches.setdefault(found[1], []).append((found[0], position))
    best = {name: min(found) for name, found in matches.items()}
    repeated = [
        (name, position)
        for name, found in matches.items()
        for rank, position in found
        if rank == best[name][0] and position != best[name][1]
    ]
    return Header(number, {name: position for name, (_, position) in best.items()}, repeated, cells)
