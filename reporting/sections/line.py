"""One line's part of the ledger, and the cells that several sections make of it."""

from dataclasses import dataclass, replace

from reporting.description import Badge, Number, Words, number
from rules.reserving.names import METHOD_NAMES
from schemas.ledger import Figure, Ledger
from schemas.text import Text

VERDICTS = {
    "adequate": Badge(Text("adequate"), "good"),
    "watch": Badge(Text("watch"), "watch"),
    "deficient": Badge(Text("deficient"), "bad"),
}
NO_VERDICT = Badge(Text("no verdict"), "muted")
_ROUNDING_NOISE = 1e-6


@dataclass(frozen=True)
class LineView:
    ledger: Ledger
    prefix: str  # "lines.motor.", "reserves." for all lines together, or nothing for a lone triangle

    @classmethod
    def of(cls, ledger: Ledger, name: str) -> "LineView":
        return cls(ledger, f"lines.{name}.")

    @property
    def topic(self) -> str:
        return self.prefix.removesuffix(".") or "triangle"

    @property
    def verdict(self) -> str | None:
        return self.ledger.verdicts.get(self.topic)

    @property
    def origins(self) -> list[str]:
        return self.listed("origins")

    @property
    def methods(self) -> list[str]:
        """Those that gave a reserve, in the order in which they are shown."""
        listed = self.listed("methods", ",")
        others = [id for id in METHOD_NAMES if id not in (*listed, "selected") and self.figure(f"{id}.reserve")]
        return listed + others

    @property
    def mix(self) -> list[str]:
        """A selected estimate that is no single method's is shown as one more method."""
        return ["selected"] if self.fact("selected") == "mix" else []

    @property
    def methods_disagree(self) -> bool:
        """Among all the methods shown, so that page one never contradicts the line's own table."""
        deltas = [figure.value for method in self.methods if (figure := self.figure(f"{method}.delta"))]
        return bool(deltas) and min(deltas) < -_ROUNDING_NOISE and max(deltas) > _ROUNDING_NOISE

    def name_of(self, method: str) -> Words:
        return method_name(self.fact("selected") if method == "selected" else method)

    def is_selected(self, method: str) -> bool:
        return method in ("selected", self.fact("selected"))

    def figure(self, id: str, origin: str | None = None) -> Figure | None:
        return self.ledger.get(self.prefix + id + ("" if origin is None else f".{origin}"))

    def fact(self, id: str) -> str:
        return self.ledger.facts.get(self.prefix + id, "")

    def listed(self, id: str, separator: str = "\n") -> list[str]:
        return self.fact(id).split(separator) if self.fact(id) else []

    def cell(self, id: str, origin: str | None = None, spec: str | None = None) -> Number | None:
        return number(self.figure(id, origin), spec)

    def delta(self, id: str, origin: str | None = None) -> Number | None:
        """A signed figure, marked where it is a shortfall."""
        cell = number(self.figure(id, origin), signed=True)
        return replace(cell, tone="bad") if cell and cell.value < 0 else cell


def method_name(method: str) -> Words:
    return METHOD_NAMES.get(method, method)
