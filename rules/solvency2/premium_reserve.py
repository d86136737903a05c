"""Premium and reserve risk, non-life and NSLT health: Articles 115-117 and 146-148."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from rules.derive import derive, total
from rules.law import Law, NotComputable
from rules.solvency2.business import by_segment
from rules.solvency2.cash_flows import LineFlows
from rules.solvency2.deviations import SegmentLines, premium_sigma, reserve_sigma
from rules.solvency2.formulas import aggregate
from rules.solvency2.names import NAMES
from rules.solvency2.specific import LONG_TAILED_SEGMENTS, Specific, specific_parameters
from rules.solvency2.volumes import capital_of, geographical_factor, module_parameter, premium_volume, reserve_volume
from schemas.filing import Filing, Line
from schemas.ledger import RATIO, Figure
from schemas.text import Text
from schemas.triangle import Floats

MODULES = {"nonlife": ("scr.nonlife", "Arts 115-117"), "health_nslt": ("scr.health", "Arts 146-148")}


@dataclass(frozen=True)
class Segment:
    lines: Sequence[Line]
    premium_volume: Figure
    reserve_volume: Figure
    sigma_premium: Figure
    sigma_reserve: Figure


@dataclass(frozen=True)
class PremiumReserve:
    """The module with its deviations fixed, so that the risk margin can apply it to other volumes."""

    segments: Sequence[Segment]
    charge: Callable[[Floats, Floats], float]  # of the premium and the reserve volumes, by segment
    inputs: Sequence[Figure]  # all that `charge` holds fixed


def deviation_in_money(premium: float, reserve: float, correlation: float) -> float:
    return math.sqrt(max(premium**2 + 2 * correlation * premium * reserve + reserve**2, 0))


def premium_reserve_risk(
    filing: Filing,
    module: Literal["nonlife", "health_nslt"],
    flows: Mapping[str, LineFlows],
    lines: Sequence[Line],
    law: Law,
) -> PremiumReserve | None:
    """Records the module's figures, as far as they can be had. The charge needs every segment."""
    ledger, (root, source) = law.ledger, MODULES[module]
    groups = by_segment(lines, "scr_segment")
    found = [
        _segment(filing, module, number, [flows[line.name] for line in members], law)
        for number, members in groups.items()
    ]
    try:
        matrix, entries = law.matrix(f"{module}_correlation", list(groups))
    except NotComputable as error:
        law.report_once(error.finding)
        return None

    def of_segments(name: str) -> list[Figure | None]:
        return [ledger.get(f"{root}.segments.{number}.{name}") for number in groups]

    def overall_sigma(volume: float, *values: float) -> float:
        sigmas, volumes = np.reshape(values, (2, -1))
        return aggregate(sigmas * volumes, matrix) / volume if volume else 0

    id = f"{root}.premium_reserve"
    volume = total(ledger, f"{id}.volume", Text("Volume measure"), of_segments("volume"), source)
    arguments = [volume, *of_segments("sigma"), *of_segments("volume")]
    sigma = derive(
        ledger,
        f"{id}.sigma",
        Text("Combined deviation"),
        overall_sigma,
        *arguments,
        also=entries,
        unit=RATIO,
        source=source,
    )
    multiplier = module_parameter(law, "sigma_multiplier")
    derive(ledger, id, NAMES[id], lambda k, sigma, volume: k * sigma * volume, multiplier, sigma, volume, source=source)
    segments = [segment for segment in found if segment]
    factors = [factor for factor in of_segments("geographical_factor") if factor]
    if len(segments) < len(found) or len(factors) < len(found):
        return None
    return _with_deviations_fixed(segments, factors, matrix, entries, law)


