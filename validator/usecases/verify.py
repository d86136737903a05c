"""Is an attestation intact, and who signed it?"""

from datetime import UTC, datetime
from os import PathLike
from pathlib import Path

from reporting.signing.trust import Evidence, read_crls
from reporting.signing.verify import MAX_PDF_BYTES, Verification, verify_pdf
from schemas.findings import WrongCall
from schemas.text import Text
from validator.guards import read_file
from validator.identity import Paths, certificates_in

MAX_CRL_BYTES = 100_000_000


def verify(
    pdf: str | PathLike[str], *, trust: Paths = (), crls: Paths = (), at: datetime | None = None
) -> Verification:
    """Check the signatures offline, against the certificates in `trust` alone.

    `crls` adds revocation lists to any that the file carries. `at` judges as on another day.
    """
    evidence = read_evidence(trust, crls)
    return verify_bytes(read_file(Path(pdf), MAX_PDF_BYTES), str(pdf), evidence, at)


def verify_bytes(data: bytes, name: str, evidence: Evidence, at: datetime | None = None) -> Verification:
    return verify_pdf(data, name, evidence, (at or datetime.now(UTC)).astimezone(UTC))


def read_evidence(trust: Paths, crls: Paths = ()) -> Evidence:
    lists = [item for path in crls for item in read_crls(read_file(Path(path), MAX_CRL_BYTES), str(path))]
    return Evidence(certificates_in(trust), crls=lists)


def check_own_signature(signed: bytes) -> None:
    """A token's key may not be its certificate's, and a timestamp may be malformed: never hand out such a file."""
    if not verify_bytes(signed, "", Evidence()).intact:
        raise WrongCall(
            Text("The new signature does not verify. Check that the key and its certificate belong together.")
        )
