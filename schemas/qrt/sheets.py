"""Templates as grids. Only the codes say what a figure is: position and labels say nothing.

A sheet may hold several tables, stacked or side by side. Row codes stand left or right of the figures, column codes
above or below them, and the whole may be transposed.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from schemas.findings import Location, Rule
from schemas.qrt.codes import Entry, TemplateCode, grid_code, template_code
from schemas.qrt.templates import PUBLIC_VARIANTS
from schemas.reading import Reading
from schemas.tables.grid import Cell, Grid
from schemas.tables.numbers import is_number, parse_number
from schemas.text import Text

NO_CODES = Rule("table.qrt-sheet", "error", Text("A sheet of figures names its template, its rows and its columns."))
UNCODED = Rule("qrt.uncoded", "warning", Text("Each figure inside a template's grid has its row and column code."))

_YEARS = frozenset(range(1990, 2100))

Position = tuple[int, int]
Codes = dict[int, dict[int, str]]  # by row, then by column


@dataclass(frozen=True)
class _View:
    """A grid turned so that row codes stand left of their figures and column codes above."""

    grid: Grid
    transposed: bool
    down: int = 1  # -1 where mirrored
    across: int = 1

    def turn(self, row: int, column: int) -> Position:
        row, column = (column, row) if self.transposed else (row, column)
        return row * self.down, column * self.across

    def source(self, row: int, column: int) -> Position:
        row, column = row * self.down, column * self.across
        return (column, row) if self.transposed else (row, column)

    def codes(self, found: Mapping[Position, str]) -> Codes:
        codes: Codes = defaultdict(dict)
        for (row, column), code in sorted((self.turn(*position), code) for position, code in found.items()):
            codes[row][column] = code
        return dict(codes)


def sheet_entries(reading: Reading, grid: Grid) -> Iterator[Entry]:
    cells = {(r, c): cell for r, row in enumerate(grid.rows) for c, cell in enumerate(row) if cell not in (None, "")}
    row_codes, column_codes = _find_codes(cells, "R"), _find_codes(cells, "C")
    if _is_a_list(row_codes, column_codes):
        message = Text("This looks like a list of cells. Give it the headings template, row, column and value.")
        reading.findings.append(NO_CODES.finding(message, Location(grid.file, sheet=grid.sheet)))
        return
    titles = _titles(grid, cells)
    if not (row_codes and column_codes and titles):
        _report_lack(reading, grid, cells, has_codes=bool(row_codes and column_codes))
        return
    view = _orient(grid, row_codes, column_codes)
    rows, headers = view.codes(row_codes), view.codes(column_codes)
    tables: dict[tuple[int, int], list[Position]] = defaultdict(list)
    for row, codes in rows.items():
        for start, end in zip(codes, [*list(codes)[1:], None], strict=True):
            header_row, columns = _header(headers, rows, row, start, end)
            for column, code in columns.items():
                r, c = view.source(row, column)
                tables[header_row, start].append((r, c))
                title = titles[max((top for top in titles if top <= r), default=min(titles))]
                yield Entry(title, codes[start], code, grid.cell(r, c), grid.at(r, c, code))
    _report_uncoded(reading, grid, list(tables.values()))


def _find_codes(cells: Mapping[Position, Cell], axis: str) -> dict[Position, str]:
    """Codes inside labels count only on a sheet that has none standing alone, since labels also cite other rows."""
    for within_label in (False, True):
        codes = {position: grid_code(cell, within_label=within_label) for position, cell in cells.items()}
        if found := {position: code for position, code in codes.items() if code and code.startswith(axis)}:
            return found
    return {}


def _is_a_list(row_codes: Mapping[Position, str], column_codes: Mapping[Position, str]) -> bool:
    """In a grid, a row code and a column code hardly ever share a row."""
    rows = {row for row, _ in row_codes}
    return len(rows & {row for row, _ in column_codes}) > len(rows) / 2


def _titles(grid: Grid, cells: Mapping[Position, Cell]) -> dict[int, TemplateCode]:
    """The template that begins at each row. A sheet named after one holds that one, unless a title says otherwise."""
    leading = {row: code for (row, _), cell in cells.items() if (code := template_code(cell, leading=True))}
    cited = {row: code for (row, _), cell in cells.items() if (code := template_code(cell))}
    named = template_code(grid.sheet)
    if named is None:
        from_file = None if grid.sheet else template_code(grid.file.rpartition("/")[2])
        return leading or cited or ({-1: from_file} if from_file else {})
    fuller = (code for code in cited.values() if code.template == named.template and code.variant)
    return {-1: named if named.variant else next(fuller, named)} | leading


def _orient(grid: Grid, row_codes: Mapping[Position, str], column_codes: Mapping[Position, str]) -> _View:
    def lines(codes: Mapping[Position, str], axis: int) -> int:
        return len({position[axis] for position in codes})

    transposed = lines(row_codes, 1) > lines(row_codes, 0) and lines(column_codes, 0) >= lines(column_codes, 1)
    upright = _View(grid, transposed)
    r_rows, r_columns = zip(*(upright.turn(*position) for position in row_codes), strict=True)
    c_rows, c_columns = zip(*(upright.turn(*position) for position in column_codes), strict=True)
    below = min(c_rows) > min(r_rows) and max(c_rows) > max(r_rows)
    right = min(c_columns) < min(r_columns) and max(c_columns) < max(r_columns)
    return _View(grid, transposed, -1 if below else 1, -1 if right else 1)


def _header(headers: Codes, rows: Codes, row: int, start: int, end: int | None) -> tuple[int, dict[int, str]]:
    """The nearest column codes above a row code, up to the next row code beside it."""
    first = start == min(rows[row])
    nearest, columns = row, dict[int, str]()
    for above in reversed([above for above in headers if above < row]):
        # Merged headings can stagger one table's codes over neighbouring rows.
        if columns and (nearest - above > 1 or above in rows):
            break
        inside = {c: code for c, code in headers[above].items() if (first or c > start) and (end is None or c < end)}
        if inside:
            nearest, columns = above, inside | columns
    return nearest, {column: code for column, code in columns.items() if column != start}


def _report_lack(reading: Reading, grid: Grid, cells: Mapping[Position, Cell], *, has_codes: bool) -> None:
    """A cover or an index is passed over; a sheet that was meant to be read is not."""
    named = template_code(grid.sheet)
    if has_codes:
        message = Text("Name the sheet after its template, such as S.17.01.02, or write that code above the grid.")
    elif named and named.template in PUBLIC_VARIANTS and sum(map(is_number, cells.values())) > 1:
        message = Text(
            "Put each row's code (such as R0010) beside its figures, and each column's (such as C0010) above them."
        )
    else:
        return
    reading.findings.append(NO_CODES.finding(message, Location(grid.file, sheet=grid.sheet)))


def _report_uncoded(reading: Reading, grid: Grid, tables: list[list[Position]]) -> None:
    coded = {position for table in tables for position in table}
    strays = set()
    for table in tables:
        rows, columns = zip(*table, strict=True)
        box = ((r, c) for r in range(min(rows), max(rows) + 1) for c in range(min(columns), max(columns) + 1))
        # Figures that slid one column off their codes; years that label the rows stand there too.
        beside = ((r, max(columns) + 1) for r in rows if parse_number(grid.cell(r, max(columns) + 1)) not in _YEARS)
        strays |= {place for place in (*box, *beside) if place not in coded and is_number(grid.cell(*place))}
    if strays:
        message = Text(
            "Figures in this grid that lack a row or a column code were not read: {count}, starting here.",
            count=len(strays),
        )
        reading.findings.append(UNCODED.finding(message, grid.at(*min(strays))))
