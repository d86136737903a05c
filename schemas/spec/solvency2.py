"""`[solvency2]`, and a line's `provisions`, `premiums` and `capital`."""

from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from schemas.spec.base import Amount, ById, Invalid, Name, Number, Positive, Section, Share, TableRef, Whole
from schemas.spec.catastrophe import CatastropheSpec
from schemas.spec.solvency1 import MAX_YEARS
from schemas.spec.triangles import TriangleRef
from schemas.text import Text

MAX_COUNTERPARTIES = 1_000
MAX_ITEMS = 10_000  # mortgages, groups of policies or single claims in one list
MAX_RATIO = 10  # a combined, loss or solvency ratio above this was written in percent


def _not_in_percent(ratio: float) -> float:
    if ratio > MAX_RATIO:
        raise Invalid(Text("This is a ratio: for {percent}% write {fraction}.", percent=ratio, fraction=ratio / 100))
    return ratio


Yearly = Annotated[tuple[Number, ...], Field(min_length=1, max_length=MAX_YEARS)]
YearlyAmounts = Annotated[tuple[Amount, ...], Field(min_length=1, max_length=MAX_YEARS)]
Size = Annotated[Number, Field(ge=1e-6)]  # its logarithm is taken
History = Annotated[tuple[Size, ...], Field(min_length=1, max_length=MAX_YEARS)]
Ratio = Annotated[Number, Field(ge=0), AfterValidator(_not_in_percent)]
Maturity = Annotated[int, Field(ge=1, le=MAX_YEARS)]
Region = Annotated[Whole, Field(ge=1, le=18)]


def _not_both(section: Section, first: str, second: str) -> None:
    if {first, second} <= section.model_fields_set:
        raise Invalid(Text("Give {first} or {second}, not both.", first=first, second=second))


def _needs(section: Section, key: str, reason: str) -> None:
    if getattr(section, key) is None:
        raise Invalid(Text("Give {key} too: {reason} needs it.", key=key, reason=reason))


def _as_long(section: Section, first: str, second: str) -> None:
    if len(getattr(section, first)) != len(getattr(section, second)):
        raise Invalid(Text("Give {first} and {second} for the same years.", first=first, second=second))


class ProvisionsSpec(Section):
    payments: Yearly | None = None  # by future year; they take the place of the triangle's projection
    booked: Amount | None = None  # for the bridge, where the line has no table of origins
    handling_cost: Share = 0
    ceded_share: Share = 0
    net_paid: TriangleRef | None = None  # gives the claims recoverables in place of `ceded_share`
    net_from_treaties: bool = False  # the same, from the line's claims feed and the filing's treaties
    unearned_premium: Amount | None = None
    combined_ratio: Ratio | None = None
    future_premiums: YearlyAmounts | None = None  # within the contract boundary, by the year they are received
    acquisition_cost: Share = 0  # of future premiums
    premium_method: Literal["cash_flows", "eiopa_formula"] = "cash_flows"

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        _not_both(self, "net_paid", "net_from_treaties")
        for key in ("unearned_premium", "future_premiums"):
            if getattr(self, key):
                _needs(self, "combined_ratio", key)
        return self


class PremiumsSpec(Section):
    gross_earned_prior: Amount | None = None
    gross_earned_last: Amount | None = None
    gross_earned_next: Amount | None = None
    net_earned_last: Amount | None = None
    net_earned_next: Amount | None = None
    net_written_last: Number | None = None
    net_written_next: Amount | None = None  # QIS3 only
    future_existing: Amount = 0
    future_new: Amount = 0
    future_new_multi_year: Amount = 0  # in full; the edition says how much of it counts


class RegionSpec(Section):
    """The line's business in one region. The amounts are weights: only their proportions count."""

    region: Region
    premium: Amount
    reserve: Amount


class AdverseDevelopmentSpec(Section):
    attachment: Amount
    cover: Amount
    share: Share = 1
    additional_premium: Amount = 0


class PremiumHistorySpec(Section):
    earned: History
    losses: History  # as estimated at the end of each accident year
    basis: Literal["gross", "net"] = "net"

    @model_validator(mode="after")
    def _paired(self) -> Self:
        _as_long(self, "earned", "losses")
        return self


class ReserveHistorySpec(Section):
    method: Literal[1, 2]
    opening: History | None = None
    closing: History | None = None  # the year's payments plus the closing best estimate, on the same claims

    @model_validator(mode="after")
    def _paired(self) -> Self:
        if self.method == 1:
            _needs(self, "opening", "method = 1")
            _needs(self, "closing", "method = 1")
            _as_long(self, "opening", "closing")
        return self


class ExcessOfLossSpec(Section):
    claims: Annotated[tuple[Size, ...], Field(min_length=2, max_length=MAX_ITEMS)]
    years: Whole
    priority: Positive
    limit: Positive | None = None  # the size of the layer


class UspSpec(Section):
    """Undertaking-specific parameters. They apply to the line's whole segment."""

    premium: PremiumHistorySpec | None = None
    reserve: ReserveHistorySpec | None = None
    excess_of_loss: ExcessOfLossSpec | None = None

    @model_validator(mode="after")
    def _one_premium_parameter(self) -> Self:
        _not_both(self, "premium", "excess_of_loss")
        return self


class LapseGroupSpec(Section):
    best_estimate: Number
    after_termination: Number


class LossRatiosSpec(Section):
    earned: History
    ratios: Annotated[tuple[Ratio, ...], Field(max_length=MAX_YEARS)]  # net, oldest year first

    @model_validator(mode="after")
    def _paired(self) -> Self:
        _as_long(self, "earned", "ratios")
        return self


