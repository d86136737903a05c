"""An insurer's place in its market."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from statistics import fmean, median

from schemas.market import MarketRow

COMPARED = ("delta_percent", "reserve_cv", "solvency1_ratio", "scr_ratio", "mcr_ratio")
MIN_PEERS = 5
LIMIT = 3.5  # Iglewicz and Hoaglin's bound on the modified z-score
# These turn the median and the mean absolute deviation into a normal's standard deviation.
_FROM_MEDIAN, _FROM_MEAN = 1.4826, 1.2533


def mark_outliers(rows: Sequence[MarketRow]) -> list[MarketRow]:
    """Peers are the rows with the same valuation date. A row with errors in its data neither counts nor is marked."""
    groups: dict[str | None, list[MarketRow]] = defaultdict(list)
    for row in rows:
        if row.errors == 0:
            groups[row.valuation_date].append(row)
    marks: dict[str, list[str]] = defaultdict(list)
    for peers in groups.values():
        for column in COMPARED:
            for file in _apart({row.file: value for row in peers if (value := getattr(row, column)) is not None}):
                marks[file].append(column)
    return [row.model_copy(update={"outliers": tuple(marks[row.file])}) for row in rows]


def _apart(values: dict[str, float]) -> Iterator[str]:
    if len(values) >= MIN_PEERS:
        centre = median(values.values())
        gaps = {file: abs(value - centre) for file, value in values.items()}
        spread = _FROM_MEDIAN * median(gaps.values()) or _FROM_MEAN * fmean(gaps.values())
        yield from (file for file, gap in gaps.items() if gap > LIMIT * spread + 1e-9)
