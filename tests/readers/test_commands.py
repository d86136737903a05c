"""The readers as a user meets them: flags, telling a table's kind, and the annotated workbook."""

import openpyxl
import pytest

from schemas.spec.base import TableRef
from schemas.tables.kinds import detect_kind
from tests.readers.support import B_CSV, reading_of, workbook
from tests.support import SAMPLES, copy_sample, edit, riserva, riserva_json


@pytest.mark.parametrize(
    ("content", "kind"),
    [
        (B_CSV, "triangle"),
        ("origin,development,value\n2024,0,1\n", "triangle"),
        ((SAMPLES / "esempio-2024" / "motor-modulo-29.csv").read_text(), "modulo"),
        ("esercizio;generazione;stima finale importo\n2024;2024;1\n", "allegato"),
        ((SAMPLES / "qrt" / "templates.csv").read_text(), "qrt"),
        (workbook({"S.19.01": [[None, None, 0], [None, None, "C0010"], ["N", "R0250", 5]]}), "qrt"),
        ("Sinistro;Data accadimento;Data denuncia;Data movimento;Pagato\n".encode("utf-16"), "feed"),
        (b"PAR1", "feed"),
        ((SAMPLES / "motor-2004" / "origins.csv").read_text(), None),
    ],
    ids=range(9),
)
def test_a_tables_kind_is_told_from_its_headings(content, kind):
    assert detect_kind(reading_of(content), TableRef(file="t.csv")) == kind


def test_the_flags_that_a_refusal_names_settle_it(tmp_path):
    path = tmp_path / "paid.csv"
    path.write_text("anno;0;1\n2023;1.000;1.500\n2024;2.000;\n")
    assert "--decimal" in riserva_json("reserve", path, "--form", "cumulative")["findings"][0]["message"]
    assert "--form" in riserva_json("reserve", path, "--decimal", ",")["findings"][0]["message"]
    flags = ("--form", "cumulative", "--decimal", ",", "--valuation-date", "2024-12-31")
    assert riserva_json("reserve", path, *flags)["figures"]["chain_ladder.reserve"]["value"] == 1000
    for wrong in (("--unit", "nan"), ("--heading", "value")):
        assert riserva("validate", path, *wrong).exit_code == 2


def test_the_annotated_workbook_marks_each_fault_in_its_own_filing(tmp_path):
    faulty, clean = copy_sample("motor-2004", tmp_path / "a"), copy_sample("motor-2004", tmp_path / "b")
    edit(faulty / "paid.csv", "36106", "=1+1")
    edit(faulty / "paid.csv", "40125", "<r><t>x</t></r>")
    assert riserva("validate", faulty, clean, "--annotate", tmp_path / "out.xlsx").exit_code == 1
    book = openpyxl.load_workbook(tmp_path / "out.xlsx")
    cell = book["paid"]["C3"]
    assert (cell.value, cell.data_type, cell.fill.fgColor.rgb) == ("=1+1", "s", "FFF8C9C4")
    assert "is not a number" in cell.comment.text
    assert book["paid"]["C4"].value.strip() == "<r><t>x</t></r>"
    assert (book["paid"]["B3"].value, book["paid"]["B3"].comment) == (31963, None)
    assert book["paid (2)"]["C3"].comment is None
    assert book["Findings"]["B2"].hyperlink.location == "'paid'!C3"
    assert not any(cell.data_type == "f" for sheet in book for row in sheet.rows for cell in row)


def test_a_lone_modulo_is_annotated_too(tmp_path):
    modulo = copy_sample("esempio-2024", tmp_path) / "fire-modulo-28.csv"
    edit(modulo, "4234", "many")
    riserva("validate", modulo, "--annotate", tmp_path / "out.xlsx")
    assert "not a number" in openpyxl.load_workbook(tmp_path / "out.xlsx")["fire-modulo-28"]["J2"].comment.text


def test_the_workbook_template_is_a_filing_by_its_file_and_by_its_folder(tmp_path):
    assert riserva("init", tmp_path / "new", "--workbook").exit_code == 0
    for path in (tmp_path / "new", tmp_path / "new" / "filing.xlsx"):
        assert riserva("validate", path).exit_code == 0
