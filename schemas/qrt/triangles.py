"""Where S.19.01 keeps each cell of its two triangles."""

from dataclasses import dataclass

from schemas.qrt.templates import SUPERVISORY, Address

TEMPLATE = "S.19.01"
PRIOR_ROW, TOTAL_ROW = 100, 260
PAID_THIS_YEAR, PAID_IN_ALL, DISCOUNTED = 170, 180, 360


def cell(row: int, column: int) -> Address:
    return Address.of(TEMPLATE, row, column)


@dataclass(frozen=True)
class Layout:
    """Origins count from the oldest that has a row of its own. Age `years` is the column of all later ages."""

    years: int = 10

    @classmethod
    def of(cls, variant: str) -> "Layout":
        return cls(15 if variant == SUPERVISORY else 10)

    def row(self, origin: int) -> int:
        return TOTAL_ROW - 10 * (self.years - origin)

    def ages(self, origin: int) -> range:
        return range(self.years - origin)

    @staticmethod
    def paid_column(age: int) -> int:
        return 10 + 10 * age

    @staticmethod
    def provision_column(age: int) -> int:
        return 200 + 10 * age
