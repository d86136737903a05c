"""The standard formula's own functions, carried over rounding intervals. Each rises with every argument."""

from collections.abc import Callable, Sequence
from functools import partial

from rules.law import Law, parameter_table
from rules.qrt.intervals import Interval, through_rising
from rules.solvency2.formulas import aggregate_modules, linear_mcr_term
from schemas.qrt.templates import LINES_OF_BUSINESS

Formula = Callable[[Law, Sequence[Interval]], Interval]


def mcr_segments() -> list[str]:
    """In the order of the rows of S.28, which is not the order of the law's annex."""
    segment = {int(row["lob"]): row["mcr_segment"] for row in parameter_table("lines_of_business")}
    return [segment[line] for line in LINES_OF_BUSINESS]


def _aggregated(table: str, names: Sequence[str], law: Law, charges: Sequence[Interval]) -> Interval:
    def aggregate(values: Sequence[float]) -> float:
        # A printed 0 reaches below zero, where the square root would rise again.
        return aggregate_modules(law, table, {name: max(value, 0) for name, value in zip(names, values, strict=True)})

    return through_rising(aggregate, charges)


def _linear_mcr_nonlife(law: Law, volumes: Sequence[Interval]) -> Interval:
    """`volumes` are each row's provisions, then its premiums."""
    total = Interval.exact(0.0)
    for segment, provisions, premiums in zip(mcr_segments(), volumes[::2], volumes[1::2], strict=True):
        # An edition may lack the factors of a line that the insurer does not write.
        if provisions.value <= 0 and premiums.value <= 0 and not law.rows("mcr_nonlife_factors", segment=segment):
            continue
        if provisions.high > 0 or premiums.high > 0:
            total += _segment_term(law, segment, provisions, premiums)
    return total


def _segment_term(law: Law, segment: str, provisions: Interval, premiums: Interval) -> Interval:
    alpha, beta = (law.value("mcr_nonlife_factors", factor, segment=segment).value for factor in ("alpha", "beta"))
    return through_rising(lambda ends: linear_mcr_term(alpha, ends[0], beta, ends[1]), [provisions, premiums])


FORMULAS: dict[str, Formula] = {
    "basic_scr": partial(_aggregated, "bscr_correlation", ("market", "default", "life", "health", "nonlife")),
    "nonlife_scr": partial(_aggregated, "nonlife_module_correlation", ("premium_reserve", "catastrophe", "lapse")),
    "linear_mcr_nonlife": _linear_mcr_nonlife,
}
