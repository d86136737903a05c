"""A line's own claims: treaties applied to them as they were, and as if they happened next year."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from rules.risk.programme import applicable, coming_year
from rules.risk.treaties import Losses, cede
from schemas.filing import Filing, Line
from schemas.ledger import InputCell, InputTable, Ledger
from schemas.risk_data import ClaimList, FeedDigest, OriginNet, YearOfClaims
from schemas.spec.reinsurance import IndexClause, TreatySpec
from schemas.text import Text
from schemas.triangle import Floats

if TYPE_CHECKING:
    from schemas.feed.histories import ClaimHistories


@dataclass(frozen=True)
class Experience:
    years: Sequence[YearOfClaims]
    table: InputTable
    indexed: Floats | None  # the claims themselves, unless they are a feed's


def earned_premium(line: Line, year: int) -> float | None:
    premium = line.origins.columns.get("earned_premium", {}).get(str(year)) if line.origins else None
    return premium if premium is not None and premium >= 0 else None


def price_index(filing: Filing, line: Line, year: int) -> float:
    """From an accident year's prices to next year's."""
    inflation = line.spec.risk_model.inflation if line.spec.risk_model else 0.0
    return float((1 + inflation) ** (coming_year(filing.spec) - year))


def programme_on_claims(
    filing: Filing, line: Line, ledger: Ledger, years: Sequence[int], *, sums_insured: bool, as_if: bool
) -> list[TreatySpec]:
    """Next year's treaties if `as_if`, and otherwise those of the one year in `years`."""

    def obstacle(treaty: TreatySpec) -> Text | None:
        if treaty.kind == "surplus" and not sums_insured:
            return Text("the claims come without their sums insured")
        if treaty.kind == "stop_loss" and not (treaty.subject_premium or all(earned_premium(line, y) for y in years)):
            return Text("it states no subject_premium, and an accident year has no earned premium")
        return None

    return applicable(filing.spec, line.id, ledger, obstacle, None if as_if else years[0])


def losses_of_year(claims: ClaimList, year: int, premium: float | None, index: float = 1.0) -> Losses:
    own = slice(*np.searchsorted(claims.year, [year, year + 1]))
    losses = Losses.of_one_year(claims.amount[own] * index, (premium or 0.0) * index)
    event = None if claims.event is None else claims.event[own] - claims.event[own][:1]
    return replace(
        losses, event=event, sums_insured=None if claims.sum_insured is None else claims.sum_insured[own] * index
    )


def experience_of(filing: Filing, line: Line, ledger: Ledger) -> Experience | None:
    """From the line's table of claims if it names one, else from its feed."""
    data, model = line.risk_data, line.spec.risk_model
    indexed = None
    if data and data.claims:
        years, file = _totals(filing, line, ledger, data.claims), data.claims.file
        indices = np.array([price_index(filing, line, year) for year in data.claims.years])
        indexed = data.claims.amount * indices[data.claims.year - data.claims.years[0]]
    elif data and data.feed and not (model and model.claims) and (digest := feed_digest(filing, line, ledger)):
        years, file = digest.years, data.feed.file
    else:
        return None
    cells = [InputCell(f"{year.year} / count", year.count) for year in years]
    cells += [InputCell(f"{year.year} / indexed", year.indexed) for year in years]
    return Experience(years, ledger.table(f"{line.id}.claims", Text("Claims by accident year"), file, cells), indexed)


def _totals(filing: Filing, line: Line, ledger: Ledger, claims: ClaimList) -> list[YearOfClaims]:
    known = claims.sum_insured is not None
    programme = programme_on_claims(filing, line, ledger, claims.years, sums_insured=known, as_if=True)
    years = []
    for year in claims.years:
        losses = losses_of_year(claims, year, earned_premium(line, year), price_index(filing, line, year))
        costly = losses.claims[losses.claims > 0]
        totals = YearOfClaims.model_construct(
            year=year,
            count=len(costly),
            nil_count=len(losses.claims) - len(costly),
            indexed=float(costly.sum()),
            indexed_squares=float((costly**2).sum()),
            ceded={cession.treaty.slug: float(cession.total[0]) for cession in cede(programme, losses).cessions},
        )
        years.append(totals)
    return years


