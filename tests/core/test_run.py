import json
import shutil
import subprocess
import sys
import zipfile

import pytest

import validator
from reporting.language import Language
from reporting.results_json import results_json
from schemas.ledger import Ledger
from schemas.results_file import read_results
from schemas.text import Text
from tests.support import DATA, SAMPLES, SMALL, copy_sample, edit, expected_figures, riserva, riserva_json, rule_ids


@pytest.fixture
def filing(tmp_path):
    return shutil.copytree(SMALL, tmp_path / "filing")


def add(filing, text):
    with (filing / "filing.toml").open("a") as file:
        file.write("\n" + text)


@pytest.fixture(scope="module", params=["motor-2004", "esempio-2024"])
def sample(request):
    return request.param, validator.run(SAMPLES / request.param, simulations=2000)


def test_the_samples_match_an_independent_implementation(sample):
    name, results = sample
    expected = expected_figures(DATA / "expected" / f"{name}.csv")
    assert {id: results.figures[id].value for id in expected} == expected
    assert results.passed()


def test_every_figure_rests_on_inputs_or_parameters(sample):
    ledger = sample[1].ledger
    named = {id for figure in ledger.figures.values() for id in figure.inputs}
    assert named <= ledger.figures.keys() | ledger.tables.keys()
    assert not [id for id, figure in ledger.results().items() if id in ledger.ancestors(id)]


def test_only_simulated_figures_follow_the_seed_and_only_within_their_error(sample):
    name, results = sample
    other = validator.run(SAMPLES / name, simulations=2000, seed=5)
    assert other.figures.keys() == results.figures.keys()
    far = {}
    for id, figure in results.figures.items():
        allowed = 4 * 2**0.5 * (figure.simulation_error or 0) + 1e-9 * abs(figure.value)
        if abs(other.figures[id].value - figure.value) > allowed:
            far[id] = (figure.value, other.figures[id].value, figure.simulation_error)
    assert far == {}


def test_results_survive_their_file(sample):
    written = results_json(sample[1], Language())
    assert results_json(read_results(written.encode(), "results.json").results(), Language()) == written


def test_the_language_changes_words_and_nothing_else(sample):
    english, italian = (json.loads(results_json(sample[1], Language(code))) for code in ("en", "it"))
    values = [
        {id: (figure["value"], figure["unit"]) for id, figure in output["figures"].items()}
        for output in (english, italian)
    ]
    assert (values[0], english["verdicts"], english["facts"]) == (values[1], italian["verdicts"], italian["facts"])
    assert english["findings"][0]["message"] != italian["findings"][0]["message"]


def test_a_zip_gives_what_its_folder_gives(filing, tmp_path):
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        for file in filing.iterdir():
            archive.write(file, f"filing/{file.name}")
    assert validator.run(tmp_path / "a.zip").figures == validator.run(filing).figures


def test_out_writes_the_results_and_the_drafts(filing, tmp_path):
    printed = riserva_json("run", filing, "--out", tmp_path / "out")
    assert {"results.json", "report.pdf", "report.html", "report.xlsx"} <= {
        path.name for path in (tmp_path / "out").iterdir()
    }
    assert json.loads((tmp_path / "out" / "results.json").read_text())["figures"] == printed["figures"]


def test_out_never_replaces_an_input(filing):
    (filing / "paid.csv").rename(filing / "report.html")
    edit(filing / "filing.toml", "paid.csv", "report.html")
    assert riserva("run", filing, "--out", filing).exit_code == 2
    assert (filing / "report.html").read_bytes() == (SMALL / "paid.csv").read_bytes()


@pytest.mark.parametrize(
    ("file", "old", "new", "rule"),
    [
        ("filing.toml", "paid.csv", "absent.csv", "file.missing"),
        ("filing.toml", "paid.csv", "../paid.csv", "file.outside"),
        ("filing.toml", "tail", "tial", "filing.unknown-key"),
        ("paid.csv", "2890", "n/a yet", "table.number"),
    ],
)
def test_each_common_fault_gets_one_error(filing, file, old, new, rule):
    edit(filing / file, old, new)
    for command in ("validate", "run"):
        result = riserva(command, filing, "--format", "json")
        errors = [
            finding["rule"] for finding in json.loads(result.stdout)["findings"] if finding["severity"] == "error"
        ]
        assert (result.exit_code, errors) == (1, [rule])


def test_a_negative_premium_stops_only_the_methods_that_use_it(tmp_path):
    filing = copy_sample("starter", tmp_path)
    edit(filing / "origins.csv", ",12000", ",-12000")
    results = validator.run(filing, simulations=100)
    assert (results.passed(), results.verdicts["lines.motor"]) == (True, "adequate")
    assert [finding.at.row for finding in results.findings if finding.rule == "origins.negative-premium"] == [2]
    assert not {"lines.motor.cape_cod.reserve", "lines.motor.calibrated.reserve"} & results.figures.keys()


