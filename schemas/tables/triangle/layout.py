"""Finds a triangle's cells in a grid, wide or long, each with its origin and its development."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise

from schemas.findings import Finding, Location, Refusal
from schemas.limits import MAX_AGES, MAX_ORIGINS, within
from schemas.origins import ORIGIN_HEADINGS
from schemas.reading import Reading
from schemas.spec.base import TableRef
from schemas.spec.triangles import TriangleRef
from schemas.tables import faults
from schemas.tables.body import misshapen_rows
from schemas.tables.cells import Cell, Grid, as_text, filled_down, is_error, shown
from schemas.tables.columns import Column
from schemas.tables.headings import HEADER_DEPTH, Header, find_header, fold, is_total, words
from schemas.tables.layout import require_header
from schemas.tables.numbers import is_blank, is_number, parse_number
from schemas.tables.triangle.labels import Label, is_dated, is_development, is_origin, parse_age, start_of
from schemas.tables.triangle.rows import sort_rows
from schemas.text import Text
from schemas.triangle import TriangleKind

_ORIGIN = Column("origin", "origin", ORIGIN_HEADINGS)
_LAGS = ("dev", "age", "lag", "delay", "development lag", "antidurata", "durata", "ritardo", "differimento")
_DEVELOPMENT = Column(
    "development",
    "text",
    (
        *_LAGS,
        *("DY", "development year", "development period", "dev year", "development quarter", "development month"),
        *("development months", "age months", "age in months", "months", "valuation", "valuation date"),
        *("valuation year", "evaluation date", "calendar year", "calendar period", "payment year", "payment date"),
        *("sviluppo", "anno di sviluppo", "mesi", "esercizio", "anno di bilancio", "anno di pagamento"),
        *("esercizio di pagamento", "data di valutazione"),
    ),
)
_FORM_WORDS = {"cumulative": ("cumulative", "cum", "cumulato"), "incremental": ("incremental", "incrementale")}
_ANY_VALUE = ("values", "amount", "cumulative", "incremental", "valore", "importo", "importi")
_VALUE_HEADINGS: dict[TriangleKind, tuple[str, ...]] = {
    "paid": ("paid", "payments", "paid amount", "paid loss", "cum paid loss", "pagato", "pagati", "pagamenti"),
    "incurred": ("incurred", "incurred amount", "incurred loss", "costo", "costo sinistri"),
    "case_reserves": ("case reserves", "case reserve", "outstanding", "riserva", "riservato"),
    "reported_counts": ("reported counts", "reported count", "denunciati"),
    "paid_counts": ("paid counts", "paid count", "numero pagati"),
    "nil_counts": ("nil counts", "nil count", "senza seguito"),
    "reopened_counts": ("reopened counts", "reopened count", "riaperti"),
    "open_counts": ("open counts", "open count", "numero riservati"),
}
_LATEST_FIRST_AGE = 24
_DATES_THAT_TELL = 3


@dataclass(frozen=True)
class Entry:
    origin: Label
    development: Label
    cell: Cell
    at: Location


@dataclass(frozen=True)
class Sum:
    """A total, and the entries that it stands for. Without a label it is a total only if it adds up."""

    cell: Cell
    at: Location
    parts: Sequence[Entry]
    unlabelled: Location | None = None
    across: bool = False


@dataclass
class Layout:
    grid: Grid
    header_row: int
    long: bool
    development_heading: Cell = None  # it may name the unit of the ages
    entries: list[Entry] = field(default_factory=list)
    sums: list[Sum] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)


def looks_like_triangle(grid: Grid, ref: TableRef) -> bool:
    return _is_long(grid, ref) or _wide_header(grid) is not None


def find_entries(reading: Reading, ref: TriangleRef, grid: Grid, kind: TriangleKind) -> Layout:
    within(len(grid.rows), 2 * MAX_ORIGINS * MAX_AGES, Text("rows in a triangle's table"), grid.at())
    wide = _wide_header(grid)
    if _is_long(grid, ref):
        layout = _long(grid, _long_header(reading, ref, grid, kind))
    elif wide:
        layout = _wide(grid, *wide)
    else:
        message = Text(
            "No triangle was found. It needs a row of headings: origin, then the ages (0, 1, 2… or 12, 24, 36…), or"
            " else the three columns origin, development and value."
        )
        raise faults.refuse(faults.HEADING, message, grid.at())
    if misshapen := misshapen_rows(grid, layout.header_row, staircase=not layout.long):
        raise Refusal(faults.in_order(misshapen))
    return layout


def _key_columns(grid: Grid, ref: TableRef) -> tuple[Column, Column]:
    """A column headed just "year" is whichever of the two has no other."""
    header = find_header(grid.rows, (_ORIGIN, _DEVELOPMENT), ref.headings)
    found = header.positions if header else {}
    origin, development = (
        column if column.name in found else replace(column, aliases=(*column.aliases, "year", "anno"))
        for column in (_ORIGIN, _DEVELOPMENT)
    )
    # Where the calendar period stands beside the lag, either would do.
    lag = replace(_DEVELOPMENT, aliases=_LAGS)
    return origin, lag if header and header.repeated and find_header([header.cells], [lag]) else development


def _is_long(grid: Grid, ref: TableRef) -> bool:
    header = find_header(grid.rows, _key_columns(grid, ref), ref.headings)
    if header is None or len(header.positions) < 2:
        return "development" in ref.headings
    # Above a wide triangle, the two words may be captions of its axes.
    below = [grid.cell(row, header.positions["development"]) for row in range(header.row + 1, header.row + 4)]
    wide = _wide_header(grid)
    return any(map(is_development, below)) and not (wide and wide[0] in (header.row, header.row + 1))


def _long_header(reading: Reading, ref: TriangleRef, grid: Grid, kind: TriangleKind) -> Header:
    keys = _key_columns(grid, ref)
    names, forms = _VALUE_HEADINGS[kind], _FORM_WORDS[ref.form or "cumulative"]
    in_form = [heading for name in names for form in forms for heading in (f"{name} {form}", f"{form} {name}")]
    # A table may hold several kinds, and each in both forms.
    for aliases in (in_form, (*names, *(f"importo {name}" for name in names)), forms if ref.form else (), _ANY_VALUE):
        columns = (*keys, Column("value", "amount", aliases))
        header = find_header(grid.rows, columns, ref.headings)
        if header and "value" in header.positions:
            return require_header(reading, ref, grid, columns)
    if header and "value" not in ref.headings:
        taken = header.positions.values()
        others = [cell for place, cell in enumerate(grid.rows[header.row]) if cell is not None and place not in taken]
        another_kind = {fold(name) for names in _VALUE_HEADINGS.values() for name in names}
        if len(others) == 1 and (reading.lone or fold(others[0]) not in another_kind):
            columns = (*keys, Column("value", "amount", [as_text(others[0])]))
    return require_header(reading, ref, grid, columns)


def _long(grid: Grid, header: Header) -> Layout:
    places = [header.positions[name] for name in ("origin", "development", "value")]
    layout = Layout(grid, header.row, True, grid.cell(header.row, places[1]))
    data, totals = sort_rows(grid, header.row, places[0], places[2:], layout.findings)
    for row, cell in zip(data, filled_down([grid.cell(row, places[0]) for row in data]), strict=True):
        origin, development, value = (_label(layout, row, place) for place in places)
        if not is_total(development.cell):
            layout.entries.append(Entry(Label(cell, origin.at), development, value.cell, value.at))
    for row in totals:
        origin, development, value = (_label(layout, row, place) for place in places)
        if origin.cell is None and development.cell is not None:
            layout.entries.append(Entry(origin, development, value.cell, value.at))
        elif own := [entry for entry in layout.entries if as_text(entry.origin.cell) in words(origin.cell).split()]:
            layout.sums.append(Sum(value.cell, value.at, own, across=True))  # a pivot table's "2019 Total"
        elif len(totals) == 1:
            layout.sums.append(Sum(value.cell, value.at, layout.entries, None if origin.cell else origin.at))
    _name_unread(layout, [place for place, cell in enumerate(grid.rows[header.row]) if cell and place not in places])
    return layout


def _label(layout: Layout, row: int, column: int) -> Label:
    heading = shown(layout.grid.cell(layout.header_row, column)) or None
    return Label(layout.grid.cell(row, column), layout.grid.at(row, column, heading))


def _wide_header(grid: Grid) -> tuple[int, int] | None:
    """The row of ages, and the column of origins."""
    best: tuple[int, int, int] | None = None
    for number, row in enumerate(grid.rows[:HEADER_DEPTH]):
        places = [place for place, cell in enumerate(row) if place and is_development(cell)]
        if not places or (best and len(places) <= best[0]) or not _could_be_ages([row[place] for place in places]):
            continue
        named = find_header([row], [_ORIGIN]) or find_header(grid.rows[max(number - 1, 0) : number], [_ORIGIN])
        column = named.positions["origin"] if named else _origin_column(grid, number, places[0])
        if is_development(grid.cell(number, 0)) and column > 0:
            places.insert(0, 0)
        below = (grid.cell(other, column) for other in range(number + 1, number + 6))
        if not is_origin(grid.cell(number, column)) and not is_total(row[0]) and (named or any(map(is_origin, below))):
            best = (len(places), number, column)
    return best[1:] if best else None


def _origin_column(grid: Grid, header_row: int, first_age: int) -> int:
    """Premiums or an index may stand beside the origins: take the dates that lie closest, else the nearest column."""
    spans = {}
    for column in range(first_age):
        starts = {start_of(grid.cell(row, column)) for row in range(header_row + 1, header_row + 6)} - {0}
        if len(starts) >= _DATES_THAT_TELL:
            spans[column] = (max(starts) - min(starts)) / (len(starts) - 1)
    return min(spans, key=spans.__getitem__, default=first_age - 1)


def _could_be_ages(cells: Sequence[Cell]) -> bool:
    """Headings run in even steps, as a row of amounts does not."""
    ages = sorted({age for cell in cells if (age := parse_age(cell)) is not None})
    if len(ages) <= len(cells) / 2:
        return sum(map(is_dated, cells)) >= len(cells) / 2
    steps = Counter(later - earlier for earlier, later in pairwise(ages))
    return ages[0] <= _LATEST_FIRST_AGE and max(steps.values(), default=0) >= (len(ages) - 1) / 2


def _wide(grid: Grid, header_row: int, origin_column: int) -> Layout:
    layout = Layout(grid, header_row, False)
    others = [place for place in range(grid.width) if place != origin_column]
    columns = [place for place in others if is_development(grid.cell(header_row, place))]
    within(len(columns), MAX_AGES, Text("ages in a triangle"), grid.at(header_row))
    data, totals = sort_rows(grid, header_row, origin_column, columns, layout.findings)
    within(len(data), MAX_ORIGINS + 1, Text("origins in a triangle"), grid.at())
    columns = sorted(columns + _misheaded(grid, header_row, origin_column, columns, data))
    summed = [place for place in others if is_total(grid.cell(header_row, place))]
    ages = [_label(layout, header_row, place) for place in columns]
    by_row = []
    for row in data:
        origin, values = _label(layout, row, origin_column), [_label(layout, row, place) for place in columns]
        by_row.append([Entry(origin, age, value.cell, value.at) for age, value in zip(ages, values, strict=True)])
        for total in (_label(layout, row, place) for place in summed):
            layout.sums.append(Sum(total.cell, total.at, by_row[-1], across=True))
    for row in totals:
        origin = _label(layout, row, origin_column)
        for index, total in enumerate(_label(layout, row, place) for place in columns):
            parts = [entries[index] for entries in by_row]
            layout.sums.append(Sum(total.cell, total.at, parts, None if origin.cell else origin.at))
    layout.entries = [entry for entries in by_row for entry in entries]
    if _is_transposed(layout.entries):
        layout.entries = [Entry(entry.development, entry.origin, entry.cell, entry.at) for entry in layout.entries]
    unread = [place for place in others if place not in columns + summed]
    _name_unread(layout, [place for place in unread if any(grid.cell(row, place) is not None for row in data)])
    return layout


def _misheaded(grid: Grid, header_row: int, origin_column: int, ages: list[int], data: list[int]) -> list[int]:
    """Columns that stand among the ages, or carry on their staircase, though their headings are no ages."""

    def figures(column: int) -> int:
        return sum(is_number(grid.cell(row, column)) for row in data)

    inner = range(origin_column + 1 if origin_column < ages[0] else ages[0], ages[-1])
    found = [place for place in inner if place not in ages and place != origin_column and figures(place)]
    # A named column before the first age, such as premiums, is no age, unless an origin has nothing else.
    begun = [row for row in data if is_number(grid.cell(row, ages[0] - 1)) and ages[0] - 1 != origin_column]
    named = [place for place in found if isinstance(cell := grid.cell(header_row, place), str) and not is_error(cell)]
    first = grid.cell(header_row, ages[0])
    origins_across = is_dated(first) and not any(is_dated(grid.cell(row, origin_column)) for row in data)
    if parse_age(first) == 0:
        found = [place for place in found if place > ages[0]]
    elif not origins_across and all(any(not is_blank(grid.cell(row, place)) for place in ages) for row in begun):
        found = [place for place in found if place > ages[0] or place not in named]
    after = ages[-1] + 1
    if after != origin_column and 0 < figures(after) <= figures(ages[-1]) < len(data):
        found.append(after)
    return [place for place in found if not is_total(grid.cell(header_row, place))]


def _is_transposed(entries: Sequence[Entry]) -> bool:
    """Origins across, and down the ages, or calendar periods that never come before them."""
    across = [is_dated(entry.development.cell) for entry in entries]
    if sum(across) <= len(across) / 2:
        return False
    if all(parse_age(entry.origin.cell) is not None for entry in entries):
        return True
    starts = {cell: start_of(cell) for entry in entries for cell in (entry.origin.cell, entry.development.cell)}
    figures = [entry for entry in entries if parse_number(entry.cell) or parse_number(entry.cell, ",")]
    lags = [starts[entry.origin.cell] - starts[entry.development.cell] for entry in figures]
    return all(across) and bool(lags) and min(lags) >= 0 and len(set(lags)) > 2


def _name_unread(layout: Layout, columns: Sequence[int]) -> None:
    grid, row = layout.grid, layout.header_row
    if columns:
        names = [shown(grid.cell(row, place)) or grid.at(row, place).cell for place in columns]
        layout.findings.append(faults.unread_columns(names, grid.at(row)))
