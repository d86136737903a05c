"""Recognises the codes of templates, rows and columns as people write them."""

import re
from typing import NamedTuple

from schemas.findings import Location
from schemas.tables.cells import Cell

_TEMPLATE = re.compile(
    r"(?<![A-Z0-9])S(?! \d{4})[._ -]?(\d\d)[._ -]?(\d\d)(?:[._-]?(\d\d))?(?:[._-]?\d\d)?(?!\d)",
    re.IGNORECASE | re.ASCII,
)
_CODE = re.compile(r"(?<![A-Z0-9])([RCZ]) ?(\d{4})(?![A-Z0-9])", re.IGNORECASE | re.ASCII)
_SHORT_CODE = re.compile(r"([RCZ]?) ?(\d{1,4})", re.IGNORECASE | re.ASCII)


class TemplateCode(NamedTuple):
    template: str
    variant: str | None


class Entry(NamedTuple):
    """A cell as it was found, before its content is read as a number."""

    code: TemplateCode
    row: str
    column: str
    content: Cell
    at: Location


def template_code(cell: Cell, *, leading: bool = False) -> TemplateCode | None:
    """The template that a cell names: S.17.01, S.17.01.02.01, S_17_01_02 or S170102."""
    if not isinstance(cell, str):
        return None
    found = _TEMPLATE.match(cell.strip()) if leading else _TEMPLATE.search(cell)
    return TemplateCode(f"S.{found[1]}.{found[2]}", found[3]) if found else None


def grid_code(cell: Cell, *, within_label: bool) -> str | None:
    """A row's or a column's code, alone in its cell or as the only one in a label."""
    if not isinstance(cell, str):
        return None
    codes = list(_CODE.finditer(cell))
    found = [code for code in codes if code[1].upper() == "C"] or codes  # a column's label may cite rows
    if len(found) != 1 or not (within_label or found[0][0] == cell.strip(" []()\n")):
        return None
    return found[0][1].upper() + found[0][2]


def listed_code(cell: Cell, axis: str) -> str | None:
    """A code in a long table, where its heading tells the axis and a spreadsheet may have cut 0010 to 10."""
    words = f"{cell:g}" if isinstance(cell, float) else str(cell).strip()
    found = _SHORT_CODE.fullmatch(words)
    return f"{found[1].upper() or axis}{int(found[2]):04}" if found else None
