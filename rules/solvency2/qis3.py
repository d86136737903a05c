"""The premium and reserve module of QIS3 (2007). It takes in short-term health, and knows no regions."""

import math
from collections.abc import Sequence
from statistics import NormalDist

import numpy as np

from rules.derive import derive, parameter, total
from rules.law import Law, NotComputable, parameter_table
from rules.solvency2.business import grouped
from rules.solvency2.cash_flows import listed
from rules.solvency2.formulas import aggregate
from rules.solvency2.names import NAMES
from rules.solvency2.premium_reserve import PremiumReserve, Segment
from rules.solvency2.volumes import capital_of, premium_of, reserve_volume
from schemas.filing import Line
from schemas.ledger import FACTOR, RATIO, Figure
from schemas.text import Text
from schemas.triangle import Floats

SOURCE = "QIS3 (2007)"
ID = "scr.nonlife.premium_reserve"


def lognormal_charge(sigma: float, confidence: float) -> float:
    """The quantile of a lognormal with mean 1, less that mean."""
    variance = math.log1p(sigma**2)
    return math.expm1(NormalDist().inv_cdf(confidence) * math.sqrt(variance) - variance / 2)


def credible_sigma(market: float, earned: Floats, ratios: Floats, volume: float, constant: float) -> float:
    years = len(ratios)
    own = earned @ (ratios - np.average(ratios, weights=earned)) ** 2 / ((years - 1) * volume)
    credibility = years / (years + constant)
    return math.sqrt(credibility * own + (1 - credibility) * market**2)


def qis3_risk(lines: Sequence[Line], law: Law) -> PremiumReserve | None:
    ledger, groups = law.ledger, grouped(lines, _qis3_line)
    found = [_segment(number, members, law) for number, members in groups.items()]
    segments = [segment for segment in found if segment]
    try:
        matrix, entries = law.matrix("qis3_correlation", list(groups))
    except NotComputable as error:
        law.report_once(error.finding)
        return None
    cross, confidence = _parameter(law, "premium_reserve_correlation"), _parameter(law, "confidence")
    if len(segments) < len(found) or not (cross and confidence):
        return None
    correlation = np.block([[matrix, cross.value * matrix], [cross.value * matrix, matrix]])
    sigmas = [*(segment.sigma_premium for segment in segments), *(segment.sigma_reserve for segment in segments)]
    volumes = [*(segment.premium_volume for segment in segments), *(segment.reserve_volume for segment in segments)]

    def overall_sigma(*amounts: float) -> float:
        deviations = np.array(amounts) * [sigma.value for sigma in sigmas]
        return aggregate(deviations, correlation) / sum(amounts) if sum(amounts) else 0

    def charge(premiums: Floats, reserves: Floats) -> float:
        return lognormal_charge(overall_sigma(*premiums, *reserves), confidence.value) * float(
            premiums.sum() + reserves.sum()
        )

    fixed = [*sigmas, cross, *entries]
    volume = total(ledger, f"{ID}.volume", Text("Volume measure"), volumes, SOURCE)
    sigma = derive(
        ledger,
        f"{ID}.sigma",
        Text("Combined deviation"),
        overall_sigma,
        *volumes,
        also=fixed,
        unit=RATIO,
        source=SOURCE,
    )
    derive(ledger, ID, NAMES[ID], _charge, sigma, confidence, volume, source=SOURCE)
    return PremiumReserve(segments, charge, [*fixed, confidence])


def _charge(sigma: float, confidence: float, volume: float) -> float:
    return lognormal_charge(sigma, confidence) * max(volume, 0)


def _parameter(law: Law, name: str) -> Figure | None:
    return parameter(law, "qis3_parameters", unit=FACTOR, parameter=name)


def _qis3_line(line: Line) -> int | None:
    rows = parameter_table("qis3_lines")
    return next(
        (int(row["line"]) for row in rows if str(line.spec.line_of_business) in row["lines_of_business"].split(";")),
        None,
    )


