"""Reads the table of exposures, and sums it by place with no loop over its rows."""

import re

import numpy as np
import pandas as pd

from schemas.exposures import Buildings, Exposures, Holding
from schemas.findings import Rule
from schemas.reading import Reading
from schemas.spec.base import TableRef
from schemas.spec.catastrophe import PERIL_LINES, PERILS, PROPERTY_LINES
from schemas.tables.columns import NOT_NEGATIVE, Check, Column
from schemas.tables.reader import Table, read_table
from schemas.text import Text
from schemas.triangle import Ints, Mask

MAX_ZONE = 999
MAX_LATITUDE = 85

ZEROS_RESTORED = Rule("exposures.postcode-zeros", "notice", Text("Italian postcodes have five digits."))
PREFIXES = Rule("exposures.postcode-prefixes", "error", Text("Postcodes are whole, and not their first two digits."))
NOT_LOCATED = Rule(
    "exposures.coordinates", "warning", Text("Where the fire scenario uses coordinates, every building has them.")
)

_NO_POSTCODE, _MALFORMED = 100, 101  # in place of a prefix
# 00184 may come as 184, 184.0, '00184, ="00184" or I-00184, and 20121 as 20.121.
_POSTCODE = re.compile(
    r"""(?:'|="|IT?-)?(?:(?P<whole>[0-9]{1,5})(?:[.,]0+)?|(?P<thousands>[0-9]{1,2})[.,\s](?P<units>[0-9]{3}))"?"""
)
_ITALIAN = ("IT", "SM", "VA")
_ISO_CODES = {"UK": "GB", "EL": "GR"}  # the Union's own abbreviations
_PERIL_NAMES = {
    "windstorm": ("storm", "wind", "tempesta"),
    "earthquake": ("quake", "terremoto", "sisma"),
    "flood": ("alluvione", "inondazione"),
    "hail": ("grandine",),
    "subsidence": ("subsidenza", "cedimento"),
    "fire": ("incendio",),
}
_COUNTRY = Check(
    lambda codes: codes.isin([code for code in codes.unique() if re.fullmatch("[A-Za-z]{2}", code)]),
    Text("Write the country as its two-letter ISO code, such as IT."),
)
_LINE = Check(
    lambda lines: lines.isin(PERIL_LINES),
    Text("Exposures belong to lines of business 5, 6 and 7, or to 17, 18 and 19 if accepted."),
)
_ZONE = Check(lambda zones: zones.between(1, MAX_ZONE), Text("A zone is its number in Annex IX, counted from 1."))
_LATITUDE = Check(lambda degrees: degrees.abs() <= MAX_LATITUDE, Text("A latitude is in degrees, from -85 to 85."))
_LONGITUDE = Check(lambda degrees: degrees.abs() <= 180, Text("A longitude is in degrees, from -180 to 180."))

COLUMNS = (
    Column("country", "code", ("paese", "nazione"), required=False, checks=[_COUNTRY]),
    Column("postcode", "code", ("cap", "postal code", "post code", "zip"), required=False, nullable=True),
    Column("zone", "integer", ("zona", "risk zone"), required=False, nullable=True, checks=[_ZONE]),
    Column("line_of_business", "integer", ("lob", "area di attività"), checks=[_LINE]),
    Column("sum_insured", "amount", ("somma assicurata", "somme assicurate"), checks=[NOT_NEGATIVE]),
    Column("limit", "amount", ("limite", "massimale"), required=False, nullable=True, checks=[NOT_NEGATIVE]),
    *(Column(peril, "flag", names, required=False, nullable=True) for peril, names in _PERIL_NAMES.items()),
    # Read as rates, since 45.464 degrees is never a grouping of thousands.
    Column("latitude", "rate", ("lat", "latitudine"), required=False, nullable=True, checks=[_LATITUDE]),
    Column("longitude", "rate", ("lon", "lng", "longitudine"), required=False, nullable=True, checks=[_LONGITUDE]),
)


def read_exposures(reading: Reading, ref: TableRef) -> Exposures | None:
    table = read_table(reading, ref, COLUMNS)
    if table is None:
        return None
    country, countries = _countries(table.frame)
    italian = np.array([code is None or code in _ITALIAN for code in countries])[country]
    prefix = _prefixes(reading, table, italian)
    if prefix is None:
        return None
    return Exposures(_holdings(table, country, countries, prefix), _buildings(reading, table))


def _countries(frame: pd.DataFrame) -> tuple[Ints, list[str | None]]:
    if "country" not in frame:
        return np.zeros(len(frame), dtype=np.int64), [None]
    codes = [code.upper() for code in frame["country"].cat.categories]
    return frame["country"].cat.codes.to_numpy().astype(np.int64), [_ISO_CODES.get(code, code) for code in codes]


def _digits(postcode: str) -> str:
    """Without what a spreadsheet adds to it. Empty if it is no Italian postcode."""
    if found := _POSTCODE.fullmatch(postcode):
        return found["whole"] or found["thousands"] + found["units"]
    return ""


