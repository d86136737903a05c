import hashlib
import io
import struct
import zipfile

import openpyxl
import pytest

from schemas import bundle as bundle_module
from schemas.bundle import bundle_from_bytes, is_filing, lone_bundle, open_bundle
from schemas.findings import Refusal, WrongCall
from schemas.packing.workbook_writer import filing_as_workbook
from tests.readers.support import B_CSV, B, places, rows_of, unzipped, workbook, zipped
from tests.support import SAMPLES, rule_ids
from validator.submission import read_submission

MANIFEST = """[undertaking]
name = "Società di prova"
valuation_date = 2024-12-31
currency = "EUR"
[lines.motor.triangles]
paid = { file = "paid.csv", form = "cumulative" }
"""
FILES = {"filing.toml": MANIFEST, "paid.csv": B_CSV}
FEED = [
    ["claim_id", "accident_date", "report_date", "movement_date", "paid", "case_reserve", "status"],
    ["SECRET-1", "2023-02-13", "2023-02-14", "2023-03-01", 10.125, 5, "open"],
    ["SECRET-2", "2024-02-13", "2024-02-14", "2024-03-01", 20, 0, "closed"],
]
FEED_CSV = "".join(",".join(map(str, row)) + "\n" for row in FEED).replace("10.125", "10.5")
SETTINGS = [
    ["key", "value"],
    ["[undertaking]"],
    ["name", 'A "quoted" name'],
    ["valuation_date", "31/12/2024"],
    ["currency", "EUR", "a note"],
    ["unit", None],
    ["[lines.motor]"],
    ["triangles.paid.file", "Paid"],
    ["triangles.paid.form", "cumulative"],
]
PAID = [["origin", 0, 1, 2, 3], *([2021 + number, *row] for number, row in enumerate(B))]


def read(data):
    return read_submission(bundle_from_bytes(data, "received"))


def paid(submission):
    return rows_of(submission.filing.lines["motor"].triangles["paid"])


def folder_with(tmp_path, name):
    folder = tmp_path / "filing"
    (folder / "data").mkdir(parents=True)
    (folder / "filing.toml").write_text(MANIFEST.replace('"paid.csv"', f"'{name}'"), encoding="utf-8")
    for path in (folder / "data" / "paid.csv", tmp_path / "outside.csv"):
        path.write_text(B_CSV)
    (folder / "link.csv").symlink_to(tmp_path / "outside.csv")
    (folder / "linked").symlink_to(tmp_path)
    (folder / "loop.csv").symlink_to("loop.csv")
    return folder


@pytest.mark.parametrize(
    ("name", "rule", "words"),
    [
        ("../outside.csv", "file.outside", "leaves the filing"),
        ("..\\outside.csv", "file.outside", "leaves the filing"),
        ("/outside.csv", "file.outside", "leaves the filing"),
        ("C:\\outside.csv", "file.outside", "leaves the filing"),
        ("link.csv", "file.outside", "a link that leaves"),
        ("linked/outside.csv", "file.outside", "a link that leaves"),
        ("data\\paid.csv", "file.outside", "backslash"),
        (".", "file.outside", "not the name of a file"),
        ("data/payd.csv", "file.missing", "Is it data/paid.csv?"),
        ("data", "file.missing", "no file data"),
        ("loop.csv", "file.missing", "no file loop.csv"),
    ],
)
def test_a_bad_path_gets_one_message(name, rule, words, tmp_path):
    (finding,) = read_submission(open_bundle(folder_with(tmp_path, name))).findings
    assert finding.rule == rule
    assert words in finding.message


def test_a_folder_is_archived_as_the_files_that_were_read(tmp_path):
    first = read_submission(open_bundle(folder_with(tmp_path, "./data//paid.csv") / "filing.toml"))
    again = read(first.bundle.archive())
    assert list(unzipped(first.bundle.archive())) == ["data/paid.csv", "filing.toml"]
    assert (paid(again), again.bundle.hashes()) == (B, first.bundle.hashes())


