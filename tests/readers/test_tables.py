from datetime import date

import pytest

from schemas import limits
from schemas.origins import load_inflation, load_origins
from schemas.spec.base import TableRef
from schemas.tables import layout
from schemas.tables.columns import NOT_NEGATIVE, Column
from tests.readers.support import places, reading_of, table_of, workbook
from tests.support import rule_ids

COLUMNS = (
    Column("postcode", "code", ["CAP"]),
    Column("class", "integer", ["ramo"]),
    Column("sum_insured", "amount", ["somma assicurata"], checks=[NOT_NEGATIVE]),
    Column("flood", "flag", ["alluvione"], required=False, nullable=True),
    Column("start", "date", ["decorrenza"], required=False),
)
CLEAN = "postcode,class,sum_insured,flood,start\n00184,7,2400.5,yes,2024-02-13\n10121,5,310,no,2024-03-01\n"
ITALIAN = (
    "CAP;Ramo;Somma assicurata (€);Alluvione;Decorrenza\r\n"
    "00184;7;2.400,50;Sì;13/02/2024\r\n10121;5;310;;01/03/2024\r\n"
)
EXPECTED = {
    "postcode": ["00184", "10121"],
    "class": [7, 5],
    "sum_insured": [2400.5, 310],
    "flood": [True, False],
    "start": [date(2024, 2, 13), date(2024, 3, 1)],
}


@pytest.fixture(params=["small", "large"])
def either_parser(request, monkeypatch):
    """A large CSV file goes through pandas' parser, and must give what the general reader gives."""
    if request.param == "large":
        monkeypatch.setattr(layout, "LARGE_CSV_BYTES", 0)


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        CLEAN.encode("utf-8-sig"),
        CLEAN.replace(",", "\t").encode("utf-16"),
        CLEAN.replace(",", ", ").replace("\n", ",\n"),
        CLEAN.replace("2400.5", '"2,400.50"').rstrip(),
        CLEAN.replace("\n", "\r"),
        ITALIAN.encode("cp1252"),
        ITALIAN.replace("2.400,50", "2400,5"),
        'Exposures\n"as at\nyear end",2024\n\n'
        + CLEAN.replace("\n1", "\n\n,,,,\n1")
        + "Total,,2710.5,,\n* provisional\n",
        CLEAN.replace("start\n", "start\ncode,no.,EUR,y/n,\n") + ",,2710.5,,\n",
        CLEAN.replace("\n1", "\npostcode,class,sum_insured,flood,start\n1"),
        workbook({"S": [list(EXPECTED), *zip(*EXPECTED.values(), strict=True)]}),
    ],
    ids=range(12),
)
def test_every_way_of_saving_gives_the_same_table(content, either_parser):
    table, findings = table_of(content, COLUMNS)
    assert [finding for finding in findings if finding.severity != "notice"] == []
    assert table.frame.to_dict("list") == EXPECTED
    assert table.frame["class"].dtype == "int64"
    assert table.precision("sum_insured") == pytest.approx(0.1)


def test_every_fault_is_named_at_its_row_and_column(either_parser):
    text = "Title\n\n" + CLEAN + "\n,7.5,abc,maybe,2024-02-30\n00184,7,-1,#REF!,2024-01-01\n1,1,inf,1,2024-01-01\n"
    table, findings = table_of(text, COLUMNS, unique=["postcode"])
    assert table is None
    assert places(findings) == [
        ("table.blank", "A7"),
        ("table.value", "B7"),
        ("table.number", "C7"),
        ("table.value", "D7"),
        ("table.value", "E7"),
        ("table.duplicate", "A8"),
        ("table.value", "C8"),
        ("table.formula", "D8"),
        ("table.number", "C9"),
    ]
    assert (findings[2].at.column, findings[2].found) == ("sum_insured", "abc")


def test_a_flood_of_faults_is_counted(either_parser):
    findings = table_of(CLEAN + "1,1,x,no,2024-01-01\n" * 250, COLUMNS)[1]
    assert len(findings) == limits.MAX_FAULTS + 1
    assert "150 more" in findings[-1].message


@pytest.mark.parametrize(
    ("old", "new", "rule", "cell"),
    [
        ("2400.5", "2.400", "table.ambiguous", "C2"),
        ("2024-02-13", "02/03/2024", "table.ambiguous", "E2"),
        ("2400.5", "2400,5", "table.row-length", "F2"),
        (",310", ",310,5", "table.row-length", "F3"),
        (",310", ',"310,5"', "table.number", "C3"),
        (",310", ",-", "table.blank", "C3"),
        ("310,no,2024-03-01\n", "31", "table.row-length", 3),
        ("sum_insured", "sum_insurd", "table.heading", "C1"),
        ("flood", "class", "table.heading", "D1"),
    ],
)
def test_one_fault_gets_one_error(old, new, rule, cell, either_parser):
    table, findings = table_of(CLEAN.replace(old, new), COLUMNS)
    assert (table, places(findings)) == (None, [(rule, cell)])


def test_what_appears_only_far_down_a_large_file_is_still_seen(monkeypatch):
    monkeypatch.setattr(layout, "LARGE_CSV_BYTES", 0)
    text = "postcode;class;sum_insured\n" + "00184;7;941\n" * 8000 + "00184;7;28.446\n"
    assert places(table_of(text, COLUMNS)[1]) == [("table.ambiguous", "C8002")]
    assert table_of(text + "00184;7;1,5\n", COLUMNS)[0].frame["sum_insured"].tolist()[-2:] == [28446, 1.5]
    longer = table_of(text.replace("00184;7;28.446", "SW1A 1AA é;7;28"), COLUMNS)[0]
    assert longer.frame["postcode"].tolist()[-2:] == ["00184", "SW1A 1AA é"]
    assert places(table_of(text + "00184;7;1;5\n", COLUMNS)[1]) == [("table.row-length", "D8003")]


