"""Each year's form is one diagonal of every triangle."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from schemas.moduli.columns import MOVEMENTS, SOURCES, is_count
from schemas.moduli.series import FormSeries
from schemas.triangle import Floats, Pooled, Triangle, TriangleKind


def triangles_of_columns(columns: Mapping[str, Floats], frame: Triangle) -> dict[TriangleKind, Triangle]:
    """Every triangle, from the forms' columns laid out as origins × ages. `frame` gives them their axes."""
    triangles: dict[TriangleKind, Triangle] = {}
    for kind, (form, sources) in SOURCES.items():
        values = np.sum([columns[source] for source in sources], axis=0)
        precision = 0.0 if is_count(sources[0]) else frame.precision
        triangles[kind] = replace(frame, values=values, form=form, precision=precision)
    incurred = triangles["paid"].cumulative + triangles["case_reserves"].values
    triangles["incurred"] = replace(frame, values=incurred, form="cumulative")
    return triangles


def triangles_of_series(series: FormSeries) -> dict[TriangleKind, Triangle]:
    """Diagonals from before the first form are missing, and so are the running totals that would need them."""
    own = [row for row in series.rows if not row.pooled]
    if not own:
        return {}
    first = min(row.origin for row in own)
    years = np.arange(first, series.year + 1, dtype=np.int64)
    rows = {(row.origin - first, row.age): row for row in own}
    blank = np.full((len(years), max(row.age for row in own) + 1), np.nan)
    columns = {column: blank.copy() for column in MOVEMENTS}
    for cell, row in rows.items():
        for column, values in columns.items():
            values[cell] = row[column]
    precision = max(series.precision.get(column, 0.0) for column in ("paid_amount", "closing_amount"))
    labels = tuple(map(str, years))
    frame = Triangle(blank, "balance", labels, series.year - years, precision=precision, file=series.file)
    triangles = triangles_of_columns(columns, frame)
    for kind, triangle in triangles.items():
        column = "closing_amount" if kind == "incurred" else SOURCES[kind][1][0]
        places = {cell: series.at(row, column) for cell, row in rows.items()}
        triangles[kind] = replace(triangle, places=places, pooled=_pooled(series, kind, column, first))
    return triangles


def _pooled(series: FormSeries, kind: TriangleKind, column: str, first: int) -> Pooled | None:
    row = series.latest[0]
    if not row.pooled:
        return None
    members = tuple(map(str, range(first, row.origin + 1)))
    # The pooled origins' payments of old are seldom all in the series, so their incurred amount is not known.
    latest = None if kind == "incurred" else sum(row[source] for source in SOURCES[kind][1])
    return Pooled(row.label, members, latest, series.at(row, column))
