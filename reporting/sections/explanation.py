"""The tree under a figure, down to input cells and the law's parameters."""

from collections.abc import Iterator
from typing import Any

from reporting.description import Block, Bullets, Cell, Number, Row, Table, Words, number
from reporting.language import Language
from schemas.ledger import Figure, InputTable, Ledger
from schemas.text import Text

MAX_DEPTH = 60  # deeper than any formula of ours, so that a forged file cannot exhaust the stack


def explanation_blocks(ledger: Ledger, id: str, language: Language, *, depth: int | None, cells: bool) -> list[Block]:
    walked = list(_walk(ledger, id, 0, min(MAX_DEPTH, MAX_DEPTH if depth is None else depth), set()))
    rows = [_row(node, level, repeated, language) for node, level, repeated in walked]
    tables = [node for node, _, repeated in walked if isinstance(node, InputTable) and not repeated]
    listed = cells or id in ledger.tables
    note = Text("Add --cells to list the tables' cells.") if tables and not listed else None
    blocks: list[Block] = [Table(None, [Text("Figure"), Text("Value"), Text("What it is, and its source")], rows, note)]
    blocks += [_cells(table) for table in tables if listed]
    ids = [node.id for node, _, _ in walked]
    if assumed := [
        item.text for item in ledger.assumptions if any(f"{other}.".startswith(f"{item.topic}.") for other in ids)
    ]:
        blocks.append(Bullets(assumed))
    return blocks


def explanation_document(ledger: Ledger, id: str, language: Language) -> dict[str, Any]:
    """Nested nodes. One that has come before is marked `repeated`, and its `inputs` are left out."""
    path: list[dict[str, Any]] = [{"inputs": []}]
    for node, level, repeated in _walk(ledger, id, 0, MAX_DEPTH, set()):
        entry: dict[str, Any] = {"id": node.id, "label": language.say(node.label)}
        if isinstance(node, InputTable):
            entry |= {"kind": "table", "file": node.file} | (
                {} if repeated else {"cells": [cell._asdict() for cell in node.cells]}
            )
        else:
            entry |= {
                "kind": node.kind,
                "value": node.value,
                "unit": node.unit,
                "source": node.source,
                "confirmed": node.confirmed,
            }
            entry |= {"file": node.at.file, "row": node.at.row, "column": node.at.column} if node.at else {}
        entry |= {"repeated": repeated, "inputs": []}
        path[level]["inputs"].append(entry)
        path[level + 1 :] = [entry]
    tree: dict[str, Any] = path[0]["inputs"][0]
    return tree


def _walk(
    ledger: Ledger, id: str, level: int, depth: int, seen: set[str]
) -> Iterator[tuple[Figure | InputTable, int, bool]]:
    node = ledger.get(id) or ledger.tables.get(id)
    if node is None:
        return
    yield node, level, id in seen
    if id not in seen and (level < depth or isinstance(node, InputTable) or not node.inputs):
        seen.add(id)
        for below in node.inputs if isinstance(node, Figure) else ():
            yield from _walk(ledger, below, level + 1, depth, seen)


def _row(node: Figure | InputTable, level: int, repeated: bool, language: Language) -> Row:
    if isinstance(node, InputTable):
        about = Text("{label}: {count} cells of {file}", label=node.label, count=len(node.cells), file=node.file)
        return Row([node.id, "", Text("as above") if repeated else about], indent=level)
    value: Cell = Number(node.value, ",.10g") if node.kind in ("input", "parameter") else number(node)
    return Row(
        [node.id, value, Text("as above") if repeated else _about(node, language)], strong=level == 0, indent=level
    )


def _about(figure: Figure, language: Language) -> Words:
    place = language.place(figure.at).removesuffix(f", {figure.at.column}") if figure.at else ""
    if figure.kind == "input":
        return place or figure.label
    if figure.kind == "given":
        return Text("{label}: given in {place}, and not recomputed", label=figure.label, place=place)
    if figure.kind == "parameter":
        doubts = {
            "one": Text("{source} (confirmed by one source only)", source=figure.source),
            "memory": Text("{source} (from memory: not confirmed in the law's text)", source=figure.source),
            "filing": Text("supplied by the filing, in place of the law's value"),
        }
        return doubts.get(figure.confirmed or "", figure.source)
    about = Text("{label} ({source})", label=figure.label, source=figure.source) if figure.source else figure.label
    if figure.simulation_error is None:
        return about
    return Text("{about}; simulated, with a standard error of {error}", about=about, error=figure.simulation_error)


def _cells(table: InputTable) -> Table:
    rows = [
        Row([cell.name, Number(cell.value, ",.12g"), str(cell.row or ""), cell.column or ""]) for cell in table.cells
    ]
    title = Text("{label} ({source})", label=table.label, source=table.file)
    return Table(title, [Text("Cell"), Text("Value"), Text("Row"), Text("Column")], rows)
