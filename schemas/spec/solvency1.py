"""`[solvency1]` and `[lines.NAME.solvency1]`."""

from schemas.spec.base import Amount, Section


class LineSolvency1Spec(Section):
    gross_written: Amount
    gross_earned: Amount
    claims_paid: tuple[Amount, ...]
    provision_start: Amount
    provision_end: Amount
    recoveries: Amount = 0
    net_incurred: Amount


class Solvency1Spec(Section):
    prior_required: Amount | None = None
    net_provision_opening: Amount | None = None
    net_provision_closing: Amount | None = None
    available: dict[str, Amount] | None = None
