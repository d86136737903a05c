"""Types a feed's cells into the view `movements`.

SQL reads the usual spellings. What it leaves goes, each distinct text once, through the parsers that every table
shares. The first rows may settle the decimal mark and the order of dates; if they do not, the whole column does.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from schemas.feed.columns import AMOUNTS, DATES, IS_CLOSED, NAMES
from schemas.feed.database import Database, one_row, watched_row
from schemas.feed.faults import EXAMPLES, MAX_MOVEMENTS, Fault, Unusable
from schemas.feed.source import Source
from schemas.periods import FIRST_YEAR, LAST_YEAR
from schemas.spec.base import TableRef
from schemas.tables.cells import Ambiguous, tidy
from schemas.tables.dates import DateOrder, decide_date_order, parse_date
from schemas.tables.headings import fold
from schemas.tables.numbers import Decimal, decide_decimal, is_blank, parse_number

MONEY = "DECIMAL(18, 6)"  # exact, so that a sum depends neither on the order of the rows nor on the threads
_FIRST_ROWS = 300
_BATCH = 50_000
_TYPES = {**dict.fromkeys(DATES, "DATE"), **dict.fromkeys(AMOUNTS, MONEY), "status": "BOOLEAN", "sequence": "BIGINT"}
_DATE_RANGE = f"DATE '{FIRST_YEAR}-01-01' AND DATE '{LAST_YEAR - 1}-12-31'"
_TIME = r"[ T](\d{1,2}:\d\d(?::\d\d(?:\.\d+)?)?)(?:Z|[+-][\d:]+)?$"
_TOTAL = r"(?i)^\s*(grand |sub ?|sotto ?)?(totals?|total[ei]|tot|somma)\b"


@dataclass(frozen=True)
class Format:
    decimal: Decimal | None
    date_order: DateOrder | None


def text_of(name: str) -> str:
    """SQL for a cell as it was written. Only rows that SQL could not type keep theirs."""
    return f"texts[{NAMES.index(name) + 1}]"


def load_movements(database: Database, source: Source, ref: TableRef, report: Callable[[float], None]) -> int:
    """Fills the table `loaded` as far as SQL can, and returns its number of rows. `status` is true when closed."""
    format = _format_of_first_rows(database, source, ref)
    cells = {name: f"c{position}" for name, position in source.positions.items()}
    texts = {name: f"{cells.get(name, 'NULL')}::VARCHAR" for name in NAMES}
    typed = {name: _typed(name, cells[name], source.types.get(name, ""), format) for name in _TYPES if name in cells}
    refined = [f"CASE WHEN {name} BETWEEN {_DATE_RANGE} THEN {name} END AS {name}" for name in DATES]
    refined.append(f"CASE WHEN status AND {cells['case_reserve']} IS NULL THEN 0 ELSE case_reserve END AS case_reserve")
    # Layers, because DuckDB would compute an alias again wherever its own layer uses it.
    query = f"""
        CREATE OR REPLACE TABLE loaded AS
        SELECT claim_id, (hash(claim_id) >> 32)::UINTEGER AS shard, {", ".join(typed)},
            {texts["line"] if "line" in cells else "''"} AS line,
            {"" if "sequence" in cells else f"{_time(texts['movement_date'], source)} AS sequence,"}
            CASE WHEN {" OR ".join(f"{name} IS NULL" for name in typed)} THEN [{", ".join(texts.values())}] END AS texts
        FROM (
            SELECT * REPLACE (CASE WHEN claim_id <> '' THEN claim_id END AS claim_id, {", ".join(refined)})
            FROM (
                SELECT {", ".join(cells.values())}, trim({texts["claim_id"]}) AS claim_id,
                    {", ".join(f"{sql} AS {name}" for name, sql in typed.items())}
                FROM {source.relation}))"""
    count: int = watched_row(database, report, query, str(source.path))[0]
    if count > MAX_MOVEMENTS:
        raise Unusable(Fault("size"))
    return count


def finish_movements(database: Database, source: Source, ref: TableRef, scratch: Path) -> list[Fault]:
    """Types the remaining cells, and sets notes and totals apart. The faults' rows are records, counted from 0."""
    if not one_row(database, "SELECT count(texts) FROM loaded")[0]:
        database.execute("CREATE VIEW movements AS SELECT rowid AS record, * FROM loaded")
        return []
    undated = " AND ".join(f"NOT regexp_matches(coalesce({text_of(name)}, ''), '[0-9]')" for name in DATES)
    filled = "len(list_filter(texts, lambda cell: trim(cell) NOT IN ('', '-')))"
    database.execute(f"""
        CREATE TABLE remarks AS SELECT rowid AS record, {filled} AS filled,
            {undated} AND len(list_filter(texts, lambda cell: regexp_matches(cell, '{_TOTAL}'))) > 0 AS is_total
        FROM loaded WHERE texts IS NOT NULL AND status IS NULL AND (is_total OR filled <= 1)""")
    skipped = (
        "WHERE rowid NOT IN (SELECT record FROM remarks)"
        if one_row(database, "SELECT count(*) FROM remarks")[0]
        else ""
    )
    database.execute(f"CREATE VIEW movements AS SELECT rowid AS record, * FROM loaded {skipped}")
    _type_the_rest(database, source, ref, scratch)
    return list(_remarks(database))


