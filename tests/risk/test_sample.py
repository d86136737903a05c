import pytest

from reporting.description import Paragraph, Table
from reporting.sections.catastrophe import catastrophe_section
from reporting.sections.risk import risk_sections
from schemas.results import Results
from tests.catastrophe.support import assess
from tests.support import DATA, SAMPLES, expected_figures
from validator.usecases.run import run


@pytest.fixture(scope="module")
def sample():
    return run(SAMPLES / "esempio-2024", simulations=100)


def table(section, title):
    found = next(block for block in section.blocks if isinstance(block, Table) and str(block.title) == str(title))
    return {str(row.cells[0]): row.cells[1:] for row in found.rows}


def test_the_catastrophe_charges_are_those_of_an_independent_implementation(sample):
    expected = expected_figures(DATA / "expected" / "esempio-2024.csv")
    expected = {id: value for id, value in expected.items() if "catastrophe" in id}
    assert {id: sample.figures[id].value for id in expected} == expected
    rows = table(catastrophe_section(sample), None)
    assert [round(cell.value) for cell in rows["Earthquake"][:2]] == [200_065, 24_265]
    assert str(rows["Health catastrophe risk"][2]) == "given"


def test_the_own_assessment_stands_beside_the_scr_and_outside_it(sample):
    section = risk_sections(sample)[0]
    assert "not the SCR" in section.title
    total = table(section, "Beside the standard formula's premium risk")["Total, correlated"]
    assert [cell.figure for cell in total[1:]] == [
        "risk_model.correlated.net.capital.p99_5",
        "risk_model.correlated.standard_formula",
    ]
    assert not [id for id in sample.ledger.ancestors("own_funds.scr_ratio") if "risk_model" in id]


def test_the_report_shows_which_scenario_is_lacking():
    section = catastrophe_section(Results(assess("fire.largest_concentration = 70", lines=[4])))
    assert section.blocks[0] == Paragraph(section.blocks[0].words, "watch")
    assert "come to 70" in section.blocks[0].words
    rows = table(section, None)
    assert [str(rows[name][2]) for name in ("Motor catastrophe", "Fire catastrophe")] == ["incomplete", "computed"]
