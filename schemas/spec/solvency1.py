"""`[solvency1]` and `[lines.NAME.solvency1]`."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from schemas.spec.base import Amount, Invalid, Number, Section, Share, Whole
from schemas.text import Text

MAX_YEARS = 150


def _as_name(value: Any) -> Any:
    return str(value) if isinstance(value, int) else value


class LineSolvency1Spec(Section):
    gross_written: Amount
    gross_earned: Amount
    claims_paid: Annotated[tuple[Number, ...], Field(min_length=1, max_length=MAX_YEARS)]  # oldest year first
    provision_start: Amount
    provision_end: Amount
    recoveries: Amount = 0
    net_incurred: Number | None = None  # over the last three years
    gross_incurred: Number | None = None  # the same; needed only where the reference period is seven years
    net_incurred_last_year: Number | None = None  # the 1973 edition's retention looks at one year
    gross_incurred_last_year: Number | None = None
    health_like_life: bool = False


class AvailableSpec(Section):
    capital: Amount = 0  # paid up; a mutual's fund
    reserves: Amount = 0  # free, without equalisation reserves
    retained_profit: Amount = 0  # after dividends
    hidden_reserves: Amount = 0
    intangibles: Amount = 0
    losses: Amount = 0
    own_shares: Amount = 0
    participations: Amount = 0
    discounting: Amount = 0  # the gain from discounting claims provisions
    subordinated_dated: Amount = 0  # with fixed-term cumulative preference shares
    subordinated_undated: Amount = 0  # with undated securities and preference shares
    unpaid_capital: Amount = 0
    supplementary_calls: Amount = 0


class LifeSpec(Section):
    """Amounts are gross. A net amount that is left out equals the gross one."""

    mathematical_provisions: Amount = 0
    mathematical_provisions_net: Amount | None = None
    capital_at_risk: Amount = 0  # without the short term assurance below
    capital_at_risk_term_3_years: Amount = 0
    capital_at_risk_term_5_years: Amount = 0
    capital_at_risk_net: Amount | None = None  # of all three
    linked_with_investment_risk: Amount = 0
    linked_with_fixed_expenses: Amount = 0
    linked_administrative_expenses: Amount = 0
    capital_redemption: Amount = 0
    tontine_assets: Amount = 0
    supplementary_premiums: Amount = 0
    supplementary_retention: Share = 1
    available: AvailableSpec | None = None

    @model_validator(mode="after")
    def _net_within_gross(self) -> Self:
        at_risk = self.capital_at_risk + self.capital_at_risk_term_3_years + self.capital_at_risk_term_5_years
        for key, gross in (
            ("mathematical_provisions_net", self.mathematical_provisions),
            ("capital_at_risk_net", at_risk),
        ):
            if (getattr(self, key) or 0) > gross:
                raise Invalid(Text("{key} exceeds its gross amount, {gross}. Check both.", key=key, gross=gross))
        return self


class Solvency1Spec(Section):
    edition: Annotated[Literal["1973", "2002", "2006", "2009", "2011"], BeforeValidator(_as_name)] | None = None
    kind: Literal["insurance", "reinsurance", "captive_reinsurance"] = "insurance"
    authorised_classes: tuple[Annotated[Whole, Field(ge=1, le=18)], ...] = ()  # beyond those of the lines
    large_credit_business: bool = False  # raises the 1973 edition's minimum fund
    mutual_reduction: bool = False  # of the minimum fund, where the Member State allows it
    prior_required: Amount | None = None
    net_provision_opening: Amount | None = None
    net_provision_closing: Amount | None = None
    available: AvailableSpec | None = None
    life: LifeSpec | None = None
