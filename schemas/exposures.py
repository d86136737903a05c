"""The sums insured behind the natural perils and the fire scenario."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from schemas.findings import Location
from schemas.reading import Reading
from schemas.spec.catastrophe import CatastropheSpec
from schemas.triangle import Floats


@dataclass(frozen=True)
class Holding:
    """All the rows that share a country, a place and a line of business."""

    country: str | None
    zone: int | None
    prefix: str | None  # of an Italian postcode: its first two digits, or "" if it is malformed
    postcode: str | None  # the first row's
    line_of_business: int
    rows: int
    sum_insured: float
    covered: Mapping[str, float]  # the sum insured against each peril that has a column
    limits: Mapping[str, float]  # the most that those policies can pay, if the table says
    first: Location
    headings: Mapping[str, Location]

    def at(self, column: str) -> Location:
        return replace(self.headings.get(column, self.first), row=self.first.row)


@dataclass(frozen=True)
class Buildings:
    """The rows that are insured against fire and have coordinates."""

    file: str
    latitude: Floats
    longitude: Floats
    sums_insured: Floats


@dataclass(frozen=True)
class Exposures:
    holdings: tuple[Holding, ...]
    buildings: Buildings | None


def load_exposures(reading: Reading, spec: CatastropheSpec) -> Exposures | None:
    if spec.exposures is None:
        return None
    from schemas.exposure_reader import read_exposures

    return read_exposures(reading, spec.exposures)
