"""Figures from figures, where any input may be absent. The formula's arguments are the inputs on record."""

from collections.abc import Callable, Iterable
from typing import SupportsFloat

from rules.law import Law, NotComputable
from schemas.ledger import FACTOR, Figure, Ledger, Source
from schemas.spec.base import Section
from schemas.spec.filing import Undertaking
from schemas.text import Text


def derive(
    ledger: Ledger,
    id: str,
    label: Text,
    formula: Callable[..., SupportsFloat],
    *arguments: Figure | None,
    also: Iterable[Source | None] = (),
    unit: str | None = None,
    source: str = "",
) -> Figure | None:
    """Absent if an argument is, unless the filing gives the figure. `also` names what the formula closes over."""
    values = [argument.value for argument in arguments if argument is not None]
    if len(values) < len(arguments):
        return ledger.take_given(id, label, unit=unit, source=source)
    return ledger.add(id, formula(*values), label, [*arguments, *also], unit=unit, source=source)


def total(ledger: Ledger, id: str, label: Text, parts: Iterable[Figure | None], source: str = "") -> Figure | None:
    """A sum that is absent if a part is."""
    return derive(ledger, id, label, lambda *values: sum(values), *parts, source=source)


def parameter(law: Law, table: str, column: str = "value", *, unit: str = FACTOR, **key: object) -> Figure | None:
    """`Law.value`, with a missing value reported and not raised, so that one run names all that are lacking."""
    try:
        return law.value(table, column, unit=unit, **key)
    except NotComputable as error:
        law.report_once(error.finding)
        return None


def setting(ledger: Ledger, path: str, section: Section, key: str, unit: str | None = None) -> Figure:
    """A number of the section at `path` in `filing.toml`. A default has no place in the file, and says so."""
    name, value = f"{path}.{key}", getattr(section, key)
    if key in section.model_fields_set:
        return ledger.key(name, value, unit=unit)
    label = Text("Not in the filing: this is the default")
    return ledger.enter(Figure(f"input.{name}", float(value), unit or ledger.money, label, kind="input"))


def keyed(ledger: Ledger, path: str, section: Section | None, key: str, unit: str | None = None) -> Figure | None:
    """The same, or None where the section is left out, or a key that has no default."""
    return None if section is None or getattr(section, key) is None else setting(ledger, path, section, key, unit)


def stated(ledger: Ledger, path: str, section: object, *keys: str) -> list[Figure]:
    """Those of the section's amounts that are not nil."""
    return [ledger.key(f"{path}.{key}", getattr(section, key)) for key in keys if section and getattr(section, key)]


def from_euro(
    law: Law, undertaking: Undertaking, id: str, label: Text, *amounts: Figure | None, source: str = ""
) -> Figure | None:
    """The sum of the law's euro amounts, in the filing's currency and unit."""
    rate = keyed(law.ledger, "undertaking", undertaking, "euro_rate", FACTOR) if undertaking.currency != "EUR" else None
    try:
        return derive(
            law.ledger, id, label, lambda *euro: law.from_euro(sum(euro)), *amounts, also=[rate], source=source
        )
    except NotComputable as error:
        if (given := law.ledger.take_given(id, label, source=source)) is None:
            law.report_once(error.finding)
        return given
