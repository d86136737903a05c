"""A feed as a filing's source: its rows stay out of the archive, and its totals stand in for them."""

import io
import json
import shutil
import zipfile

import numpy as np
import pytest

import validator
from schemas.bundle import bundle_from_bytes, open_bundle
from schemas.feed.loading import claim_histories
from schemas.reading import Reading
from schemas.spec.claims import FeedRef
from tests.claims.feeds import HEADINGS, SMALL, VALUATION, invented_feed, known, scanned, write
from tests.claims.forms import errors
from tests.support import edit, rule_ids
from validator.submission import read_submission

FILING = """[undertaking]
name = "Test"
valuation_date = 2024-12-31
currency = "EUR"
unit = 1000

[lines.motor]
feed = { file = "feed.csv", unit = 1 }
"""
TOTALS = "feed.csv.totals.json"


def filing(folder, rows=SMALL, text=FILING, headings=HEADINGS):
    write(folder, rows, headings)
    (folder / "filing.toml").write_text(text)
    return folder


def unpacked(folder, target):
    """The files that an attestation of the filing would embed."""
    bundle = open_bundle(folder)
    read_submission(bundle)
    zipfile.ZipFile(io.BytesIO(bundle.archive())).extractall(target)
    return target


def test_the_archive_gives_the_same_results_without_the_feed(tmp_path):
    folder = filing(tmp_path, [(f"SECRET-{row[0]}", *row[1:]) for row in invented_feed(2, 200)])
    archive = unpacked(folder, tmp_path / "archive")
    assert sorted(path.name for path in archive.iterdir()) == [TOTALS, "filing.toml"]
    assert "SECRET" not in (archive / TOTALS).read_text()

    first, again = (validator.run(path, simulations=100) for path in (folder, archive))
    assert first.figures["lines.motor.paid"].value == pytest.approx(
        scanned(folder / "feed.csv")[1]["paid"].latest.sum() / 1000
    )
    assert (again.figures, again.findings, again.files) == (first.figures, first.findings, first.files)
    assert {"feed.csv", TOTALS} < set(first.files)
    assert "feed.after-valuation" in rule_ids(again.findings)
    assert again.ledger.facts["lines.motor.source"] == "feed_totals"


@pytest.mark.parametrize(
    ("rows", "headings"),
    [
        (SMALL.replace("2023-03-14", "SECRET", 1), HEADINGS),
        (SMALL + "\nSECRET,motor,1", HEADINGS),
        (SMALL, "SECRET,motor,2023-03-14,2023-03-20,2023-03-20,0,1,open"),
    ],
    ids=["cell", "row", "no headings"],
)
def test_an_unusable_feeds_cells_reach_no_finding_and_no_archive(tmp_path, rows, headings):
    findings = validator.validate(filing(tmp_path, rows, headings=headings)).findings
    archive = unpacked(tmp_path, tmp_path / "archive")
    assert "table.feed" in rule_ids(findings)
    assert "SECRET" not in repr(findings) + (archive / TOTALS).read_text()
    again = validator.validate(archive).findings
    assert [(f.message, f.at) for f in again] == [(f.message, f.at) for f in findings]


def test_a_zipped_filings_feed_is_withheld_too(tmp_path):
    (tmp_path / "filing").mkdir()
    zipped = shutil.make_archive(tmp_path / "sent", "zip", filing(tmp_path / "filing"))
    bundle = bundle_from_bytes((tmp_path / zipped).read_bytes(), "sent.zip")
    assert read_submission(bundle).filing.lines["motor"].triangles["paid"].origins == ("2023", "2024")
    assert sorted(zipfile.ZipFile(io.BytesIO(bundle.archive())).namelist()) == [TOTALS, "filing.toml"]


@pytest.fixture(scope="module")
def archive(tmp_path_factory):
    folder = filing(tmp_path_factory.mktemp("filing"))
    return unpacked(folder, folder / "archive")


def set_in(digest, path, value):
    *parents, last = path
    for key in parents:
        digest = digest[key]
    digest[last] = value


