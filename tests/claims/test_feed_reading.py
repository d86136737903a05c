import re
import subprocess
import sys
from datetime import date

import duckdb
import pytest

from schemas.feed.database import connect
from schemas.spec.base import TableRef
from tests.claims.feeds import HEADINGS, SMALL, VALUATION, known, scanned, write
from tests.support import ROOT, riserva, riserva_json
from validator.usecases.lone_claims import validate_claims_table

CLEAN = f"{HEADINGS}\n{SMALL}\n"
ITALIAN = """Numero sinistro;Ramo;Data accadimento;Data denuncia;Data movimento;Pagato (€);Riserva;Stato
A;Motor;14/03/2023;20/03/2023;20/03/2023;-;1.500,50;Aperto
A ;motor;14/03/2023;20/03/2023;15/02/2024;€ 1.234,56;;CHIUSO
B;motor;02/11/2023;17/01/2024;17-gen-24;200,25;800;aperto
C;motor;25/05/2024;26/05/2024;30/06/2024 10:15;(20,10);12.000;aperto
"""
FILLER = "".join(f"F{n},motor,2024-01-01,2024-01-01,2024-01-01,0,0,closed\n" for n in range(1500))
FILES = {
    "bom and crlf": ("\ufeff" + CLEAN.replace("\n", "\r\n")).encode(),
    "mixed line ends": CLEAN.replace("\n", "\r\n", 2).encode(),
    "utf-16 with tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "italian": ITALIAN.encode(),
    "other italian headings": ITALIAN.replace("Numero ", "Nr. ").replace("Riserva", "Importo riserva €").encode(),
    "italian in windows-1252 under a title": f"Società di prova\n\n{ITALIAN};;;;;;;\nTotale;;;;;1.414,71;;\n".encode(
        "cp1252"
    ),
    "notes": (CLEAN + "\nSource: claims system, January\nEnd of export\n").encode(),
    "quoted": re.sub(r"[^,\n]+", r'"\g<0>"', CLEAN).replace("1234.56", "1,234.56").encode(),
    "compact dates": re.sub(r"(\d{4})-(\d\d)-(\d\d)", r"\1\2\3", CLEAN).encode(),
    "dotted dates": re.sub(r"(\d{4})-(\d\d)-(\d\d)", r"\3.\2.\1", CLEAN).encode(),
    "short years": re.sub(r"20(\d\d)-(\d\d)-(\d\d)", r"\3-\2-\1", CLEAN).encode(),
    "month first": re.sub(r"(\d{4})-(\d\d)-(\d\d)", r"\2/\3/\1", CLEAN).encode(),
    "an accent after the head": (CLEAN + FILLER + FILLER[:52].replace("F0", "È")).encode("cp1252"),
    "a decimal mark after the first rows": f"{HEADINGS}\n{FILLER}{SMALL}".replace(",", ";").replace(".", ",").encode(),
}


def findings(path, **keys):
    return validate_claims_table(path, "feed", TableRef(file="feed", **keys), VALUATION)


def assert_is_small(path, **keys):
    scan, triangles = scanned(path, **keys)
    assert triangles, scan.faults
    assert known(triangles["paid"]) == [[0, pytest.approx(1434.81)], [-20.1]]
    assert known(triangles["case_reserves"]) == [[1500.5, 800], [12000]]
    return {fault.check for fault in scan.faults} - {"recovery", "early-end"}


@pytest.mark.parametrize("name", FILES)
def test_ordinary_files_read_alike(tmp_path, name):
    (tmp_path / "feed.csv").write_bytes(FILES[name])
    assert assert_is_small(tmp_path / "feed.csv") <= {"legacy", "remark"}


