"""A finished run: the ledger, and what is needed to repeat it."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date

from schemas.findings import Finding, Severity, fails
from schemas.ledger import Figure, Ledger

RESULTS_FORMAT = 1
DEFAULT_SEED = 1
DEFAULT_SIMULATIONS = 10_000
MAX_SIMULATIONS = 10_000_000


@dataclass(frozen=True)
class Settings:
    """The caller's choices. None leaves the matter to the filing, and then to the default."""

    edition: str | None = None
    seed: int | None = None
    simulations: int | None = None
    threads: int | None = field(default=None, compare=False)  # never changes a result
    max_simulations: int = field(default=MAX_SIMULATIONS, compare=False)  # a service sets it lower


@dataclass(frozen=True)
class Subject:
    """Who filed, and their own words."""

    name: str
    valuation_date: date
    currency: str
    unit: float
    country: str | None = None
    note: str | None = None
    lines: tuple[str, ...] = ()
    commentary: Mapping[str, str] = field(default_factory=dict)  # by line; the general one under ""


@dataclass(frozen=True)
class Results:
    ledger: Ledger
    subject: Subject | None = None  # a lone table has none
    settings: Settings = Settings()
    files: Mapping[str, str] = field(default_factory=dict)  # the SHA-256 of each input
    versions: Mapping[str, str] = field(default_factory=dict)
    choices: Mapping[str, str] = field(default_factory=dict)  # the filing's keys that are no figures, for `diff`
    paths: tuple[str, ...] = ()  # what the caller named; never stored in an attestation

    @property
    def figures(self) -> dict[str, Figure]:
        return self.ledger.results()

    @property
    def findings(self) -> list[Finding]:
        return self.ledger.findings

    @property
    def verdicts(self) -> dict[str, str]:
        return self.ledger.verdicts

    def named(self, path: str) -> "Results":
        """The same results, with each finding tied to the filing at `path`."""
        findings = [replace(finding, filing=path) for finding in self.findings]
        return replace(self, ledger=replace(self.ledger, findings=findings), paths=(path,))

    def passed(self, fail_on: Severity = "error") -> bool:
        return not fails(self.findings, fail_on)
