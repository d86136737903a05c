"""A re-run's outcome as the command and the service both give it."""

from dataclasses import replace
from typing import Any

from reporting.description import Block, Bullets, Paragraph, Section
from reporting.language import Language
from reporting.results_json import findings_document
from reporting.sections.changes import changes_blocks, changes_document
from reporting.sections.signatures import signature_blocks, signature_document
from reporting.sections.summary import summary_blocks
from schemas.ledger import Ledger
from schemas.results import Results
from schemas.text import Text
from validator.usecases.rerun import Rerun

_TESTS = {
    "identical": Text("Simulated figures must be identical, since the software's versions are the same."),
    "monte_carlo": Text(
        "Simulated figures must agree within four Monte Carlo standard errors, since the versions differ."
    ),
    "every_page": Text("Every page was drawn again and compared."),
    "headlines": Text("The headline figures were compared with those printed on the pages."),
}


def rerun_results(outcome: Rerun) -> Results:
    """The recomputed figures, with the re-run's findings in place of the filing's: those decide the exit code."""
    results = outcome.results or Results(Ledger())
    return replace(results, ledger=replace(results.ledger, findings=list(outcome.findings)))


def rerun_document(outcome: Rerun, language: Language) -> dict[str, Any]:
    document = signature_document(outcome.verification) | {
        "agrees": outcome.agrees,
        "simulation_test": outcome.simulation_test,
        "page_test": outcome.page_test,
        "filing_findings": findings_document(outcome.results.findings if outcome.results else (), language),
    }
    if outcome.what_if:
        other = outcome.what_if.after
        document["what_if"] = changes_document(outcome.what_if) | {
            "findings": findings_document(other.findings, language)
        }
    return document


def _answer(outcome: Rerun) -> Paragraph:
    count = outcome.compared
    if not outcome.agrees:
        return Paragraph(Text("The re-run differs from the attestation. The figures above are the re-run's."), "bad")
    if outcome.page_test == "headlines":
        words = Text(
            "The re-run agrees with the {count:,} embedded figures. The pages were checked only in part.", count=count
        )
        return Paragraph(words, "watch")
    return Paragraph(
        Text("The re-run agrees: all {count:,} figures follow from the embedded inputs.", count=count), "good"
    )


def rerun_blocks(outcome: Rerun, *, everything: bool = False) -> list[Block]:
    blocks = signature_blocks(outcome.verification)
    if outcome.results is None:
        return blocks
    blocks += [*summary_blocks(outcome.results), _answer(outcome)]
    tests = [_TESTS[test] for test in (outcome.simulation_test, outcome.page_test) if test]
    blocks.append(Bullets([Text("Closed-form figures must agree to 1e-9."), *tests]))
    if outcome.what_if:
        new = [
            finding.message
            for finding in outcome.what_if.after.findings
            if finding not in outcome.results.findings and finding.severity != "notice"
        ]
        moved = changes_blocks(outcome.what_if, everything=everything)
        blocks.append(Section(Text("What if"), [*moved, *([Bullets(new)] if new else [])]))
    return blocks
