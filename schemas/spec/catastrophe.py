"""`[solvency2.catastrophe]`."""

from schemas.spec.base import Amount, Section, TableRef


class CatastropheSpec(Section):
    exposures: TableRef | None = None
    motor: dict[str, Amount] | None = None
    fire: dict[str, Amount] | None = None
    liability: dict[str, Amount] | None = None