def test_exit_codes(filing, tmp_path, monkeypatch):
    from click.testing import CliRunner

    from validator.cli import cli

    assert riserva("run", filing).exit_code == 0
    assert riserva("run", filing, "--fail-on", "notice").exit_code == 1
    assert riserva("run", tmp_path / "absent").exit_code == 2
    assert riserva("run", filing, "--edition", "1066").exit_code == 2
    monkeypatch.setattr("validator.pipeline.compute", None)
    assert CliRunner().invoke(cli, ["run", str(filing)]).exit_code == 3


def test_a_declared_figure_agrees_within_its_own_rounding(filing):
    reserve = validator.run(filing).figures["lines.motor.chain_ladder.reserve"].value
    add(
        filing,
        f"[declared]\nlines.motor.chain_ladder.reserve = {reserve:.0f}\n"
        f"lines.motor.mack.reserve = {reserve + 0.02:.2f}",
    )
    results = validator.run(filing)
    [finding] = [finding for finding in results.findings if finding.rule.startswith("declared.")]
    assert (finding.rule, finding.severity, finding.figure, finding.at.row) == (
        "declared.differs",
        "warning",
        "lines.motor.mack.reserve",
        14,
    )
    assert (finding.expected, finding.found) == (pytest.approx(reserve), round(reserve + 0.02, 2))
    assert results.ledger.facts["declared.lines.motor.chain_ladder.reserve"] == "agrees"


def test_a_difference_names_the_lowest_figure_that_differs(filing):
    add(
        filing, '[declared]\n"reserves.selected.delta" = 1\n"lines.motor.selected.reserve" = 1\n"lines.motor.boked" = 1'
    )
    findings = {finding.figure: finding for finding in validator.run(filing).findings}
    assert "lowest figure that differs is lines.motor.selected.reserve" in findings["reserves.selected.delta"].message
    assert (findings["lines.motor.boked"].rule, findings["lines.motor.boked"].expected) == (
        "declared.not-computed",
        "lines.motor.booked",
    )


def test_a_given_figure_or_a_parameter_that_nothing_uses_is_reported(filing):
    add(filing, '[solvency2.given]\n"scr.markt" = 1\n[parameters]\n"mcr.alfa" = 1')
    assert {"given.unused", "law.unused-parameter"} <= set(rule_ids(validator.run(filing).findings))


def test_the_ledger_refuses_what_cannot_be_right():
    ledger = Ledger()
    ledger.add("a", 1, Text.verbatim("a"))
    for id, value in (("a", 2), ("b", float("nan")), ("b", float("inf"))):
        with pytest.raises(ValueError, match=id):
            ledger.add(id, value, Text.verbatim(id))


def test_help_loads_no_numerical_library():
    script = "import sys; from validator.cli import cli; cli(['--help'], standalone_mode=False)"
    script += "; print(*sys.modules, file=sys.stderr)"
    loaded = set(
        subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stderr.split()
    )
    assert "validator.cli.serve" in loaded
    assert not loaded & {"numpy", "pandas", "scipy", "pandera", "pydantic", "reportlab", "pyhanko", "duckdb", "fastapi"}


def test_every_released_name_command_and_flag_is_still_there():
    from validator.cli import cli

    for name, *flags in map(str.split, (DATA / "released-interface.txt").read_text().splitlines()):
        if name.startswith("validator."):
            assert name.removeprefix("validator.") in validator.__all__
        else:
            assert set(flags) <= {flag for option in cli.get_command(None, name).params for flag in option.opts}


def test_every_public_name_resolves():
    assert all(callable(getattr(validator, name)) for name in validator.__all__)


@pytest.mark.parametrize("flags", [[], ["--workbook"], ["--sample", "motor-2004"]])
def test_init_gives_a_filing_without_errors_and_replaces_nothing(tmp_path, flags):
    made = riserva_json("init", tmp_path / "new", *flags)["out"]
    assert riserva("validate", made).exit_code == 0
    assert riserva("init", tmp_path / "new", *flags).exit_code == 2


def test_init_lists_its_samples(tmp_path):
    assert "motor-2004" in riserva("init", tmp_path, "--sample", "../x").stderr


def test_a_user_s_text_cannot_drive_the_terminal(filing):
    edit(filing / "filing.toml", "Small Insurance", "Small\\u001b[2J")
    assert "\x1b[2J" not in riserva("run", filing, color=True).stdout


def test_the_stored_filing_and_results_of_format_1_still_open():
    stored = read_results((DATA / "format-1" / "results.json").read_bytes(), "results.json").results()
    again = validator.run(DATA / "format-1" / "filing.zip", simulations=stored.settings.simulations)
    closed_form = {id: figure.value for id, figure in stored.figures.items() if figure.kind != "simulated"}
    assert {id: again.figures[id].value for id in closed_form} == pytest.approx(closed_form, rel=1e-9, abs=1e-9)
    assert (stored.figures.keys() <= again.figures.keys(), stored.verdicts) == (True, again.verdicts)
