"""`[qrt]`: the Solvency II templates that the insurer declares."""

from schemas.spec.base import TableRef


class QrtSpec(TableRef):
    pass
