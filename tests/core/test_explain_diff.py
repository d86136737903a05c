import json
import shutil

import pytest

import validator
from tests.support import SAMPLES, SMALL, edit, riserva, riserva_json

RESERVE = "lines.motor.chain_ladder.reserve"


def nodes(tree):
    yield tree
    for below in tree.get("inputs", ()):
        yield from nodes(below)


@pytest.fixture(scope="module")
def esempio(tmp_path_factory):
    """Its results under today's edition and under that of 2027."""
    folder = tmp_path_factory.mktemp("esempio")
    for edition in ("2019", "2027"):
        output = riserva(
            "run", SAMPLES / "esempio-2024", "--edition", edition, "--simulations", 100, "--format", "json"
        )
        (folder / f"{edition}.json").write_text(output.stdout)
    return folder / "2019.json", folder / "2027.json"


def test_the_tree_reaches_input_cells_and_articles(esempio):
    tree = list(nodes(riserva_json("explain", esempio[0], "own_funds.scr_ratio")["tree"]))
    assert any(node["kind"] == "parameter" and "Art" in node["source"] for node in tree)
    assert any(node["kind"] == "given" and node["id"] == "scr.market" for node in tree)
    assert any(node["kind"] == "input" and node["row"] for node in tree)
    cells = [cell for node in tree if node.get("file") == "liability-paid.csv" for cell in node.get("cells", ())]
    assert (cells[0]["row"], cells[0]["column"], cells[0]["value"]) == (2, "0", pytest.approx(869.571))


def test_a_parameter_keeps_its_mark_of_doubt(esempio):
    assert "confirmed by one source only" in riserva("explain", esempio[0], "mcr.absolute_floor").stdout


def test_depth_cuts_the_tree(esempio):
    text = riserva("explain", esempio[0], "scr.total", "--depth", 1).stdout
    assert ("\n  scr.basic" in text, "\n    scr.market" in text) == (True, False)


def test_a_filing_and_its_attestation_explain_alike(attestation):
    assert riserva_json("explain", SMALL, RESERVE)["tree"] == riserva_json("explain", attestation, RESERVE)["tree"]
    assert "2022 / 1" in riserva("explain", attestation, RESERVE, "--cells").stdout


def test_an_unknown_figure_gets_a_suggestion(attestation):
    result = riserva("explain", attestation, "lines.motor.chain_lader.reserve")
    assert (result.exit_code, f"Did you mean {RESERVE}?" in result.stderr) == (2, True)


def test_a_results_file_with_a_loop_or_without_results(esempio, tmp_path):
    document = json.loads(esempio[0].read_text())
    document["figures"]["scr.basic"]["inputs"] = ["scr.total"]
    (tmp_path / "loop.json").write_text(json.dumps(document))
    assert "as above" in riserva("explain", tmp_path / "loop.json", "scr.total").stdout
    (tmp_path / "other.json").write_text("[1]")
    assert riserva_json("explain", tmp_path / "other.json", "a")["findings"][0]["rule"] == "file.results"


def test_diff_names_the_cell_that_moved_a_figure(tmp_path):
    filing = shutil.copytree(SMALL, tmp_path / "filing")
    edit(filing / "paid.csv", "2890", "2980")
    changes = validator.diff(SMALL, filing)
    [cause] = changes.causes
    assert (cause.file, cause.row, cause.column, cause.before, cause.after) == ("paid.csv", 3, "1", 2890, 2980)
    assert changes.moves[RESERVE].causes == (cause.id,)
    assert "lines.motor.booked" not in changes.moves
    assert "Nothing moved" in riserva("diff", SMALL, SMALL).stdout


def test_diff_names_the_parameters_of_the_2027_review(esempio):
    margin = riserva_json("diff", *esempio)["changes"]["risk_margin.total"]
    assert margin["after"] < margin["before"]
    assert any("cost_of_capital" in cause for cause in margin["causes"])
    assert "risk_margin.total" in riserva("diff", *esempio).stdout


def test_a_change_of_unit_moves_nothing(tmp_path):
    filing = shutil.copytree(SMALL, tmp_path / "filing")
    edit(filing / "filing.toml", "unit = 1000", "unit = 1")
    edit(filing / "filing.toml", '"origins.csv"', '{ file = "origins.csv", unit = 1000 }')
    edit(filing / "filing.toml", '"incremental"', '"incremental", unit = 1000')
    changes = validator.diff(SMALL, filing)
    assert (changes.causes, RESERVE in changes.moves) == ((), False)