def _format_of_first_rows(database: Database, source: Source, ref: TableRef) -> Format:
    texts = [name for name in (*DATES, *AMOUNTS) if source.types.get(name, "VARCHAR") == "VARCHAR"]
    columns = ", ".join(f"c{source.positions[name]}" for name in texts)
    query = f"SELECT {columns} FROM {source.relation} LIMIT {_FIRST_ROWS}"
    rows = database.execute(query, [str(source.path)]).fetchall() if texts else []

    def cells(names: Sequence[str]) -> list[str]:
        return [cell.strip() for row in rows for name, cell in zip(texts, row, strict=True) if cell and name in names]

    decimal = ref.decimal or decide_decimal(cells(AMOUNTS))
    order = ref.date_order or decide_date_order(cells(DATES))
    return Format(None if isinstance(decimal, Ambiguous) else decimal, None if isinstance(order, Ambiguous) else order)


def _typed(name: str, cell: str, type: str, format: Format) -> str:
    text = f"{cell}::VARCHAR"
    if name in DATES:
        return f"{cell}::DATE" if type.startswith(("DATE", "TIMESTAMP")) else _date(text, format.date_order)
    if name in AMOUNTS:
        is_number = type.startswith(("DECIMAL", "DOUBLE", "FLOAT"))
        amount = f"try_cast({cell} AS {MONEY})" if is_number else _amount(text, format.decimal)
        return f"CASE WHEN {cell} IS NULL THEN 0 ELSE {amount} END::{MONEY}" if name == "paid" else amount
    if name == "status":
        usual = " ".join(f"WHEN '{word}' THEN {closed}" for word, closed in IS_CLOSED.items())
        return f"CASE {text} WHEN 'open' THEN false WHEN 'closed' THEN true ELSE CASE lower({text}) {usual} END END"
    return f"try_cast({text} AS BIGINT)"


def _date(text: str, order: DateOrder | None) -> str:
    # A year of two digits comes out before 1900, and so is left for the shared parser.
    if order not in ("dmy", "mdy"):
        return f"try_cast({text} AS DATE)"
    day = "%d/%m/%Y" if order == "dmy" else "%m/%d/%Y"
    slashed = f"replace(replace({text}, '.', '/'), '-', '/')"
    return f"try_strptime({slashed}, ['{day}', '{day} %H:%M:%S', '{day} %H:%M'])::DATE"


def _amount(text: str, decimal: Decimal | None) -> str:
    if decimal is None:
        return f"CASE WHEN NOT contains({text}, '.') THEN try_cast({text} AS {MONEY}) END"
    thousands = "," if decimal == "." else "."
    grouped = rf"-?[1-9]\d{{0,2}}(\{thousands}\d{{3}})+(\{decimal}\d*)?"
    plain = text if decimal == "." else f"CASE WHEN NOT contains({text}, '.') THEN replace({text}, ',', '.') END"
    return f"""coalesce(try_cast({plain} AS {MONEY}), CASE WHEN regexp_full_match({text}, '{grouped}')
        THEN try_cast(replace(replace({text}, '{thousands}', ''), ',', '.') AS {MONEY}) END)"""


def _time(text: str, source: Source) -> str:
    """The time of day, which orders a day's movements where they are not numbered."""
    if source.types.get("movement_date") == "DATE":
        return "NULL::TIME"
    return f"CASE WHEN strlen({text}) > 10 THEN try_cast(regexp_extract({text}, '{_TIME}', 1) AS TIME) END"


