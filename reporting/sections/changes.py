"""Two runs side by side."""

import re
from dataclasses import asdict
from typing import Any

from reporting.description import Block, Cell, Number, Paragraph, Row, Table, number
from reporting.sections.figure_rows import bounded
from rules.changes import Cause, Changes, Move
from schemas.text import Text

MAX_CAUSES = 25
_HEADLINE = re.compile(
    r"lines\..*\.(booked|selected\.(reserve|delta))|(solvency1|best_estimate|technical_provisions|own_funds)\.\w+"
    r"|(risk_margin|mcr)\.total|scr\.\w+(\.(premium_reserve|catastrophe))?"
)


def changes_blocks(changes: Changes, *, everything: bool = False) -> list[Block]:
    if not (changes.moves or changes.causes or changes.verdicts):
        return [Paragraph(Text("Nothing moved."), "good")]
    headline = [move for id, move in changes.moves.items() if _HEADLINE.fullmatch(id)]
    moves = list(changes.moves.values()) if everything else headline or list(changes.moves.values())[:MAX_CAUSES]
    telling = [cause for cause in changes.causes if not _read_by_one_run(cause)]
    causes = changes.causes if everything else telling[:MAX_CAUSES]
    before, after = Text("Before"), Text("After")
    blocks: list[Block] = []
    if changes.verdicts:
        rows = [Row([key, *pair]) for key, pair in changes.verdicts.items()]
        blocks.append(Table(Text("Verdicts that changed"), ["", before, after], rows))
    if moves:
        columns = [Text("Figure"), before, after, Text("Change"), Text("Moved by")]
        rows = [_move(move, changes, {cause.id for cause in telling}, everything) for move in moves]
        blocks.append(Table(Text("Figures that moved"), columns, rows, _more(len(changes.moves) - len(moves))))
    if causes:
        rows = [Row([_name(cause.id), _where(cause), _value(cause.before), _value(cause.after)]) for cause in causes]
        title = Text("Inputs and parameters that changed")
        blocks.append(Table(title, ["", Text("Where"), before, after], rows, _more(len(changes.causes) - len(causes))))
    return blocks


def changes_document(changes: Changes) -> dict[str, Any]:
    return {
        "changes": {
            id: {
                "before": move.before,
                "after": move.after,
                "change": move.change,
                "unit": move.figure.unit,
                "causes": move.causes,
            }
            for id, move in changes.moves.items()
        },
        "causes": [asdict(cause) for cause in changes.causes],
        "verdict_changes": {key: {"before": old, "after": new} for key, (old, new) in changes.verdicts.items()},
    }


def _move(move: Move, changes: Changes, telling: set[str], everything: bool) -> Row:
    style = number(move.figure)
    assert style is not None

    def cell(value: float | None, signed: bool = False) -> Cell:
        return None if value is None else Number(value, style.spec, signed=signed, suffix=style.suffix)

    names = [_name(id) for id in sorted(move.causes, key=lambda id: id not in telling)]
    causes: Cell = ", ".join(names)
    if len(names) > 1 and not everything:
        causes = Text("{first} and {more} more", first=names[0], more=len(names) - 1)
    # Where a run has only a bound, such as an SCR that lacks a module, the bound says more than a dash.
    before = cell(move.before) or bounded(changes.before.ledger, move.figure.id)
    after = cell(move.after) or bounded(changes.after.ledger, move.figure.id)
    return Row([move.figure.id, before, after, cell(move.change, signed=True), causes])


def _read_by_one_run(cause: Cause) -> bool:
    """The law has not changed merely because one run did not need a parameter."""
    return cause.kind == "parameter" and (cause.before is None or cause.after is None)


def _name(id: str) -> str:
    return id.removeprefix("input.").removeprefix("parameter.")


def _where(cause: Cause) -> Cell:
    without_file: dict[str, Cell] = {"parameter": Text("the law"), "input": Text("the default")}
    place: Cell = cause.file or without_file.get(cause.kind, "")
    if cause.row is not None:
        place = Text("{file}, row {row}", file=place, row=cause.row)
    return Text("{place} ({cell})", place=place, cell=cause.cell) if cause.cell else place


def _value(value: float | str | None) -> Cell:
    return value if value is None or isinstance(value, str) else Number(value, ",.10g")


def _more(count: int) -> Text | None:
    return Text("{count} more are not shown; --all lists them.", count=count) if count else None
