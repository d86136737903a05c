"""How a cell reads, the same in every kind of document."""

from dataclasses import dataclass

from reporting.description import Badge, Cell, Number, Table, Tone
from reporting.language import Language
from schemas.ledger import Ledger
from schemas.results import Results
from schemas.text import Text

ABSENT = "–"
_HEADLINE_ENDINGS = ("booked", "scr.total", "solvency1.required")
_DECIMALS_FROM = ((10_000, 0), (1_000, 1), (10, 2))  # about five digits in the largest amount


@dataclass(frozen=True)
class Printer:
    language: Language
    decimals: int = 0  # of amounts

    @classmethod
    def of(cls, results: Results, language: Language) -> "Printer":
        return cls(language, amount_decimals(results.ledger))

    def cell(self, cell: Cell) -> str:
        if cell is None:
            return ABSENT
        if isinstance(cell, Number):
            return self._number(cell)
        return self.language.say(cell.words if isinstance(cell, Badge) else cell)

    def tone(self, cell: Cell) -> Tone:
        """A shortfall that rounds to nothing is not marked as one."""
        if isinstance(cell, Number):
            return "plain" if cell.signed and _reads_as_zero(self._number(cell)) else cell.tone
        return cell.tone if isinstance(cell, Badge) else "muted" if cell is None else "plain"

    def spec(self, number: Number) -> str:
        return number.spec or f",.{self.decimals}f"

    def _number(self, number: Number) -> str:
        spec = self.spec(number)
        shown = self.language.show(int(number.value) if spec.endswith("d") else number.value, spec)
        if _reads_as_zero(shown):
            shown = shown.lstrip("+-")  # what rounds to nothing has no sign
        elif number.signed and number.value > 0 and not shown.startswith("+"):
            shown = "+" + shown
        return number.prefix + shown + number.suffix


def _reads_as_zero(shown: str) -> bool:
    return not any(digit in shown for digit in "123456789")


def amount_decimals(ledger: Ledger) -> int:
    """One number of decimals for a whole document, so that a filing in millions loses nothing that matters."""
    amounts = {id: abs(figure.value) for id, figure in ledger.results().items() if figure.unit == ledger.money}
    headline = [value for id, value in amounts.items() if id.endswith(_HEADLINE_ENDINGS)]
    reserves = [value for id, value in amounts.items() if id.endswith(".reserve")]
    largest = max(headline, default=0) or max(reserves, default=0) or max(amounts.values(), default=0)
    return next((decimals for least, decimals in _DECIMALS_FROM if largest >= least), 3 if largest else 0)


def amounts_in(results: Results) -> Text | None:
    """The unit of the document's amounts, where it is known."""
    if results.subject is None:
        return None
    currency, unit = results.subject.currency, results.subject.unit
    named = {
        1: Text("Amounts in {currency}", currency=currency),
        1e3: Text("Amounts in thousands of {currency}", currency=currency),
        1e6: Text("Amounts in millions of {currency}", currency=currency),
    }
    return named.get(unit, Text("Amounts in units of {unit} {currency}", unit=float(unit), currency=currency))


def numeric_columns(table: Table) -> list[bool]:
    """Which columns are set flush right: all but the first, where at least half of the cells are figures."""
    numeric = [False]
    for index in range(1, max(len(table.columns), *(len(row.cells) for row in table.rows), 0)):
        cells = [cell for row in table.rows for cell in row.cells[index : index + 1] if cell != ""]
        numeric.append(2 * sum(cell is None or isinstance(cell, Number) for cell in cells) >= len(cells))
    return numeric
