"""A capital charge that may lack some of its parts.

No correlation is negative, so what is known of a charge is a lower bound on it. The bound is recorded under
`<id>.at_least` and the id itself stays absent: nothing can mistake the one for the other.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass

from rules.law import Law, NotComputable
from rules.solvency2.formulas import aggregate
from rules.solvency2.names import NAMES
from schemas.ledger import Figure, Ledger, Source
from schemas.text import Text


@dataclass(frozen=True)
class Charge:
    figure: Figure | None  # the charge; if anything is missing, its lower bound, or None
    missing: tuple[str, ...] = ()  # the ids to compute or give

    @property
    def exact(self) -> Figure | None:
        return None if self.missing else self.figure

    @property
    def value(self) -> float:
        return self.figure.value if self.figure else 0.0


def charge_of(id: str, figure: Figure | None, ledger: Ledger) -> Charge:
    """A leaf of the tree: the figure, else the filing's own, else missing."""
    figure = figure or ledger.get(id) or ledger.take_given(id, NAMES[id])
    return Charge(figure) if figure else Charge(ledger.get(f"{id}.at_least"), (id,))


def combine(
    id: str,
    formula: Callable[..., float],
    parts: Sequence[Charge],
    ledger: Ledger,
    also: Iterable[Source | None] = (),
    source: str = "",
) -> Charge:
    """The formula must not fall when a part rises."""
    if given := ledger.take_given(id, NAMES[id], source=source):
        return Charge(given)
    missing = tuple(dict.fromkeys(name for part in parts for name in part.missing))
    if missing and not any(part.figure for part in parts):
        return Charge(None, missing)
    value, inputs = formula(*(part.value for part in parts)), [*(part.figure for part in parts), *also]
    if missing:
        label = Text("{name}: incomplete, at least", name=NAMES[id])
        return Charge(ledger.add(f"{id}.at_least", value, label, inputs, source=source), missing)
    return Charge(ledger.add(id, value, NAMES[id], inputs, source=source))


def correlate(id: str, table: str, parts: Mapping[str, Charge], law: Law, source: str, **key: str) -> Charge:
    """The parts, by their names in a table of correlations."""
    try:
        matrix, entries = law.matrix(table, list(parts), **key)
    except NotComputable as error:
        law.report_once(error.finding)
        return charge_of(id, None, law.ledger)
    return combine(id, lambda *values: aggregate(values, matrix), list(parts.values()), law.ledger, entries, source)


def record_diversification(id: str, whole: Charge, parts: Iterable[Charge], ledger: Ledger) -> None:
    """The whole less the sum of its parts, as the templates show it."""
    figures = [part.exact for part in parts]
    if whole.exact and whole.exact.kind != "given":
        value = whole.value - sum(figure.value for figure in figures if figure)
        ledger.add(id, value, Text("Diversification"), [whole.exact, *figures])
