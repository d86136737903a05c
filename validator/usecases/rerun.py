"""Verify an attestation, recompute it from the inputs that it carries, and compare every figure."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from datetime import datetime
from os import PathLike
from pathlib import Path
from typing import Literal

from reporting.attested import (
    FILING,
    RESULTS,
    Attested,
    differing_pages,
    foreign_parts,
    front_text,
    open_attested,
    overlaid_pages,
    row_is_printed,
)
from reporting.cells import Printer
from reporting.files import write_files
from reporting.language import Language
from reporting.pdf import render_pdf
from reporting.report import describe
from reporting.sections.summary import headlines
from reporting.signing.trust import Evidence
from reporting.signing.verify import MAX_PDF_BYTES, Verification
from rules.changes import Changes, compare_runs
from rules.checks.agreement import as_recorded, compare_results, compare_words, same_printing, same_software
from schemas.bundle import bundle_from_bytes
from schemas.findings import Finding, Location, Refusal, Rule, WrongCall, fails
from schemas.results import Results, Settings
from schemas.results_file import ResultsFile, read_results
from schemas.text import Text
from validator.guards import keep_inputs, keep_others, read_file
from validator.identity import Paths
from validator.submission import read_submission, run_submission
from validator.usecases.attest import signers
from validator.usecases.run import output_files
from validator.usecases.verify import read_evidence, verify_bytes

HEADLINE = Rule("rerun.headline", "error", Text("Each printed headline figure is what the embedded inputs give."))
PAGES = Rule("rerun.pages", "error", Text("Every page is what the embedded inputs give, with nothing laid over it."))
PAGES_UNCHECKED = Rule(
    "rerun.pages-not-compared", "warning", Text("Pages drawn by other software are checked only in their headlines.")
)
CANNOT_RUN = Rule("rerun.cannot-run", "error", Text("The embedded filing runs with the recorded settings."))
QUALIFIED = Rule("rerun.qualified", "warning", Text("An attestation that was signed despite errors is named as such."))

_EXTRACTED = (FILING, "filing")
_ROWS_ON_A_PAGE = 8  # the fewest headline rows that a page at the front holds


@dataclass(frozen=True)
class Rerun:
    verification: Verification
    findings: tuple[Finding, ...]  # on the signatures and the comparison; the filing's own are in `results`
    results: Results | None = None  # as recomputed; None where it did not get that far
    agrees: bool = False
    simulation_test: Literal["identical", "monte_carlo"] | None = None
    page_test: Literal["every_page", "headlines"] | None = None
    what_if: Changes | None = None
    archive: bytes = b""  # the embedded filing.zip
    compared: int = 0  # the figures that the record holds

    def passed(self) -> bool:
        return self.verification.passed() and self.agrees


def rerun(
    pdf: str | PathLike[str],
    *,
    trust: Paths = (),
    crls: Paths = (),
    at: datetime | None = None,
    out: str | PathLike[str] | None = None,
    changes: Mapping[str, str] | None = None,
    lang: str = "en",
) -> Rerun:
    """Re-run an attestation from the PDF alone.

    `out` receives the embedded filing and a report of the re-run. `changes` asks "what if": each key is a dotted key
    of `filing.toml`, or `edition`, `seed` or `simulations`, and each value is written as in TOML.
    """
    evidence = read_evidence(trust, crls)
    outcome = rerun_bytes(read_file(Path(pdf), MAX_PDF_BYTES), str(pdf), evidence, at)
    if outcome.results is None:
        return outcome
    files = _own_copy(outcome.archive, outcome.results, Language(lang)) if out is not None else {}
    if changes:
        other = _what_if(outcome.archive, outcome.results, changes)
        outcome = replace(outcome, what_if=compare_runs(outcome.results, other))
        files |= {
            f"what-if/{name}": data for name, data in (output_files(other, Language(lang)) if files else {}).items()
        }
    if out is not None:
        targets = {Path(out) / name: data for name, data in files.items()}
        keep_inputs(targets, Path(pdf))
        keep_others({path: data for path, data in targets.items() if path.relative_to(out).parts[0] in _EXTRACTED})
        write_files(targets)
    return outcome


def rerun_bytes(
    data: bytes, name: str, evidence: Evidence, at: datetime | None = None, limits: Settings | None = None
) -> Rerun:
    """`limits` gives the threads and the most simulations; the attestation gives the other settings."""
    limits = limits or Settings()
    verification = verify_bytes(data, name, evidence, at)
    if not verification.intact:
        return Rerun(verification, verification.findings)
    try:
        attested = open_attested(data[: verification.certified_length], name)
        record = read_results(attested.results, RESULTS)
        recorded = record.results()
        settings = replace(recorded.settings, threads=limits.threads, max_simulations=limits.max_simulations)
        ours = run_submission(read_submission(bundle_from_bytes(attested.filing, FILING)), settings)
    except Refusal as refusal:
        return Rerun(verification, (*verification.findings, *refusal.findings))
    except WrongCall as error:
        message = Text("The recorded settings cannot be used: {cause}", cause=error.message)
        return Rerun(verification, (*verification.findings, CANNOT_RUN.finding(message, Location(RESULTS))))
    on_pages = list(_check_pages(attested, record, as_recorded(recorded, ours), ours, verification, name))
    findings = [
        *compare_results(recorded, ours),
        *compare_words(recorded, ours, Language(record.language).say),
        *on_pages,
    ]
    if not ours.passed():
        findings.append(
            QUALIFIED.finding(Text("The filing has errors: this is a qualified attestation."), Location(name))
        )
    return Rerun(
        verification,
        (*verification.findings, *findings),
        ours,
        agrees=not fails(findings),
        simulation_test="identical" if same_software(recorded, ours, "numpy", "scipy") else "monte_carlo",
        page_test="headlines" if any(finding.rule == PAGES_UNCHECKED.id for finding in on_pages) else "every_page",
        archive=attested.filing,
        compared=len(recorded.figures),
    )


def _check_pages(
    attested: Attested, record: ResultsFile, expected: Results, ours: Results, verification: Verification, name: str
) -> Iterator[Finding]:
    """A signer could embed the truth and print something else, so draw the pages again and compare."""
    at, language = Location(name), Language(record.language)
    places = signers(verification.signatures[0].name, record.attestation.roles)
    again = render_pdf(describe(expected, signers=places, qualified=not ours.passed()), language)
    rows = [[Printer.of(expected, language).cell(cell) for cell in row.cells] for row in headlines(expected)]
    try:
        overlaid = overlaid_pages(attested.reader, again.signature_boxes)
        foreign = foreign_parts(attested.reader)
        differing = differing_pages(attested.reader, again.data)
        text = front_text(attested.reader, 1 + len(rows) // _ROWS_ON_A_PAGE) if differing else ""
    except Exception:  # a damaged page can make the parser raise anything
        yield PAGES.finding(Text("The pages cannot be read."), at)
        return
    if overlaid:
        yield PAGES.finding(Text("Something is laid over these pages: {pages}.", pages=overlaid[:20]), at)
    if foreign:
        message = Text(
            "The PDF holds attachments or active content that no attestation has: {parts}.", parts=foreign[:20]
        )
        yield PAGES.finding(message, at)
    if not differing:
        return
    wrong = [cells for cells in rows if not row_is_printed(cells, text)]
    for cells in wrong:
        message = Text(
            "A printed headline figure is not what the embedded inputs give. The row should read: {row}",
            row="  ".join(cells),
        )
        yield HEADLINE.finding(message, at)
    if not same_printing(expected, ours):
        message = Text(
            "The pages differ from those drawn here, and the PDF says that other versions of the software drew it."
            " So only the text of its headline figures was compared. Rely on your own report (--out), not on its pages."
        )
        yield PAGES_UNCHECKED.finding(message, at)
    elif not wrong:
        yield PAGES.finding(
            Text("These pages are not what the embedded inputs give: {pages}.", pages=differing[:20]), at
        )


def _what_if(archive: bytes, attested: Results, changes: Mapping[str, str]) -> Results:
    keys, settings = dict(changes), attested.settings
    settings = replace(settings, edition=keys.pop("edition", settings.edition))
    for name in ("seed", "simulations"):
        if name in keys:
            keys[f"reserving.{name}"] = keys.pop(name)
    # The recorded seed and number of simulations would otherwise outrank the changed filing's.
    settings = replace(
        settings,
        seed=None if "reserving.seed" in keys else settings.seed,
        simulations=None if "reserving.simulations" in keys else settings.simulations,
    )
    try:
        submission = read_submission(bundle_from_bytes(archive, FILING), keys)
        lines = attested.subject.lines if attested.subject else ()
        # A misspelt name would add an empty line, and the answer would be that nothing moves.
        for name in sorted(submission.filing.spec.lines.keys() - lines):
            raise WrongCall(
                Text("The filing has no line {name} to change. Its lines are: {lines}.", name=name, lines=lines)
            )
        return run_submission(submission, settings)
    except Refusal as refusal:
        faults = [Text("{key}: {fault}", key=fault.at.column or "", fault=fault.message) for fault in refusal.findings]
        raise WrongCall(Text("--set cannot be applied. {faults}", faults=faults)) from None


def _own_copy(archive: bytes, results: Results, language: Language) -> dict[str, bytes]:
    bundle = bundle_from_bytes(archive, FILING)
    read_submission(bundle)
    return (
        {FILING: archive}
        | {f"filing/{name}": data for name, data in bundle.used.items()}
        | output_files(results, language)
    )
