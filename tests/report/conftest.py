import pytest

from tests.report.documents import AWKWARD_NAME, write_filing
from tests.support import SAMPLES
from validator.usecases.run import run


@pytest.fixture(scope="session")
def motor():
    return run(SAMPLES / "motor-2004", simulations=100)


@pytest.fixture(scope="session")
def esempio():
    return run(SAMPLES / "esempio-2024", simulations=100)


@pytest.fixture(scope="session")
def awkward(tmp_path_factory):
    """Names that a markup parser, a spreadsheet or a script would take for its own."""
    undertaking = {
        "name": AWKWARD_NAME,
        "note": "</script><i>a note</i>",
        "commentary": "First,\n  wrapped.\n- an item\n\n{second} & <u>",
    }
    folder = write_filing(tmp_path_factory.mktemp("awkward"), ["=1+1", "a/b:[c]"], undertaking=undertaking)
    return run(folder, simulations=100)
