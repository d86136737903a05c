"""`[risk_model]` and `[lines.NAME.risk_model]`."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from schemas.results import MAX_SIMULATIONS
from schemas.spec.base import Amount, Correlation, Invalid, Name, Number, Positive, Section, Share, TableRef, Whole
from schemas.spec.reinsurance import Loading, Rate, Year
from schemas.text import Text

Family = Literal["lognormal", "pareto", "gamma"]
SearchedKind = Literal["quota_share", "risk_excess"]
Probability = Annotated[Number, Field(ge=1e-5, le=0.5)]
Size = Annotated[Number, Field(ge=1e-9)]


class SeveritySpec(Section):
    """The size of one claim before the policy limit. With no parameters, it is fitted to the line's claims."""

    distribution: Family = "lognormal"
    mean: Size | None = None
    cv: Annotated[Number, Field(ge=0.01, le=100)] | None = None
    shape: Annotated[Number, Field(ge=0.1, le=100)] | None = None  # Pareto only
    threshold: Size | None = None  # Pareto only: the smallest claim
    limit: Size | None = None

    @model_validator(mode="after")
    def _is_one_distribution(self) -> Self:
        stated = self.model_fields_set & {"mean", "cv", "shape", "threshold"}
        ways = [set(), {"mean", "cv"}]
        if self.distribution == "pareto":
            ways += [{"mean", "shape"}, {"threshold", "shape"}]
        if stated not in ways:
            message = Text(
                "Give mean and cv, or neither to have them fitted. A Pareto also takes shape with mean or threshold."
            )
            raise Invalid(message)
        if self.shape is not None and self.shape <= 1 and (self.limit is None or self.mean is not None):
            message = Text(
                "A Pareto of shape {shape} has an infinite mean. Give a shape above 1, or a threshold and a limit.",
                shape=self.shape,
            )
            raise Invalid(message)
        return self


class Band(Section):
    """Risks of about one size."""

    sum_insured: Positive
    premium: Positive


class ClaimsRef(TableRef):
    years: tuple[Year, Year] | None = None  # those observed, where the first or the last had no claim


class RiskModelSpec(Section):
    count: Annotated[Number, Field(ge=1e-3, le=1e10)] | None = None
    mixing: Annotated[Amount, Field(le=3)] | None = None
    severity: SeveritySpec = Field(default_factory=SeveritySpec)
    counts: Annotated[tuple[Amount, ...], Field(min_length=3, max_length=200)] | None = None  # by year, oldest first
    growth: Rate = 0  # of the number of policies, yearly
    claims: ClaimsRef | None = None
    inflation: Rate = 0  # of a claim's size, yearly
    premium: Positive | None = None
    safety_loading: Loading | None = None
    expense_ratio: Annotated[Share, Field(lt=1)] | None = None
    free_capital: Amount | None = None
    profile: Annotated[tuple[Band, ...], Field(max_length=100)] = ()
    exposure_curve: Annotated[Amount, Field(le=10)] | None = None  # Bernegger's c

    @model_validator(mode="after")
    def _curve_has_a_profile(self) -> Self:
        if self.exposure_curve is not None and not self.profile:
            raise Invalid(Text("An exposure curve needs a profile: the premium by band of sum insured."))
        return self


class RetentionSpec(Section):
    kind: SearchedKind = "risk_excess"
    loading: Annotated[Positive, Field(le=100)] | dict[Name, Annotated[Positive, Field(le=100)]] | None = None
    lines: tuple[Name, ...] = ()  # all that have a risk model, if empty
    aversion: Positive | None = None  # with it the search is by utility, and without it under the ceiling on ruin
    reinsurer_aversion: Positive | None = None

    @model_validator(mode="after")
    def _has_both_sides(self) -> Self:
        if self.reinsurer_aversion and not self.aversion:
            raise Invalid(Text("The reinsurer's aversion needs the insurer's own: add aversion."))
        return self


class Pair(Section):
    lines: tuple[Name, Name]
    value: Correlation


class PortfolioRiskSpec(Section):
    free_capital: Amount | None = None
    ruin_target: Probability = 0.005
    years: Annotated[Whole, Field(ge=20_000, le=MAX_SIMULATIONS)] = 200_000  # simulated
    correlation: Correlation | None = None  # between any two lines, in place of the standard formula's
    correlations: tuple[Pair, ...] = ()
    retention: RetentionSpec | None = None
