"""Validates typed columns with pandera, every cell at once."""

from collections.abc import Callable, Iterator, Mapping, Sequence

import numpy as np
import pandas as pd
import pandera.pandas as pa

from schemas.findings import Finding, Location
from schemas.limits import MAX_FAULTS
from schemas.spec.base import LARGEST_AMOUNT
from schemas.tables import faults
from schemas.tables.body import Mask
from schemas.tables.cells import shown
from schemas.tables.columns import NUMERIC, Check, Column
from schemas.text import Text

_FILLED = Check(pd.Series.notna, Text("This cell is empty, but needs a value."), faults.BLANK)
_FILLED_NUMBER = Check(pd.Series.notna, Text("This cell is empty. Write its figure, or 0 for nothing."), faults.BLANK)
_WHOLE = Check(lambda values: values == np.rint(values), Text("This must be a whole number."))
_BOUNDED = Check(lambda values: values.abs() <= LARGEST_AMOUNT, Text("This number is too large to be meant."))


def validate(
    frame: pd.DataFrame,
    columns: Sequence[Column],
    at: Callable[[int, str], Location],
    unreadable: Mapping[str, Mask],
) -> tuple[list[Finding], int]:
    """The findings, and how many more cells failed than were worded. Unreadable cells have their message already."""
    findings: list[Finding] = []
    beyond = 0
    for column, check, positions in _failures(frame, columns):
        if column.name in unreadable:
            positions = positions[~unreadable[column.name][positions]]
        beyond += max(len(positions) - MAX_FAULTS, 0)
        for position in positions[:MAX_FAULTS].tolist():
            value = frame[column.name].iloc[position]
            found = None if pd.isna(value) else float(value) if column.kind in NUMERIC else shown(value)
            findings.append((check.rule or faults.VALUE).finding(check.message, at(position, column.name), found=found))
    return findings, beyond


def _checks(column: Column) -> list[Check]:
    checks = [] if column.nullable else [_FILLED_NUMBER if column.kind in NUMERIC else _FILLED]
    checks += [_BOUNDED] if column.kind in NUMERIC else []
    checks += [_WHOLE] if column.kind in ("count", "integer") else []
    return [*checks, *column.checks]


def _failures(frame: pd.DataFrame, columns: Sequence[Column]) -> Iterator[tuple[Column, Check, np.ndarray]]:
    checks = {column.name: own for column in columns if (own := _checks(column))}
    schema = pa.DataFrameSchema(
        {name: pa.Column(None, [_for_pandera(check) for check in own], nullable=True) for name, own in checks.items()}
    )
    try:
        schema.validate(frame, lazy=True, inplace=True)
    except pa.errors.SchemaErrors as errors:
        by_name = {column.name: column for column in columns}
        for error in errors.schema_errors:
            if error.check_output is None:  # the check itself broke, which is a bug of ours
                raise error from None
            name = error.schema.name
            yield by_name[name], checks[name][error.check_index], np.flatnonzero(~error.check_output.to_numpy(bool))


def _for_pandera(check: Check) -> pa.Check:
    if check.rule is faults.BLANK:
        return pa.Check(check.test, ignore_na=False, n_failure_cases=1)

    def on_filled_cells(values: pd.Series) -> pd.Series:
        if not values.hasnans:
            return pd.Series(np.asarray(check.test(values), dtype=bool))
        filled = values.notna().to_numpy()
        passed = np.ones(len(values), dtype=bool)
        if filled.any():
            passed[filled] = check.test(values[filled])
        return pd.Series(passed)

    return pa.Check(on_filled_cells, ignore_na=False, n_failure_cases=1)


def duplicates(keys: pd.DataFrame, at: Callable[[int], Location]) -> list[Finding]:
    """Each row that repeats an earlier one's key."""
    keys = keys.dropna()
    repeats = keys.duplicated()
    if not repeats.any():
        return []
    first = keys.index.to_series().groupby([keys[name] for name in keys], observed=True).transform("min")
    findings = []
    for position in keys.index[repeats][: MAX_FAULTS + 1]:
        message = Text(
            "{key} is already in row {row}. Keep one of the two, or add them up.",
            key=" / ".join(shown(value) for value in keys.loc[position]),
            row=at(first[position]).row,
        )
        findings.append(faults.DUPLICATE.finding(message, at(position)))
    return findings
