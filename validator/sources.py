"""Results from wherever a user has them: a filing, a results file, a run's folder or an attestation."""

from pathlib import Path

from schemas.findings import Refusal, WrongCall
from schemas.results import Results
from schemas.results_file import MAX_RESULTS_BYTES, read_results
from schemas.text import Text
from validator.guards import read_file


def load_results(source: Path, edition: str | None = None) -> Results:
    if (source / "results.json").is_file() and not (source / "filing.toml").exists():
        source /= "results.json"
    start = read_file(source, 1024).lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n") if not source.is_dir() else b""
    if not start.startswith((b"{", b"%PDF")) and source.suffix.lower() not in (".json", ".pdf"):
        from validator.usecases.run import run

        return run(source, edition=edition)
    if edition:
        raise WrongCall(
            Text("{path} holds finished results. An edition can be chosen only for a filing.", path=str(source))
        )
    data = read_file(source, MAX_RESULTS_BYTES)
    return read_results(_embedded(data, str(source)) if start.startswith(b"%PDF") else data, str(source)).results()


def _embedded(data: bytes, name: str) -> bytes:
    from reporting.attested import open_attested
    from reporting.signing.trust import Evidence
    from validator.usecases.verify import verify_bytes

    verification = verify_bytes(data, name, Evidence())
    if not verification.intact:
        raise Refusal(list(verification.findings))
    return open_attested(data[: verification.certified_length], name).results
