"""Reads a table of forms, one year's or many."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from math import isnan

from schemas.findings import Finding, Location, Rule, fails
from schemas.moduli.columns import COLUMNS, KEY_HEADINGS, REQUIRED, RUN_OFF, is_count, italian_headings
from schemas.moduli.keys import SOURCE, key_faults
from schemas.moduli.series import FormKind, FormRow, FormSeries
from schemas.periods import FIRST_YEAR, LAST_YEAR, is_pooled, parse_period, pooled_through
from schemas.reading import Reading
from schemas.spec.base import TableRef
from schemas.spec.claims import ModuloRef
from schemas.tables.cells import shown
from schemas.tables.columns import NOT_NEGATIVE, Column
from schemas.tables.reader import read_table
from schemas.tables.table import Table
from schemas.text import Text

MAX_AGE = 100
YEARS = range(FIRST_YEAR, LAST_YEAR)

KEY = Rule("modulo.key", "error", Text("Each row has a year and an origin year."), SOURCE)
COLUMNS_OF_FORM = Rule("modulo.columns", "error", Text("A table has the columns of its form."), SOURCE)
BLANK = Rule("modulo.blank", "error", Text("A count and its amount are both filled in, or both nil."), SOURCE)
BLANK_IS_ZERO = Rule("modulo.blank-is-zero", "notice", Text("Says where a form's blank cells were read as 0."))
YEAR_ASSUMED = Rule("modulo.year-assumed", "notice", Text("Says which year a form without one was taken for."))
VALUATION = Rule("modulo.valuation-year", "error", Text("The latest form is that of the valuation date."), SOURCE)

_RELATIVE = re.compile(r"\bN\b(?:\s*[-–−]\s*(\d{1,2})\b)?", re.IGNORECASE)  # "N", "N-8 e precedenti"
_YEAR = re.compile(r"(?<!\d)\d{4}(?!\d)")
_TITLED_YEAR = re.compile(r"(?:^(?=\d{4}$)|(?:esercizio|bilancio|year|31\W(?:12|d[ie]cemb\w+))\W+)(\d{4})\b", re.I)


def read_modulo(reading: Reading, ref: ModuloRef) -> FormSeries | None:
    table = read_table(reading, ref, _columns("29", REQUIRED["29" if ref.form == 29 else "28"]), check_totals=False)
    if table is None:
        return None
    extra = [column for column in RUN_OFF if column in table.frame]
    if extra and ref.form == 28:
        message = Text("The filing calls this a modulo 28, but it has modulo 29's columns. Write form = 29.")
        reading.findings.append(COLUMNS_OF_FORM.finding(message, table.at(0, extra[0]), expected=28, found=29))
    if extra and (lacking := [column for column in RUN_OFF if column not in extra]):
        message = Text("The table has some of modulo 29's columns, but lacks {columns}. Add them.", columns=lacking)
        reading.findings.append(COLUMNS_OF_FORM.finding(message, Location(table.file)))
        return None
    return _series(reading, ref, table, "29" if extra else "28")


def read_allegato(reading: Reading, ref: TableRef) -> FormSeries | None:
    table = read_table(reading, ref, _columns("allegato", REQUIRED["allegato"]), check_totals=False)
    return None if table is None else _series(reading, ref, table, "allegato")


def _columns(kind: FormKind, required: Sequence[str]) -> list[Column]:
    keys = [
        Column("year", "integer", KEY_HEADINGS["year"], required=False, merged=True),
        Column("origin", "text", KEY_HEADINGS["origin"]),
    ]
    return keys + [
        Column(
            name,
            "count" if is_count(name) else "amount",
            italian_headings(heading),
            required=name in required,
            nullable=True,
            checks=(NOT_NEGATIVE,) if is_count(name) else (),
            dash_is_zero=True,
        )
        for name, heading in COLUMNS[kind].items()
    ]


def _series(reading: Reading, ref: TableRef, table: Table, kind: FormKind) -> FormSeries | None:
    findings: list[Finding] = []
    columns = [column for column in COLUMNS[kind] if column in table.frame]
    rows = _rows(table, columns, _years(reading, table, findings), findings)
    rows = _without_blanks(rows, REQUIRED[kind], findings)
    ordered = tuple(sorted(rows, key=lambda row: (row.year, row.origin)))
    series = FormSeries(kind, table.file, ordered, scale=reading.scale(ref))
    if not fails(findings):
        findings += key_faults(series) or _valuation_faults(reading, series)
    reading.findings.extend(findings)
    if fails(findings):
        return None
    return replace(series, totals=tuple(_totals(table, rows, columns)), precision=_precision(table, rows, columns))


def _years(reading: Reading, table: Table, findings: list[Finding]) -> list[int]:
    if "year" in table.frame:
        return [int(year) for year in table.frame["year"]]
    origins = [int(year) for label in table.frame["origin"] for year in _YEAR.findall(label)]
    year = reading.valuation_date.year if reading.valuation_date else max(origins, default=0)
    titled = {int(found) for title in table.titles for found in _TITLED_YEAR.findall(title)}
    if len(titled) == 1:
        year = titled.pop()
    if year in YEARS:
        message = Text("The table has no column of years, so it was read as the form for {year}.", year=year)
        findings.append(YEAR_ASSUMED.finding(message, Location(table.file)))
    return [year] * len(table.frame)


def _rows(table: Table, columns: Sequence[str], years: Sequence[int], findings: list[Finding]) -> list[FormRow]:
    """In the table's order, blank cells absent."""
    labels: list[str] = table.frame["origin"].tolist()
    origins = [_origin(label, year) for label, year in zip(labels, years, strict=True)]
    numbers = table.frame[list(columns)].to_numpy(dtype=float).tolist()
    rows = []
    for position, (year, label, origin) in enumerate(zip(years, labels, origins, strict=True)):
        places = {column: table.at(position, column) for column in table.headings}
        places.setdefault("year", places["origin"])
        pooled = is_pooled(label)
        if origin is None and pooled:  # "precedenti" alone: all before the form's other rows
            others = (other for other, of in zip(origins, years, strict=True) if of == year and other is not None)
            origin = min(others, default=year) - 1
        if year not in YEARS:
            message = Text("The form's year must have four digits, such as 2024, in a column named year.")
            findings.append(KEY.finding(message, places["year"]))
        elif origin is None or origin < year - MAX_AGE:
            message = Text('{origin} is not an origin year. Write 2019, or "2016 e precedenti".', origin=shown(label))
            findings.append(KEY.finding(message, places["origin"], found=shown(label)))
        else:
            cells = {key: value for key, value in zip(columns, numbers[position], strict=True) if not isnan(value)}
            name = " ".join(shown(_RELATIVE.sub(str(origin), label)).split()) if pooled else str(origin)
            rows.append(FormRow(year, origin, name, cells, pooled, places))
    return rows