@pytest.mark.parametrize(
    ("columns", "notices"),
    [
        ("*", set()),
        ("COLUMNS(*)::VARCHAR", set()),
        ("* REPLACE (paid::DECIMAL(9, 2) AS paid, movement_date::TIMESTAMP AS movement_date)", set()),
        ("* REPLACE ((accident_date || ' 00:00:00Z')::TIMESTAMPTZ AS accident_date)", {"time-zone"}),
    ],
)
def test_parquet(tmp_path, columns, notices):
    duckdb.connect().sql(f"SELECT {columns} FROM '{write(tmp_path, SMALL)}'").to_parquet(str(tmp_path / "feed.parquet"))
    assert assert_is_small(tmp_path / "feed.parquet") == notices
    assert ("feed.time-zone" in {finding.rule for finding in findings(tmp_path / "feed.parquet")}) == bool(notices)


def test_a_workbooks_numbers_are_never_ambiguous(tmp_path):
    import openpyxl

    book = openpyxl.Workbook()
    book.active.append(HEADINGS.split(","))
    book.active.append([17, "motor", date(2024, 2, 1), date(2024, 2, 1), date(2024, 12, 3), 28.446, 100, "open"])
    book.save(tmp_path / "feed.xlsx")
    assert known(scanned(tmp_path / "feed.xlsx")[1]["paid"]) == [[28.446]]


@pytest.mark.parametrize("name", ["f*.csv", "f[e]ed.csv", "it's; --.csv", "feed.csv.gz", "line=fire/feed.csv"])
def test_a_files_name_is_only_its_name(tmp_path, name):
    (tmp_path / "line=fire").mkdir()
    write(tmp_path, SMALL.replace("200.25", "999"))
    assert_is_small(write(tmp_path, SMALL, name=name))


def test_the_database_reads_no_other_file_and_fetches_no_extension(tmp_path):
    other = write(tmp_path, SMALL, name="other.csv")
    (tmp_path / "scratch").mkdir()
    with connect(write(tmp_path, SMALL), tmp_path / "scratch") as database:
        query = "SELECT current_setting('autoinstall_known_extensions'), current_setting('autoload_known_extensions')"
        assert database.execute(query).fetchall() == [(False, False)]
        with pytest.raises(duckdb.PermissionException):
            database.execute("FROM read_csv(?)", [str(other)])


def test_an_amount_that_reads_two_ways_is_refused_until_its_mark_is_given(tmp_path):
    feed = write(tmp_path, "A,x,2024-12-13,2024-12-13,2024-12-13,28.446,0,closed")
    (finding,) = findings(feed)
    assert (finding.rule, finding.at.cell, finding.found) == ("table.ambiguous", "F2", "28.446")
    assert "--decimal" in finding.message
    assert [known(scanned(feed, decimal=mark)[1]["paid"]) for mark in ".,"] == [[[28.446]], [[28446]]]


GOOD = "Z,motor,2024-02-14,2024-02-20,2024-12-20,10.50,90,open"


