"""`[solvency2]`, and a line's `provisions`, `premiums` and `capital`."""

from typing import Any

from pydantic import Field

from schemas.spec.base import Amount, ById, Number, Section, Share, TableRef
from schemas.spec.catastrophe import CatastropheSpec


class ProvisionsSpec(Section):
    payments: tuple[Number, ...] | None = None
    handling_cost: Share = 0
    ceded_share: Share = 0
    unearned_premium: Amount | None = None
    combined_ratio: Amount | None = None


class PremiumsSpec(Section):
    gross_earned_prior: Amount
    gross_earned_last: Amount
    gross_earned_next: Amount
    net_earned_last: Amount
    net_earned_next: Amount
    net_written_last: Amount
    future_existing: Amount = 0
    future_new: Amount = 0


class LineCapitalSpec(Section):
    nonproportional_cover: bool | None = None


class Solvency2Spec(Section):
    curve: TableRef | None = None
    given: ById = Field(default_factory=dict)
    catastrophe: CatastropheSpec | None = None
    risk_margin: dict[str, Any] | None = None
    deferred_tax: dict[str, Any] | None = None
    own_funds: dict[str, Any] | None = None
    default: dict[str, Any] | None = None
