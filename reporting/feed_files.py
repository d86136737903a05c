"""A feed's triangles and moduli as CSV files, with the `filing.toml` that runs them."""

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import tomli_w

from schemas.feed.calendar import Calendar
from schemas.moduli.columns import REQUIRED, is_count
from schemas.moduli.series import FormSeries
from schemas.periods import LENGTH_MONTHS
from schemas.triangle import Triangle, TriangleKind

_LENGTHS = {months: length for length, months in LENGTH_MONTHS.items()}
_HEADER = "# Written by `riserva triangles`. Add the booked reserves by origin, and whatever else the filing needs.\n"


@dataclass(frozen=True)
class LineTables:
    triangles: Mapping[TriangleKind, Triangle]
    forms: FormSeries | None
    insurance_class: int | None


def line_names(feed_lines: Iterable[str]) -> dict[str, str]:
    """For each of a feed's lines, a name that is safe in a file's name and in a figure's id."""
    names: dict[str, str] = {}
    for line in feed_lines:
        letters = unicodedata.normalize("NFKD", line).encode("ascii", "ignore").decode().lower()
        name = stem = re.sub(r"[^a-z0-9]+", "_", letters).strip("_")[:40] or "claims"
        while name in names.values():
            name = f"{stem}_{len(names) + 1}" if name == stem else f"{name}_"
        names[line] = name
    return names


def feed_files(lines: Mapping[str, LineTables], calendar: Calendar, undertaking: Mapping[str, Any]) -> dict[str, bytes]:
    files: dict[str, str] = {}
    sections = [tomli_w.dumps({"format": 1, "undertaking": dict(undertaking)})]
    for name, line in lines.items():
        keys = [f"[lines.{name}]", *([f"class = {line.insurance_class}"] if line.insurance_class else [])]
        if line.forms:
            file = f"{name}-modulo-{line.forms.kind}.csv"
            files[file] = _modulo(line.forms, REQUIRED[line.forms.kind])
            keys.append(f'modulo = {{ file = "{file}", form = {line.forms.kind} }}')
        keys.append(f"\n[lines.{name}.triangles]")
        for kind, triangle in line.triangles.items():
            file = f"{name}-{kind.replace('_', '-')}.csv"
            files[file] = _triangle(triangle, calendar, is_money=not kind.endswith("_counts"))
            form = "" if triangle.form == "balance" else ', form = "cumulative"'
            keys.append(f'{kind} = {{ file = "{file}"{form}{_period_keys(calendar)} }}')
        sections.append("\n".join(keys) + "\n")
    files["filing.toml"] = _HEADER + "\n".join(sections)
    return {name: text.encode() for name, text in files.items()}


def _period_keys(calendar: Calendar) -> str:
    if calendar == Calendar(calendar.valuation_date):
        return ""
    origin, development = _LENGTHS[calendar.origin_months], _LENGTHS[calendar.development_months]
    return f', origin_period = "{origin}", development_period = "{development}"'


def _decimals(amounts: Sequence[float]) -> int:
    """Never three, which a reader could take for thousands."""
    values = np.array(amounts)
    return next((places for places in (2, 4) if np.allclose(values, values.round(places), rtol=1e-15, atol=2e-7)), 6)


def _csv(rows: Iterable[Iterable[object]]) -> str:
    """No cell is a user's text, so none needs quotes."""
    return "".join(",".join(map(str, row)) + "\n" for row in rows)


def _triangle(triangle: Triangle, calendar: Calendar, is_money: bool) -> str:
    values = triangle.cumulative
    places = _decimals(values[~triangle.future].tolist()) if is_money else 0
    rows: list[list[object]] = [["origin", *range(values.shape[1])]]
    for origin, row in zip(calendar.origins(len(values)), values.tolist(), strict=True):
        # By itself 2023-12 could name a fiscal year's first month or its last.
        label = calendar.first_day(origin) if calendar.year_end % calendar.origin_months else calendar.label(origin)
        rows.append([label, *("" if np.isnan(value) else f"{value:z.{places}f}" for value in row)])
    return _csv(rows)


def _modulo(forms: FormSeries, columns: Sequence[str]) -> str:
    places = _decimals([row[column] for row in forms.rows for column in columns])
    rows = (
        [row.year, row.origin, *(f"{row[column]:z.{0 if is_count(column) else places}f}" for column in columns)]
        for row in forms.rows
    )
    return _csv([["year", "origin", *columns], *rows])