class LineCapitalSpec(Section):
    region: Region | None = None
    regions: Annotated[tuple[RegionSpec, ...], Field(max_length=100)] = ()
    premium_capped: bool = False  # Article 116(4)
    nonproportional_cover: bool | None = None
    adverse_development_cover: AdverseDevelopmentSpec | None = None
    usp: UspSpec | None = None
    lapse_refund: Share | None = None  # of the unearned premium, when a policy ends early
    lapse_groups: Annotated[tuple[LapseGroupSpec, ...], Field(max_length=MAX_ITEMS)] = ()
    loss_ratios: LossRatiosSpec | None = None  # QIS3 only

    @model_validator(mode="after")
    def _one_way_each(self) -> Self:
        _not_both(self, "region", "regions")
        _not_both(self, "lapse_refund", "lapse_groups")
        distinct = len({entry.region for entry in self.regions}) == len(self.regions)
        if self.regions and not (distinct and any(entry.premium or entry.reserve for entry in self.regions)):
            raise Invalid(Text("Give each region once, and some business in at least one."))
        return self


class CurveRef(TableRef):
    name: Name | None = None  # the country or currency in EIOPA's workbook
    percent: bool = False


class ExtrapolationSpec(Section):
    ufr: Annotated[Number, Field(gt=0, le=0.2)]
    last_liquid_point: Maturity  # from 2027, the first smoothing point
    instruments: Literal["zero", "swaps"] = "zero"
    credit_risk_adjustment: Annotated[Number, Field(ge=0, le=0.01)] = 0
    alpha: Annotated[Number, Field(ge=0.01, le=1)] | None = None  # Smith-Wilson's; left out, it is searched for
    weights: dict[Maturity, Share] = Field(default_factory=dict)  # of the 2027 last liquid forward rate
    phase_in: bool = False

    @model_validator(mode="after")
    def _weights_are_whole(self) -> Self:
        if self.weights and (abs(sum(self.weights.values()) - 1) > 1e-6 or min(self.weights) < self.last_liquid_point):
            raise Invalid(Text("The weights must sum to 1, at maturities from last_liquid_point on."))
        return self


class RiskMarginSpec(Section):
    method: Literal["projection", "proportional", "duration", "percentage"] = "proportional"
    reference_scr: Amount | None = None
    projected_scr: YearlyAmounts | None = None  # the insurer's own projection, from today
    percentage: Share | None = None

    @model_validator(mode="after")
    def _has_its_inputs(self) -> Self:
        _not_both(self, "reference_scr", "projected_scr")
        if self.method == "percentage":
            _needs(self, "percentage", 'method = "percentage"')
        if self.projected_scr and self.method != "projection":
            raise Invalid(Text('Set method = "projection" to use projected_scr.'))
        return self


class DeferredTaxSpec(Section):
    rate: Share
    capacity: Amount  # the net deferred tax liability, plus the further asset that can be justified


class OwnFundsSpec(Section):
    tier1_unrestricted: Number
    tier1_restricted: Amount = 0
    tier2: Amount = 0
    tier3: Amount = 0
    ancillary_tier2: Amount = 0
    ancillary_tier3: Amount = 0


class CounterpartySpec(Section):
    name: Name
    group: Name | None = None  # the members of one group are a single name
    kind: Literal["reinsurer", "bank", "derivative", "cedant", "guarantee", "sovereign", "other"]
    amount: Number
    credit_quality_step: Annotated[Whole, Field(le=6)] | None = None
    solvency_ratio: Ratio | None = None  # of an unrated Solvency II insurer that meets its MCR
    equivalent_regime: bool = False  # an unrated bank or third-country insurer that meets its own requirements
    risk_mitigation: Amount | None = None
    collateral: Amount = 0
    collateral_in_full: bool = False  # the claim on the insolvent estate takes no account of it
    encumbered: bool = False  # 60% or more of a reinsurer's assets are pledged


class MortgageSpec(Section):
    loan: Amount
    property_value: Amount  # risk-adjusted


class DefaultSpec(Section):
    overdue_intermediaries: Amount = 0
    other_receivables: Amount = 0
    risk_mitigation: Amount | None = None  # of the reinsurers that state none, to be spread over them
    counterparties: Annotated[tuple[CounterpartySpec, ...], Field(max_length=MAX_COUNTERPARTIES)] = ()
    mortgages: Annotated[tuple[MortgageSpec, ...], Field(max_length=MAX_ITEMS)] = ()


class LifeCapitalSpec(Section):
    """What the MCR and operational risk ask of life lines, beyond their best estimates."""

    capital_at_risk: Amount = 0
    future_discretionary: Amount = 0
    unit_linked_expenses: Amount = 0


class Solvency2Spec(Section):
    kind: Literal["insurance", "reinsurance", "captive_reinsurance"] = "insurance"
    curve: CurveRef | None = None
    volatility_adjustment: bool = False
    extrapolation: ExtrapolationSpec | None = None
    risk_margin: RiskMarginSpec = Field(default_factory=RiskMarginSpec)
    given: ById = Field(default_factory=dict)
    interest_scenario: Literal["up", "down"] | None = None  # where market risk is given by sub-module
    catastrophe: CatastropheSpec | None = None
    default: DefaultSpec | None = None
    life: LifeCapitalSpec = Field(default_factory=LifeCapitalSpec)
    intangible_assets: Amount = 0
    capital_add_on: Amount = 0
    deferred_tax: DeferredTaxSpec | None = None
    own_funds: OwnFundsSpec | None = None
