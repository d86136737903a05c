"""A segment's volume measures: Article 116 and Annex III."""

from collections.abc import Sequence

import numpy as np

from rules.derive import derive, keyed, parameter, stated, total
from rules.law import Law
from rules.solvency2.best_estimate import by_lines_of_business
from schemas.filing import Line
from schemas.ledger import FACTOR, RATIO, Figure, InputCell, Ledger, Source
from schemas.spec.solvency2 import LineCapitalSpec
from schemas.text import Text


def capital_of(line: Line) -> LineCapitalSpec:
    return line.spec.capital or LineCapitalSpec()


def premium_of(line: Line, key: str, ledger: Ledger) -> Figure | None:
    return keyed(ledger, f"{line.id}.premiums", line.spec.premiums, key)


def module_parameter(law: Law, name: str, unit: str = FACTOR) -> Figure | None:
    return parameter(law, "premium_reserve_parameters", unit=unit, parameter=name)


def _years_counted(lines: Sequence[Line]) -> tuple[str, ...]:
    """The last twelve months drop out only if the board has capped the premiums of every line."""
    capped = all(capital_of(line).premium_capped for line in lines)
    return ("net_earned_next",) if capped else ("net_earned_next", "net_earned_last")


def _future_premiums(line: Line, law: Law) -> Figure | None:
    ledger, premiums = law.ledger, line.spec.premiums
    id, label = f"{line.id}.standard_formula.future_premiums", Text("Premiums earned after the next twelve months")
    amounts = stated(ledger, f"{line.id}.premiums", premiums, "future_existing", "future_new")
    if not (premiums and premiums.future_new_multi_year):
        return total(ledger, id, label, amounts if premiums else [None], "Art 116(3)")
    return derive(
        ledger,
        id,
        label,
        lambda multi_year, share, *others: multi_year * share + sum(others),
        premium_of(line, "future_new_multi_year", ledger),
        module_parameter(law, "fp_future_multi_year_share", RATIO),
        *amounts,
        source="Art 116(3)",
    )


def premium_volume(id: str, lines: Sequence[Line], law: Law) -> Figure | None:
    """The higher of next year's and last year's net earned premiums, over the lines together, and later premiums."""
    rows = [[premium_of(line, key, law.ledger) for line in lines] for key in _years_counted(lines)]
    rows.append([_future_premiums(line, law) for line in lines])

    def volume(*values: float) -> float:
        *years, future = np.reshape(values, (len(rows), -1)).sum(axis=1)
        return float(max(years) + future)

    return derive(
        law.ledger, id, Text("Premium volume"), volume, *(f for row in rows for f in row), source="Art 116(3)"
    )


def reserve_volume(id: str, lines: Sequence[Line], ledger: Ledger) -> Figure | None:
    provisions = by_lines_of_business(lines, "claims_net", ledger)
    return derive(ledger, id, Text("Reserve volume"), lambda *v: max(sum(v), 0), *provisions, source="Art 116(6)")


def geographical_factor(id: str, lines: Sequence[Line], law: Law, *, allowed: bool) -> Figure | None:
    """DIV: the sum of the regions' squared shares. It is 1, which is always allowed, unless every line is placed."""
    ledger, label = law.ledger, Text("Geographical concentration")
    placed = [line for line in lines if capital_of(line).region or capital_of(line).regions]
    if placed and allowed and len(placed) < len(lines):
        names = [line.name for line in lines if line not in placed]
        ledger.assume(
            "scr",
            Text("No region is given for {lines}, so the segment gets no geographical diversification.", lines=names),
        )
    if not allowed or len(placed) < len(lines):
        return ledger.add(id, 1, label, unit=FACTOR, source="Art 116(7)")
    figures: list[Figure | None] = []
    for line in lines:
        figures += [premium_of(line, key, ledger) for key in _years_counted(lines)]
        figures += [_future_premiums(line, law), ledger.get(f"{line.id}.best_estimate.claims_net")]

    def concentration(*values: float) -> float:
        by_region: dict[int, np.ndarray] = {}
        for line, amounts in zip(lines, np.reshape(values, (len(lines), -1)), strict=True):
            for region, (premium, reserve) in _shares(line).items():
                by_region[region] = by_region.get(region, 0) + np.append(amounts[:-1] * premium, amounts[-1] * reserve)
        volumes = np.array([max(years) + future + max(reserve, 0) for *years, future, reserve in by_region.values()])
        return float((volumes**2).sum() / volumes.sum() ** 2) if volumes.sum() > 0 else 1

    weights = [_regions_table(line, ledger) for line in lines]
    return derive(ledger, id, label, concentration, *figures, also=weights, unit=FACTOR, source="Annex III")


def _shares(line: Line) -> dict[int, tuple[float, float]]:
    """By region: the line's share of premiums and of provisions. Where one has no weights, it follows the other."""
    capital = capital_of(line)
    if capital.region:
        return {capital.region: (1.0, 1.0)}
    premiums, reserves = (
        np.array([getattr(entry, key) for entry in capital.regions]) for key in ("premium", "reserve")
    )
    premiums, reserves = premiums if premiums.sum() else reserves, reserves if reserves.sum() else premiums
    return {
        entry.region: (premium / premiums.sum(), reserve / reserves.sum())
        for entry, premium, reserve in zip(capital.regions, premiums, reserves, strict=True)
    }


def _regions_table(line: Line, ledger: Ledger) -> Source:
    capital, path = capital_of(line), f"{line.id}.capital"
    if capital.region:
        return ledger.key(f"{path}.region", capital.region, unit=FACTOR)
    cells = [
        InputCell(f"{entry.region} / {key}", getattr(entry, key), column=f"{path}.regions")
        for entry in capital.regions
        for key in ("premium", "reserve")
    ]
    return ledger.table(f"{path}.regions", Text("Business by region"), "filing.toml", cells)