def test_totals_are_checked_within_rounding_and_kept_apart(either_parser):
    table, findings = table_of(CLEAN + "Totale,,2710.6,,\n", COLUMNS, unit=1000)
    assert (len(table.frame), table.totals[0].values, findings) == (2, {"sum_insured": 2_710_600}, [])
    assert places(table_of(CLEAN + "Totale,,2711,,\n", COLUMNS)[1]) == [("totals.sum", "C4")]


def test_a_filing_may_give_its_own_headings():
    text = CLEAN.replace("sum_insured", "TIV")
    assert table_of(text, COLUMNS, headings={"sum_insured": "tiv"})[0].at(1, "sum_insured").column == "TIV"
    assert rule_ids(table_of(text, COLUMNS, headings={"sum": "tiv"})[1]) == ["table.heading"]


def test_columns_that_are_not_read_are_named():
    text = CLEAN.replace("flood", "floods").replace("start", "agent")
    assert places(table_of(text, COLUMNS)[1]) == [("reading.misspelt", "D1"), ("reading.ignored", 1)]


def test_a_title_that_names_another_unit():
    text = "Importi in migliaia di euro\n" + CLEAN
    assert places(table_of(text, COLUMNS)[1]) == [("reading.unit", "A1")]
    assert table_of(text, COLUMNS, unit=1000)[1] == []


def test_encodings():
    columns, text = [Column("name", "text"), Column("count", "count")], "name,count\nŽužek Łódź,1\n"
    assert table_of(text.encode("cp1250"), columns, encoding="cp1250")[0].frame["name"][0] == "Žužek Łódź"
    assert rule_ids(table_of(text.encode("cp1250"), columns)[1]) == ["reading.encoding"]
    assert places(table_of(text.encode("cp1250"), columns, encoding="utf-8")[1]) == [("table.encoding", 2)]
    for name in ("klingon", "zlib", "a\0b"):
        assert rule_ids(table_of(text, columns, encoding=name)[1]) == ["table.encoding"]


@pytest.mark.parametrize("content", [bytes(range(256)) * 9, b"%PDF-1.7\n", b"<html><table>"])
def test_what_is_no_table(content):
    assert rule_ids(table_of(content, COLUMNS)[1]) == ["file.unreadable"]


def test_choices_and_dashes():
    columns = [Column("status", "text", choices={"open": ["aperto"]}), Column("paid", "amount", dash_is_zero=True)]
    table, _ = table_of("status,paid\nAPERTO,-\nOpen.,5\n", columns)
    assert table.frame.to_dict("list") == {"status": ["open", "open"], "paid": [0, 5]}
    assert places(table_of("status,paid\nshut,1\n", columns)[1]) == [("table.value", "A2")]


@pytest.mark.parametrize(("limit", "size"), [("MAX_ROWS", 2), ("MAX_CELLS", 10)])
def test_a_table_past_a_limit_is_refused(limit, size, monkeypatch, either_parser):
    monkeypatch.setattr(limits, limit, size)
    assert rule_ids(table_of(CLEAN, COLUMNS)[1]) == ["limit.size"]


def test_origins():
    text = "Generazione;Riserva;Premi di competenza;S/P;IBNR\n2022 e precedenti;40;;;\n2023,0;1.200,5;9000;72,5%;\n"
    reading = reading_of(text, unit=1000)
    origins = load_origins(reading, TableRef(file="t.csv", unit=1))
    assert (origins.labels, origins.pooled_label) == (("2022 e precedenti", "2023"), "2022 e precedenti")
    assert origins.columns == {
        "booked": {"2022 e precedenti": 0.04, "2023": 1.2005},
        "earned_premium": {"2023": 9},
        "loss_ratio": {"2023": 0.725},
    }
    assert origins.at("2023", "booked").cell == "B3"
    assert len(list(origins.cells())) == 4


@pytest.mark.parametrize(
    ("load", "text", "rule"),
    [
        (load_origins, "origin,booked\n2023,\n", "table.empty"),
        (load_origins, "origin,booked\n", "table.empty"),
        (load_origins, "origin,booked\nPrior,1\n2020 e precedenti,1\n", "table.duplicate"),
        (load_origins, "origin,loss_ratio\n2023,72\n", "table.value"),
        (load_origins, "origin,booked,ibnr\n2022,900,\n2023,1,200,\n", "table.row-length"),
        (load_inflation, "year,rate\n2023,2.5\n", "table.value"),
        (load_inflation, "year,rate\n23,0.02\n", "table.value"),
        (load_inflation, "2023,0.02\n", "table.heading"),
    ],
)
def test_small_tables_that_cannot_be_used(load, text, rule):
    reading = reading_of(text)
    assert load(reading, TableRef(file="t.csv")) is None
    assert rule_ids(reading.findings) == [rule]


def test_inflation():
    inflation = load_inflation(reading_of("Anno;Inflazione\n2024;0,8%\n2023;0,057\n"), TableRef(file="t.csv"))
    assert list(inflation.rates.items()) == [(2023, 0.057), (2024, 0.008)]
    assert next(inflation.cells()).row == 3
