"""A large CSV file through pandas' parser. It gives the same body as the general reader, or gives up."""

import io
import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from schemas.limits import within_table
from schemas.tables.body import Body, Raw, heading_places
from schemas.tables.cells import Ambiguous, Grid, as_text, tidy
from schemas.tables.columns import NUMERIC, Column
from schemas.tables.headings import Header
from schemas.tables.numbers import Decimal, decide_decimal

_SHORT = 8  # bytes: shorter text is compared as one integer, and no Python string is made of it
_FEW = 1024  # distinct cells to make room for at first


def body_of_csv(
    data: bytes, separator: str, head: Grid, header: Header, columns: Sequence[Column], stated: Decimal | None
) -> Body | None:
    """`data` is UTF-8, and `head` its first rows. None if a row is misshapen, since pandas cannot say which."""
    width = len(head.rows[header.row])
    rows = int(np.count_nonzero(np.frombuffer(data, dtype=np.uint8) == ord("\n")))
    if b"\r" in data:
        rows = max(rows, data.count(b"\r"))
    within_table(rows, width, rows * width, head.at())
    last_line = data[data.rfind(b"\n") + 1 :]
    if b"\0" in data or any(len(row) > width for row in head.rows[header.row :]):
        return None
    if last_line and last_line.count(separator.encode()) < width - 1:
        return None
    kinds = {header.positions[column.name]: column.kind for column in columns if column.name in header.positions}
    sample = {place: [head.cell(row, place) for row in range(header.row + 1, len(head.rows))] for place in kinds}
    amounts = (cell for place, kind in kinds.items() if kind in ("amount", "number") for cell in sample[place])
    decided = stated or decide_decimal(amounts)
    decimal = None if isinstance(decided, Ambiguous) or decided == separator else decided
    # Columns that nobody reads are cut to a byte. Leaving them out would hide rows that are too long.
    types = {place: "S1" for place in range(width) if place not in kinds}
    for place in (place for place, kind in kinds.items() if kind not in NUMERIC):
        types[place] = f"S{_SHORT}" if all(len(as_text(cell)) < _SHORT for cell in sample[place]) else "object"
    options = {"sep": separator, "names": range(width), "skiprows": header.row + 1, "decimal": decimal or "."}
    try:
        frame = _read(data, types, options)
        read = {place: frame[place].to_numpy() for place in kinds}
        again = [place for place in kinds if not _is_faithful(read[place], place in types, decimal)]
        if again:
            frame = _read(data, dict.fromkeys(again, "object"), options | {"usecols": again})
            read |= {place: frame[place].to_numpy() for place in again}
    except (ValueError, OverflowError):
        return None
    raws = {name: _raw(read[place]) for name, place in header.positions.items()}
    return Body(np.arange(len(frame), dtype=np.int64) + header.row + 2, raws, heading_places(head, header), decimal)


def _read(data: bytes, types: Mapping[int, str], options: Mapping[str, Any]) -> pd.DataFrame:
    with warnings.catch_warnings(action="ignore", category=pd.errors.DtypeWarning):
        frame: pd.DataFrame = pd.read_csv(
            io.BytesIO(data),
            header=None,
            skip_blank_lines=False,
            skipinitialspace=True,
            keep_default_na=False,
            na_values=[""],
            dtype=dict(types),
            **options,
        )
    return frame


def _is_faithful(values: np.ndarray, is_text: bool, decimal: Decimal | None) -> bool:
    """Text must not have been cut. Decimals are taken as pandas read them only if their mark is certain."""
    if is_text:
        if values.dtype.kind == "S":
            return not values.view(np.uint8)[_SHORT - 1 :: _SHORT].any()
        return not any(isinstance(text, bytes) for text in values[:1])  # as older pandas gives fixed-width text
    if values.dtype.kind == "f":
        return decimal is not None and not np.isinf(values).any()
    return values.dtype.kind == "i"


def _raw(values: np.ndarray) -> Raw:
    if values.dtype.kind in "if":
        numbers = values.astype(float, copy=False)
        return Raw(np.isnan(numbers).view(np.int8), [0.0, None], numbers)
    if values.dtype.kind == "S":
        codes, packed = pd.factorize(values.view(np.uint64), size_hint=_FEW)
        return Raw(codes, [tidy(text.decode()) for text in packed.view(values.dtype).tolist()])
    codes, texts = pd.factorize(values, size_hint=_FEW)
    return Raw(codes, [*map(tidy, texts.tolist()), None])  # a blank's code is -1, which picks the last
