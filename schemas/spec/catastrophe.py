"""`[solvency2.catastrophe]`. Premiums here are gross, and to be earned in the next twelve months."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, StringConstraints, model_validator

from schemas.spec.base import Amount, Invalid, Name, Positive, Section, TableRef, Whole
from schemas.text import Text

Peril = Literal["windstorm", "earthquake", "flood", "hail", "subsidence"]
PERILS: tuple[Peril, ...] = ("windstorm", "earthquake", "flood", "hail", "subsidence")
MOTOR_LINES = (5, 17)
PROPERTY_LINES = (7, 19)
PERIL_LINES = (*MOTOR_LINES, 6, 18, *PROPERTY_LINES)  # the lines of business that natural perils hit
MAX_RISKS = 1000

Country = Annotated[str, StringConstraints(pattern=r"^[A-Z]{2}$")]
# One amount, or amounts by the geographical regions of Annex III.
ByRegion = Amount | dict[Annotated[int, Field(ge=1, le=18)], Amount]


class Risk(Section):
    """One vessel, platform, aircraft, building or debtor. A bare number is its sum insured."""

    sum_insured: Amount
    name: Name | None = None
    facultative: Amount = 0  # recovered on a total loss from covers of this risk alone

    @model_validator(mode="after")
    def _recovers_no_more_than_it_loses(self) -> Self:
        if self.facultative > self.sum_insured:
            raise Invalid(Text("The facultative cover cannot exceed the sum insured."))
        return self


class Vessel(Risk):
    tanker: bool | None = None


def _as_risks(value: Any) -> Any:
    items = value if isinstance(value, list | tuple) else [value]
    return [item if isinstance(item, dict | Risk) else {"sum_insured": item} for item in items]


Risks = Annotated[tuple[Risk, ...], BeforeValidator(_as_risks), Field(max_length=MAX_RISKS)]


class MotorSpec(Section):
    vehicles_high_limit: Amount = 0
    vehicles_other: Amount = 0


class MarineSpec(Section):
    vessels: Annotated[tuple[Vessel, ...], BeforeValidator(_as_risks), Field(max_length=MAX_RISKS)]
    platforms: Risks


class AviationSpec(Section):
    aircraft: Risks


class FireSpec(Section):
    largest_concentration: Risks  # its total, or its buildings


class LiabilityLimits(Section):
    """The largest policy limit in each group. None is unlimited cover."""

    malpractice: Positive | None = None
    employers: Positive | None = None
    directors: Positive | None = None
    other: Positive | None = None
    non_proportional: Positive | None = None


class LiabilitySpec(Section):
    malpractice: Amount = 0
    employers: Amount = 0
    directors: Amount = 0
    other: Amount = 0
    non_proportional: Amount = 0
    largest_limits: LiabilityLimits = Field(default_factory=LiabilityLimits)


class CreditSpec(Section):
    largest_exposures: Risks
    premium: Amount


class NpPropertySpec(Section):
    premium: ByRegion


class OtherSpec(Section):
    transport: Amount = 0
    non_proportional_transport: Amount = 0
    miscellaneous: Amount = 0
    non_proportional_casualty: Amount = 0
    non_proportional_credit: Amount = 0


class Benefits(Section):
    death: Amount = 0
    permanent_disability: Amount = 0
    disability_10_years: Amount = 0
    disability_12_months: Amount = 0
    medical_treatment: Amount = 0


class Concentration(Benefits):
    """The building where most of the insured work, and their average benefits."""

    people: Whole


class MedicalCover(Section):
    """The people covered for infectious disease, and the cost of each kind of care for one of them."""

    people: Whole
    hospitalisation: Amount = 0
    consultation: Amount = 0
    no_formal_care: Amount = 0


class PandemicSpec(Section):
    income_protection: Amount = 0
    medical: dict[Country, MedicalCover] = Field(default_factory=dict)


class HealthSpec(Section):
    mass_accident: dict[Country, Benefits] | None = None
    concentration: dict[Country, Concentration] | None = None
    pandemic: PandemicSpec | None = None


class CatastropheSpec(Section):
    exposures: TableRef | None = None
    other_regions: dict[Literal["windstorm", "earthquake", "flood", "hail"], ByRegion] = Field(default_factory=dict)
    np_property: NpPropertySpec | None = None
    motor: MotorSpec | None = None
    marine: MarineSpec | None = None
    aviation: AviationSpec | None = None
    fire: FireSpec | None = None
    liability: LiabilitySpec | None = None
    credit: CreditSpec | None = None
    other: OtherSpec | None = None
    health: HealthSpec = Field(default_factory=HealthSpec)
