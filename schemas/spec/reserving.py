"""`[reserving]` and `[lines.NAME.reserving]`."""

from datetime import date
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import BeforeValidator, Field, model_validator

from schemas.results import MAX_SIMULATIONS
from schemas.spec.base import Amount, Correlation, Invalid, Name, Number, Positive, Section, Share, Whole
from schemas.text import Text

Method = Literal[
    "chain_ladder",
    "incurred_chain_ladder",
    "inflation_adjusted",
    "average_cost",
    "grossing_up",
    "fisher_lange",
    "separation",
    "bornhuetter_ferguson",
    "benktander",
    "cape_cod",
    "munich",
    "mack",
    "merz_wuthrich",
    "odp",
    "bootstrap",
]
Average = Literal["volume", "simple", "calendar", "min", "max"]
TailRule = Literal["none", "case_reserve", "exponential", "inverse_power"]
SigmaRule = Literal["mack", "log-linear"]
Process = Literal["gamma", "odp", "normal", "lognormal", "none"]
Residuals = Literal["scaled", "hat"]

METHODS: tuple[Method, ...] = get_args(Method)
LARGEST_FACTOR = 1e6
WEIGHT_TOLERANCE = 1e-6


def _word_or_number(words: Any, lowest: float) -> BeforeValidator:
    """One message for a key that takes either, where pydantic would give one for each."""

    def check(value: Any) -> Any:
        number = isinstance(value, int | float) and not isinstance(value, bool)
        if not (lowest <= value <= LARGEST_FACTOR if number else value in get_args(words)):
            raise Invalid(
                Text(
                    "Write one of {words}, or a number from {lowest} without quotes.",
                    words=get_args(words),
                    lowest=lowest,
                )
            )
        return value

    return BeforeValidator(check)


def _label(value: Any) -> Any:
    """TOML reads a bare 2019 as a number."""
    return str(value) if isinstance(value, int | date) and not isinstance(value, bool) else value


Origin = Annotated[Name, BeforeValidator(_label)]
Factor = Annotated[Positive, Field(le=LARGEST_FACTOR)]


class Exclusion(Section):
    """The link ratio from `age` to the next; without an age, all of the origin's."""

    origin: Origin
    age: Whole | None = None
    reason: Name | None = None


class PickedFactor(Section):
    age: Whole
    factor: Factor
    reason: Name | None = None


class FactorsSpec(Section):
    average: Average = "volume"
    last: Annotated[Whole, Field(ge=1)] | None = None
    exclude: tuple[Exclusion, ...] = ()
    factors: tuple[PickedFactor, ...] = ()

    @model_validator(mode="after")
    def _one_factor_an_age(self) -> Self:
        if len({picked.age for picked in self.factors}) < len(self.factors):
            raise Invalid(Text("Two factors are picked for the same age. Keep one."))
        return self


class IncurredSpec(FactorsSpec):
    tail: Factor = 1.0


class Mix(Section):
    """Weights of methods, for the origins named or else for all the others."""

    weights: dict[Method, Share]
    origins: tuple[Origin, ...] = ()

    @model_validator(mode="after")
    def _whole(self) -> Self:
        if abs(sum(self.weights.values()) - 1) > WEIGHT_TOLERANCE:
            raise Invalid(
                Text("The weights add up to {total}. Make them add up to 1.", total=sum(self.weights.values()))
            )
        return self


class FisherLangeSpec(Section):
    rate: Literal["current_age", "payment_age"] = "current_age"
    costs: tuple[Amount, ...] | None = None  # from age 1, then the tail; in money of the valuation date
    speeds: tuple[Amount, ...] | None = None  # likewise


class SeparationSpec(Section):
    variant: Literal["arithmetic", "geometric", "regression"] = "arithmetic"
    future: Literal["trend", "mean_ratio", "inflation"] = "trend"


class CapeCodSpec(Section):
    trend: Annotated[Number, Field(gt=-1, le=1)] = 0.0
    decay: Share = 1.0


class ReservingSpec(FactorsSpec):
    selected: Method = "chain_ladder"
    mix: tuple[Mix, ...] = ()
    tolerance: Share = 0.05
    tail: Annotated[TailRule | float, _word_or_number(TailRule, 0.5)] = "none"
    tail_sigma: Amount | None = None
    tail_std_error: Annotated[Amount, Field(le=LARGEST_FACTOR)] | None = None
    sigma: Annotated[SigmaRule | float, _word_or_number(SigmaRule, 0)] = "mack"
    process: Process = "gamma"
    residuals: Residuals = "scaled"
    loss_ratio: Annotated[Amount, Field(le=10)] | None = None
    incurred: IncurredSpec | None = None  # without it, the incurred triangle takes `average` and `last`
    fisher_lange: FisherLangeSpec = Field(default_factory=FisherLangeSpec)
    separation: SeparationSpec = Field(default_factory=SeparationSpec)
    cape_cod: CapeCodSpec = Field(default_factory=CapeCodSpec)

    @model_validator(mode="after")
    def _one_mix_an_origin(self) -> Self:
        named = [origin for mix in self.mix for origin in mix.origins or ("",)]
        if len(set(named)) < len(named):
            raise Invalid(Text("Two entries of mix cover the same origin. Keep one."))
        return self


class LinePair(Section):
    lines: tuple[Name, Name]
    correlation: Correlation


class PortfolioReservingSpec(Section):
    seed: Whole | None = None
    simulations: Annotated[Whole, Field(ge=100, le=MAX_SIMULATIONS)] | None = None
    correlation: Correlation = 0.25  # between any two lines' reserves, but for the pairs below
    pairs: tuple[LinePair, ...] = ()
