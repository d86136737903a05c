"""How large an input may be. Each limit lies well above real use, and is tested before the work that it bounds."""

from schemas.findings import Location, Refusal, Rule
from schemas.text import Text

MIB = 2**20
MAX_FILE_BYTES = 256 * MIB  # a table, a zip or a workbook; a claims feed in a folder is streamed and is not bound
MAX_UNPACKED_BYTES = 1024 * MIB  # all that is inside one zip or workbook
MAX_MEMBERS = 5_000  # files in a zip, or parts of a workbook
MAX_ROWS = 3_000_000
MAX_COLUMNS = 2_000
MAX_CELLS = 30_000_000  # of a CSV file, or of all a workbook's sheets, each counted from A1 to its last value
MAX_EMPTY_CELLS = 5_000_000  # that a workbook stores for their formatting alone
MAX_ORIGINS = 240
MAX_AGES = 240
MAX_FAULTS = 100  # faulty cells of one table that are named one by one

TOO_LARGE = Rule("limit.size", "error", Text("A file, a table and a triangle stay within the stated limits of size."))


def within(found: int, limit: int, what: Text, at: Location) -> None:
    """Refuses past the limit."""
    if found > limit:
        message = Text(
            "This is past the limit of {limit:,} {what}. Split it, or leave out what is not needed.",
            limit=limit,
            what=what,
        )
        raise Refusal([TOO_LARGE.finding(message, at, expected=limit, found=found)])


def within_table(rows: int, columns: int, cells: int, at: Location) -> None:
    within(rows, MAX_ROWS, Text("rows"), at)
    within(columns, MAX_COLUMNS, Text("columns"), at)
    within(cells, MAX_CELLS, Text("cells"), at)