def _prefixes(reading: Reading, table: Table, italian: Mask) -> Ints | None:
    """Each row's postcode prefix as a number. None if the postcodes cannot be trusted."""
    if "postcode" not in table.frame:
        return np.full(len(italian), _NO_POSTCODE)
    column = table.frame["postcode"].cat
    digits = [_digits(text) for text in column.categories]
    # A blank cell has the code -1, which picks the entry added last.
    codes = np.where(italian, column.codes.to_numpy(), -1)
    lengths = np.array([*map(len, digits), 0])[codes]
    short = np.flatnonzero((lengths > 0) & (lengths < 5))
    if len(short):
        at, example = table.at(int(short[0]), "postcode"), digits[codes[short[0]]]
        if lengths.max() <= 2:
            message = Text("These postcodes look like prefixes. Write five digits, such as 20100 for the prefix 20.")
            reading.findings.append(PREFIXES.finding(message, at, found=example))
            return None
        message = Text(
            "Postcodes of under five digits got their leading zeros back, so {found} is read as {read} (rows: {rows})."
            " Format the column as text to keep them.",
            found=example,
            read=example.zfill(5),
            rows=len(short),
        )
        reading.findings.append(ZEROS_RESTORED.finding(message, at, expected=example.zfill(5), found=example))
    prefixes: Ints = np.array([*(int(text) // 1000 if text else _MALFORMED for text in digits), _NO_POSTCODE])[codes]
    return prefixes


def _holdings(table: Table, country: Ints, countries: list[str | None], prefix: Ints) -> tuple[Holding, ...]:
    frame = table.frame
    zone = frame["zone"].fillna(0).to_numpy(np.int64) if "zone" in frame else np.zeros_like(country)
    line, insured = frame["line_of_business"].to_numpy(), frame["sum_insured"].to_numpy()
    sizes = (len(countries), _MALFORMED + 1, MAX_ZONE + 1, max(PERIL_LINES) + 1)
    group, keys = pd.factorize(np.ravel_multi_index((country, prefix, zone, line), sizes))
    # Groups are numbered as they first appear, so the running maximum steps up at each one's first row.
    firsts = np.searchsorted(np.maximum.accumulate(group), np.arange(len(keys)))
    flags = {peril: frame[peril].to_numpy() for peril in PERILS if peril in frame}
    covered = {peril: np.bincount(group, insured * flag) for peril, flag in flags.items()}
    limits = {}
    if "limit" in frame:
        payable = np.fmin(frame["limit"].to_numpy(), insured)
        limits = {peril: np.bincount(group, payable * flag) for peril, flag in flags.items()}
    rows, totals = np.bincount(group), np.bincount(group, insured)
    headings = {name: table.at(0, name) for name in ("country", "postcode", "zone") if name in frame}
    postcodes = frame["postcode"].iloc[firsts].tolist() if "postcode" in frame else None
    return tuple(
        Holding(
            countries[country[first]],
            int(zone[first]) or None,
            {_NO_POSTCODE: None, _MALFORMED: ""}.get(prefix[first], f"{prefix[first]:02}"),
            postcodes[number] if postcodes and prefix[first] != _NO_POSTCODE else None,
            int(line[first]),
            int(rows[number]),
            float(totals[number]),
            {peril: float(sums[number]) for peril, sums in covered.items()},
            {peril: float(sums[number]) for peril, sums in limits.items()},
            table.at(first),
            headings,
        )
        for number, first in enumerate(firsts.tolist())
    )


def _buildings(reading: Reading, table: Table) -> Buildings | None:
    frame = table.frame
    if "latitude" not in frame and "longitude" not in frame:
        return None
    latitude, longitude = frame.reindex(columns=["latitude", "longitude"]).to_numpy(float).T
    insured = frame["sum_insured"].to_numpy()
    burns = frame["line_of_business"].isin(PROPERTY_LINES).to_numpy() & (insured > 0)
    if "fire" in frame:
        burns &= frame["fire"].to_numpy()
    # Geocoders write 0, 0 for an address that they cannot find.
    located = ~np.isnan(latitude + longitude) & ((latitude != 0) | (longitude != 0))
    lost = np.flatnonzero(burns & ~located)
    if len(lost):
        largest = int(lost[np.argmax(insured[lost])])
        message = Text(
            "The search for the fire concentration leaves out rows with no coordinates (rows: {rows}; sum insured:"
            " {total}), so it may find too little. This is the largest. Locate them, or state"
            " fire.largest_concentration.",
            rows=len(lost),
            total=float(insured[lost].sum()),
        )
        at = table.at(largest, "latitude" if "latitude" in frame else "longitude")
        reading.findings.append(NOT_LOCATED.finding(message, at))
    kept = burns & located
    return Buildings(table.file, latitude[kept], longitude[kept], insured[kept]) if kept.any() else None
