"""The attestation's report, gathered from its sections."""

from collections.abc import Sequence

from reporting.description import Report, Section, Signer, Words
from reporting.sections.appendix import appendix_section, assumptions_section
from reporting.sections.capital import capital_section
from reporting.sections.catastrophe import catastrophe_section
from reporting.sections.findings import declared_section, findings_section
from reporting.sections.provisions import provisions_section
from reporting.sections.qrt import qrt_section
from reporting.sections.reserves import commentary, reserves_section
from reporting.sections.risk import risk_sections
from reporting.sections.solvency1 import solvency1_section
from reporting.sections.summary import cover
from schemas.results import Results
from schemas.text import Text

__all__ = ["Report", "Signer", "describe", "plain_report"]


def describe(results: Results, *, signers: Sequence[Signer] = (), qualified: bool = False) -> Report:
    """The first signer certifies and the others may countersign. With none, the report is a draft."""
    subject = results.subject
    sections = [
        commentary(subject.commentary.get("") if subject else None),
        reserves_section(results),
        solvency1_section(results),
        provisions_section(results),
        capital_section(results),
        catastrophe_section(results),
        *risk_sections(results),
        qrt_section(results),
        declared_section(results),
        findings_section(results),
        assumptions_section(results),
        appendix_section(results),
    ]
    title = Text("Attestation of claims reserves and solvency")
    front = cover(results, subject, tuple(signers), qualified) if subject else None
    return Report(title, [section for section in sections if section], results, front)


def plain_report(title: Words, sections: Sequence[Section], results: Results) -> Report:
    """A document with no page one, no contents and no place to sign."""
    return Report(title, sections, results)
