"""Risk-free rates, from a table of maturities and rates or from EIOPA's monthly workbook."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from schemas.findings import Location, Rule
from schemas.ledger import InputCell
from schemas.reading import Reading
from schemas.spec.solvency1 import MAX_YEARS
from schemas.spec.solvency2 import CurveRef, Solvency2Spec
from schemas.tables.columns import Check, Column
from schemas.tables.grid import Grid, read_grids
from schemas.tables.reader import read_table
from schemas.text import Text
from schemas.triangle import Floats, Ints

IN_PERCENT = Rule("curve.percent", "error", Text("Rates are fractions, not percentages."))
LAYOUT = Rule(
    "curve.layout", "error", Text("The curve that the filing asks for is in the file, for whole years from 1.")
)
OTHER_DATE = Rule("curve.date", "warning", Text("EIOPA's workbook is that of the valuation date."))

BASIC_SHEET, ADJUSTED_SHEET = "RFR_spot_no_VA", "RFR_spot_with_VA"
NAME_ROW, ID_ROW, FIRST_RATE_ROW, MATURITY_COLUMN = 1, 2, 10, 1
CURVE_ID = re.compile(r"([A-Z]+)_(\d{1,2})_(\d{1,2})_(\d{4})_")

# A curve's id begins with its country. A currency's code does too, except for these.
ID_OF_CURRENCY = {"EUR": "EUR", "GBP": "UK"}

# No other currency's published curve has come near the lower limit, so a rate above it is a percentage.
HIGH_RATE_CURRENCIES = ("ARS", "RUB", "TRY", "UAH")
HIGHEST_RATE, HIGHEST_RATE_ANYWHERE = 0.25, 0.99
LOWEST_RATE = -0.05  # in years of negative rates, a short curve in percent stays under the highest rate

COLUMNS = (
    Column(
        "maturity",
        "integer",
        ("term", "tenor", "year", "years", "scadenza", "durata", "anno", "anni"),
        checks=(Check(lambda years: years.between(1, MAX_YEARS), Text("A maturity is a whole year from 1 to 150.")),),
    ),
    Column("rate", "rate", ("spot_no_va", "spot", "spot_rate", "swap", "swap_rate", "tasso", "tasso_spot")),
    Column("rate_with_va", "rate", ("spot_with_va", "tasso_con_va"), required=False),
)


@dataclass(frozen=True, eq=False)
class Curve:
    """Annually compounded rates as fractions, by rising maturity."""

    maturities: Ints
    rates: Floats
    places: Sequence[Location]

    def cells(self) -> list[InputCell]:
        known = zip(self.maturities.tolist(), self.rates.tolist(), self.places, strict=True)
        return [InputCell(str(maturity), rate, at.row, at.column) for maturity, rate, at in known]


@dataclass(frozen=True)
class Curves:
    file: str
    basic: Curve
    adjusted: Curve | None = None  # with the volatility adjustment, where the filing uses it
    name: str | None = None  # EIOPA's id for it


def load_curves(reading: Reading, spec: Solvency2Spec) -> Curves | None:
    if (ref := spec.curve) is None:
        return None
    adjusted = spec.volatility_adjustment or ref.sheet == ADJUSTED_SHEET
    grids = None
    if ref.file.lower().endswith((".xlsx", ".xlsm", ".xls")) and ref.sheet in (None, BASIC_SHEET, ADJUSTED_SHEET):
        wanted = (BASIC_SHEET, ADJUSTED_SHEET) if adjusted else (BASIC_SHEET,)
        grids = read_grids(reading, ref.model_copy(update={"sheet": None}), wanted)
        if grids is None:
            return None
    sheets = {grid.sheet: grid for grid in grids or ()}
    if BASIC_SHEET in sheets:
        curves = _from_workbook(reading, ref, sheets, adjusted)
    else:
        curves = _from_table(reading, ref, adjusted)
    if curves and all(_is_sound(reading, curve, spec) for curve in (curves.basic, curves.adjusted) if curve):
        return curves
    return None


def _from_table(reading: Reading, ref: CurveRef, adjusted: bool) -> Curves | None:
    table = read_table(reading, ref, COLUMNS, unique=("maturity",), check_totals=False)
    if table is None:
        return None
    if adjusted and "rate_with_va" not in table.frame:
        message = Text(
            "With volatility_adjustment the table needs both curves: rate, without the adjustment, for the risk"
            " margin, and rate_with_va for the best estimate."
        )
        reading.findings.append(LAYOUT.finding(message, Location(table.file)))
        return None
    maturities = table.frame["maturity"].to_numpy(dtype=np.int64)
    order = np.argsort(maturities)

    def curve(column: str) -> Curve:
        rates = table.frame[column].to_numpy(dtype=float) / (100 if ref.percent else 1)
        return Curve(maturities[order], rates[order], [table.at(position, column) for position in order.tolist()])

    return Curves(table.file, curve("rate"), curve("rate_with_va") if adjusted else None)


def _from_workbook(reading: Reading, ref: CurveRef, sheets: dict[str | None, Grid], adjusted: bool) -> Curves | None:
    curves, name = [], ""
    for sheet in (ADJUSTED_SHEET, BASIC_SHEET) if adjusted else (BASIC_SHEET,):
        if sheet not in sheets:
            message = Text("The workbook has no sheet {sheet}. Use it as EIOPA publishes it.", sheet=sheet)
            reading.findings.append(LAYOUT.finding(message, Location(ref.file)))
            return None
        column = _find_column(reading, ref, sheets[sheet])
        if column is None or (curve := _read_column(reading, sheets[sheet], column)) is None:
            return None
        curves.append(curve)
        name = str(sheets[sheet].cell(ID_ROW, column))
        at = sheets[sheet].at(ID_ROW, column)
    _check_date(reading, name, at)
    return Curves(sheets[BASIC_SHEET].file, curves[-1], curves[0] if adjusted else None, name)


def _find_column(reading: Reading, ref: CurveRef, grid: Grid) -> int | None:
    currency = reading.currency or "EUR"
    wanted = (ref.name or ID_OF_CURRENCY.get(currency, currency[:2])).casefold()
    names = []
    for column in range(max(map(len, grid.rows))):
        if id := CURVE_ID.match(str(grid.cell(ID_ROW, column))):
            names.append(str(grid.cell(NAME_ROW, column)))
            if wanted in (names[-1].casefold(), id[1].casefold(), id.string.casefold()):
                return column
    message = Text(
        'The workbook has no curve for {wanted}. Choose one with curve = {{ file = "{file}", name = "NAME" }}:'
        " {names}.",
        wanted=ref.name or currency,
        file=ref.file,
        names=names,
    )
    reading.findings.append(LAYOUT.finding(message, Location(grid.file, NAME_ROW + 1, sheet=grid.sheet)))
    return None


def _read_column(reading: Reading, grid: Grid, column: int) -> Curve | None:
    rates: list[float] = []
    places = []
    heading = str(grid.cell(NAME_ROW, column))
    for row in range(FIRST_RATE_ROW, FIRST_RATE_ROW + MAX_YEARS):
        maturity, rate = grid.cell(row, MATURITY_COLUMN), grid.cell(row, column)
        if maturity is None and rates:
            break
        if maturity != len(rates) + 1 or not isinstance(rate, int | float):
            message = Text(
                "The rate for year {year} should stand here. Use the workbook as EIOPA publishes it.",
                year=len(rates) + 1,
            )
            reading.findings.append(LAYOUT.finding(message, grid.at(row, column, heading)))
            return None
        rates.append(rate)
        places.append(grid.at(row, column, heading))
    return Curve(np.arange(1, len(rates) + 1, dtype=np.int64), np.array(rates, dtype=float), places)


def _check_date(reading: Reading, name: str, at: Location) -> None:
    id, valuation = CURVE_ID.match(name), reading.valuation_date
    if id and valuation and (int(id[4]), int(id[3])) != (valuation.year, valuation.month):
        message = Text(
            "The curve is {name}, but the valuation date is {date}. Use that month's workbook.",
            name=name,
            date=valuation,
        )
        reading.findings.append(OTHER_DATE.finding(message, at, expected=valuation.isoformat(), found=name))


def _is_sound(reading: Reading, curve: Curve, spec: Solvency2Spec) -> bool:
    highest = HIGHEST_RATE_ANYWHERE if reading.currency in HIGH_RATE_CURRENCIES else HIGHEST_RATE
    implausible = np.flatnonzero((curve.rates > highest) | (curve.rates < LOWEST_RATE))
    if len(implausible):
        rate = float(curve.rates[implausible[0]])
        message = Text(
            "A rate of {rate} would be {percent}% a year, so it looks like a percentage. Write {fraction}, or add"
            " percent = true to the curve in filing.toml if the whole table is in percent.",
            rate=rate,
            percent=rate * 100,
            fraction=rate / 100,
        )
        reading.findings.append(
            IN_PERCENT.finding(message, curve.places[implausible[0]], expected=rate / 100, found=rate)
        )
        return False
    gaps = np.flatnonzero(curve.maturities != np.arange(1, len(curve.maturities) + 1))
    if len(gaps) and spec.extrapolation is None:
        message = Text(
            "The curve has no rate for year {year}. Give every year, or add [solvency2.extrapolation] to build the"
            " curve from these maturities.",
            year=int(gaps[0]) + 1,
        )
        reading.findings.append(LAYOUT.finding(message, curve.places[gaps[0]]))
        return False
    return True
