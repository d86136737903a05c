"""A line's small tables: what is known of each origin, and inflation by calendar year."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from schemas.findings import Location
from schemas.ledger import InputCell
from schemas.periods import FIRST_YEAR, LAST_YEAR, is_pooled
from schemas.reading import Reading
from schemas.spec.base import TableRef
from schemas.tables import faults
from schemas.tables.columns import NOT_NEGATIVE, Check, Column
from schemas.text import Text

ORIGIN_HEADINGS = (
    *("origin year", "origin period", "origin date", "accident year", "accident period", "accident date", "AY"),
    *("accident quarter", "accident month", "underwriting year", "UY", "UWY", "occurrence year", "loss year"),
    *("origine", "anno di origine", "generazione", "anno di generazione", "accadimento", "anno di accadimento"),
    *("anno di avvenimento", "esercizio di accadimento", "esercizio di avvenimento", "anno del sinistro"),
    *("data di accadimento", "trimestre di accadimento", "anno di sottoscrizione"),
)
_FRACTION = Text("This rate is not plausible. Write a fraction, such as 0.025, or a percentage with its sign, 2.5%.")
_HIGHEST_LOSS_RATIO = 10

_BY_ORIGIN = (
    Column(
        "booked",
        "amount",
        (
            *("booked reserve", "booked reserves", "reserve", "reserves", "claims reserve", "claims provision"),
            *("riserva", "riserve", "riserva sinistri", "riserva appostata", "riserva sinistri appostata"),
            *(
                "riserva di bilancio",
                "riserva a bilancio",
                "riserva sinistri di bilancio",
                "riserva sinistri a bilancio",
            ),
        ),
        required=False,
        nullable=True,
        dash_is_zero=True,
    ),
    Column(
        "ibnr",
        "amount",
        ("IBNR reserve", "riserva IBNR", "riserva tardivi"),
        required=False,
        nullable=True,
        dash_is_zero=True,
    ),
    Column(
        "reported_count",
        "count",
        (
            *("reported claims", "claim count", "number of claims", "denunciati", "sinistri denunciati"),
            *("numero denunciati", "denunciati numero", "numero sinistri", "numero sinistri denunciati"),
        ),
        required=False,
        nullable=True,
        checks=[NOT_NEGATIVE],
    ),
    Column(
        "earned_premium",
        "amount",
        ("earned premiums", "premium", "premiums", "premi", "premi di competenza"),
        required=False,
        nullable=True,
    ),
    Column(
        "loss_ratio",
        "rate",
        ("expected loss ratio", "prior loss ratio", "S/P", "rapporto S/P", "rapporto sinistri a premi"),
        required=False,
        nullable=True,
        checks=[Check(lambda ratios: ratios.between(0, _HIGHEST_LOSS_RATIO), _FRACTION)],
        largest_fraction=_HIGHEST_LOSS_RATIO,
    ),
)
_INFLATION = (
    Column(
        "year",
        "integer",
        ("calendar year", "anno", "esercizio", "anno di calendario"),
        checks=[Check(lambda years: years.between(FIRST_YEAR, LAST_YEAR), Text("Write the year in four figures."))],
    ),
    Column(
        "rate",
        "rate",
        ("inflation", "inflation rate", "tasso", "inflazione", "tasso di inflazione"),
        checks=[Check(lambda rates: (rates > -0.5) & (rates < 1), _FRACTION)],
        largest_fraction=0.3,
    ),
)


@dataclass(frozen=True)
class Origins:
    file: str
    labels: tuple[str, ...]  # in the file's order, the pooled row's too
    pooled_label: str | None
    columns: Mapping[str, Mapping[str, float]]  # by column, then by origin; blank cells and columns are absent
    places: Mapping[tuple[str, str], Location] = field(default_factory=dict)  # by origin and column

    def at(self, label: str, column: str = "origin") -> Location:
        return self.places.get((label, column)) or self.places.get((label, "origin")) or Location(self.file)

    def cells(self) -> Iterator[InputCell]:
        for column, values in self.columns.items():
            for label, value in values.items():
                place = self.at(label, column)
                yield InputCell(f"{label} / {column}", value, place.row, place.column)


@dataclass(frozen=True)
class Inflation:
    file: str
    rates: Mapping[int, float]  # by calendar year
    places: Mapping[int, Location] = field(default_factory=dict)

    def cells(self) -> Iterator[InputCell]:
        for year, rate in self.rates.items():
            place = self.places.get(year, Location())
            yield InputCell(str(year), rate, place.row, place.column)


def load_origins(reading: Reading, ref: TableRef) -> Origins | None:
    from schemas.tables.reader import read_table

    key = Column("origin", "origin", (*ORIGIN_HEADINGS, "year", "anno", "esercizio"))
    table = read_table(reading, ref, (key, *_BY_ORIGIN), unique=["origin"])
    if table is None:
        return None
    labels = tuple(table.frame["origin"])
    pooled = [position for position, label in enumerate(labels) if is_pooled(label)]
    if len(pooled) > 1:
        reading.findings.append(faults.second_pooled_row(table.at(pooled[1], "origin")))
        return None
    filled = {column.name: table.frame[column.name].dropna() for column in _BY_ORIGIN if column.name in table.frame}
    columns = {
        name: {labels[position]: float(value) for position, value in zip(values.index, values, strict=True)}
        for name, values in filled.items()
        if len(values)
    }
    if not columns:
        message = Text(
            "This table gives nothing by origin. Fill in one of: {names}.", names=[c.name for c in _BY_ORIGIN]
        )
        reading.findings.append(faults.EMPTY.finding(message, table.headings["origin"]))
        return None
    places = {
        (label, name): table.at(position, name) for position, label in enumerate(labels) for name in table.headings
    }
    return Origins(ref.file, labels, labels[pooled[0]] if pooled else None, columns, places)


def load_inflation(reading: Reading, ref: TableRef) -> Inflation | None:
    from schemas.tables.reader import read_table

    table = read_table(reading, ref, _INFLATION, unique=["year"])
    if table is None:
        return None
    years = table.frame["year"].tolist()
    rates = dict(sorted(zip(years, table.frame["rate"].tolist(), strict=True)))
    return Inflation(ref.file, rates, {year: table.at(position, "rate") for position, year in enumerate(years)})
