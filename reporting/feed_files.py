"""A feed's triangles and moduli as CSV files, with the `filing.toml` that runs them."""

import math
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate
from typing import Any

import tomli_w

from schemas.feed.calendar import Calendar
from schemas.feed.sums import Columns
from schemas.moduli.columns import REQUIRED, SOURCES, is_count
from schemas.moduli.series import FormKind
from schemas.periods import LENGTH_MONTHS
from schemas.tables.headings import words

Rows = list[list[float]]  # by origin, then by age up to the valuation date

_BALANCES = {kind for kind, (form, _) in SOURCES.items() if form == "balance"}
_LENGTHS = {months: length for length, months in LENGTH_MONTHS.items()}
_HEADER = "# Written by `riserva triangles`. Add the booked reserves by origin, and whatever else the filing needs.\n"


@dataclass(frozen=True)
class LineTables:
    periods: Columns
    years: Columns | None  # none where the valuation date is not a year's end
    form: FormKind
    insurance_class: int | None

    @cached_property
    def triangles(self) -> dict[str, Rows]:
        """Running totals and balances. Plain lists, since loading NumPy would add a tenth to a large feed's time."""
        triangles: dict[str, Rows] = {}
        for kind, (form, sources) in SOURCES.items():
            rows = _added(*(self.periods[source] for source in sources))
            triangles[kind] = rows if form == "balance" else [list(accumulate(row)) for row in rows]
        return triangles | {"incurred": _added(triangles["paid"], triangles["case_reserves"])}


def _added(*tables: Rows) -> Rows:
    return [[sum(cells) for cells in zip(*rows, strict=True)] for rows in zip(*tables, strict=True)]


def line_names(feed_lines: Iterable[str]) -> dict[str, str]:
    """For each of a feed's lines, a name that is safe in a file's name and in a figure's id."""
    names: dict[str, str] = {}
    for line in feed_lines:
        name = unicodedata.normalize("NFC", words(line))[:40].strip().replace(" ", "_") or "claims"
        while name in names.values():
            name += "_"
        names[line] = name
    return names


def feed_files(lines: Mapping[str, LineTables], calendar: Calendar, undertaking: Mapping[str, Any]) -> dict[str, bytes]:
    files: dict[str, str] = {}
    sections = [tomli_w.dumps({"format": 1, "undertaking": dict(undertaking)})]
    for name, line in lines.items():
        key = name if name.isascii() else f'"{name}"'
        keys = [f"[lines.{key}]", *([f"class = {line.insurance_class}"] if line.insurance_class else [])]
        if line.years:
            file = f"{name}-modulo-{line.form}.csv"
            files[file] = _modulo({column: line.years[column] for column in REQUIRED[line.form]}, calendar)
            keys.append(f'modulo = {{ file = "{file}", form = {line.form} }}')
        keys.append(f"\n[lines.{key}.triangles]")
        for kind, rows in line.triangles.items():
            file = f"{name}-{kind.replace('_', '-')}.csv"
            files[file] = _triangle(rows, calendar, is_money=not kind.endswith("_counts"))
            form = "" if kind in _BALANCES else ', form = "cumulative"'
            keys.append(f'{kind} = {{ file = "{file}"{form}{_period_keys(calendar)} }}')
        sections.append("\n".join(keys) + "\n")
    files["filing.toml"] = _HEADER + "\n".join(sections)
    return {name: text.encode() for name, text in files.items()}


def _period_keys(calendar: Calendar) -> str:
    if calendar == Calendar(calendar.valuation_date):
        return ""
    origin, development = _LENGTHS[calendar.origin_months], _LENGTHS[calendar.development_months]
    return f', origin_period = "{origin}", development_period = "{development}"'


def _decimals(rows: Iterable[Sequence[float]]) -> int:
    """Never three, which a reader could take for thousands."""
    amounts = [amount for row in rows for amount in row]
    for places in (2, 4):
        if all(math.isclose(amount, round(amount, places), rel_tol=1e-14, abs_tol=2e-7) for amount in amounts):
            return places
    return 6


def _csv(rows: Iterable[Iterable[object]]) -> str:
    """No cell is a user's text, so none needs quotes."""
    return "".join(",".join(map(str, row)) + "\n" for row in rows)


def _triangle(rows: Rows, calendar: Calendar, is_money: bool) -> str:
    places, ages = _decimals(rows) if is_money else 0, len(rows[0])
    table: list[list[object]] = [["origin", *range(ages)]]
    for origin, row in zip(calendar.origins(len(rows)), rows, strict=True):
        # By itself 2023-12 could name a fiscal year's first month or its last.
        label = calendar.first_day(origin) if calendar.year_end % calendar.origin_months else calendar.label(origin)
        table.append([label, *(f"{value:z.{places}f}" for value in row), *[""] * (ages - len(row))])
    return _csv(table)


def _modulo(columns: Columns, calendar: Calendar) -> str:
    decimals = _decimals(row for rows in columns.values() for row in rows)
    places = {name: 0 if is_count(name) else decimals for name in columns}
    first = calendar.valuation_date.year - len(columns["paid_amount"]) + 1
    table: list[list[object]] = [["year", "origin", *columns]]
    for year in range(first, calendar.valuation_date.year + 1):
        for origin in range(first, year + 1):
            cells = (f"{rows[origin - first][year - origin]:z.{places[name]}f}" for name, rows in columns.items())
            table.append([year, origin, *cells])
    return _csv(table)