@pytest.mark.parametrize(
    ("row", "rule", "column", "usable"),
    [
        (GOOD, "feed.duplicate", None, True),
        ("Y,motor,2024-02-14,2024-02-13,2024-12-20,1,9,open", "feed.date-order", "report_date", False),
        ("Y,motor,2024-02-14,2024-02-20,2024-02-15,1,9,open", "feed.date-order", "movement_date", True),
        ("Y,motor,2024-02-14,2024-02-20,2023-02-15,1,9,open", "feed.date-order", "movement_date", False),
        ("Y,motor,2024-02-14,2024-02-20,2024-12-20,1,9,closed", "feed.closed-with-reserve", "case_reserve", True),
        ("Y,motor,2024-02-14,2024-02-20,2024-12-20,1,-9,open", "feed.negative-reserve", "case_reserve", True),
        ("Y,motor,2024-02-14,2024-02-20,2024-12-20,-1,9,open", "feed.negative-payment", "paid", True),
        ("Y,motor,2024-02-14,2024-02-20,2025-01-01,1,9,open", "feed.after-valuation", "movement_date", True),
        ("Y,motor,2019-02-14,2019-02-20,2024-12-20,1,9,open", "feed.history", "report_date", True),
        ("Z,motor,2023-02-14,2024-02-20,2024-12-21,1,9,open", "feed.claim-dates", "accident_date", False),
        ("Z,motor,2024-02-14,2024-02-21,2024-12-21,1,9,open", "feed.claim-dates", "report_date", True),
        ("Z,other,2024-02-14,2024-02-20,2024-12-21,1,9,open", "feed.claim-in-two-lines", "line", True),
        ("Z,motor,2024-02-14,2024-02-20,2024-12-20,5,80,open", "feed.same-day-balance", "case_reserve", True),
        ("Z,motor,2024-02-14,2024-02-20,2024-12-20,5,0,closed", "feed.same-day-closing", "status", True),
        (" ,motor,2024-02-14,2024-02-20,2024-12-20,1,9,open", "table.blank", "claim_id", False),
        ("Y, ,2024-02-14,2024-02-20,2024-12-20,1,9,open", "table.blank", "line", False),
        ("Y,motor,2024-02-14,2024-02-20,2024-12-20,1,,open", "table.blank", "case_reserve", False),
        ("Y,motor,2024-02-30,2024-03-20,2024-12-20,1,9,open", "table.value", "accident_date", False),
        ("Y,motor,0224-02-14,2024-03-20,2024-12-20,1,9,open", "table.value", "accident_date", False),
        ("Y,motor,2024-02-14,2024-02-20,2024-12-20,1,9,pending", "table.value", "status", False),
        ("Y,motor,2024-02-14,2024-02-20,2024-12-20,NaN,9,open", "table.number", "paid", False),
        ("Y,motor,2024-02-14,2024-02-20,2024-12-20,1e15,9,open", "table.number", "paid", False),
        ('Y,motor,2024-02-14,2024-02-20,2024-12-20,"1,5",9,open', "table.number", "paid", False),
        ("Y,motor,2024-02-14,2024-02-20,2024-12-20,1,5,9,open", "table.row-length", None, False),
        ("Y,motor,2024-02-14,2024-0", "table.row-length", None, False),
        ('Y,"motor,2024-02-14,2024-02-20,2024-12-20,1,9,open', "file.unreadable", None, False),
    ],
)
def test_a_faulty_row_is_named_as_a_spreadsheet_shows_it(tmp_path, row, rule, column, usable):
    feed = write(tmp_path, f"{GOOD}\n\n{row}")
    assert [(finding.rule, finding.at.row, finding.at.column) for finding in findings(feed)] == [(rule, 4, column)]
    if rule.startswith("feed."):
        assert scanned(feed)[0].usable == usable


def test_faults_are_counted_and_their_first_rows_listed(tmp_path):
    rows = [(f"C{n}", "x", *["2024-12-13"] * 3, 1, n % 2, "closed") for n in range(40)]
    (finding,) = findings(write(tmp_path, rows))
    assert "20 such rows; the first are 3, 5, 7, 9, 11" in finding.message


def test_snapshots_of_a_closed_claim_are_flagged(tmp_path):
    rows = [("A", "x", "2024-01-13", "2024-01-13", f"2024-{month}-30", 0, 0, "closed") for month in (11, 12)]
    assert [(finding.rule, finding.at.row) for finding in findings(write(tmp_path, rows))] == [
        ("feed.idle-after-closing", 3)
    ]


def test_a_feed_without_lines_is_one_line(tmp_path):
    feed = write(tmp_path, GOOD.replace("motor,", ""), HEADINGS.replace("line,", ""))
    assert [finding.rule for finding in findings(feed)] == ["feed.lines"]
    assert known(scanned(feed)[1]["paid"]) == [[10.5]]


def test_a_control_total_shows_lost_rows(tmp_path):
    feed = write(tmp_path, f"{GOOD}\nTotal,,,,,99.50,,")
    assert {finding.rule: finding.at.row for finding in findings(feed)} == {"reading.ignored": 3, "totals.sum": 3}


def test_a_feed_that_ends_long_before_the_valuation(tmp_path):
    assert [finding.rule for finding in findings(write(tmp_path, FILLER))] == ["feed.history"]


