"""A line's single claims, for its treaties and its risk model: from a table of their own, or from the claims feed."""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated

import numpy as np
from pydantic import Field, ValidationError

from schemas.findings import Location, Rule
from schemas.origins import ORIGIN_HEADINGS
from schemas.reading import Reading
from schemas.spec.base import Number, Section
from schemas.spec.filing import FilingSpec
from schemas.spec.risk import ClaimsRef
from schemas.tables.columns import NOT_NEGATIVE, Check, Column
from schemas.tables.headings import words
from schemas.text import Text
from schemas.triangle import Floats, Ints

if TYPE_CHECKING:
    from schemas.claims import Claims
    from schemas.feed.histories import ClaimHistories

STALE = Rule("reinsurance.feed-needed", "error", Text("Totals net of reinsurance come from the feed that is named."))
OUTSIDE_YEARS = Rule("risk.claim-years", "error", Text("Each listed claim falls in the years observed."))

_YEAR = Check(lambda years: years.between(1900, 2200), Text("Write the year in four figures."))
_COLUMNS = (
    Column("year", "integer", ("origin", "anno", *ORIGIN_HEADINGS), checks=[_YEAR]),
    Column("amount", "amount", ("claim", "cost", "incurred", "importo", "costo"), checks=[NOT_NEGATIVE]),
    Column("event", "code", ("evento",), required=False, nullable=True),
    Column("sum_insured", "amount", ("somma assicurata",), required=False, checks=[NOT_NEGATIVE]),
)


@dataclass(frozen=True)
class ClaimList:
    """Sorted by year, with each event's claims together."""

    file: str
    years: range
    year: Ints
    amount: Floats
    event: Ints | None = None
    sum_insured: Floats | None = None


class YearOfClaims(Section):
    """One accident year in totals. Indexed amounts are at next year's prices."""

    year: int
    count: Annotated[int, Field(ge=0)]  # of claims that cost anything
    nil_count: Annotated[int, Field(ge=0)]
    indexed: Number
    indexed_squares: float
    ceded: dict[str, Number]  # by treaty, as if it had covered the indexed claims


class OriginNet(Section):
    """By age."""

    label: str
    gross_paid: list[Number]
    net_paid: Annotated[list[Number], Field(min_length=1)]
    gross_incurred: list[Number]
    net_incurred: list[Number]


class FeedDigest(Section):
    """All that a re-run needs of a feed's claims. It holds totals by year, and no claim."""

    terms: str  # a hash of what in filing.toml it depends on
    years: list[YearOfClaims]
    origins: list[OriginNet]


@dataclass(frozen=True)
class FeedClaims:
    """Either the claims themselves, or the digest that an attestation kept of them."""

    file: str
    terms: str
    histories: "ClaimHistories | None"
    digests: list[FeedDigest]  # at most one
    embed: Callable[[FeedDigest], None]


@dataclass(frozen=True)
class RiskData:
    claims: ClaimList | None = None
    feed: FeedClaims | None = None


def load_risk_data(reading: Reading, name: str, filing: FilingSpec, claims: "Claims | None" = None) -> RiskData:
    model = filing.lines[name].risk_model
    listed = _read_claims(reading, model.claims) if model and model.claims else None
    return RiskData(listed, _feed(reading, name, filing, claims) if claims and claims.feed else None)


def _read_claims(reading: Reading, ref: ClaimsRef) -> ClaimList | None:
    from schemas.tables.reader import read_table

    table = read_table(reading, ref, _COLUMNS)
    if table is None:
        return None
    frame, year = table.frame, table.frame["year"].to_numpy()
    first, last = ref.years or (int(year.min()), int(year.max()))
    last = min(last, reading.valuation_date.year) if reading.valuation_date else last
    if len(outside := np.flatnonzero((year < first) | (year > last))):
        message = Text("This claim lies after the valuation date, or outside the years that filing.toml states.")
        at = table.at(int(outside[0]), "year")
        reading.findings.append(OUTSIDE_YEARS.finding(message, at, found=int(year[outside[0]])))
        return None
    key = np.arange(len(year))
    if "event" in frame:
        # An event stands where its first claim does, and a claim with no event is one of its own.
        names = frame["event"].map(words, na_action="ignore")
        firsts = frame.assign(key=key, event=names).groupby(["year", "event"], observed=True)["key"].transform("min")
        key = np.where(firsts.isna(), key, firsts).astype(np.int64)
    order = np.lexsort((key, year))
    event = np.cumsum(np.diff(key[order], prepend=-1) != 0) - 1 if "event" in frame else None
    insured = frame["sum_insured"].to_numpy()[order] if "sum_insured" in frame else None
    return ClaimList(ref.file, range(first, last + 1), year[order], frame["amount"].to_numpy()[order], event, insured)


def _feed(reading: Reading, name: str, filing: FilingSpec, claims: "Claims") -> FeedClaims | None:
    assert claims.feed
    bundle, feed, model = reading.bundle, claims.feed, filing.lines[name].risk_model
    file = f"{feed.file}.net-{hashlib.sha256(name.encode()).hexdigest()[:8]}.json"
    depends_on = [feed.sha256, *(treaty.model_dump_json(exclude_unset=True) for treaty in filing.reinsurance)]
    terms = hashlib.sha256(repr([*depends_on, model.inflation if model else 0]).encode()).hexdigest()

    def embed(digest: FeedDigest) -> None:
        bundle.withhold(feed.file, feed.sha256, {file: digest.model_dump_json().encode()})

    if claims.histories:
        return FeedClaims(feed.file, terms, claims.histories, [], embed)
    if not bundle.exists(file):
        return None
    try:
        digest = FeedDigest.model_validate_json(bundle.read(file))
    except ValidationError:
        digest = None
    if digest is None or digest.terms != terms:
        message = Text("These net totals are damaged, or belong to other treaties. Run the filing with its feed.")
        reading.findings.append(STALE.finding(message, Location(file)))
        return None
    return FeedClaims(feed.file, terms, None, [digest], embed)
