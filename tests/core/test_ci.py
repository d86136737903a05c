import json
import shutil
from xml.etree import ElementTree

import pytest

import validator
from tests.support import ROOT, SAMPLES, SMALL, copy_sample, edit, riserva, riserva_json, rule_ids

FAULTY = "samples/faulty"


@pytest.fixture(autouse=True)
def in_the_checkout(monkeypatch):
    monkeypatch.chdir(ROOT)


def waive(filing, **keys):
    with (filing / "filing.toml").open("a") as file:
        file.write("\n[[waivers]]\n" + "".join(f"{key} = {json.dumps(value)}\n" for key, value in keys.items()))


def test_the_faulty_sample_has_its_three_faults():
    errors = [finding for finding in validator.validate(FAULTY).findings if finding.severity == "error"]
    places = {(finding.at.file, finding.at.row, finding.at.column) for finding in errors}
    assert places == {
        ("motor-origins.csv", 4, "booked"),
        ("motor-incurred.csv", 3, "1"),
        ("fire-modulo-28.csv", 6, "closing_count"),
    }


def test_junit_fails_exactly_when_the_command_does():
    result = riserva("validate", FAULTY, SMALL, "--format", "junit")
    root = ElementTree.fromstring(result.stdout)
    assert (result.exit_code, [suite.get("name") for suite in root]) == (1, [FAULTY, str(SMALL)])
    assert int(root[0].get("failures")) == len(root.findall(".//failure")) >= 3
    assert (root[1].get("tests"), root[1].get("failures")) == ("1", "0")
    for fail_on, code in (("error", 0), ("warning", 1)):
        result = riserva("validate", SAMPLES / "motor-2004", "--format", "junit", "--fail-on", fail_on)
        assert (result.exit_code, "<failure" in result.stdout) == (code, bool(code))


def test_sarif_points_at_the_line_in_the_checkout():
    [run] = json.loads(riserva("validate", FAULTY, "--format", "sarif").stdout)["runs"]
    places = [result["locations"][0]["physicalLocation"] for result in run["results"] if result["level"] == "error"]
    assert {"artifactLocation": {"uri": f"{FAULTY}/motor-origins.csv"}, "region": {"startLine": 4}} in places
    assert {result["ruleId"] for result in run["results"]} == {rule["id"] for rule in run["tool"]["driver"]["rules"]}


def test_a_user_s_text_starts_no_annotation_of_its_own(tmp_path):
    filing = shutil.copytree(SMALL, tmp_path / "a,b")
    edit(filing / "paid.csv", "2890", '"x\n::error::100%"')
    [line] = riserva("validate", filing, "--format", "github").stdout.splitlines()
    assert line.startswith(f"::error file={tmp_path}/a%2Cb/paid.csv,line=")
    assert "100%25" in line


def test_a_waiver_lets_its_finding_pass_and_keeps_the_reason(tmp_path):
    filing = copy_sample("faulty", tmp_path)
    edit(filing / "motor-origins.csv", "26OO", "2600")
    first, second = (finding for finding in validator.validate(filing).findings if finding.severity == "error")
    waive(filing, rule=first.rule, reason="Known and being mended")
    waive(filing, rule=second.rule, reason="Another row", row=99)
    assert riserva("validate", filing).exit_code == 1
    waive(filing, rule=second.rule, reason="This row", row=second.at.row, file=second.at.file)
    result = riserva("validate", filing)
    assert (result.exit_code, "Known and being mended" in result.stdout) == (0, True)
    assert '"justification": "This row"' in riserva("validate", filing, "--format", "sarif").stdout
    assert rule_ids(validator.run(filing, simulations=100, out=tmp_path / "out").findings).count("waiver.unused") == 1
    assert "Known and being mended" in (tmp_path / "out" / "report.html").read_text()


@pytest.mark.parametrize(("rule", "words"), [("table.number", "cannot be waived"), ("modulo.closing-cont", "no rule")])
def test_a_waiver_that_cannot_hold_is_an_error(tmp_path, rule, words):
    filing = copy_sample("faulty", tmp_path)
    waive(filing, rule=rule, reason="Because")
    findings = validator.validate(filing).findings
    assert [words in finding.message for finding in findings if finding.rule == "waiver.invalid"] == [True]
    assert all(finding.waiver is None for finding in findings)


def test_the_hook_checks_the_filing_around_a_changed_file():
    output = riserva_json("validate", "--enclosing", f"{FAULTY}/motor-paid.csv", f"{FAULTY}/filing.toml", "README.md")
    assert {finding["filing"] for finding in output["findings"]} == {FAULTY}
    assert riserva("validate", "--enclosing", "README.md").exit_code == 0
    assert "entry: riserva validate --enclosing" in (ROOT / ".pre-commit-hooks.yaml").read_text()


@pytest.mark.parametrize(
    "call",
    [
        ["samples/motor-2004/paid.csv", "--form", "incremental"],
        ["samples/motor-2004/case-reserves.csv", "--kind", "case_reserves"],
        ["samples/esempio-2024/motor-modulo-29.csv"],
        ["samples/feed/movements.csv"],
        ["samples/qrt/templates.csv", "--valuation-date", "2024-12-31", "--currency", "EUR", "--unit", "1000"],
    ],
)
def test_lone_tables_are_told_apart(call):
    assert riserva("validate", *call).exit_code == 0


def test_a_file_of_no_known_kind(tmp_path):
    (tmp_path / "a.csv").write_text("name,colour\nx,red\n")
    assert rule_ids(validator.validate(tmp_path / "a.csv").findings) == ["table.unknown-kind"]
    assert riserva("validate", FAULTY, "--form", "cumulative").exit_code == 2


def test_restated_history_against_the_last_attestation(attestation, tmp_path):
    filing = shutil.copytree(SMALL, tmp_path / "filing")
    edit(filing / "paid.csv", "2890", "2980")
    findings = riserva_json("validate", filing, "--previous", attestation)["findings"]
    assert [(item["row"], item["column"], item["expected"], item["found"]) for item in findings] == [
        (3, "1", 2890, 2980)
    ]


def test_annotate_writes_a_workbook_and_spares_the_inputs(tmp_path):
    from openpyxl import load_workbook

    assert riserva("validate", FAULTY, "--annotate", tmp_path / "marked.xlsx").exit_code == 1
    marked = [
        cell.value for sheet in load_workbook(tmp_path / "marked.xlsx") for row in sheet for cell in row if cell.comment
    ]
    assert "26OO" in marked
    assert riserva("validate", FAULTY, "--annotate", f"{FAULTY}/motor-paid.csv").exit_code == 2


def test_the_rules_command_and_the_manual_list_the_same_checks():
    assert riserva("rules", "--format", "markdown").stdout == (ROOT / "docs" / "rules.md").read_text()
    assert {rule["id"].partition(".")[0] for rule in riserva_json("rules", "waiver")["rules"]} == {"waiver"}
