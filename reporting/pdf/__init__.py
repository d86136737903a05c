"""The report as a PDF, built as PDF/A-3 and ready to be signed."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import UTC, datetime

from reporting.description import Report
from reporting.language import Language
from reporting.pdf.archive import archival
from reporting.pdf.cover import Rectangle, signature_boxes
from reporting.pdf.pages import lay_out
from reporting.pdf.paint import paint
from reporting.typeface import REGULAR_FONT, printable

__all__ = ["REGULAR_FONT", "RenderedPdf", "printable", "render_pdf"]


@dataclass(frozen=True)
class RenderedPdf:
    data: bytes
    signature_boxes: tuple[Rectangle, ...]  # on page one, one for each signer


def render_pdf(
    report: Report, language: Language, attachments: Mapping[str, bytes] | None = None, created: datetime | None = None
) -> RenderedPdf:
    """The pages depend on the report and the language alone; `created` goes only into the file's metadata."""
    title = language.say(report.title)
    data = archival(
        paint(lay_out(report, language), language),
        title=f"{title}: {report.cover.name}" if report.cover else title,
        attachments=attachments or {},
        created=created or datetime.now(UTC),
    )
    return RenderedPdf(data, signature_boxes(len(report.cover.signers) if report.cover else 0))
