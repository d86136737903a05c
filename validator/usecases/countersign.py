"""Add an officer's signature to an attestation."""

from os import PathLike
from pathlib import Path

from reporting.files import write_files
from reporting.language import Language
from reporting.signing import sign
from reporting.signing.trust import Evidence
from reporting.signing.verify import MAX_PDF_BYTES
from schemas.findings import Refusal
from validator.guards import check_pdf_target, read_file
from validator.identity import Identity, signatory
from validator.usecases.verify import check_own_signature, verify_bytes


def countersign(pdf: str | PathLike[str], identity: Identity, out: str | PathLike[str], *, lang: str = "en") -> None:
    """Write a copy of the attestation with one more signature. Raises `Refusal` unless it is intact."""
    data = read_file(Path(pdf), MAX_PDF_BYTES)
    check_pdf_target(Path(out), Path(pdf), *identity.files)
    verification = verify_bytes(data, str(pdf), Evidence())
    if not verification.intact:
        raise Refusal(list(verification.findings))
    with signatory(identity) as by:
        signed = sign.countersign(data, by, Language(lang))
    check_own_signature(signed)
    write_files({Path(out): signed})
