"""One line's totals from a feed, as triangles and as moduli."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from schemas.feed.calendar import Calendar
from schemas.moduli.columns import SOURCES, is_count
from schemas.moduli.series import FormRow, FormSeries
from schemas.moduli.triangles import triangles_of_columns
from schemas.triangle import Triangle, TriangleKind

Ragged = Mapping[str, Sequence[Sequence[float]]]  # by column, then by origin, then by age

TRIANGLE_COLUMNS = tuple(column for _, columns in SOURCES.values() for column in columns)
PRECISION = 1e-6  # of a feed's amounts


@dataclass(frozen=True)
class FeedTotals:
    file: str
    sha256: str
    triangles: Mapping[TriangleKind, Triangle]
    forms: FormSeries | None  # none where the valuation date is not a year's end


def feed_triangles(columns: Ragged, calendar: Calendar, file: str, scale: float = 1) -> dict[TriangleKind, Triangle]:
    arrays = {name: Triangle.of(columns[name]).values * (1 if is_count(name) else scale) for name in TRIANGLE_COLUMNS}
    origins = calendar.origins(len(arrays["paid_amount"]))
    frame = Triangle(
        arrays["paid_amount"],
        "incremental",
        tuple(map(calendar.label, origins)),
        np.array([calendar.age(origin) for origin in origins], dtype=np.int64),
        calendar.origin_months,
        calendar.development_months,
        precision=PRECISION * scale,
        file=file,
    )
    return triangles_of_columns(arrays, frame)


def feed_forms(columns: Ragged, yearly: Calendar, file: str, scale: float = 1) -> FormSeries:
    """With modulo 29's columns, which include those of modulo 28."""
    origins = yearly.origins(len(columns["paid_amount"]))
    scales = {name: 1 if is_count(name) else scale for name in columns}
    rows = []
    for year in origins:
        for index, origin in enumerate(range(origins[0], year + 1)):
            cells = {name: column[index][year - origin] * scales[name] for name, column in columns.items()}
            rows.append(FormRow(year, origin, str(origin), cells))
    precision = {name: PRECISION * scale for name in columns if not is_count(name)}
    return FormSeries("29", file, tuple(rows), precision=precision)
