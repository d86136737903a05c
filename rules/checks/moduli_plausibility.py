"""Cells that break no identity, but need a person's look."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from statistics import median

from schemas.findings import Finding, Rule
from schemas.moduli.series import FormRow, FormSeries
from schemas.text import Text

FEW_CLAIMS = 30  # below this, one claim can move an average or a speed anywhere
FEW_YEARS = 2  # of other years at the same age, to know what is usual
COST_FACTOR = 2.5
SPEED_GAP = 0.15
SPEED_DEVIATIONS = 4.0
UNIT_SLIP = (400.0, 2500.0)
REPORT_YEAR_FORMS = (1998, 1999)

NO_CLAIMS = Rule("modulo.amount-without-claims", "warning", Text("An amount belongs to at least one claim."))
NO_AMOUNT = Rule("modulo.claims-without-amount", "warning", Text("Claims paid or reserved have an amount."))
NEGATIVE = Rule("modulo.negative-amount", "warning", Text("Payments and reserves are not negative."))
AVERAGE_COST = Rule(
    "modulo.average-cost", "warning", Text("An average cost is near that of the same age in other years.")
)
SPEED = Rule(
    "modulo.settlement-speed", "warning", Text("Claims settle about as fast as at the same age in other years.")
)
UNITS = Rule("modulo.unit-slip", "warning", Text("No average cost jumps by a factor near 1,000."))
REPORT_YEAR = Rule("modulo.report-year", "notice", Text("Says when a series has forms that went by report year."))

# The last instalment of these may have been paid in an earlier year, so a few can close with no amount.
_MAY_CLOSE_UNPAID = ("opening_final", "reopened_final", "paid", "litigation_paid", "earlier_paid", "reopened_paid")


def check_plausibility(series: FormSeries) -> Iterator[Finding]:
    columns = dict.fromkeys(column for row in series.rows for column in row.cells)
    stems = [column.removesuffix("_count") for column in columns if column.replace("_count", "_amount") in columns]
    for stem in (stem for stem in stems if f"{stem}_count" in columns):
        yield from together(_unmatched(series, stem))
    if series.kind == "allegato":
        return
    yield from _unusual_costs(series)
    yield from _unusual_speeds(series)
    if early := [year for year in REPORT_YEAR_FORMS if year in series.forms and series.rows[0].places]:
        message = Text(
            "The official forms for {years} went by report year, and later ones by accident year. "
            "All rows were read as accident years.",
            years=early,
        )
        yield REPORT_YEAR.finding(message, series.at(series.forms[early[0]][0], "year"))


def together(findings: Iterable[Finding]) -> Iterator[Finding]:
    """One finding for each rule, which carries the others."""
    by_rule: dict[str, list[Finding]] = defaultdict(list)
    for finding in findings:
        by_rule[finding.rule].append(finding)
    for first, *rest in by_rule.values():
        yield replace(first, related=tuple(rest))


def _where(row: FormRow) -> Text:
    return Text("Year {year}, origin {origin}", year=row.year, origin=row.label)


def _unmatched(series: FormSeries, stem: str) -> Iterator[Finding]:
    count, amount = f"{stem}_count", f"{stem}_amount"
    rows = [row for row in series.rows if count in row.cells and amount in row.cells]
    usual = _ratio(sum(row[amount] for row in rows), sum(row[count] for row in rows))
    for row in rows:
        value = series.printed(amount, row[amount])
        values = {"where": _where(row), "count": count, "amount": amount, "claims": row[count], "value": value}
        rounded_away = usual is not None and usual * row[count] < series.precision.get(amount, 0.0)
        may_be_unpaid = stem in _MAY_CLOSE_UNPAID and row[count] < FEW_CLAIMS
        if row[amount] < 0:
            message = Text(
                "{where}: {amount} is negative, {value}. Check its sign, unless recoveries explain it.", **values
            )
            yield NEGATIVE.finding(message, series.at(row, amount), found=value)
        elif row[amount] and not row[count] and not stem.endswith("paid"):  # those include partial payments
            message = Text("{where}: {amount} is {value}, but {count} is 0. Check both.", **values)
            yield NO_CLAIMS.finding(message, series.at(row, amount), found=value)
        elif row[count] and not row[amount] and not rounded_away and not may_be_unpaid:
            message = Text("{where}: {count} is {claims}, but {amount} is 0. Check both.", **values)
            yield NO_AMOUNT.finding(message, series.at(row, amount), found=0)


def _ratio(numerator: float, denominator: float) -> float | None:
    return numerator / denominator if numerator > 0 and denominator > 0 else None


def _beside_peers(
    rows: Sequence[FormRow], measure: Callable[[FormRow], float | None]
) -> Iterator[tuple[FormRow, float, list[float]]]:
    """Each row's measure, with that of the same age in the other years."""
    by_age: dict[tuple[bool, int], dict[FormRow, float]] = defaultdict(dict)
    for row in rows:
        if (value := measure(row)) is not None:
            by_age[row.pooled, row.age][row] = value
    for values in by_age.values():
        for row, value in values.items():
            yield row, value, [other for peer, other in values.items() if peer is not row]


def _unusual_costs(series: FormSeries) -> Iterator[Finding]:
    slips: dict[int, list[Finding]] = defaultdict(list)
    for stem in ("paid", "closing"):
        count, amount = f"{stem}_count", f"{stem}_amount"
        costs = {row: cost for row in series.rows if (cost := _ratio(row[amount] / series.scale, row[count]))}
        for row, cost, peers in _beside_peers(series.rows, costs.get):
            # With one peer there is no telling which of the two slipped: the whole series decides.
            usual = median([*peers, cost] if len(peers) >= FEW_YEARS else costs.values())
            factor = max(cost / usual, usual / cost)
            values = {"where": _where(row), "amount": amount, "cost": cost, "usual": usual}
            if UNIT_SLIP[0] <= factor <= UNIT_SLIP[1] and (row[count] > 1 or cost > usual):
                message = Text(
                    "{where}: {amount} comes to {cost} a claim, against a usual {usual}. "
                    "A factor near 1,000 is a slip of units: state all amounts in the same one.",
                    **values,
                )
                slips[row.year].append(UNITS.finding(message, series.at(row, amount)))
            elif factor > COST_FACTOR and len(peers) >= FEW_YEARS and row[count] >= FEW_CLAIMS:
                message = Text(
                    "{where}: {amount} comes to {cost} a claim, against {usual} at this age in other years. "
                    "Check it, unless large claims explain it.",
                    **values,
                )
                yield AVERAGE_COST.finding(message, series.at(row, amount))
    for findings in slips.values():
        yield from together(findings)


def _unusual_speeds(series: FormSeries) -> Iterator[Finding]:
    def claims(row: FormRow) -> float:
        return row["paid_count"] + row["closing_count"]

    def settled(row: FormRow) -> float | None:
        return row["paid_count"] / claims(row) if claims(row) >= FEW_CLAIMS else None

    for row, speed, peers in _beside_peers(series.rows, settled):
        usual = median([*peers, speed])
        chance = SPEED_DEVIATIONS * math.sqrt(usual * (1 - usual) / claims(row))
        if len(peers) >= FEW_YEARS and abs(speed - usual) > max(SPEED_GAP, chance):
            message = Text(
                "{where}: {speed:.0%} of the claims were settled in the year, against {usual:.0%} at this age in "
                "other years. Check the counts; a real change of pace misleads the paid chain ladder.",
                where=_where(row),
                speed=speed,
                usual=usual,
            )
            yield SPEED.finding(message, series.at(row, "paid_count"))
