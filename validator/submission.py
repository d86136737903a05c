"""One filing, from its bytes to its results."""

import hashlib
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cache
from importlib.metadata import version
from importlib.resources import files
from pathlib import Path
from platform import python_version

from rules.checks.declared import check_unused, compare_declared
from rules.checks.waivers import apply_waivers
from rules.editions import law_for
from rules.law import Law
from schemas.bundle import MANIFEST, Bundle
from schemas.filing import Filing
from schemas.findings import SEVERITIES, Finding, Refusal, Rule
from schemas.ledger import Ledger
from schemas.loading import load_filing
from schemas.manifest import Manifest, read_manifest
from schemas.reading import Reading
from schemas.results import DEFAULT_SEED, DEFAULT_SIMULATIONS, Results, Settings, Subject
from schemas.spec.filing import FilingSpec
from schemas.text import Text
from validator import pipeline

TOO_MANY_SIMULATIONS = Rule("limit.simulations", "error", Text("The number of simulations is within the limit."))

_BUILD_SUFFIXES = (".py", ".csv", ".json", ".toml")  # the code, its tables of constants, and its translations

Stage = Callable[[Filing, Law, Settings, Ledger], None]


@dataclass(frozen=True)
class Submission:
    """A filing that has been read, with what was found while reading it."""

    bundle: Bundle
    manifest: Manifest
    filing: Filing
    findings: tuple[Finding, ...]


def read_submission(bundle: Bundle, changes: Mapping[str, str] | None = None) -> Submission:
    """Raises `Refusal` when there is no usable `filing.toml`."""
    manifest = read_manifest(bundle.read(MANIFEST), changes)
    undertaking = manifest.spec.undertaking
    reading = Reading(bundle, undertaking.valuation_date, undertaking.unit, undertaking.currency)
    filing = load_filing(reading, manifest.spec)
    return Submission(bundle, manifest, filing, (*manifest.findings, *reading.findings))


def check_submission(submission: Submission, settings: Settings, more: Iterable[Finding] = ()) -> Results:
    ledger, _ = _checked(submission, settings)
    findings = [*ledger.findings, *more]
    return _results(submission, Ledger(ledger.money, findings=findings), settings, complete=False)


def run_submission(submission: Submission, settings: Settings, stage: Stage | None = None) -> Results:
    """With `stage`, the checks are followed by that alone."""
    spec = submission.filing.spec
    seeds = (settings.seed, spec.reserving.seed, DEFAULT_SEED)
    settings = replace(
        settings,
        seed=next(seed for seed in seeds if seed is not None),
        simulations=settings.simulations or spec.reserving.simulations or DEFAULT_SIMULATIONS,
    )
    if (settings.simulations or 0) > settings.max_simulations:
        message = Text(
            "{asked:,} simulations are asked for, and the limit here is {most:,}.",
            asked=settings.simulations,
            most=settings.max_simulations,
        )
        raise Refusal([TOO_MANY_SIMULATIONS.finding(message)])
    ledger, law = _checked(submission, settings)
    if stage:
        stage(submission.filing, law, settings, ledger)
        return _results(submission, ledger, settings, complete=False)
    pipeline.compute(submission.filing, law, settings, ledger)
    check_unused(spec.parameters, ledger)
    compare_declared(spec.declared, submission.manifest.last_digits, ledger)
    return _results(submission, ledger, settings, complete=True)


@cache
def software_versions() -> Mapping[str, str]:
    """What decides whether a re-run repeats the random numbers and the drawing of the pages."""
    packages = ("riserva", "numpy", "scipy", "reportlab", "pyhanko")
    # An install from git can change without a new version number.
    source = hashlib.sha256()
    for package in ("schemas", "rules", "reporting", "validator"):
        folder = Path(str(files(package)))
        names = (file.relative_to(folder).as_posix() for file in folder.rglob("*") if file.suffix in _BUILD_SUFFIXES)
        # Only a wheel has the samples inside a package. Names are sorted as text, which is the same on any system.
        for name in sorted(name for name in names if not name.startswith("samples/")):
            source.update((folder / name).read_bytes().replace(b"\r\n", b"\n"))
    return {name: version(name) for name in packages} | {"build": source.hexdigest()[:12], "python": python_version()}


def _checked(submission: Submission, settings: Settings) -> tuple[Ledger, Law]:
    spec = submission.filing.spec
    undertaking = spec.undertaking
    ledger = Ledger(undertaking.money, spec.solvency2.given if spec.solvency2 else {})
    ledger.report(*submission.findings)
    rate = 1.0 if undertaking.currency == "EUR" else undertaking.euro_rate
    euro = None if rate is None else rate / undertaking.unit
    law = law_for(ledger, undertaking.valuation_date, settings.edition, spec.parameters, euro)
    pipeline.check(submission.filing, law, ledger)
    return ledger, law


def _results(submission: Submission, ledger: Ledger, settings: Settings, *, complete: bool) -> Results:
    manifest = submission.manifest
    # Two stages may meet the same fault.
    placed = [manifest.place(finding) for finding in dict.fromkeys(ledger.findings)]
    findings = map(manifest.place, apply_waivers(placed, manifest.spec.waivers, complete=complete))
    ledger.findings = sorted(findings, key=lambda finding: SEVERITIES.index(finding.severity))
    for id, figure in ledger.figures.items():
        if figure.at and figure.at.file == MANIFEST and figure.at.column:
            ledger.figures[id] = replace(figure, at=replace(figure.at, row=manifest.keys.row(figure.at.column)))
    choices = {key: value for key, value in manifest.choices.items() if f"input.{key}" not in ledger}
    return Results(ledger, _subject(manifest.spec), settings, submission.bundle.hashes(), software_versions(), choices)


def _subject(spec: FilingSpec) -> Subject:
    who = spec.undertaking
    remarks = {"": who.commentary} | {name: line.commentary for name, line in spec.lines.items()}
    commentary = {name: words for name, words in remarks.items() if words}
    return Subject(
        who.name, who.valuation_date, who.currency, who.unit, who.country, who.note, tuple(spec.lines), commentary
    )