def feed_digest(filing: Filing, line: Line, ledger: Ledger) -> FeedDigest | None:
    """Made from the feed and put in the attestation's archive; on a re-run, read back from there."""
    feed = line.risk_data.feed if line.risk_data else None
    if feed is None:
        return None
    if not feed.digests and feed.histories:
        years, origins = _digest(filing, line, ledger, feed.histories)
        feed.digests.append(FeedDigest.model_construct(terms=feed.terms, years=years, origins=origins))
        feed.embed(feed.digests[0])
    # A re-run has no claims to apply them to, but must say the same about the treaties.
    observed = [year.year for year in feed.digests[0].years]
    for years_covered, as_if in [*(([year], False) for year in observed), (observed, True)]:
        programme_on_claims(filing, line, ledger, years_covered, sums_insured=False, as_if=as_if)
    return feed.digests[0]


def _digest(
    filing: Filing, line: Line, ledger: Ledger, histories: "ClaimHistories"
) -> tuple[list[YearOfClaims], list[OriginNet]]:
    origin, paid, reserved = histories.dense()
    years = range(histories.valuation_year + 1 - len(histories.origins), histories.valuation_year + 1)
    origins, costs = [], []
    for position, (year, label) in enumerate(zip(years, histories.origins, strict=True)):
        own = np.ix_(origin == position, np.arange(len(years) - position))
        programme = programme_on_claims(filing, line, ledger, [year], sums_insured=False, as_if=False)
        net = partial(_retained, programme, year, earned_premium(line, year))
        origins.append(_developed(label, paid[own], reserved[own], net))
        costs.append(paid[own][:, -1] + reserved[own][:, -1])
    latest = ClaimList("", years, np.repeat(years, [len(cost) for cost in costs]), np.concatenate(costs))
    return _totals(filing, line, ledger, latest), origins


def _developed(label: str, paid: Floats, reserved: Floats, net: Callable[[Floats], float]) -> OriginNet:
    """A case reserve counts as a payment at the date of the reserve."""
    payments, ages = np.diff(paid, axis=1, prepend=0.0), range(paid.shape[1])
    net_incurred = []
    for age in ages:
        with_reserve = payments[:, : age + 1].copy()
        with_reserve[:, age] += reserved[:, age]
        net_incurred.append(net(with_reserve))
    return OriginNet.model_construct(
        label=label,
        gross_paid=[float(payments[:, : age + 1].sum(axis=1).sum()) for age in ages],
        net_paid=[net(payments[:, : age + 1]) for age in ages],
        gross_incurred=(paid + reserved).sum(axis=0).tolist(),
        net_incurred=net_incurred,
    )


def _retained(programme: Sequence[TreatySpec], year: int, premium: float | None, payments: Floats) -> float:
    losses = Losses.of_one_year(payments.sum(axis=1), premium or 0.0)
    losses = replace(losses, indexation=partial(indexation, year, payments))
    return float(cede(programme, losses).retained.claims.sum())


def indexation(accident_year: int, payments: Floats, clause: IndexClause) -> Floats:
    """By claim: its payments over the same payments at the base year's prices. `payments` is claims × ages."""
    base = _index(clause, clause.base_year or accident_year)
    ratios = np.array([_index(clause, accident_year + age) / base for age in range(payments.shape[1])])
    ratios[np.abs(ratios - 1) <= clause.margin] = 1.0
    deflated = payments @ (1 / ratios)
    factor = np.divide(payments.sum(axis=1), deflated, out=np.ones_like(deflated), where=deflated > 0)
    # Recoveries could otherwise carry a claim's factor outside the index's own range.
    return np.asarray(np.clip(factor, ratios.min(), ratios.max()))


def _index(clause: IndexClause, year: int) -> float:
    nearest = min(clause.index, key=lambda known: (abs(known - year), known), default=2000)
    return float(clause.index.get(nearest, 1.0) * (1 + clause.rate) ** (year - nearest))
