"""Makes property tests repeatable, and holds the suite to two promises: every check fires, and nothing skips."""

import gc
import os

import pytest
from hypothesis import HealthCheck, settings

from schemas.findings import Finding
from tests.support import SHARED, SMALL

# Tests already run on every core.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ["COLUMNS"] = "120"  # where printed sentences wrap must not depend on the terminal
gc.set_threshold(50_000)  # as the command does

settings.register_profile(
    "riserva", derandomize=True, deadline=None, max_examples=25, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("riserva")

FIRED = set()


def pytest_addoption(parser):
    parser.addoption("--whole", action="store_true", help="fail if a check never fired, or a test skipped needlessly")


@pytest.fixture(autouse=True, scope="session")
def _record_findings():
    original = Finding.__init__

    def record(self, *args, **kwargs):
        original(self, *args, **kwargs)
        FIRED.add(self.rule)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Finding, "__init__", record)
        yield


@pytest.fixture(scope="session")
def trial_key(tmp_path_factory):
    """A key with the passphrase "secret"; its certificate is beside it."""
    import validator

    key = tmp_path_factory.mktemp("key") / "key.p12"
    validator.keygen("Actuarial function", key, passphrase="secret")
    return key


@pytest.fixture(scope="session")
def attestation(trial_key, tmp_path_factory):
    """The small filing, signed with the trial key."""
    import validator

    pdf = tmp_path_factory.mktemp("attestation") / "small.pdf"
    validator.attest(SMALL, validator.Identity(trial_key, "secret", "Actuary"), pdf, simulations=500)
    return pdf


@pytest.hookimpl(optionalhook=True)
def pytest_testnodedown(node):
    FIRED.update(getattr(node, "workeroutput", {}).get("fired", ()))


def pytest_sessionfinish(session):
    config = session.config
    if hasattr(config, "workeroutput"):
        config.workeroutput["fired"] = sorted(FIRED)
    elif config.getoption("--whole") and session.exitstatus == pytest.ExitCode.OK:
        reporter = config.pluginmanager.get_plugin("terminalreporter")
        for complaint in _complaints(reporter.stats.get("skipped", [])):
            reporter.write_line(f"\n{complaint}", red=True)
            session.exitstatus = pytest.ExitCode.TESTS_FAILED


def _complaints(skipped):
    from validator.usecases.rules import list_rules

    if skipped and SHARED.exists() and os.environ.get("CI"):
        yield f"{len(skipped)} tests skipped although the public data is here"
    if not skipped and (silent := sorted({rule.id for rule in list_rules()} - FIRED)):
        yield f"No test made these checks fire: {', '.join(silent)}"
