"""`[[reinsurance]]`: one treaty each, in the order in which they apply."""

import re
from typing import Annotated, Literal, Self

from pydantic import Discriminator, Field, Tag, model_validator

from schemas.spec.base import Amount, Invalid, Name, Number, Positive, Section, Share, Whole
from schemas.text import Text

TreatyKind = Literal[
    "quota_share",
    "surplus",
    "risk_excess",
    "event_excess",
    "aggregate_excess",
    "stop_loss",
    "ecomor",
    "aggregate_quota",
]
Year = Annotated[Whole, Field(ge=1900, le=2200)]
Rate = Annotated[Number, Field(ge=-0.5, le=1)]
Loading = Annotated[Number, Field(gt=-1, le=100)]

LARGEST_LOSS_RATIO = 10

_COMMON = {"name", "kind", "covers", "years", "premium", "loading"}
_LAYER = {"priority", "limit", "placed", "tower"}
_REINSTATED = _LAYER | {"reinstatements", "reinstatement_premium", "index_clause"}
# By kind: the terms that it must state, and all those that it may.
_TERMS: dict[str, tuple[tuple[str, ...], set[str]]] = {
    "quota_share": (("retained",), {"retained", "commission", "event_limit"}),
    "surplus": (("retained_line",), {"retained_line", "number_of_lines", "commission"}),
    "risk_excess": (("priority",), _REINSTATED),
    "event_excess": (("priority",), _REINSTATED),
    "aggregate_excess": (("priority",), _LAYER),
    "stop_loss": (("priority",), _LAYER | {"subject_premium"}),
    "ecomor": (("order",), {"order", "placed"}),
    "aggregate_quota": (("priority", "retained"), {"priority", "limit", "retained"}),
}


class SlidingCommission(Section):
    """The cap is paid up to the first loss ratio and the floor from the second, with a straight line between."""

    floor: Share
    cap: Share
    loss_ratios: tuple[Amount, Amount]

    @model_validator(mode="after")
    def _slides(self) -> Self:
        if self.floor > self.cap or self.loss_ratios[0] >= self.loss_ratios[1]:
            raise Invalid(Text("A sliding commission needs floor at most cap, and the lower loss ratio first."))
        return self


Commission = Annotated[
    Annotated[Share, Tag("fixed")] | Annotated[SlidingCommission, Tag("sliding")],
    Discriminator(lambda value: "sliding" if isinstance(value, dict | SlidingCommission) else "fixed"),
]


class IndexClause(Section):
    """Priority and limit follow an index from the base year to each payment."""

    rate: Rate  # yearly; it also extends `index` beyond its first and last years
    index: dict[Annotated[int, Field(ge=1900, le=2200)], Positive] = Field(default_factory=dict)
    base_year: Year | None = None  # each claim's accident year, if absent
    margin: Share = 0  # the clause sleeps until the index has moved by more than this
    delay: Annotated[Amount, Field(le=50)] = 0  # years from accident to payment, for claims that have no dates


class TreatySpec(Section):
    name: Name
    kind: TreatyKind
    covers: Annotated[tuple[Name, ...], Field(min_length=1)]
    years: tuple[Year, Year] | None = None  # the first and last accident years
    retained: Share | None = None
    event_limit: Positive | None = None
    retained_line: Positive | None = None
    number_of_lines: Positive | None = None
    priority: Amount = 0
    limit: Positive | None = None
    placed: Share = 1
    tower: bool = True  # false: the layer sees only what the layer before it left
    order: Annotated[Whole, Field(ge=2, le=100)] | None = None
    subject_premium: Positive | None = None
    reinstatements: Annotated[Whole, Field(le=1000)] | Literal["unlimited"] | None = None
    reinstatement_premium: Amount = 0  # for one full limit
    index_clause: IndexClause | None = None
    commission: Commission | None = None
    premium: Amount | None = None
    loading: Loading | None = None  # on the expected cession

    @property
    def slug(self) -> str:
        """The name as it stands in figure ids."""
        return re.sub(r"\W+", "_", self.name.lower()).strip("_") or "treaty"

    @model_validator(mode="after")
    def _has_the_terms_of_its_kind(self) -> Self:
        required, allowed = _TERMS[self.kind]
        stated = self.model_fields_set
        if foreign := sorted(stated - allowed - _COMMON):
            message = Text(
                "A treaty of kind {kind} has no {foreign}. Its terms are: {terms}.",
                kind=self.kind,
                foreign=foreign,
                terms=sorted(allowed),
            )
            raise Invalid(message)
        if lacking := [term for term in required if term not in stated]:
            raise Invalid(Text("A treaty of kind {kind} needs {terms}.", kind=self.kind, terms=lacking))
        return self

    @model_validator(mode="after")
    def _terms_agree(self) -> Self:
        if self.limit is None and (isinstance(self.reinstatements, int) or self.reinstatement_premium):
            raise Invalid(Text("Only a layer with a limit can be reinstated: add limit."))
        if self.reinstatement_premium and self.reinstatements is None:
            raise Invalid(Text('A reinstatement premium needs reinstatements: a number, or "unlimited".'))
        if self.kind == "stop_loss" and max(self.priority, self.limit or 0) > LARGEST_LOSS_RATIO:
            raise Invalid(Text("A stop loss states its priority and limit as loss ratios: write 0.7 for 70%."))
        if self.loading is not None and (self.premium is not None or self.commission is not None):
            raise Invalid(Text("Price the treaty by its loading, or by its premium and commission, not both ways."))
        if self.years and self.years[0] > self.years[1]:
            raise Invalid(Text("Write years as [first, last]."))
        return self