@pytest.mark.parametrize(
    ("path", "value", "rule"),
    [
        (["sha256"], "none", "file.feed-totals"),
        (["faults"], [{"check": "idle", "count": -1}], "file.feed-totals"),
        (["faults"], [{"check": "unheard of"}], "file.unreadable"),
        (["lines", "motor", "periods", "paid_amount", 0], [1], "file.feed-totals"),
        (["lines", "motor", "periods", "paid_amount", 0, 0], float("nan"), "file.feed-totals"),
        (["lines", "motor", "periods", "paid_count", 0, 0], 0.5, "file.feed-totals"),
        (["lines", "motor", "years"], {}, "file.feed-totals"),
        (["lines", "motor", "calendar", "origin_months"], 0, "file.feed-totals"),
        (["lines", "motor", "years", "closing_count", 0, 1], 7, "modulo.closing-count"),
        (["lines", "motor", "periods", "paid_amount", 0, 1], 7, "modulo.triangle"),
    ],
)
def test_altered_totals_are_refused(archive, tmp_path, path, value, rule):
    digest = json.loads((archive / TOTALS).read_text())
    set_in(digest, path, value)
    shutil.copy(archive / "filing.toml", tmp_path)
    (tmp_path / TOTALS).write_text(json.dumps(digest))
    assert rule_ids(errors(validator.validate(tmp_path).findings))[0] == rule


def test_the_feed_itself_wins_over_totals_beside_it(archive, tmp_path):
    shutil.copy(archive / TOTALS, filing(tmp_path, SMALL.replace("12000", "15000")))
    reserves = read_submission(open_bundle(tmp_path)).filing.lines["motor"].triangles["case_reserves"]
    assert reserves.latest[-1] == 15


def test_lines_share_a_feed_and_its_faults_are_told_once(tmp_path):
    text = FILING + '[lines.fire]\nfeed = { file = "feed.csv", line = "Incendio", origin_period = "quarter" }\n'
    submission = read_submission(open_bundle(filing(tmp_path, SMALL.replace("C,motor", "C,incendio"), text)))
    assert submission.filing.lines["fire"].triangles["paid"].origins == ("2024Q2", "2024Q3", "2024Q4")
    assert rule_ids(validator.validate(tmp_path).findings).count("feed.negative-payment") == 1


@pytest.mark.parametrize(
    ("old", "new", "rule"),
    [
        ("unit = 1 }", 'line = "marine" }', "table.feed"),
        ("unit = 1 }", "year_end = 6 }", "filing.feed"),
        ("unit = 1 }", 'unit = 1 }\n[lines.fire]\nfeed = { file = "feed.csv", decimal = "," }', "filing.feed"),
        ("feed.csv", "absent.csv", "file.missing"),
        ("feed.csv", "../feed.csv", "file.outside"),
    ],
)
def test_a_feed_that_the_filing_names_wrongly(tmp_path, old, new, rule):
    findings = validator.validate(filing(tmp_path, text=FILING.replace(old, new))).findings
    assert rule_ids(errors(findings)) == [rule]


def test_moduli_filed_beside_a_feed_agree_with_it(tmp_path):
    validator.triangles(filing(tmp_path) / "feed.csv", VALUATION, tmp_path / "out")
    (tmp_path / "filing.toml").write_text(FILING + 'modulo = { file = "out/motor-modulo-29.csv", unit = 1 }')
    assert errors(validator.validate(tmp_path).findings) == []
    edit(tmp_path / "feed.csv", "200.25", "300.25")
    (finding,) = errors(validator.validate(tmp_path).findings)
    assert (finding.rule, finding.at.row, finding.at.column) == ("modulo.triangle", 3, "paid_amount")


def test_claims_histories_add_up_to_the_triangles_in_any_row_order(tmp_path):
    def histories(rows):
        write(tmp_path, rows)
        return claim_histories(Reading(open_bundle(tmp_path), VALUATION), "motor", FeedRef(file="feed.csv"))

    rows = invented_feed(4, 200)
    filing(tmp_path, rows)
    forward, triangles = histories(rows), scanned(tmp_path / "feed.csv")[1]
    origin, paid, reserves = forward.dense()
    assert forward.origins == triangles["paid"].origins
    for kind, values in (("paid", paid), ("case_reserves", reserves)):
        sums = [values[origin == index].sum(axis=0) for index in range(len(forward.origins))]
        assert [row[~np.isnan(row)].tolist() for row in sums] == list(map(pytest.approx, known(triangles[kind])))
    np.testing.assert_array_equal(histories(rows[::-1]).dense()[1], paid)
