"""What can be wrong with a feed. A fault is a count and some row numbers, so that it holds no personal data."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from schemas.feed.columns import NAMES
from schemas.findings import Finding, Location, Rule
from schemas.limits import MAX_AGES, TOO_LARGE
from schemas.reading import Reading
from schemas.tables import faults as table
from schemas.text import Text

EXAMPLES = 5
MAX_MOVEMENTS = 200_000_000
MAX_LINES = 100
MAX_YEARS = 100


@dataclass(frozen=True)
class Fault:
    check: str  # a key of `ROW_CHECKS`, or one of the words in `_of_file`
    count: int = 1
    rows: tuple[int, ...] = ()  # the first few
    column: str | None = None  # our name for it
    example: str | None = None  # a cell's text: never kept for a filing


class Unusable(Exception):
    def __init__(self, *faults: Fault) -> None:
        super().__init__(*faults)
        self.faults = faults


DATE_ORDER = Rule("feed.date-order", "error", Text("Accident, report and movement come in that order."))
DUPLICATE = Rule("feed.duplicate", "error", Text("No movement is given twice."))
CLOSED_RESERVE = Rule("feed.closed-with-reserve", "error", Text("A closed claim has no case reserve."))
CLAIM_DATES = Rule("feed.claim-dates", "error", Text("A claim keeps its accident date and its report date."))
NEGATIVE_RESERVE = Rule("feed.negative-reserve", "warning", Text("A case reserve is a balance, and is not negative."))
TWO_LINES = Rule("feed.claim-in-two-lines", "warning", Text("A claim belongs to one line."))
SAME_DAY = Rule("feed.same-day-balance", "warning", Text("It is clear which balance ends a claim's day."))
IDLE = Rule("feed.idle-after-closing", "warning", Text("A row after a claim's closing moves something."))
HISTORY = Rule("feed.history", "warning", Text("The movements run from the first report to the valuation date."))
SAME_DAY_CLOSING = Rule("feed.same-day-closing", "notice", Text("Says where a day's closing was taken to come last."))
RECOVERY = Rule("feed.negative-payment", "notice", Text("Counts the negative payments, which are netted."))
AFTER_VALUATION = Rule("feed.after-valuation", "notice", Text("Counts the movements after the valuation date."))
TIME_ZONE = Rule("feed.time-zone", "notice", Text("Says when instants were turned into dates in UTC."))
LINES = Rule("feed.lines", "notice", Text("Says when a feed's lines were joined, or not given."))
NO_TRIANGLES = Rule("table.feed", "error", Text("A feed that a filing names can be summed into triangles."))

ROW_CHECKS: Mapping[str, tuple[Rule, Text]] = {
    "length": (
        table.ROW_LENGTH,
        Text("The row has more or fewer cells than the headings. Put quotes around any cell that holds the separator."),
    ),
    "blank": (table.BLANK, Text("The cell is blank. Fill it in.")),
    "date": (
        table.VALUE,
        Text("The cell is no date from 1900 on, or has day and month in another order. Write it as 2024-12-31."),
    ),
    "number": (
        table.NUMBER,
        Text("The cell is no number of up to 12 whole digits, or has another decimal mark. Write it like the rest."),
    ),
    "status": (table.VALUE, Text("The status must be open or closed (aperto or chiuso).")),
    "total": (table.TOTAL, Text("This total is not the sum of the payments. The feed may lack rows: export it again.")),
    "remark": (table.IGNORED, Text("The row was taken for a note or a total, and was not read as a movement.")),
    "too-old": (
        TOO_LARGE,
        Text(
            "The accident lies more than {years} years or {ages} periods before the valuation date. "
            "Correct it, or choose longer periods.",
            years=MAX_YEARS,
            ages=MAX_AGES,
        ),
    ),
    "before-accident": (DATE_ORDER, Text("The date is earlier than the accident. Correct one of the two.")),
    "before-report": (DATE_ORDER, Text("The claim moves before it is reported. Correct one of the two dates.")),
    "closed-reserve": (
        CLOSED_RESERVE,
        Text("The claim is closed but has a reserve. Set it to 0, or reopen the claim."),
    ),
    "negative-reserve": (
        NEGATIVE_RESERVE,
        Text("The reserve is negative. Check that the column holds the balance after the movement, not its change."),
    ),
    "recovery": (RECOVERY, Text("The payment is negative, and was netted against the others as a recovery.")),
    "after-valuation": (AFTER_VALUATION, Text("The movement is later than the valuation date, and was left out.")),
    "late-start": (
        HISTORY,
        Text(
            "The claim was reported over a year before the feed's first movement. If the feed leaves out earlier "
            "payments, the old origins' triangles are wrong: export the whole history, or drop those origins."
        ),
    ),
    "duplicate": (DUPLICATE, Text("The row repeats an earlier one. Remove it, or number the movements in sequence.")),
    "new-accident": (CLAIM_DATES, Text("The claim's previous movement has another accident date. Give all the same.")),
    "new-report": (CLAIM_DATES, Text("The claim's previous movement has another report date. Give all the same.")),
    "two-lines": (
        TWO_LINES,
        Text("The claim also appears under another line, and was counted in each. If it moved, file it under one."),
    ),
    "same-day-balance": (
        SAME_DAY,
        Text(
            "The claim has several balances on this day, and the lowest was taken for the last. "
            "Add times, or a column named sequence, to settle their order."
        ),
    ),
    "same-day-closing": (
        SAME_DAY_CLOSING,
        Text("The claim is both open and closed on this day. The closing was taken to come last."),
    ),
    "idle": (
        IDLE,
        Text("The claim was already closed and nothing is paid, yet the row counts as a reopening. Remove snapshots."),
    ),
}
# After these no sum can be trusted. The other errors leave a reading that a waiver may accept.
BLOCKING = {"length", "blank", "date", "number", "status", "too-old", "before-accident", "new-accident"}


def findings_of(
    reading: Reading, file: str, faults: Sequence[Fault], headings: Mapping[str, tuple[str, int]]
) -> Iterator[Finding]:
    for fault in faults:
        heading, position = headings.get(fault.column or "", (fault.column, None))
        at = Location(file, fault.rows[0] if fault.rows else None, heading, position)
        if fault.check in ROW_CHECKS:
            rule, message = ROW_CHECKS[fault.check]
            if fault.count > 1:
                values = {"fault": message, "count": fault.count, "rows": fault.rows}
                if fault.count > len(fault.rows):
                    message = Text("{fault} There are {count:,} such rows; the first are {rows}.", **values)
                else:
                    message = Text("{fault} There are {count:,} such rows: {rows}.", **values)
        else:
            rule, message = _of_file(reading, fault)
        if fault.example is not None:
            message = Text('"{cell}": {fault}', cell=fault.example, fault=message)
        yield rule.finding(message, at, found=fault.example)


def _of_file(reading: Reading, fault: Fault) -> tuple[Rule, Text]:
    def setting(key: str, value: str) -> Text:
        return table.setting(reading, key, f'"{value}"')

    heading = table.heading_setting(reading, fault.column or "")
    encoding = setting("encoding", "cp1250")
    date_order = Text(
        "The date can be read in two ways, and no other tells which. If the day comes first, give {day}. "
        "If the month does, give {month}.",
        day=setting("date_order", "dmy"),
        month=setting("date_order", "mdy"),
    )
    decimal = Text(
        "The amount can be read in two ways, and no other tells which. If decimals follow a comma, give {comma}. "
        "If they follow a point, give {point}.",
        comma=setting("decimal", ","),
        point=setting("decimal", "."),
    )
    early_end = Text(
        "The last movement comes long before the valuation date. Check that date, and that no row is lost."
    )
    size = Text("A feed may have {rows:,} movements and {lines} lines. Split it.", rows=MAX_MOVEMENTS, lines=MAX_LINES)
    unreadable = table.UNREADABLE, Text("This is no whole CSV file, Parquet file or workbook. Export the feed again.")
    return {
        "missing": (
            table.HEADING,
            Text("The feed lacks this column. If it has another name, give {key}.", key=heading),
        ),
        "unknown": (table.HEADING, Text("A feed has no such column to map. It has: {names}.", names=NAMES)),
        "none-in-time": (table.EMPTY, Text("Every movement is later than the valuation date. Check that date.")),
        "one-line": (LINES, Text("The feed has no column named line, so all its claims were taken for one line.")),
        "line-spelling": (
            LINES,
            Text("This line differs from another only in accents or marks, and was joined to it."),
        ),
        "repeated": (table.HEADING, Text("Two columns answer to this name. Remove or rename one.")),
        "empty": (table.EMPTY, Text("The feed has no movements. Export it again.")),
        "sheet": (table.SHEET, Text("Name the sheet that holds the feed: {key}.", key=setting("sheet", "Sheet1"))),
        "quote": (table.UNREADABLE, Text("A quotation mark in this row is out of place, or never closes. Mend it.")),
        "encoding": (
            table.ENCODING,
            Text("The text cannot be decoded. Save it as UTF-8, or give {key}.", key=encoding),
        ),
        "legacy": (table.ENCODING_ASSUMED, Text("The feed is not UTF-8, and was read as Windows-1252.")),
        "date-order": (table.AMBIGUOUS, date_order),
        "decimal": (table.AMBIGUOUS, decimal),
        "time-zone": (TIME_ZONE, Text("The column holds instants, whose dates were taken in UTC.")),
        "early-end": (HISTORY, early_end),
        "size": (TOO_LARGE, size),
    }.get(fault.check, unreadable)
