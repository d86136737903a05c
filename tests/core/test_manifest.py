import pytest

from schemas.findings import Refusal
from schemas.manifest import MAX_MANIFEST_BYTES, read_manifest
from tests.support import SAMPLES, rule_ids

HEAD = '[undertaking]\nname = "Società"\nvaluation_date = 2024-12-31\ncurrency = "EUR"\n'


def faults(text):
    with pytest.raises(Refusal) as refusal:
        read_manifest(text.encode())
    return refusal.value.findings


@pytest.mark.parametrize(
    ("text", "row", "key", "suggestion"),
    [
        (HEAD.replace("valuation_date", "valuaton_date"), 3, "undertaking.valuaton_date", "valuation_date"),
        (HEAD.replace("undertaking", "Undertaking"), 1, "Undertaking", "undertaking"),
        (HEAD + "[lines.motor]\nclas = 10", 6, "lines.motor.clas", "class"),
        (HEAD + "[lines.reserving]\nclas = 10", 6, "lines.reserving.clas", "class"),
        (HEAD + '[lines."R.C. Auto"]\nreserving = { tial = 1.1 }', 6, "lines.R.C. Auto.reserving.tial", "tail"),
        (
            HEAD + '[[waivers]]\nrule = "a"\nreason = "b"\n[[waivers]]\nrule = "a"\nreson = "b"',
            10,
            "waivers[2].reson",
            "reason",
        ),
    ],
)
def test_a_misspelt_key_gets_one_message_with_the_nearest_key(text, row, key, suggestion):
    [finding] = faults(text)
    assert (finding.rule, finding.at.row, finding.at.column) == ("filing.unknown-key", row, key)
    assert f"Did you mean {suggestion}?" in finding.message


def test_a_key_like_no_other_gets_the_list():
    assert "The keys here are: name, country" in faults(HEAD + "zzz = 1")[0].message


def test_every_fault_comes_at_once():
    found = faults(HEAD.replace('currency = "EUR"\n', "unit = 0\n") + "[lines.a]\nclass = 99")
    assert [(finding.rule, finding.at.row) for finding in found] == [
        ("filing.missing-key", 1),
        ("filing.value", 4),
        ("filing.value", 6),
    ]


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ('unit = "1.000"', "plain number"),
        ("unit = true", "plain number"),
        ("unit = nan", "must be"),
        ("note = 3", "a text"),
        ("[lines.a]\nclass = 1.5", "whole number"),
        ("[lines.a.provisions]\nceded_share = 15", "write 0.05 for 5%"),
        ('[lines.a.reserving]\ntail = "long"', "case_reserve"),
        ('[[waivers]]\nrule = "a"\nreason = " "', "not empty"),
    ],
)
def test_a_wrong_value_says_what_is_wanted(line, words):
    [finding] = faults(HEAD + line)
    assert (finding.rule, words in finding.message) == ("filing.value", True), finding


@pytest.mark.parametrize("day", ["2024", '"31/12/2024"', '"20241231"'])
def test_a_date_is_never_guessed(day):
    assert "year-month-day" in faults(HEAD.replace("2024-12-31", day))[0].message


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("note = “a”", "straight quotes"),
        ("unit = 1.000,5", "decimal point"),
        ("x = 31/12/2024", "year-month-day"),
        ('x = "a\\d.csv"', "backslash"),
    ],
)
def test_a_syntax_error_has_its_line_and_a_hint(line, words):
    [finding] = faults(HEAD + line + "\n")
    assert (finding.rule, finding.at.row, words in finding.message) == ("filing.syntax", 5, True)


@pytest.mark.parametrize("text", ["#" * (MAX_MANIFEST_BYTES + 1), "a = " + "[" * 5000], ids=["large", "deep"])
def test_a_monstrous_file_is_refused(text):
    assert rule_ids(faults(text)) == ["filing.syntax"]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("newline", ["\r\n", "\r"])
def test_any_editor_s_file_reads_the_same(encoding, newline):
    manifest = read_manifest(HEAD.replace("\n", newline).encode(encoding))
    assert manifest.spec == read_manifest(HEAD.encode()).spec
    assert rule_ids(manifest.findings) == ["filing.encoding"] * (encoding == "cp1252")


@pytest.mark.parametrize("data", [HEAD.replace("Società", "Защита").encode("cp1251"), HEAD.encode() + b"# \xe8 vero"])
def test_another_encoding_is_not_read_as_windows_1252(data):
    with pytest.raises(Refusal, match="Save it as UTF-8"):
        read_manifest(data)


def test_a_figure_id_works_with_or_without_its_quotes():
    manifest = read_manifest((HEAD + '[declared]\nscr.total = 12\n"own_funds.scr_ratio" = 1.50').encode())
    assert manifest.spec.declared == {"scr.total": 12, "own_funds.scr_ratio": 1.5}
    assert manifest.last_digits == {"scr.total": 1, "own_funds.scr_ratio": 0.01}


def test_the_template_s_comments_are_valid_keys():
    text = (SAMPLES / "starter" / "filing.toml").read_text()
    live = [
        line.removeprefix("# ") if line.startswith(("# [", '# "')) or " = " in line else line
        for line in text.splitlines()
    ]
    spec = read_manifest("\n".join(live).encode()).spec
    assert (spec.undertaking.euro_rate, len(spec.waivers), len(spec.declared)) == (25.2, 1, 1)