def test_an_accident_too_old_for_a_triangle(tmp_path):
    scan, _ = scanned(write(tmp_path, GOOD.replace("2024-02-14", "2004-12-31")), origin_period="month")
    assert ([fault.check for fault in scan.faults], scan.usable) == (["too-old"], False)


@pytest.mark.parametrize(
    ("data", "keys", "rule"),
    [
        (b"", {}, "table.empty"),
        (HEADINGS.encode(), {}, "table.empty"),
        (CLEAN.replace("status", "state").encode(), {}, "table.heading"),
        (CLEAN.replace("line", "paid").encode(), {}, "table.heading"),
        (CLEAN.encode(), {"headings": {"payed": "paid"}}, "table.heading"),
        (CLEAN.encode(), {"encoding": "klingon"}, "table.encoding"),
        (b"PAR1" + bytes(99), {}, "file.unreadable"),
        (b"PK\x03\x04" + bytes(99), {}, "file.unreadable"),
        ("\n".join([HEADINGS, *(GOOD.replace("motor", str(n)) for n in range(101))]).encode(), {}, "limit.size"),
    ],
    ids=range(9),
)
def test_files_that_are_no_feed(tmp_path, data, keys, rule):
    (tmp_path / "feed.csv").write_bytes(data)
    assert {finding.rule for finding in findings(tmp_path / "feed.csv", **keys)} == {rule}


def triangles(feed, *flags):
    return ["triangles", feed, "--valuation-date", "2024-12-31", "--out", feed.parent / "out", *flags]


def test_errors_stop_the_command_unless_it_is_told_to_go_on(tmp_path):
    feed = write(tmp_path, f"{GOOD}\n{GOOD}")
    assert (riserva(*triangles(feed)).exit_code, (tmp_path / "out").exists()) == (1, False)
    assert riserva(*triangles(feed, "--keep-going")).exit_code == 1
    assert (tmp_path / "out" / "motor-paid.csv").read_text() == "origin,0\n2024,21.00\n"


def test_lines_get_safe_names_and_an_edited_filing_is_kept(tmp_path):
    lines = ["../R.C. Auto", "r c auto", "=Incendio è", "Авто", "?"]
    feed = write(tmp_path, "\n".join(GOOD.replace("Z,motor", f"{n},{line}") for n, line in enumerate(lines)))
    printed = riserva_json(*triangles(feed))
    figures = printed["figures"]
    assert [finding["rule"] for finding in printed["findings"]] == ["feed.lines"]
    assert figures["lines.r_c_auto.reported_counts"]["value"] == 2
    assert riserva("validate", tmp_path / "out").exit_code == 0
    assert {id.split(".")[1] for id in figures if "." in id} == {"r_c_auto", "incendio_e", "авто", "claims"}
    (tmp_path / "out" / "filing.toml").write_text("# mine")
    assert "filing.new.toml" in riserva(*triangles(feed)).stdout
    assert (tmp_path / "out" / "filing.toml").read_text() == "# mine"


def test_the_command_loads_no_heavy_library(tmp_path):
    code = """import sys
from validator.cli import cli
cli(sys.argv[1:], standalone_mode=False)
print(sorted({"numpy", "pandas", "pandera", "scipy", "reportlab"} & set(sys.modules)))"""
    (tmp_path / "feed.csv").write_text(ITALIAN, encoding="utf-8")
    arguments = map(str, triangles(tmp_path / "feed.csv"))
    done = subprocess.run(
        [sys.executable, "-c", code, *arguments], capture_output=True, text=True, cwd=ROOT, check=True
    )
    assert "Wrote 10 files" in done.stdout
    assert done.stdout.endswith("[]\n")


def test_a_short_row_with_a_figure_is_no_note(tmp_path):
    (tmp_path / "feed.csv").write_text(CLEAN + "*D,motor,2024-01-01,2024-01-01,2024-01-01,500\n")
    assert "table.row-length" in [finding.rule for finding in findings(tmp_path / "feed.csv")]
