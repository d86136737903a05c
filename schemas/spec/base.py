"""What every section of `filing.toml` shares."""

from typing import Annotated, Any, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, model_validator

from schemas.text import Text

LARGEST_AMOUNT = 1e18  # past any balance sheet, and small enough that squares and products stay finite


class Invalid(ValueError):
    """Raised by a section's validator, so that the reason can be translated."""

    def __init__(self, message: Text) -> None:
        super().__init__(message)
        self.message = message


def _a_number(value: Any) -> Any:
    # Pydantic would read "28.446" and `true` as numbers.
    if isinstance(value, str | bool):
        raise Invalid(Text("Write a plain number here, without quotes or thousands separators."))
    return value


def _by_figure_id(table: Any) -> Any:
    """TOML nests a dotted key that lacks its quotes; either way it means one figure id."""
    if not isinstance(table, dict):
        return table
    flat: dict[str, Any] = {}
    for key, value in table.items():
        nested = _by_figure_id(value)
        flat |= {f"{key}.{rest}": item for rest, item in nested.items()} if isinstance(value, dict) else {key: value}
    return flat


Number = Annotated[float, BeforeValidator(_a_number), Field(ge=-LARGEST_AMOUNT, le=LARGEST_AMOUNT)]
Amount = Annotated[Number, Field(ge=0)]
Positive = Annotated[Number, Field(gt=0)]
Share = Annotated[Number, Field(ge=0, le=1)]
Correlation = Annotated[Number, Field(ge=-1, le=1)]
Whole = Annotated[int, BeforeValidator(_a_number), Field(ge=0)]
Name = Annotated[str, Field(min_length=1, max_length=200)]
Prose = Annotated[str, Field(max_length=20_000)]
ById = Annotated[dict[str, Number], BeforeValidator(_by_figure_id)]


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)


class TableRef(Section):
    """A table of the filing, and how to read it. A bare string is its file."""

    file: Name
    sheet: str | None = None
    unit: Positive | None = None  # where it differs from the filing's
    decimal: Literal[".", ","] | None = None
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    encoding: str | None = None
    headings: dict[str, str] = Field(default_factory=dict)  # our column name = the table's own heading

    @model_validator(mode="before")
    @classmethod
    def _from_file_name(cls, value: Any) -> Any:
        return {"file": value} if isinstance(value, str) else value