def _with_deviations_fixed(
    segments: Sequence[Segment], factors: Sequence[Figure], matrix: Floats, entries: Sequence[Figure], law: Law
) -> PremiumReserve | None:
    names = ("sigma_multiplier", "premium_reserve_correlation", "div_base", "div_weight")
    parameters = [figure for name in names if (figure := module_parameter(law, name))]
    if len(parameters) < len(names):
        return None
    multiplier, correlation, base, weight = (figure.value for figure in parameters)

    def charge(premiums: Floats, reserves: Floats) -> float:
        deviations = [
            deviation_in_money(s.sigma_premium.value * premium, s.sigma_reserve.value * reserve, correlation)
            * (base + weight * factor.value)
            for s, factor, premium, reserve in zip(segments, factors, premiums, reserves, strict=True)
        ]
        return multiplier * aggregate(deviations, matrix)

    sigmas = [sigma for segment in segments for sigma in (segment.sigma_premium, segment.sigma_reserve)]
    return PremiumReserve(segments, charge, [*sigmas, *factors, *parameters, *entries])


def _segment(filing: Filing, module: str, number: int, flows: Sequence[LineFlows], law: Law) -> Segment | None:
    ledger, (root, source) = law.ledger, MODULES[module]
    prefix, table, lines = f"{root}.segments.{number}", f"{module}_segments", [each.line for each in flows]
    specific = Specific()
    for line in lines:
        if (usp := capital_of(line).usp) and specific == Specific():
            specific = specific_parameters(
                filing, line, usp, prefix, module == "nonlife" and number in LONG_TAILED_SEGMENTS, law
            )
    business = SegmentLines(table, number, prefix, flows, specific)
    premiums = premium_volume(f"{prefix}.premium_volume", lines, law)
    reserves = reserve_volume(f"{prefix}.reserve_volume", lines, ledger)
    sigma_premium, sigma_reserve = premium_sigma(filing, business, law), reserve_sigma(business, law)
    fixed = any(row["div_fixed_at_1"] == "yes" for row in law.rows(table, segment=number)) or specific.has_deviation
    derive(
        ledger,
        f"{prefix}.volume",
        Text("Volume measure"),
        lambda premiums, reserves, factor, base, weight: (premiums + reserves) * (base + weight * factor),
        premiums,
        reserves,
        geographical_factor(f"{prefix}.geographical_factor", lines, law, allowed=not fixed),
        module_parameter(law, "div_base"),
        module_parameter(law, "div_weight"),
        source=source,
    )
    derive(
        ledger,
        f"{prefix}.sigma",
        Text("Combined deviation"),
        lambda p, r, sigma_p, sigma_r, rho: deviation_in_money(sigma_p * p, sigma_r * r, rho) / (p + r) if p + r else 0,
        premiums,
        reserves,
        sigma_premium,
        sigma_reserve,
        module_parameter(law, "premium_reserve_correlation"),
        unit=RATIO,
        source=source,
    )
    for line in lines:
        _stand_alone(line, sigma_premium, sigma_reserve, law, source)
    if not (premiums and reserves and sigma_premium and sigma_reserve):
        return None
    return Segment(lines, premiums, reserves, sigma_premium, sigma_reserve)


def _stand_alone(line: Line, sigma_premium: Figure | None, sigma_reserve: Figure | None, law: Law, source: str) -> None:
    """Each risk as if the line were the whole company: for comparison, and in no total."""
    prefix, multiplier = f"{line.id}.standard_formula", module_parameter(law, "sigma_multiplier")
    premiums = premium_volume(f"{prefix}.premium_volume", [line], law)
    reserves = law.ledger.get(f"{line.id}.best_estimate.claims_net")
    for name, label, sigma, volume in (
        ("premium_risk", Text("Premium risk, stand-alone"), sigma_premium, premiums),
        ("reserve_risk", Text("Reserve risk, stand-alone"), sigma_reserve, reserves),
    ):
        derive(
            law.ledger,
            f"{prefix}.{name}",
            label,
            lambda k, s, v: k * s * max(v, 0),
            multiplier,
            sigma,
            volume,
            source=source,
        )
