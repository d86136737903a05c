"""Who signed, and whether the signatures hold."""

from dataclasses import asdict
from typing import Any

from reporting.description import Badge, Block, Cell, Paragraph, Row, Table
from reporting.signing.verify import Signature, Verification
from schemas.text import Text

_STATUS = {
    "valid": Paragraph(Text("Valid: the document is intact, and every signer is trusted."), "good"),
    "untrusted": Paragraph(Text("Intact, but a signer is not trusted."), "bad"),
    "changed": Paragraph(Text("Changed after signing."), "bad"),
    "unsigned": Paragraph(Text("Not signed as an attestation."), "bad"),
    "unreadable": Paragraph(Text("Not a readable PDF."), "bad"),
}
_TRUST = {
    "trusted": Badge(Text("trusted"), "good"),
    "untrusted": Badge(Text("not trusted"), "bad"),
    "expired": Badge(Text("expired"), "bad"),
    "revoked": Badge(Text("revoked"), "bad"),
}


def signature_blocks(verification: Verification) -> list[Block]:
    blocks: list[Block] = [_STATUS[verification.status]]
    if verification.intact:
        rows = [
            Row([signer.name, signer.role, _time(signer), _TRUST[signer.trust]]) for signer in verification.signatures
        ]
        blocks.append(Table(None, [Text("Signer"), Text("Role"), Text("Time"), Text("Certificate")], rows))
    return blocks


def signature_document(verification: Verification) -> dict[str, Any]:
    signers = verification.signatures if verification.intact else ()
    return {"status": verification.status, "intact": verification.intact, "signatures": list(map(asdict, signers))}


def _time(signer: Signature) -> Cell:
    if signer.time is None:
        return None
    if signer.time_proven:
        return Text("{time} (timestamp)", time=signer.time)
    return Text("{time} (the signer's clock)", time=signer.time)
