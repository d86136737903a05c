"""What moved between two runs, and which inputs or parameters moved it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

from schemas.ledger import Figure, InputTable
from schemas.results import Results

TOLERANCE = 1e-9


@dataclass(frozen=True)
class Cause:
    """A leaf that differs. A value is None in the run that lacks it."""

    id: str
    kind: Literal["input", "parameter", "given", "cell", "setting", "choice"]
    before: float | str | None
    after: float | str | None
    cell: str | None = None  # for a table: which of its cells
    file: str | None = None
    row: int | None = None
    column: str | None = None


@dataclass(frozen=True)
class Move:
    figure: Figure
    before: float | None
    after: float | None
    causes: tuple[str, ...]  # ids of the changed leaves under it, in either run

    @property
    def change(self) -> float | None:
        return None if self.before is None or self.after is None else self.after - self.before


@dataclass(frozen=True)
class Changes:
    before: Results
    after: Results
    moves: Mapping[str, Move]  # amounts are in the unit of `after`
    causes: tuple[Cause, ...]
    verdicts: Mapping[str, tuple[str | None, str | None]]


def compare_runs(before: Results, after: Results) -> Changes:
    old, new = before.ledger, after.ledger
    scale = _scale(before, after)
    values: dict[str, tuple[float | None, float | None]] = {}
    for id in new.figures | old.figures:
        was, now = old.get(id), new.get(id)
        pair = (was.value * (scale if was.unit == old.money else 1) if was else None, now.value if now else None)
        if _differ(*pair):
            values[id] = pair
    figures = old.figures | new.figures
    causes = [
        _leaf(figures[id], *pair) for id, pair in values.items() if figures[id].kind in ("input", "parameter", "given")
    ]
    for id in new.tables | old.tables:
        causes += _cells(id, old.tables.get(id), new.tables.get(id), scale)
    leaves = {cause.id for cause in causes}
    settings = _settings(before, after)
    redrawn = [cause.id for cause in settings if cause.id in ("seed", "simulations")]
    choices = _choices(before, after)
    topics = {choice.id: _topic(choice.id) for choice in choices}
    moves = {}
    for id, (was_value, now_value) in values.items():
        if figures[id].kind not in ("input", "parameter"):
            below = old.ancestors(id) | new.ancestors(id) | {id}
            reasons = sorted(below & leaves) + (redrawn if figures[id].kind == "simulated" else [])
            reasons += [key for key, topic in topics.items() if any(other.startswith(topic) for other in below)]
            moves[id] = Move(figures[id], was_value, now_value, tuple(reasons))
    verdicts = {key: (old.verdicts.get(key), new.verdicts.get(key)) for key in new.verdicts | old.verdicts}
    changed_verdicts = {key: pair for key, pair in verdicts.items() if pair[0] != pair[1]}
    return Changes(before, after, moves, (*settings, *choices, *causes), changed_verdicts)


def _scale(before: Results, after: Results) -> float:
    if before.subject and after.subject and before.subject.currency == after.subject.currency:
        return before.subject.unit / after.subject.unit
    return 1.0


def _differ(before: float | None, after: float | None) -> bool:
    if before is None or after is None:
        return before != after
    return not math.isclose(before, after, rel_tol=TOLERANCE, abs_tol=TOLERANCE)


def _leaf(figure: Figure, before: float | None, after: float | None) -> Cause:
    kind: Literal["input", "parameter", "given"] = (
        "parameter" if figure.kind == "parameter" else "given" if figure.kind == "given" else "input"
    )
    file, row = (figure.at.file, figure.at.row) if figure.at else (None, None)
    return Cause(figure.id, kind, before, after, file=file, row=row)


def _cells(id: str, old: InputTable | None, new: InputTable | None, scale: float) -> list[Cause]:
    was, now = ({cell.name: cell for cell in table.cells} if table else {} for table in (old, new))
    file = next(table.file for table in (new, old) if table)
    causes = []
    for name, cell in (was | now).items():
        before, after = (cells[name].value if name in cells else None for cells in (was, now))
        # A table may mix amounts with counts, and only amounts follow the unit.
        if _differ(before, after) and _differ(None if before is None else before * scale, after):
            causes.append(Cause(id, "cell", before, after, name, file, cell.row, cell.column))
    return causes


def _settings(before: Results, after: Results) -> list[Cause]:
    def of(results: Results) -> dict[str, str | None]:
        settings, subject = results.settings, results.subject
        values = {"edition": settings.edition, "seed": settings.seed, "simulations": settings.simulations}
        values |= {"valuation_date": str(subject.valuation_date), "currency": subject.currency} if subject else {}
        return {name: None if value is None else str(value) for name, value in values.items()}

    old, new = of(before), of(after)
    return [
        Cause(name, "setting", old.get(name), new.get(name)) for name in new | old if old.get(name) != new.get(name)
    ]


def _choices(before: Results, after: Results) -> list[Cause]:
    """Keys of the filing that are words and not numbers, such as the selected method."""
    old, new = dict(before.choices), dict(after.choices)
    return [Cause(key, "choice", old.get(key), new.get(key)) for key in new | old if old.get(key) != new.get(key)]


def _topic(key: str) -> str:
    """The start of the ids that a choice can move."""
    return "risk_margin." if key.startswith("solvency2.") else key.partition("reserving.")[0] or "reserves."