def _type_the_rest(database: Database, source: Source, ref: TableRef, scratch: Path) -> None:
    names = [name for name in _TYPES if name in source.positions and name != "sequence"]
    parts = (f"SELECT '{name}' AS name, {text_of(name)} AS text FROM loaded WHERE {name} IS NULL" for name in names)
    database.execute(f"CREATE TABLE odd AS FROM ({' UNION '.join(parts)}) WHERE text IS NOT NULL ORDER BY ALL")
    format = _format_of_whole_columns(database, source, ref)
    values = scratch / "values.csv"
    with values.open("w", encoding="utf-8") as file:
        file.write("number,value\n")
        for number, name, text in _odd_cells(database, names):
            if (value := _value(name, text, format)) is not None:
                file.write(f"{number},{value}\n")
    database.execute(
        """CREATE TABLE typed AS SELECT name, text, value FROM odd JOIN read_csv(?, header = true, auto_detect = false,
            columns = {number: 'BIGINT', value: 'VARCHAR'}, hive_partitioning = false) ON number = odd.rowid""",
        [str(values)],
    )
    for name in names:
        database.execute(f"""
            UPDATE loaded SET {name} = try_cast(value AS {_TYPES[name]}) FROM typed
            WHERE {name} IS NULL AND typed.name = '{name}' AND typed.text = {text_of(name)}""")
    # A blank reserve on an open claim may mean "as before", so only a closed claim's is nil.
    database.execute(f"""
        UPDATE loaded SET case_reserve = 0
        WHERE case_reserve IS NULL AND status AND coalesce(trim({text_of("case_reserve")}), '') = ''""")


def _odd_cells(database: Database, names: Sequence[str]) -> Iterator[tuple[int, str, str]]:
    database.execute(f"SELECT rowid, name, text FROM odd WHERE name IN {(*names, '')}")
    while rows := database.fetchmany(_BATCH):
        yield from rows


def _format_of_whole_columns(database: Database, source: Source, ref: TableRef) -> Format:
    first = _format_of_first_rows(database, source, ref)
    decimal = first.decimal or decide_decimal(tidy(text) for _, _, text in _odd_cells(database, AMOUNTS))
    order = first.date_order or decide_date_order(tidy(text) for _, _, text in _odd_cells(database, DATES))
    if not isinstance(decimal, Ambiguous) and not isinstance(order, Ambiguous):
        return Format(decimal, order)
    doubts: Mapping[str, tuple[object, Sequence[str]]] = {"decimal": (decimal, AMOUNTS), "date-order": (order, DATES)}
    faults = []
    for check, (doubt, names) in doubts.items():
        if isinstance(doubt, Ambiguous):
            places = (f"SELECT rowid, '{name}' FROM loaded WHERE contains({text_of(name)}, $1)" for name in names)
            found = database.execute(f"{' UNION '.join(places)} ORDER BY ALL LIMIT 1", [doubt.example]).fetchall()
            rows, column = ((found[0][0],), found[0][1]) if found else ((), None)
            faults.append(Fault(check, rows=rows, column=column, example=doubt.example))
    raise Unusable(*faults)


def _value(name: str, text: str, format: Format) -> object:
    cell = tidy(text)
    if name in DATES:
        day = parse_date(cell, format.date_order)
        return day if day and FIRST_YEAR <= day.year < LAST_YEAR else None
    if name == "status":
        return IS_CLOSED.get(fold(cell))
    if is_blank(cell):
        return 0 if cell or name == "paid" else None
    return parse_number(cell, format.decimal)


def _remarks(database: Database) -> Iterator[Fault]:
    count, records = one_row(database, f"SELECT count(*), min(record, {EXAMPLES}) FROM remarks WHERE filled > 0")
    if count:
        yield Fault("remark", count, tuple(records))
    totals = database.execute(f"""
        SELECT record, abs(paid - (SELECT sum(paid) FROM movements)) > 0.5
        FROM remarks JOIN loaded ON record = loaded.rowid WHERE is_total AND trim({text_of("paid")}) <> ''
        LIMIT 2""").fetchall()
    if len(totals) == 1 and totals[0][1]:  # several are subtotals, of groups that the feed does not define
        yield Fault("total", rows=(totals[0][0],), column="paid")
