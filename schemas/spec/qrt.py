"""`[qrt]`: the Solvency II templates that the insurer declares."""

from schemas.spec.base import TableRef


class QrtSpec(TableRef):
    """One file: a long table of cells, or a workbook whose sheets are all read unless `sheet` names one."""
