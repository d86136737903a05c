"""Moduli laid out as the printed forms are."""

import re
from itertools import groupby

import pytest

from schemas.moduli.columns import COLUMNS
from schemas.spec.base import TableRef
from schemas.tables.kinds import detect_kind
from tests.claims.forms import MOTOR, errors, read, row_of, sample_rows
from tests.readers.support import reading_of
from tests.support import rule_ids

ROWS = [row for row in sample_rows(MOTOR) if int(row["year"]) <= 2017]
BODY = [list(row.values()) for row in ROWS]
HEADINGS = ["Esercizio", "Generazione", *(COLUMNS["29"][name] for name in list(ROWS[0])[2:])]
BLOCK = re.compile(r"((?:riserva|totale|in) \w+|\w+) ?(.*?) ?(numero|importo)?")


def as_bytes(*rows):
    return "".join(";".join(map(str, row)) + "\n" for row in rows).encode()


def merged_tiers():
    columns = [BLOCK.fullmatch(heading).groups("") for heading in HEADINGS]
    pairs = list(zip(columns, [(), *columns], strict=False))
    return [["" if own[: tier + 1] == left[: tier + 1] else own[tier] for own, left in pairs] for tier in range(3)]


def blocks():
    for year, rows in groupby(BODY, lambda row: row[0]):
        yield from ([f"Modulo 29 - Esercizio {year}"], HEADINGS, *rows, [])


LAYOUTS = {
    "three tiers of merged headings": [["Modulo 29"], *merged_tiers(), *BODY],
    "numbered columns": [HEADINGS, ["", "", *(f"({n})" for n in range(1, len(HEADINGS) - 1))], *BODY],
    "short measures": [[h.replace("numero", "N.").replace("importo", "€") for h in HEADINGS], *BODY],
    "a merged year": [HEADINGS, *([row[0] if row[1] == "2015" else "", *row[1:]] for row in BODY)],
    "a titled block a year": list(blocks()),
}


@pytest.mark.parametrize("name", LAYOUTS)
def test_these_layouts_read_as_the_plain_one(name):
    data = as_bytes(*LAYOUTS[name])
    series, findings = read(data)
    assert set(rule_ids(findings)) <= {"reading.ignored"}
    assert [(row.year, row.origin, *row.cells.values()) for row in series.rows] == [
        (row.year, row.origin, *row.cells.values()) for row in read(ROWS)[0].rows
    ]
    assert detect_kind(reading_of(data), TableRef(file="t.csv")) == "modulo"


@pytest.mark.parametrize("title", ["Modulo 29 - Esercizio 2016", "Situazione al 31/12/2016", "Al 31 dicembre 2016"])
def test_last_years_form_is_not_taken_for_this_years(title):
    data = as_bytes([title], HEADINGS[1:], ["N-1", *BODY[1][2:]], ["N", *BODY[2][2:]])
    assert [row.origin for row in read(data)[0].rows] == [2015, 2016]
    assert rule_ids(errors(read(data, year=2017)[1])) == ["modulo.valuation-year"]


def test_a_mistyped_key_is_marked_in_both_rows():
    rows = [dict(row) for row in ROWS]
    row_of(rows, 2016, 2015)["year"] = "2017"
    (finding,) = read(rows)[1]
    assert (finding.rule, finding.at.row, [other.at.row for other in finding.related]) == ("modulo.duplicate", 5, [3])
