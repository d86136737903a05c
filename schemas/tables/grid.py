"""From a file of the filing to its raw cells, whatever its format."""

import re
from collections.abc import Callable, Collection, Sequence

from schemas.findings import Location, Refusal
from schemas.reading import Reading
from schemas.spec.base import TableRef
from schemas.tables import delimited, faults
from schemas.tables.cells import Cell, Grid, shown
from schemas.tables.headings import words
from schemas.tables.sheets import Sheet, open_sheets
from schemas.text import Text

__all__ = ["Cell", "Grid", "check_stated_unit", "choose_grid", "open_grids", "read_grids"]

_UNITS = {
    1e3: re.compile(r"\b(?:migliaia|thousands?|keur|(?:eur|euro|usd|gbp|chf) 000|000s)\b|[€$£] ?[/']? ?000\b|\bk€"),
    1e6: re.compile(r"\b(?:milioni|millions?|meur|mln)\b"),
    1.0: re.compile(
        r"\b(?:importi|valori|dati|amounts|figures) (?:espressi )?in (?:unita di )?(?:euros?|eur)(?: [^mk/]| ?$)"
    ),
}


def read_grids(reading: Reading, ref: TableRef, only: Collection[str] = ()) -> list[Grid] | None:
    """The sheet that the reference names, else every visible one that has cells. A CSV file is one grid.

    Of a workbook that has some of the sheets named in `only`, no others are read.
    """
    try:
        return open_grids(reading, ref, only)
    except Refusal as refusal:
        reading.findings.extend(refusal.findings)
        return None


def open_grids(reading: Reading, ref: TableRef, only: Collection[str] = ()) -> list[Grid]:
    """As `read_grids`, but raises a `Refusal`."""
    data = reading.bundle.read(ref.file)
    sheets = open_sheets(data, ref.file)
    if sheets is None:
        text = delimited.decode(reading, ref, data)
        separator = delimited.decide_separator(text)
        delimited.measure(text, separator, ref.file)
        grids = [delimited.split(text, separator, ref.file)]
    else:
        grids = [sheet.grid() for sheet in _named([sheet for sheet in sheets if sheet.name in only] or sheets, ref)]
    grids = [grid for grid in grids if any(cell is not None for row in grid.rows for cell in row)]
    if not grids:
        message = Text("This table is empty. Export it again, or leave it out of the filing.")
        raise faults.refuse(faults.EMPTY, message, Location(ref.file, sheet=ref.sheet))
    return grids


def _named(sheets: Sequence[Sheet], ref: TableRef) -> list[Sheet]:
    if ref.sheet is None:
        return [sheet for sheet in sheets if sheet.visible]
    found = [sheet for sheet in sheets if sheet.name.strip().casefold() == ref.sheet.strip().casefold()]
    if not found:
        names = faults.some([shown(sheet.name) for sheet in sheets], 20)
        message = Text("The workbook has no sheet {sheet}. Its sheets are: {names}.", sheet=ref.sheet, names=names)
        raise faults.refuse(faults.SHEET, message, Location(ref.file))
    return found[:1]


def choose_grid(reading: Reading, ref: TableRef, fits: Callable[[Grid], bool]) -> Grid:
    """The one sheet that can hold the table, or a `Refusal`."""
    grids = open_grids(reading, ref)
    if len(grids) == 1:
        return grids[0]
    fitting = [grid for grid in grids if fits(grid)]
    if len(fitting) != 1:
        names = [shown(grid.sheet) for grid in fitting or grids]
        message = Text(
            "The table could be on any of these sheets: {names}. Name one, such as {remedy}.",
            names=faults.some(names, 20),
            remedy=faults.setting(reading, "sheet", f'"{names[0]}"'),
        )
        raise faults.refuse(faults.SHEET, message, Location(ref.file))
    message = Text("This is the only sheet that has the table's headings, so the others were not read.")
    reading.findings.append(faults.IGNORED.finding(message, fitting[0].at()))
    return fitting[0]


def check_stated_unit(reading: Reading, ref: TableRef, grid: Grid, first_data_row: int) -> None:
    """Warns when a title says "in thousands" and the filing does not. A lone table's results keep its unit."""
    if reading.lone or ref.unit is not None:
        return
    for row, cells in enumerate(grid.rows[:first_data_row]):
        for column, cell in enumerate(cells):
            title = f"{words(cell)} {cell[:300].casefold()}" if isinstance(cell, str) else ""
            unit = next((unit for unit, pattern in _UNITS.items() if pattern.search(title)), reading.unit)
            if unit != reading.unit:
                message = Text(
                    '"{title}" suggests a unit of {unit:,.0f}, but the table is read in the filing\'s unit of'
                    " {used:,.0f}. If the title is right, give {remedy}.",
                    title=shown(cell),
                    unit=unit,
                    used=reading.unit,
                    remedy=faults.setting(reading, "unit", f"{unit:.0f}"),
                )
                reading.findings.append(faults.UNIT.finding(message, grid.at(row, column)))
                return
