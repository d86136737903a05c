"""The faults that any table can have, and their wording."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from schemas.findings import Finding, Location, Refusal, Rule
from schemas.limits import MAX_FAULTS
from schemas.reading import Reading
from schemas.tables.cells import UNCOMPUTED, Cell, is_error, shown
from schemas.tables.numbers import is_number
from schemas.text import Text

_STANDING_ALONE = 10

UNREADABLE = Rule("file.unreadable", "error", Text("A table is a whole, undamaged CSV file or workbook."))
ENCODING = Rule("table.encoding", "error", Text("A text file can be read in the encoding that it declares."))
ENCODING_ASSUMED = Rule("reading.encoding", "notice", Text("A file that is not Unicode is read as Windows-1252."))
SHEET = Rule("table.sheet", "error", Text("It is clear which sheet of a workbook holds the table."))
EMPTY = Rule("table.empty", "error", Text("A table has rows."))
HEADING = Rule("table.heading", "error", Text("A table has each column that it needs, once."))
ROW_LENGTH = Rule("table.row-length", "error", Text("A row is neither longer than the headings nor cut short."))
AMBIGUOUS = Rule("table.ambiguous", "error", Text("Numbers and dates can be read in one way only."))
NUMBER = Rule("table.number", "error", Text("A cell that should hold a number holds one."))
FORMULA = Rule("table.formula", "error", Text("No cell holds an error value, or a formula with no stored value."))
BLANK = Rule("table.blank", "error", Text("A cell that needs a value has one."))
VALUE = Rule("table.value", "error", Text("A cell holds a value that its column allows."))
DUPLICATE = Rule("table.duplicate", "error", Text("No row or cell is given twice."))
TOTAL = Rule("totals.sum", "error", Text("A totals row equals the sum of its rows."))
IGNORED = Rule("reading.ignored", "notice", Text("Rows, columns and sheets that were not read as data are named."))
PERCENT = Rule("reading.percent", "notice", Text("Rates that were read as percentages are named."))
MISSPELT = Rule("reading.misspelt", "warning", Text("A column that is not read is not a known one misspelt."))
UNIT = Rule("reading.unit", "warning", Text("A table's titles name the same unit as the filing."))


def setting(reading: Reading, key: str, value: str) -> Text:
    """How the user would state something: a flag for a lone table, else a key. `value` is written as in TOML."""
    if reading.lone:
        bare = value.strip('"')
        return Text.verbatim(f"--{key.replace('_', '-')} {bare if bare.replace('-', '').isalnum() else value}")
    return Text("{key} = {value} beside the table's file in filing.toml", key=key, value=value)


def heading_setting(reading: Reading, name: str) -> Text:
    if reading.lone:
        return Text.verbatim(f'--heading {name}="…"')
    return setting(reading, "headings", f'{{ {name} = "…" }}')


def refuse(rule: Rule, message: Text, at: Location) -> Refusal:
    return Refusal([rule.finding(message, at)])


def ambiguous_number(reading: Reading, example: str, at: Location) -> Finding:
    mark, other = (".", ",") if "." in example else (",", ".")
    message = Text(
        '"{cell}" can be read in two ways, and the other cells do not settle it. If "{mark}" marks thousands, give'
        " {thousands}. If it marks decimals, give {decimals}.",
        cell=shown(example),
        mark=mark,
        thousands=setting(reading, "decimal", f'"{other}"'),
        decimals=setting(reading, "decimal", f'"{mark}"'),
    )
    return AMBIGUOUS.finding(message, at, found=shown(example))


def ambiguous_date(reading: Reading, example: str, at: Location) -> Finding:
    message = Text(
        '"{cell}" can be read in two ways, and no other date tells which. If the day comes first, give {day_first}.'
        " If the month does, give {month_first}.",
        cell=shown(example),
        day_first=setting(reading, "date_order", '"dmy"'),
        month_first=setting(reading, "date_order", '"mdy"'),
    )
    return AMBIGUOUS.finding(message, at, found=shown(example))


def broken_formula(cell: Cell, at: Location) -> Finding:
    if cell == UNCOMPUTED:
        message = Text(
            "This formula has no stored value. Open the workbook in a spreadsheet program, recalculate it and save it."
        )
        return FORMULA.finding(message, at)
    message = Text("This cell shows the error {cell}. Mend its formula, or type the value.", cell=shown(cell))
    return FORMULA.finding(message, at, found=shown(cell))


def not_a_number(cell: Cell, at: Location) -> Finding:
    if is_error(cell):
        return broken_formula(cell, at)
    if is_number(cell):
        message = Text(
            '"{cell}" does not fit the decimal mark that this table is read with. Write all its numbers in one way.',
            cell=shown(cell),
        )
    else:
        message = Text('"{cell}" is not a number. Write the figure alone, and 0 for nothing.', cell=shown(cell))
    return NUMBER.finding(message, at, found=shown(cell))


def in_order(findings: Iterable[Finding], beyond: int = 0) -> list[Finding]:
    """A table's faults from the top down. Past the limit they are only counted, with the `beyond` not worded."""
    ordered = sorted(findings, key=lambda finding: (finding.at.row or 0, finding.at.column_number or 0))
    rest = ordered[MAX_FAULTS:]
    if not ordered or not (rest or beyond):
        return ordered
    worst = next((finding for finding in rest if finding.severity == "error"), ordered[-1])
    message = Text("This table has {count} more faults like those above.", count=len(rest) + beyond)
    at = Location(worst.at.file, sheet=worst.at.sheet)
    return [*ordered[:MAX_FAULTS], Finding(worst.rule, worst.severity, message, at, line=worst.line)]


def some(items: Sequence[object], most: int = 8) -> list[object]:
    """The start of a list, for a message."""
    return [*items[:most], "…"] if len(items) > most else list(items)


def second_pooled_row(at: Location) -> Finding:
    return DUPLICATE.finding(Text("This is a second row for prior years. Add the two up into one."), at)


def unread_rows(rows: Sequence[int], at: Location) -> Finding:
    return IGNORED.finding(Text("These rows were taken for notes, and were not read: {rows}.", rows=some(rows)), at)


def unread_columns(names: Sequence[object], at: Location) -> Finding:
    return IGNORED.finding(Text("These columns were not read: {names}.", names=some(names)), at)


def gathered(findings: Sequence[Finding], count: int | None = None) -> list[Finding]:
    """A few findings stand alone. Many of one kind go under the first, so that they do not bury the others."""
    count = len(findings) if count is None else count
    if count <= _STANDING_ALONE:
        return list(findings)
    first = findings[0]
    message = Text("{first} The same goes for {others} more cells.", first=first.message, others=count - 1)
    return [replace(first, message=message, related=tuple(findings[1:MAX_FAULTS]))]