def _origin(label: str, year: int) -> int | None:
    if (through := pooled_through(label)) is not None:
        return through
    if relative := _RELATIVE.search(label) if is_pooled(label) else _RELATIVE.fullmatch(label):
        return year - int(relative[1] or 0)
    period = parse_period(label)
    return period.start // 12 if period and period.months == 12 and period.basis == "named" else None


def _without_blanks(rows: Sequence[FormRow], required: Sequence[str], findings: list[Finding]) -> list[FormRow]:
    """People leave a form's nil cells empty. That cannot be meant where the other of a count and its amount is not."""
    zeros = []
    for row in rows:
        for column in (column for column in required if column not in row.cells):
            stem = column.rpartition("_")[0]
            other = f"{stem}_amount" if is_count(column) else f"{stem}_count"
            if row.cells.get(other):
                message = Text("The cell is blank, but {other} is not nil. Fill it in, with 0 if it is 0.", other=other)
                findings.append(BLANK.finding(message, row.places[column]))
            else:
                zeros.append(row.places[column])
    if zeros:
        message = Text("Blank cells were read as 0: {count}, of which this is the first.", count=len(zeros))
        findings.append(BLANK_IS_ZERO.finding(message, zeros[0]))
    return [replace(row, cells=dict.fromkeys(required, 0.0) | dict(row.cells)) for row in rows]


def _valuation_faults(reading: Reading, series: FormSeries) -> Iterator[Finding]:
    if reading.valuation_date and series.year != reading.valuation_date.year:
        message = Text(
            "The latest form is for {year}, but the valuation date is {date}. The series must end in that year.",
            year=series.year,
            date=reading.valuation_date,
        )
        at = series.at(series.latest[0], "year")
        yield VALUATION.finding(message, at, expected=reading.valuation_date.year, found=series.year)


def _totals(table: Table, rows: Sequence[FormRow], columns: Sequence[str]) -> Iterator[FormRow]:
    """A total covers the form of its year; without a year, the rows since the last total, or else all."""
    start = 0
    for total in table.totals:
        of_year = [row for row in rows if row.year == total.values.get("year")]
        parts = of_year or rows[start : total.after] or rows
        start = total.after
        cells = {column: total.values[column] for column in columns if column in total.values}
        places = {column: table.total_at(total, column) for column in cells}
        yield FormRow(parts[-1].year, parts[-1].year, "total", cells, places=places, parts=tuple(parts))


def _precision(table: Table, rows: Sequence[FormRow], columns: Sequence[str]) -> Mapping[str, float]:
    """A column of zeros shows no digits, and takes the finest of the others."""
    amounts = [column for column in columns if not is_count(column)]
    shown = {column: table.precision(column) for column in amounts if any(row.cells.get(column) for row in rows)}
    return dict.fromkeys(amounts, min(shown.values(), default=0.0)) | shown