def _segment(number: int, lines: Sequence[Line], law: Law) -> Segment | None:
    ledger, prefix = law.ledger, f"scr.nonlife.qis3.{number}"
    premiums = _premium_volume(f"{prefix}.premium_volume", lines, law)
    reserves = reserve_volume(f"{prefix}.reserve_volume", lines, ledger)
    sigma_premium = _premium_sigma(f"{prefix}.sigma_premium", number, lines, premiums, law)
    tabulated = parameter(law, "qis3_lines", "sigma_reserve", unit=RATIO, line=number)
    sigma_reserve = derive(
        ledger, f"{prefix}.sigma_reserve", Text("Reserve deviation"), float, tabulated, unit=RATIO, source=SOURCE
    )
    confidence = _parameter(law, "confidence")
    for line in lines:
        id = f"{line.id}.standard_formula"
        volume = _premium_volume(f"{id}.premium_volume", [line], law)
        provision = ledger.get(f"{line.id}.best_estimate.claims_net")
        derive(
            ledger,
            f"{id}.premium_risk",
            Text("Premium risk, stand-alone"),
            _charge,
            sigma_premium,
            confidence,
            volume,
            source=SOURCE,
        )
        derive(
            ledger,
            f"{id}.reserve_risk",
            Text("Reserve risk, stand-alone"),
            _charge,
            sigma_reserve,
            confidence,
            provision,
            source=SOURCE,
        )
    if not (premiums and reserves and sigma_premium and sigma_reserve):
        return None
    return Segment(lines, premiums, reserves, sigma_premium, sigma_reserve)


def _premium_volume(id: str, lines: Sequence[Line], law: Law) -> Figure | None:
    keys = ["net_written_last", "net_earned_next", "net_written_next"]
    if not all(line.spec.premiums and line.spec.premiums.net_written_next is not None for line in lines):
        law.ledger.assume("scr", Text("Where net_written_next is not given, the QIS3 premium volume leaves it out."))
        keys.pop()

    def volume(growth: float, *values: float) -> float:
        last_written, *next_year = np.reshape(values, (len(keys), -1)).sum(axis=1)
        return float(max(growth * last_written, *next_year))

    amounts = [premium_of(line, key, law.ledger) for key in keys for line in lines]
    return derive(
        law.ledger, id, Text("Premium volume"), volume, _parameter(law, "premium_growth"), *amounts, source=SOURCE
    )


def _premium_sigma(id: str, number: int, lines: Sequence[Line], volume: Figure | None, law: Law) -> Figure | None:
    ledger, label = law.ledger, Text("Premium deviation")
    market = parameter(law, "qis3_lines", "sigma_premium", unit=RATIO, line=number)
    histories = {line.id: history for line in lines if (history := capital_of(line).loss_ratios)}
    if not histories:
        return derive(ledger, id, label, float, market, unit=RATIO, source=SOURCE)
    # Lines that share a QIS3 line are pooled over the latest years that all of them have.
    common = min(len(history.earned) for history in histories.values()) if len(histories) == len(lines) else 0

    def sigma(market: float, volume: float, constant: float, least: float, most: float) -> float:
        years = min(common, int(most))
        if years < max(least, 2) or volume <= 0:
            ledger.assume(
                "scr", Text("Loss ratios for fewer than {least} years leave the QIS3 deviation as it is.", least=least)
            )
            return market
        earned = np.array([history.earned[-years:] for history in histories.values()])
        ratios = np.array([history.ratios[-years:] for history in histories.values()])
        return credible_sigma(market, earned.sum(axis=0), np.average(ratios, axis=0, weights=earned), volume, constant)

    tables = [
        listed(ledger, f"{line}.capital.loss_ratios.{key}", Text("History of the segment"), getattr(history, key))
        for line, history in histories.items()
        for key in ("earned", "ratios")
    ]
    rules = [_parameter(law, name) for name in ("credibility_constant", "least_years", "most_years")]
    return derive(ledger, id, label, sigma, market, volume, *rules, also=tables, unit=RATIO, source=SOURCE)
