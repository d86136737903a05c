"""Where each line of business belongs in the standard formula."""

from collections.abc import Callable, Collection, Iterable
from typing import Literal

from rules.law import Row, parameter_table
from schemas.filing import Filing, Line
from schemas.spec.filing import FilingSpec

Module = Literal["nonlife", "health_nslt", "health_slt", "life"]

# Annex I's life lines. The table of lines of business holds the non-life ones.
SLT_HEALTH_LINES = (29, 33, 35)
WITH_PROFIT, UNIT_LINKED = 30, 31
DIRECT_LIFE_LINES = (29, 30, 31, 32)
ANNUITIES = (33, 34)  # from non-life claims


def row_of(line: Line) -> Row | None:
    """The line's row in the table of non-life lines of business."""
    return next(
        (row for row in parameter_table("lines_of_business") if int(row["lob"]) == line.spec.line_of_business), None
    )


def module_of(line: Line) -> Module | None:
    if line.spec.line_of_business is None:
        return None
    if row := row_of(line):
        return "nonlife" if row["scr_module"] == "nonlife" else "health_nslt"
    return "health_slt" if line.spec.line_of_business in SLT_HEALTH_LINES else "life"


def is_life(line: Line) -> bool:
    return module_of(line) in ("life", "health_slt")


def all_lines(filing: Filing) -> list[Line]:
    """By name, so that the order of the filing changes no sum."""
    return [line for _, line in sorted(filing.lines.items())]


def lines_in(filing: Filing, *modules: Module | None) -> list[Line]:
    return [line for line in all_lines(filing) if module_of(line) in modules]


def premiums_to_earn(spec: FilingSpec, lines_of_business: Collection[int]) -> float:
    """Over the next twelve months: gross where a line says, and otherwise net."""
    return sum(
        line.premiums.gross_earned_next or line.premiums.net_earned_next or 0
        for line in spec.lines.values()
        if line.premiums and line.line_of_business in lines_of_business
    )


def grouped(lines: Iterable[Line], number: Callable[[Line], int | None]) -> dict[int, list[Line]]:
    """Lines that have no number are left out."""
    groups: dict[int, list[Line]] = {}
    for line in lines:
        if (key := number(line)) is not None:
            groups.setdefault(key, []).append(line)
    return dict(sorted(groups.items()))


def by_line_of_business(lines: Iterable[Line]) -> dict[int, list[Line]]:
    return grouped(lines, lambda line: line.spec.line_of_business)


def by_segment(lines: Iterable[Line], column: Literal["scr_segment", "mcr_segment"]) -> dict[int, list[Line]]:
    return grouped(lines, lambda line: int(row[column]) if (row := row_of(line)) else None)
