"""Each claim's payments and reserve by year, for what must go claim by claim: treaties, and the fit of claim sizes."""

from dataclasses import dataclass

import numpy as np

from schemas.triangle import Floats, Ints


@dataclass(frozen=True, eq=False)
class ClaimHistories:
    """One entry for each claim and year in which it moved, by claim and then by year. It holds no claim's id.

    Years are twelve months that end in the valuation date's month, and go by the year in which they end.
    """

    claim: Ints  # from 0, whatever the order of the feed's rows
    origin: Ints
    year: Ints
    paid: Floats
    cumulative_paid: Floats
    case_reserve: Floats  # at the year's end; it carries forward through years with no entry
    origins: tuple[str, ...]  # the labels of the years from the oldest accident to the valuation date
    valuation_year: int

    def dense(self) -> tuple[Ints, Floats, Floats]:
        """Each claim's place in `origins`, and its cumulative paid and case reserve by age; NaN in the future."""
        ages = len(self.origins)
        origin = np.zeros(self.claim[-1] + 1, dtype=np.int64)
        origin[self.claim] = self.origin - (self.valuation_year - ages + 1)
        entry = np.full((len(origin), ages), -1)
        entry[self.claim, self.year - self.origin] = np.arange(len(self.claim))
        entry = np.maximum.accumulate(entry, axis=1)
        future = origin[:, None] + np.arange(ages) >= ages

        def by_age(values: Floats) -> Floats:
            return np.where(future, np.nan, np.where(entry < 0, 0.0, values[entry]))

        return origin, by_age(self.cumulative_paid), by_age(self.case_reserve)
