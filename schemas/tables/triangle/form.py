"""Tells a cumulative triangle from an incremental one, where its figures leave no doubt."""

from typing import Literal

import numpy as np

from schemas.findings import Finding, Location, Rule
from schemas.reading import Reading
from schemas.tables import faults
from schemas.text import Text
from schemas.triangle import Floats, Form

FORM = Rule("table.form", "error", Text("It is clear whether a triangle is cumulative or incremental."))
FORM_ASSUMED = Rule("reading.form", "notice", Text("A triangle's form, if not stated, is taken from its figures."))

_FEWEST_STEPS = 10  # those of five origins


def evident_form(values: Floats) -> Literal["cumulative", "incremental"] | None:
    """Running totals rise, hardly ever drop, and level off. Increments end far below their peak."""
    before, after = values[:, :-1], values[:, 1:]
    steps = (before > 0) & ~np.isnan(after)
    if steps.sum() < _FEWEST_STEPS:
        return None
    columns = np.flatnonzero(steps.any(axis=0))
    factors = [after[steps[:, j], j].sum() / before[steps[:, j], j].sum() for j in columns]
    drops = (after[steps] < 0.8 * before[steps]).mean()
    if drops <= 0.03 and factors[0] > 1.05 and 0.9 <= factors[-1] <= min(1.15, factors[0]):
        return "cumulative"
    rows = [known for row in values if len(known := row[~np.isnan(row)]) >= 4 and known.max() > 0]
    fallen = [row[-1] < 0.4 * row.max() for row in rows]
    return "incremental" if len(rows) >= 2 and np.mean(fallen) >= 0.5 and drops >= 0.3 else None


def unstated_form(reading: Reading, values: Floats, at: Location) -> tuple[Form, Finding]:
    """The form to go on with, and a notice that says so, or an error if the figures leave it in doubt."""
    cumulative, incremental = (faults.setting(reading, "form", f'"{form}"') for form in ("cumulative", "incremental"))
    # Zeros that fill the future would look like increments that have died out.
    moved_later = np.cumsum(np.nan_to_num(values[:, ::-1]) != 0, axis=1)[:, ::-1] > 0
    form = evident_form(np.where(moved_later, values, np.nan))
    if form == "cumulative":
        message = Text(
            "The rows rise and level off, so they were read as cumulative. To confirm: {say}.", say=cumulative
        )
        return form, FORM_ASSUMED.finding(message, at)
    if form == "incremental":
        message = Text("The rows die away, so they were read as incremental. To confirm: {say}.", say=incremental)
        return form, FORM_ASSUMED.finding(message, at)
    message = Text(
        "The figures do not show whether this triangle is cumulative or incremental. Give {cumulative}, or"
        " {incremental}.",
        cumulative=cumulative,
        incremental=incremental,
    )
    return "cumulative", FORM.finding(message, at)
