"""The cells of a set of templates, and what is known of each template's layout."""

import csv
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache
from importlib.resources import files
from typing import NamedTuple

from schemas.findings import Location

# The variant that insurers publish, which is also the one we write.
PUBLIC_VARIANTS = {
    "S.02.01": "02",
    "S.05.01": "02",
    "S.17.01": "02",
    "S.19.01": "21",
    "S.23.01": "01",
    "S.25.01": "21",
    "S.26.05": "01",
    "S.28.01": "01",
    "S.28.02": "01",
}
SUPERVISORY = "01"

# Lines of business in the order of the columns of S.05.01 and S.17.01, and of the rows of S.28.
LINES_OF_BUSINESS = (*range(1, 13), *range(25, 29))


class Address(NamedTuple):
    template: str  # without its variant, such as S.17.01
    row: str
    column: str

    @classmethod
    def of(cls, template: str, row: int, column: int) -> "Address":
        return cls(template, f"R{row:04}", f"C{column:04}")

    @classmethod
    def parse(cls, name: str) -> "Address":
        return cls(*name.split(":"))

    @property
    def figure_id(self) -> str:
        """The ledger's id for our own value of this cell."""
        return ".".join(["qrt", *self])

    @property
    def is_ratio(self) -> bool:
        if self.template == "S.26.05":
            return self.column in ("C0020", "C0040", "C0050", "C0080")
        return self.template == "S.23.01" and self.row in ("R0620", "R0640")

    @property
    def holds_words(self) -> bool:
        """Flags and lists of simplifications, which no rule reads."""
        if self.template == "S.25.01":
            beside_a_module = self.column == "C0100" and self.row <= "R0100"
            return beside_a_module or self.column in ("C0080", "C0090", "C0109", "C0120") or self.row == "R0450"
        return self.template == "S.26.05" and self.column in ("C0010", "C0030")

    def __str__(self) -> str:
        return ":".join(self)


class Printed(NamedTuple):
    value: float  # an amount in the filing's unit, or a ratio as a fraction
    step: float  # the size of its last significant digit


@dataclass(frozen=True)
class Templates:
    """A blank cell is in neither `cells` nor `unreadable`."""

    file: str
    variants: Mapping[str, str]  # of each template that is present
    cells: Mapping[Address, Printed]
    places: Mapping[Address, Location] = field(default_factory=dict)  # in a grid, of blank cells too
    unreadable: frozenset[Address] = frozenset()

    def has(self, code: str) -> bool:
        """Whether a template is present: S.19.01 in any variant, or S.19.01.21 in that one."""
        template, variant = code[:7], code[8:]
        return template in self.variants and variant in ("", self.variants[template])

    def value(self, address: Address) -> float | None:
        return self.cells[address].value if address in self.cells else None

    def at(self, address: Address) -> Location:
        return self.places.get(address) or Location(self.file)


@cache
def labels(template: str) -> dict[str, str]:
    """The rows and columns of a template's public variant, by code."""
    text = files("schemas.qrt").joinpath("labels.csv").read_text(encoding="utf-8")
    return {row["code"]: row["label"] for row in csv.DictReader(text.splitlines()) if row["template"] == template}
