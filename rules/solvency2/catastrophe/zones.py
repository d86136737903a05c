"""From sums insured by place to a country's specified loss (Regulation 2015/35, Annexes V to X and XXII to XXVI)."""

from collections.abc import Mapping, Sequence
from functools import cache, partial
from itertools import combinations

import numpy as np

from rules.law import Law, Row, parameter_table
from rules.solvency2.catastrophe.charges import TOPIC, gather
from schemas.exposures import Holding
from schemas.findings import Finding, Rule
from schemas.ledger import FACTOR, Figure
from schemas.text import Text
from schemas.triangle import Floats

ITALY = "IT"
_ANNEX = "Regulation 2015/35, Annex IX"

UNKNOWN_POSTCODE = Rule("exposures.postcode", "error", Text("Each Italian postcode lies in a risk zone."), _ANNEX)
UNKNOWN_ZONE = Rule("exposures.zone", "error", Text("Each exposure has a zone that its country has."), _ANNEX)


def region_of(country: str) -> str | None:
    """The country whose factors apply, or None outside the area that the law covers by zone."""
    return next((row["counted_with"] for row in parameter_table("natcat_area") if row["country"] == country), None)


def is_charged(law: Law, peril: str, country: str) -> bool:
    """True also where the law has a factor whose value we lack: that is a gap, and no zero."""
    tables = ("natcat_country_factors", "natcat_2027_gaps")
    supplied = f"natcat_country_factors.{peril}.{country}.q" in law.supplied
    return supplied or any(law.rows(table, peril=peril, country=country) for table in tables)


@cache
def zone_count(country: str) -> int:
    weights = parameter_table("natcat_zone_weights")
    return max((int(row["zone"]) for row in weights if row["country"] == country), default=1)


@cache
def italian_zones() -> Mapping[str, int]:
    return {row["postcode_prefix"]: int(row["zone"]) for row in parameter_table("natcat_italy_zones")}


def zone_of(holding: Holding, country: str) -> int | Finding:
    """A stated zone comes before the postcode."""
    count = zone_count(country)
    if count == 1:
        return 1
    if holding.zone is not None:
        if holding.zone <= count:
            return holding.zone
        message = Text(
            "{country} has zones 1 to {count}, and no zone {zone}.", country=country, count=count, zone=holding.zone
        )
        return UNKNOWN_ZONE.finding(message, holding.at("zone"), found=holding.zone)
    if country != ITALY or holding.prefix is None:
        message = Text(
            "Give the zone number in {country}, from 1 to {count} as in Annex IX. Only in Italy will a postcode do.",
            country=country,
            count=count,
        )
        return UNKNOWN_ZONE.finding(message, holding.at("zone"))
    if holding.prefix in italian_zones():
        return italian_zones()[holding.prefix]
    if not holding.prefix:
        message = Text(
            '"{postcode}" is not an Italian postcode (rows that are not: {rows}). Write its five digits.',
            postcode=holding.postcode,
            rows=holding.rows,
        )
        return UNKNOWN_POSTCODE.finding(message, holding.at("postcode"), found=holding.postcode)
    message = Text(
        "The postcode {postcode} lies in no risk zone (rows like it: {rows}). Mend it, or choose its zone in a column"
        " named zone. The law has none for some newer prefixes, such as 76; the zone numbers are not the prefixes.",
        postcode=holding.postcode,
        rows=holding.rows,
    )
    return UNKNOWN_POSTCODE.finding(message, holding.at("postcode"), found=holding.postcode)


def zone_weights(law: Law, peril: str, country: str, zones: Sequence[int]) -> tuple[Floats, list[Figure]]:
    table = f"natcat_zone_weights.{peril}.{country}"
    rows = law.rows("natcat_zone_weights", peril=peril, country=country)
    weights = {int(row["zone"]): float(row["weight"]) for row in rows}
    if zone_count(country) == 1:
        weights.setdefault(1, 1.0)
    own = [zone for zone in zones if zone not in weights or f"{table}.{zone}" in law.supplied]
    figures = gather(partial(law.record, f"{table}.{zone}", None, "weight") for zone in own)
    used = weights | {zone: figure.value for zone, figure in zip(own, figures, strict=True)}
    if rows:
        label = Text("Mean of the zone weights ({count} zones)", count=len(rows))
        figures.append(_summary(law, table, label, float(np.mean(list(weights.values()))), rows[0]))
    return np.array([used[zone] for zone in zones]), figures


def zone_matrix(law: Law, peril: str, country: str, zones: Sequence[int]) -> tuple[Floats, list[Figure]]:
    """The correlations as the law prints them, although most of its matrices are not positive semi-definite."""
    table = f"natcat_zone_correlation.{peril}.{country}"
    index = law.rows("natcat_zone_correlation_index", peril=peril, country=country)
    matrix, summary = np.eye(len(zones)), []
    if index:
        words = Text("The zones' correlations are used as the law prints them, positive semi-definite or not.")
        law.ledger.assume(TOPIC, words)
        whole = np.array([list(row.values())[1:] for row in parameter_table(index[0]["table"])], dtype=float)
        positions = np.array(zones, dtype=int) - 1
        matrix = whole[np.ix_(positions, positions)]
        label = Text("Mean of the zone correlations ({count} zones)", count=len(whole))
        summary = [_summary(law, table, label, float(whole.mean()), index[0])]
    names = {(i, j): f"{table}.{zones[i]}.{zones[j]}" for i, j in combinations(range(len(zones)), 2)}
    own = {pair: name for pair, name in names.items() if not index or name in law.supplied}
    figures = gather(partial(law.record, name, None, "correlation") for name in own.values())
    for (i, j), figure in zip(own, figures, strict=True):
        matrix[i, j] = matrix[j, i] = figure.value
    return matrix, [*summary, *figures]


def country_matrix(law: Law, peril: str, countries: Sequence[str]) -> tuple[Floats, list[Figure]]:
    """`countries` are in alphabetical order."""
    pairs = list(combinations(range(len(countries)), 2))
    lookup = partial(law.value, "natcat_country_correlation", "correlation", peril=peril)
    figures = gather(partial(lookup, first=countries[i], second=countries[j]) for i, j in pairs)
    matrix = np.eye(len(countries))
    for (i, j), figure in zip(pairs, figures, strict=True):
        matrix[i, j] = matrix[j, i] = figure.value
    return matrix, figures


def _summary(law: Law, name: str, label: Text, mean: float, row: Row) -> Figure:
    """One entry for a table of thousands of cells. Its mean moves when an edition changes the table."""
    figure = Figure(
        f"parameter.{name}.mean", mean, FACTOR, label, row["source"], kind="parameter", confirmed=row["confirmed"]
    )
    return law.ledger.enter(figure)