@pytest.mark.parametrize("top", ["", "filing 2024/", "a/b/", "top\\"])
def test_a_zip_is_archived_as_it_was_received(top):
    extras = {"__MACOSX/._filing.toml": "junk", f"{top}README.txt": "Read me"}
    data = zipped({top + name: text for name, text in FILES.items()} | extras)
    submission = read(data)
    assert (paid(submission), submission.bundle.archive()) == (B, data)
    assert submission.bundle.hashes()["paid.csv"] == hashlib.sha256(B_CSV.encode()).hexdigest()


@pytest.mark.parametrize(
    "copy", [FEED_CSV, FEED_CSV.encode("utf-16"), workbook({"S": FEED})], ids=["csv", "utf-16", "xlsx"]
)
def test_a_feed_that_the_filing_does_not_name_stays_out_of_the_archive(copy):
    submission = read(zipped(FILES | {"old/extract": copy}))
    assert list(unzipped(submission.bundle.archive())) == ["filing.toml", "paid.csv"]


def test_a_file_inside_a_zip_can_be_streamed_and_is_then_never_archived():
    bundle = bundle_from_bytes(zipped(FILES | {"rows.bin": "SECRET"}), "received")
    path = bundle.path("rows.bin")
    assert path.read_text() == "SECRET"
    assert unzipped(bundle.archive()) == {}
    bundle.read("rows.bin")
    with pytest.raises(Refusal, match="a file of its own"):
        bundle.archive()
    del bundle
    assert not path.exists()


def with_directory_field(data, offset, field):
    """Overwrites a field of the first member's entry in the zip's directory."""
    start = data.index(b"PK\x01\x02") + offset
    return data[:start] + field + data[start + len(field) :]


def link_member():
    member = zipfile.ZipInfo("link.csv")
    member.external_attr = 0o120777 << 16
    return member


@pytest.mark.parametrize(
    ("data", "rule"),
    [
        (zipped(FILES | {"../evil.csv": "x"}), "file.outside"),
        (zipped(FILES | {"/evil.csv": "x"}), "file.outside"),
        (zipped([*FILES.items(), (link_member(), "elsewhere")]), "file.outside"),
        (zipped(FILES | {"./PAID.csv": "x"}), "file.archive"),
        (zipped(FILES)[:-40], "file.archive"),
        (with_directory_field(zipped(FILES), 8, b"\x01"), "file.archive"),
        (with_directory_field(zipped(FILES), 16, b"\x00\x00\x00\x00"), "file.archive"),
        (with_directory_field(zipped(FILES), 24, struct.pack("<I", 10)), "file.archive"),
        (with_directory_field(zipped(FILES), 24, struct.pack("<I", 2**31)), "limit.size"),
        (zipped(FILES, zipfile.ZIP_BZIP2), "file.archive"),
        (zipped({"paid.csv": B_CSV}), "file.not-a-filing"),
        (zipped({"a/filing.toml": "", "b/filing.toml": ""}), "file.not-a-filing"),
        (B_CSV.encode(), "file.not-a-filing"),
        (workbook({"Paid": PAID}), "file.not-a-filing"),
        (workbook({"filing": [["name", ("=1/0", "#DIV/0!")]]}), "table.formula"),
    ],
    ids=range(15),
)
def test_what_is_refused_with_one_message(data, rule):
    with pytest.raises(Refusal) as refusal:
        read(data)
    assert rule_ids(refusal.value.findings) == [rule]


def test_a_file_past_the_limit_is_refused_unread(tmp_path, monkeypatch):
    monkeypatch.setattr(bundle_module, "MAX_FILE_BYTES", 2**20)
    folder = folder_with(tmp_path, "data/paid.csv")
    (folder / "data" / "paid.csv").write_bytes(b"0" * (2**20 + 1))
    assert rule_ids(read_submission(open_bundle(folder)).findings) == ["limit.size"]
    assert rule_ids(read(zipped(FILES | {"paid.csv": "0" * (2**20 + 1)})).findings) == ["limit.size"]


@pytest.mark.parametrize("sample", ["starter", "motor-2004", "esempio-2024"])
def test_a_sample_as_one_workbook_is_the_same_filing(sample):
    folder, book = read_submission(open_bundle(SAMPLES / sample)), read(filing_as_workbook(SAMPLES / sample))
    assert (book.filing.spec, rule_ids(book.findings)) == (folder.filing.spec, rule_ids(folder.findings))
    for name, line in folder.filing.lines.items():
        triangles = book.filing.lines[name].triangles
        assert {kind: rows_of(t) for kind, t in triangles.items()} == {k: rows_of(t) for k, t in line.triangles.items()}
        assert book.filing.lines[name].origins == line.origins


