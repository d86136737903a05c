"""`[lines.NAME.triangles]`."""

from typing import Literal

from schemas.spec.base import Section, TableRef


class TriangleRef(TableRef):
    form: Literal["cumulative", "incremental"] | None = None


class TrianglesSpec(Section):
    paid: TriangleRef | None = None
    incurred: TriangleRef | None = None
    case_reserves: TriangleRef | None = None
    reported_counts: TriangleRef | None = None
    paid_counts: TriangleRef | None = None
    nil_counts: TriangleRef | None = None
    reopened_counts: TriangleRef | None = None
    open_counts: TriangleRef | None = None
