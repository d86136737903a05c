"""Checks a series of forms, and traces each group of broken identities to the cell that would mend them all."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from rules.checks.moduli_identities import (
    ESTIMATE,
    FINAL_AMOUNTS,
    PAID_AMOUNT,
    TOTAL,
    Cell,
    Identity,
    identities,
    of_formula,
)
from rules.checks.moduli_plausibility import check_plausibility
from schemas.findings import Finding
from schemas.moduli.columns import is_count
from schemas.moduli.series import FormSeries
from schemas.text import Text


class Mend(NamedTuple):
    """A value for one cell under which every identity that it takes part in holds."""

    cell: Cell
    value: float
    mended: Sequence[Identity]


def check_series(series: FormSeries) -> list[Finding]:
    errors = list(check_identities(series))
    faulty = {finding.at for finding in errors}
    return errors + [finding for finding in check_plausibility(series) if finding.at not in faulty]


def check_identities(series: FormSeries) -> Iterator[Finding]:
    every = list(identities(series))
    by_cell: dict[Cell, list[Identity]] = defaultdict(list)
    for identity in every:
        for cell in (identity.subject, *identity.terms):
            by_cell[cell].append(identity)
    broken = [identity for identity in every if identity.broken]
    suspects = dict.fromkeys(cell for identity in broken for cell in (identity.subject, *identity.terms))
    mends = {cell: mend for cell in suspects if (mend := _mend(cell, by_cell[cell]))}
    best = {identity: _best_mends(identity, mends) for identity in broken}
    findings: list[Finding] = []
    told: set[Identity] = set()
    # The cells that explain most go first, so that an identity is told once, with its likeliest cause.
    for identity in sorted(broken, key=lambda identity: -len(best[identity][0].mended) if best[identity] else 0):
        if identity in told:
            continue
        if fresh := [mend for mend in best[identity] if told.isdisjoint(mend.mended)]:
            findings += _blame(series, fresh)
            told.update(fresh[0].mended)
        else:
            findings.append(_statement(series, identity))
            told.add(identity)
    yield from sorted(findings, key=lambda finding: (finding.at.row or 0, finding.at.column_number or 0))


def _mend(cell: Cell, involved: Sequence[Identity]) -> Mend | None:
    low, high = (0.0 if is_count(cell.column) else -math.inf), math.inf
    exact = []
    for identity in involved:
        slope = 1.0 if cell == identity.subject else -identity.terms[cell]
        if slope == 0:
            continue
        root, margin = cell.value - identity.excess / slope, identity.tolerance / abs(slope)
        if not identity.at_most or slope > 0:
            high = min(high, root + margin)
        if not identity.at_most or slope < 0:
            low = max(low, root - margin)
        exact.append((identity.at_most, not identity.broken, margin, root))
    if not exact or low > high:
        return None
    value = min(max(min(exact)[-1], low), high)  # the tightest equation knows best
    return Mend(cell, value, [identity for identity in involved if identity.broken])


def _best_mends(identity: Identity, mends: Mapping[Cell, Mend]) -> list[Mend]:
    """The identity's cells that mend most, its subject first. A total alone cannot point to one of its rows."""
    options = [mends[cell] for cell in (identity.subject, *identity.terms) if cell in mends]
    most = max((len(mend.mended) for mend in options), default=0)
    if most == 1 and (identity.rule is TOTAL or identity.rule is ESTIMATE):
        return []
    return [mend for mend in options if len(mend.mended) == most]


def _blame(series: FormSeries, mends: Sequence[Mend]) -> Iterator[Finding]:
    """Where cells of several rows would do equally well, each of those rows gets its finding."""
    for mend in {mend.cell.row: mend for mend in reversed(mends)}.values():
        cell, value = mend.cell, series.printed(mend.cell.column, mend.value)
        lead = min(mend.mended, key=lambda identity: (identity.at_most, identity.subject != cell))
        others = [_name(series, other.cell, cell) for other in mends if other is not mend]
        if _holds_finals_only(series, lead, cell):
            remedy = Text("It holds the final payments alone: add the partial ones.")
        elif others:
            remedy = Text("Correct this cell, or else one of: {others}.", others=others)
        elif lead.at_most:
            remedy = Text("Correct this cell.")
        else:
            remedy = Text("With {value} in this cell, every identity that it is part of holds.", value=value)
        message = Text("{fault} {remedy}", fault=_statement(series, lead).message, remedy=remedy)
        related = [_statement(series, identity) for identity in mend.mended if identity is not lead]
        finding = lead.rule.finding(message, series.at(*cell), related=related)
        yield replace(finding, expected=value, found=series.printed(cell.column, cell.value))


def _holds_finals_only(series: FormSeries, identity: Identity, cell: Cell) -> bool:
    if identity.rule is not PAID_AMOUNT or cell != identity.subject:
        return False
    return not next(of_formula(series, PAID_AMOUNT, cell.row, f"paid_amount = {FINAL_AMOUNTS}")).broken


def _name(series: FormSeries, cell: Cell, seen_from: Cell) -> Text | str:
    at = series.at(*cell)
    column = at.column or cell.column
    return column if cell.row is seen_from.row else Text("{column} in row {row}", column=column, row=at.row)


def _statement(series: FormSeries, identity: Identity) -> Finding:
    row, column = identity.subject
    found, expected = series.printed(column, row[column]), series.printed(column, identity.expected)
    where = Text("Totals") if row.parts else Text("Year {year}, origin {origin}", year=row.year, origin=row.label)
    values = {"where": where, "column": column, "found": found, "words": identity.words, "expected": expected}
    if identity.at_most:
        message = Text("{where}: {column} is {found}, more than {words}, which is {expected}.", **values)
    else:
        message = Text("{where}: {column} is {found}, but {words} is {expected}.", **values)
    return identity.rule.finding(message, series.at(row, column), expected=expected, found=found)
