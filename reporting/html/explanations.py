"""The ledger as the page's script reads it, with every word and number already in the reader's language."""

from typing import Any

from reporting.cells import Printer
from reporting.description import Number, number
from reporting.sections.appendix import STANDINGS
from schemas.ledger import RATIO, Figure, InputTable, Ledger
from schemas.text import Text

_KINDS = {
    "computed": Text("Computed"),
    "simulated": Text("Simulated"),
    "given": Text("Given by the insurer and not recomputed"),
    "input": Text("Read from the filing"),
    "parameter": Text("Parameter of the law"),
}
_WORDS = {
    "inputs": Text("Computed from"),
    "source": Text("Source"),
    "cell": Text("Cell"),
    "value": Text("Value"),
    "row": Text("Row"),
    "column": Text("Column"),
}


def explanations(ledger: Ledger, printer: Printer) -> dict[str, Any]:
    """Each node is [id, label, value, remarks, source, positions of its inputs, cells]."""
    positions = {id: position for position, id in enumerate([*ledger.figures, *ledger.tables])}
    nodes = [_figure(figure, ledger, positions, printer) for figure in ledger.figures.values()]
    nodes += [_table(table, printer) for table in ledger.tables.values()]
    return {"words": {key: printer.cell(words) for key, words in _WORDS.items()}, "nodes": nodes}


def _figure(figure: Figure, ledger: Ledger, positions: dict[str, int], printer: Printer) -> list[Any]:
    is_default = figure.kind == "input" and figure.at is None  # its label says so
    remarks = [] if is_default else [printer.cell(_KINDS[figure.kind])]
    if figure.at:
        remarks.append(printer.language.place(figure.at))
    if figure.confirmed:
        remarks.append(printer.cell(STANDINGS.get(figure.confirmed, figure.confirmed)))
    if figure.simulation_error is not None:
        remarks.append(printer.cell(Text("Monte Carlo standard error {error}", error=figure.simulation_error)))
    exact = figure.kind in ("input", "parameter", "given")
    if figure.unit == ledger.money:
        spec = ",.15g" if exact else f",.{max(printer.decimals, 2)}f"
        value = f"{printer.cell(Number(figure.value, spec))} ({figure.unit})"
    else:
        value = printer.cell(number(figure, ",.15g" if exact else ".2%" if figure.unit == RATIO else None))
    inputs = [positions[id] for id in figure.inputs if id in positions]
    return [figure.id, printer.cell(figure.label), value, " · ".join(remarks), figure.source, inputs, []]


def _table(table: InputTable, printer: Printer) -> list[Any]:
    cells = [
        [cell.name, printer.cell(Number(cell.value, ",.12g")), str(cell.row or ""), cell.column or ""]
        for cell in table.cells
    ]
    return [table.id, printer.cell(table.label), table.file, printer.cell(_KINDS["input"]), "", [], cells]
