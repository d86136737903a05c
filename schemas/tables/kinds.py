"""Tells what a lone table is, from its headings."""

from dataclasses import replace
from typing import Literal

from schemas.feed.columns import FEED_COLUMNS
from schemas.findings import Refusal
from schemas.moduli.columns import ALLEGATO, KEY_HEADINGS, MOVEMENTS, italian_headings
from schemas.qrt.codes import grid_code
from schemas.qrt.long_table import COLUMNS as QRT_COLUMNS
from schemas.reading import Reading
from schemas.spec.base import TableRef
from schemas.tables import delimited
from schemas.tables.cells import Grid
from schemas.tables.columns import Column
from schemas.tables.grid import open_grids
from schemas.tables.headings import find_tiered_header

TableKind = Literal["triangle", "modulo", "allegato", "qrt", "feed"]

_FORM_ORIGIN = Column("origin", "text", KEY_HEADINGS["origin"])  # shows where a form's tiers of headings stand
_ENOUGH_HEADINGS = 4  # to tell a table, though some of its columns are missing
_ROWS_SEARCHED_FOR_CODES = 200


def detect_kind(reading: Reading, ref: TableRef) -> TableKind | None:
    """None if the headings do not tell, or, with a finding, if the file cannot be read at all."""
    try:
        if _is_large_feed(reading, ref):
            return "feed"
        grids = open_grids(replace(reading, findings=[]), ref)
    except Refusal as refusal:
        reading.findings.extend(refusal.findings)
        return None
    kinds = {kind for grid in grids if (kind := _kind(grid, ref))}
    # A template of claims development is also a triangle.
    return "qrt" if "qrt" in kinds else kinds.pop() if len(kinds) == 1 else None


def _is_large_feed(reading: Reading, ref: TableRef) -> bool:
    """A feed may be past the size of a table, so only its start is read."""
    head = reading.bundle.head(ref.file, delimited.HEAD_BYTES)
    if head.startswith(b"PAR1"):
        return True
    try:
        text = head.decode(delimited.decide_encoding(head, ref.encoding), errors="replace")
        grid = delimited.split(text[: text.rfind("\n") + 1], delimited.decide_separator(text), ref.file)
    except (Refusal, LookupError, ValueError):
        return False
    return _kind(grid, ref) == "feed"


def _kind(grid: Grid, ref: TableRef) -> TableKind | None:
    def count(*columns: Column) -> int:
        header = find_tiered_header(grid.rows, (*columns, _FORM_ORIGIN), ref.headings)
        return len(header.positions.keys() - {_FORM_ORIGIN.name}) if header else 0

    def forms(headings: dict[str, str]) -> list[Column]:
        return [Column(name, "amount", italian_headings(heading)) for name, heading in headings.items()]

    if count(*FEED_COLUMNS) >= _ENOUGH_HEADINGS and count(FEED_COLUMNS[0]):
        return "feed"
    if count(*forms({name: heading for name, heading in ALLEGATO.items() if "estimate" in name})):
        return "allegato"
    if count(*forms(MOVEMENTS)) >= _ENOUGH_HEADINGS:
        return "modulo"
    rows = grid.rows[:_ROWS_SEARCHED_FOR_CODES]
    axes = {code[0] for row in rows for cell in row if (code := grid_code(cell, within_label=True))}
    if count(*QRT_COLUMNS) == len(QRT_COLUMNS) or axes >= {"R", "C"}:
        return "qrt"
    from schemas.tables.triangle.layout import looks_like_triangle

    return "triangle" if looks_like_triangle(grid, ref) else None
