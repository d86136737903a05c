"""A filing whose tables have been read."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from schemas.spec.filing import FilingSpec, LineSpec, Undertaking
from schemas.triangle import Triangle, TriangleKind

if TYPE_CHECKING:
    from schemas.claims import Claims
    from schemas.curves import Curves
    from schemas.exposures import Exposures
    from schemas.origins import Inflation, Origins
    from schemas.qrt.templates import Templates
    from schemas.risk_data import RiskData


@dataclass(frozen=True)
class Line:
    """A table is None, or absent, both where the filing names none and where it could not be read."""

    name: str
    spec: LineSpec
    undertaking: Undertaking
    triangles: Mapping[TriangleKind, Triangle] = field(default_factory=dict)  # filed, else from moduli or a feed
    origins: "Origins | None" = None
    inflation: "Inflation | None" = None
    claims: "Claims | None" = None  # the moduli, allegato 1 and the feed's totals
    risk_data: "RiskData | None" = None
    net_paid: Triangle | None = None  # net of reinsurance, for the recoverables

    @property
    def id(self) -> str:
        return f"lines.{self.name}"


@dataclass(frozen=True)
class Filing:
    spec: FilingSpec
    lines: Mapping[str, Line] = field(default_factory=dict)
    curves: "Curves | None" = None
    exposures: "Exposures | None" = None
    templates: "Templates | None" = None

    @property
    def undertaking(self) -> Undertaking:
        return self.spec.undertaking
