"""Filings and results from wherever a user has them: a filing, a results file, a run's folder or an attestation."""

from pathlib import Path
from typing import TYPE_CHECKING

from schemas.bundle import MANIFEST, Bundle, bundle_from_bytes, open_bundle
from schemas.findings import Refusal, WrongCall
from schemas.results import Results
from schemas.text import Text
from validator.guards import read_file

if TYPE_CHECKING:
    from reporting.attested import Attested


def load_results(source: Path, edition: str | None = None) -> Results:
    """A filing is run. An attestation must be intact, and gives the results that it records."""
    from schemas.results_file import MAX_RESULTS_BYTES, read_results

    if (source / "results.json").is_file() and not (source / MANIFEST).exists():
        source /= "results.json"
    if not (is_pdf(source) or _starts_with(source, b"{") or source.suffix.lower() == ".json"):
        from validator.usecases.run import run

        return run(source, edition=edition)
    if edition:
        message = Text("{path} holds finished results. An edition can be chosen only for a filing.", path=str(source))
        raise WrongCall(message)
    data = _attested(source).results if is_pdf(source) else read_file(source, MAX_RESULTS_BYTES)
    return read_results(data, str(source)).results()


def load_bundle(source: Path) -> Bundle:
    """A filing, or the one that an attestation carries."""
    return bundle_from_bytes(_attested(source).filing, str(source)) if is_pdf(source) else open_bundle(source)


def is_pdf(source: Path) -> bool:
    return _starts_with(source, b"%PDF") or (source.suffix.lower() == ".pdf" and source.is_file())


def _starts_with(source: Path, mark: bytes) -> bool:
    return source.is_file() and read_file(source, 1024).lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n").startswith(mark)


def _attested(source: Path) -> "Attested":
    from reporting.attested import open_attested
    from reporting.signing.trust import Evidence
    from reporting.signing.verify import MAX_PDF_BYTES
    from validator.usecases.verify import verify_bytes

    data = read_file(source, MAX_PDF_BYTES)
    verification = verify_bytes(data, str(source), Evidence())
    if not verification.intact:
        raise Refusal(list(verification.findings))
    return open_attested(data[: verification.certified_length], str(source))
