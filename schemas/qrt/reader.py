"""Reads a file of templates, whether a long table or grids, into addressed figures."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace

from schemas.findings import Location, Rule
from schemas.qrt.amounts import decimal_mark, last_digit, ratio_step, usual_step
from schemas.qrt.codes import Entry
from schemas.qrt.long_table import COLUMNS, long_entries
from schemas.qrt.sheets import sheet_entries
from schemas.qrt.templates import PUBLIC_VARIANTS, SUPERVISORY, Address, Printed, Templates, labels
from schemas.reading import Reading
from schemas.spec.base import LARGEST_AMOUNT, TableRef
from schemas.tables.cells import Ambiguous
from schemas.tables.faults import ambiguous_number, in_order, not_a_number, some
from schemas.tables.grid import check_stated_unit, read_grids
from schemas.tables.headings import find_header
from schemas.tables.numbers import Decimal, is_blank, parse_number, parse_rate
from schemas.text import Text

EMPTY = Rule("table.qrt-empty", "error", Text("A file of templates holds figures of at least one that is read."))
TWICE = Rule("table.qrt-twice", "error", Text("A template's cell has one value."))
NOT_READ = Rule("qrt.not-read", "notice", Text("Every template in the file is one that is read."))
UNKNOWN_CELL = Rule("qrt.unknown-cell", "warning", Text("Each row and column code belongs to its template."))
ROUNDED = Rule("qrt.rounded", "notice", Text("Amounts are as fine as their unit."))

_GROUP_VARIANTS = {("S.23.01", "04"), ("S.23.01", "22"), ("S.25.01", "04"), ("S.25.01", "22")}
_FIFTEEN_YEAR_ROWS = {"R0110", "R0120", "R0130", "R0140", "R0150"}
_RING_FENCED = Address.of("S.25.01", 120, 100)  # not published, but needed to add up the SCR
_ROUNDED_AMOUNTS = 20  # so many do not all end in 000 by chance

Sheet = dict[Address, list[Entry]]  # one template's entries; a cell may have been given more than once


def load_templates(reading: Reading, ref: TableRef) -> Templates | None:
    """A cell that cannot be read is reported and left out of every test; the others are still checked."""
    own = replace(reading, findings=[])
    templates = _load(own, ref)
    errors = [finding for finding in own.findings if finding.severity == "error"]
    reading.findings.extend([*in_order(errors), *(finding for finding in own.findings if finding.severity != "error")])
    return templates


def _load(reading: Reading, ref: TableRef) -> Templates | None:
    grids = read_grids(reading, ref)
    if grids is None:
        return None
    entries: list[Entry] = []
    for grid in grids:
        header = find_header(grid.rows, COLUMNS, ref.headings)
        if header and len(header.positions) == len(COLUMNS):
            check_stated_unit(reading, ref, grid, header.row)
            entries += long_entries(reading, grid, header)
        elif found := list(sheet_entries(reading, grid)):
            check_stated_unit(reading, ref, grid, min(entry.at.row or 1 for entry in found) - 1)
            entries += found
    by_template = _by_template(reading, ref, entries)
    variants = {template: _variant(template, found) for template, found in by_template.items()}
    sheets = {template: _addressed(reading, found, variants[template]) for template, found in by_template.items()}
    values, places, unreadable = _read_numbers(reading, ref, sheets)
    if values:
        present = {address.template for address in [*values, *unreadable]}
        variants = {template: variant for template, variant in variants.items() if template in present}
        return Templates(ref.file, variants, _with_steps(reading, ref, values), places, frozenset(unreadable))
    if not any(finding.severity == "error" for finding in reading.findings):
        message = Text(
            "No figure of {templates} was found. Give a table with the headings template, row, column and value, or"
            " a workbook with a sheet for each template and the R and C codes around its figures.",
            templates=list(PUBLIC_VARIANTS),
        )
        reading.findings.append(EMPTY.finding(message, Location(ref.file)))
    return None


def _by_template(reading: Reading, ref: TableRef, entries: Sequence[Entry]) -> dict[str, list[Entry]]:
    by_template, others = defaultdict(list), set()
    for entry in entries:
        if entry.code.template in PUBLIC_VARIANTS and entry.code not in _GROUP_VARIANTS:
            by_template[entry.code.template].append(entry)
        else:
            others.add(".".join(filter(None, entry.code)))
    if others:
        message = Text("These templates are not read, and were not checked: {templates}.", templates=sorted(others))
        reading.findings.append(NOT_READ.finding(message, Location(ref.file)))
    return by_template


def _variant(template: str, entries: Sequence[Entry]) -> str:
    """The codes in use tell the two layouts of S.19.01 and S.25.01 apart better than a title does."""
    filled = [entry for entry in entries if not is_blank(entry.content)]
    if template == "S.25.01":
        supervisory = all(entry.column != "C0110" for entry in filled) and any(e.column == "C0040" for e in filled)
    else:
        supervisory = any(entry.code.variant == SUPERVISORY for entry in entries)
    if template == "S.19.01":
        supervisory = supervisory or any(entry.row in _FIFTEEN_YEAR_ROWS for entry in filled)
    return SUPERVISORY if supervisory else PUBLIC_VARIANTS[template]


def _addressed(reading: Reading, entries: Sequence[Entry], variant: str) -> Sheet:
    template = entries[0].code.template
    known, public = labels(template), variant == PUBLIC_VARIANTS[template]
    sheet: Sheet = defaultdict(list)
    unknown = []
    for entry in entries:
        # The rules name the public variant's column for the gross requirement.
        is_gross = (template, entry.column, public) == ("S.25.01", "C0040", False)
        address = Address(template, entry.row, "C0110" if is_gross else entry.column)
        if address.holds_words:
            continue
        if not public or (address.row in known and address.column in known) or address == _RING_FENCED:
            sheet[address].append(entry)
        elif not is_blank(entry.content):
            unknown.append((str(address), entry.at))
    if unknown:
        message = Text(
            "{template} has no such cell, so it was not read: {cells}. Correct the code if it is misprinted.",
            template=f"{template}.{variant}",
            cells=some([name for name, _ in unknown]),
        )
        reading.findings.append(UNKNOWN_CELL.finding(message, unknown[0][1]))
    return sheet


def _read_numbers(
    reading: Reading, ref: TableRef, sheets: Mapping[str, Sheet]
) -> tuple[dict[Address, float], dict[Address, Location], set[Address]]:
    amounts = {
        template: [entry.content for address, entries in sheet.items() for entry in entries if not address.is_ratio]
        for template, sheet in sheets.items()
    }
    whole_file = [cell for cells in amounts.values() for cell in cells]
    ratios = [entry.content for sheet in sheets.values() for at in sheet if at.is_ratio for entry in sheet[at]]
    values: dict[Address, float] = {}
    places: dict[Address, Location] = {}
    unreadable: set[Address] = set()
    for template, sheet in sheets.items():
        mark = ref.decimal or decimal_mark(amounts[template], whole_file, ratios)
        if isinstance(mark, Ambiguous):
            entries = [entry for entries in sheet.values() for entry in entries]
            example = next((entry for entry in entries if entry.content == mark.example), entries[0])
            reading.findings.append(ambiguous_number(reading, mark.example, example.at))
            unreadable |= sheet.keys()
            continue
        for address, entries in sheet.items():
            filled = [entry for entry in entries if not is_blank(entry.content)]
            places[address] = (filled or entries)[0].at
            if filled and (value := _read_cell(reading, address, filled, mark)) is not None:
                values[address] = value
            elif filled:
                unreadable.add(address)
    return values, places, unreadable


def _read_cell(reading: Reading, address: Address, entries: Sequence[Entry], mark: Decimal) -> float | None:
    first = None
    for entry in entries:
        number = parse_rate(entry.content) if address.is_ratio else parse_number(entry.content, mark)
        if number is None or not abs(number) <= LARGEST_AMOUNT:
            reading.findings.append(not_a_number(entry.content, entry.at))
            return None
        if first is not None and number != first:
            message = Text(
                "{cell} is {value} here and {first} in row {row}. Keep one; a template that is repeated for each line"
                " or currency needs a file for each.",
                cell=str(address),
                value=number,
                first=first,
                row=entries[0].at.row,
            )
            reading.findings.append(TWICE.finding(message, entry.at, expected=first, found=number))
            return None
        first = number
    return first


def _with_steps(reading: Reading, ref: TableRef, values: Mapping[Address, float]) -> dict[Address, Printed]:
    amounts = {address: value for address, value in values.items() if not address.is_ratio}
    # The templates are kept in whole units of the currency, whatever decimals a spreadsheet carries.
    finest = 1 / (ref.unit or reading.unit) if reading.currency else 0.0
    not_zero = [value for value in amounts.values() if value]
    if finest in (0, 1) and len(not_zero) >= _ROUNDED_AMOUNTS and not any(value % 1000 for value in not_zero):
        finest = 1000.0
        message = Text("Every amount ends in 000, so each was taken as rounded to the nearest thousand.")
        reading.findings.append(ROUNDED.finding(message, Location(ref.file)))
    usual = {
        template: usual_step([value for address, value in amounts.items() if address.template == template])
        for template in PUBLIC_VARIANTS
    }
    scale = reading.scale(ref)
    cells = {address: Printed(value, ratio_step(value)) for address, value in values.items() if address.is_ratio}
    for address, value in amounts.items():
        step = max(finest, usual[address.template], last_digit(value) if value else 0.0)
        cells[address] = Printed(value * scale, step * scale)
    return cells