def test_the_workbook_keeps_the_comments_and_has_numbers_as_numbers():
    book = openpyxl.load_workbook(io.BytesIO(filing_as_workbook(SAMPLES / "motor-2004")))
    assert ("class", 10, "the Italian ramo") in list(book["filing"].values)
    assert book["paid"]["B2"].value == 28446


def test_a_workbook_round_trips_with_its_own_hash_and_findings():
    data = workbook({"Filing": SETTINGS, "paid": [*PAID[:2], [2022, 110.125, "x", 190], *PAID[3:]]})
    first = read(data)
    again = read(first.bundle.archive())
    assert first.filing.undertaking.name == 'A "quoted" name'
    assert places(first.findings) == [("table.number", "C3")]
    assert first.findings == again.findings
    assert first.bundle.hashes() == again.bundle.hashes() == {"filing.xlsx": hashlib.sha256(data).hexdigest()}


def test_the_settings_may_stand_anywhere_on_their_sheet():
    moved = [["Our filing", "2024"], [], *([None, *row] for row in SETTINGS)]
    assert paid(read(workbook({"filing": moved, "Paid": PAID}))) == B


def test_a_workbooks_faults_are_at_its_own_rows():
    with pytest.raises(Refusal) as refusal:
        read(workbook({"filing": [*SETTINGS, [], ["clas", 10]], "Paid": PAID}))
    assert refusal.value.findings[0].at.row == 11
    assert "no sheet Paid" in read(workbook({"filing": SETTINGS, "Pagato": PAID})).findings[0].message


@pytest.mark.parametrize("packed", ["workbook", "zip"])
def test_a_feed_never_reaches_the_archive(packed):
    if packed == "zip":
        data = zipped(FILES | {"filing.toml": MANIFEST + '[lines.fire]\nfeed = "rows.csv"', "rows.csv": FEED_CSV})
    else:
        data = workbook({"filing": [*SETTINGS, ["[lines.fire]"], ["feed", "rows"]], "Paid": PAID, "rows": FEED})
    first = read(data)
    archive = first.bundle.archive()
    again = read(archive)
    assert not any(b"SECRET" in content or content.startswith(b"PK") for content in unzipped(archive).values())
    assert (again.bundle.hashes(), again.findings, paid(again)) == (first.bundle.hashes(), first.findings, B)
    assert again.filing.lines["fire"].triangles["paid"].latest.tolist() == [10.5 if packed == "zip" else 10.125, 20]


def test_telling_a_filing_from_a_lone_table(tmp_path):
    files = {
        "f.XLSX": workbook({"filing": SETTINGS}),
        "f.zip": b"",
        "t.xlsx": workbook({"Paid": PAID}),
        "t.ods": b"PK\3\4",
    }
    for name, data in files.items():
        (tmp_path / name).write_bytes(data)
    assert [is_filing(tmp_path / name) for name in ("", *files)] == [True, True, True, False, False]
    for wrong in (lambda: open_bundle(tmp_path / "absent"), lambda: lone_bundle(tmp_path)):
        with pytest.raises(WrongCall):
            wrong()


def test_templates_on_several_sheets_become_one_sheet_of_the_workbook(tmp_path):
    sheets = {"S.02.01.02": [[None, "C0010"], ["R0500", 900]], "S.23.01.01": [[None, "C0010"], ["R0580", 70]]}
    (tmp_path / "qrt.xlsx").write_bytes(workbook(sheets))
    (tmp_path / "paid.csv").write_text(B_CSV)
    (tmp_path / "filing.toml").write_text(MANIFEST + '[qrt]\nfile = "qrt.xlsx"\n', encoding="utf-8")
    submission = read(filing_as_workbook(tmp_path))
    assert submission.findings == ()
    cells = submission.filing.templates.cells
    assert {address.template: cell.value for address, cell in cells.items()} == {"S.02.01": 900, "S.23.01": 70}
