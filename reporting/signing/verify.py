"""Is a PDF intact, and who signed it?"""

import io
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Literal

from asn1crypto import core
from pyhanko.pdf_utils.reader import PdfFileReader
from pyhanko.sign.fields import MDPPerm
from pyhanko.sign.validation import DocumentSecurityStore, validate_pdf_signature, validate_pdf_timestamp
from pyhanko.sign.validation.generic_cms import extract_tst_data_iter
from pyhanko.sign.validation.pdf_embedded import EmbeddedPdfSignature
from pyhanko.sign.validation.status import SignatureCoverageLevel, TimestampSignatureStatus
from pyhanko_certvalidator import ValidationContext

from reporting.signing.keys import holder
from reporting.signing.places import free_places
from reporting.signing.trust import Evidence, Standing, trust_at
from schemas.findings import Finding, Location, Rule
from schemas.text import Text

MAX_PDF_BYTES = 200_000_000
MAX_SIGNATURES = 20

UNREADABLE = Rule("signature.unreadable", "error", Text("The file is a well-formed PDF within the size limit."))
UNSIGNED = Rule("signature.unsigned", "error", Text("The PDF is signed."))
CHANGED = Rule("signature.changed", "error", Text("The signed bytes are as they were signed."))
ADDED = Rule("signature.added", "error", Text("Nothing but other signatures was added after a signature."))
NOT_CERTIFIED = Rule("signature.not-certified", "error", Text("The first signature certifies the document."))
UNTRUSTED = Rule(
    "signature.untrusted", "error", Text("Each signer's certificate leads to one that the verifier trusts.")
)
EXPIRED = Rule("signature.expired", "error", Text("Each certificate is valid now, or was at a trusted timestamp."))
REVOKED = Rule("signature.revoked", "error", Text("No certificate is revoked, unless after a trusted timestamp."))
REVOKED_LATER = Rule("signature.revoked-later", "warning", Text("A revocation after the timestamp is reported."))
UNCHECKED = Rule("signature.revocation-unknown", "notice", Text("Revocation data is at hand for each certificate."))
TIMESTAMP = Rule("signature.timestamp-untrusted", "warning", Text("Each timestamp comes from a trusted service."))
SAME_KEY = Rule("signature.same-key", "warning", Text("Each signature is made with a key of its own."))
AWAITED = Rule("signature.awaited", "warning", Text("Each officer for whom a place was kept has signed."))

Status = Literal["valid", "untrusted", "changed", "unsigned", "unreadable"]


@dataclass(frozen=True)
class Signature:
    name: str
    role: str | None
    certifies: bool
    time: datetime | None
    time_proven: bool  # by a trusted timestamp; otherwise it is the signer's own word
    trust: Standing
    issuer: str
    fingerprint: str  # the certificate's SHA-256


@dataclass(frozen=True)
class Verification:
    status: Status
    findings: tuple[Finding, ...] = ()
    signatures: tuple[Signature, ...] = ()
    certified_length: int = 0  # the bytes that the first signature covers

    @property
    def intact(self) -> bool:
        return self.status in ("valid", "untrusted")

    def passed(self) -> bool:
        return self.status == "valid"


def verify_pdf(data: bytes, file: str, evidence: Evidence, now: datetime) -> Verification:
    at = Location(file)
    if len(data) > MAX_PDF_BYTES:
        message = Text("The file is larger than {most} MB.", most=MAX_PDF_BYTES // 10**6)
        return Verification("unreadable", (UNREADABLE.finding(message, at),))
    try:
        return _verify(data, at, evidence, now)
    except Exception:  # a damaged PDF can make its parser raise anything
        if b"/ByteRange" in data:
            message = Text("The document was changed after signing: its structure or its signature is damaged.")
            return Verification("changed", (CHANGED.finding(message, at),))
        return Verification("unreadable", (UNREADABLE.finding(Text("This is not a PDF that can be read."), at),))


def _verify(data: bytes, at: Location, evidence: Evidence, now: datetime) -> Verification:
    reader = PdfFileReader(io.BytesIO(data))
    embedded = reader.embedded_signatures
    if not reader.embedded_regular_signatures:
        if b"/ByteRange" in data:
            raise ValueError("a signature that no field holds")
        return Verification("unsigned", (UNSIGNED.finding(Text("The document is not signed."), at),))
    if len(embedded) > MAX_SIGNATURES:
        message = Text("The document has more than {most} signatures.", most=MAX_SIGNATURES)
        return Verification("unreadable", (UNREADABLE.finding(message, at),))
    evidence = _with_embedded(evidence, reader)
    faults: list[Finding] = []
    findings: list[Finding] = []
    signatures: list[Signature] = []
    # From the last to the first: each trusted timestamp proves that all before it existed by then.
    proven: datetime | None = None
    for signature in reversed(embedded):
        fault, stamp = _integrity(signature, data, at, last=signature is embedded[-1])
        faults += [fault] if fault else []
        stamped = stamp is not None and _trusted_stamp(stamp, proven or now, evidence)
        if stamp and stamped:
            proven = stamp.timestamp
        elif stamp:
            message = Text(
                "The timestamp of {name} is not from a service that you trust, so it proves nothing.",
                name=holder(stamp.signing_cert),
            )
            findings.append(TIMESTAMP.finding(message, at))
        if signature.sig_object_type == "/Sig":
            signer, said = _signer(signature, proven, stamped, now, evidence, at)
            signatures.insert(0, signer)
            findings = [*said, *findings]
    if not signatures[0].certifies or embedded[0].sig_object_type != "/Sig":
        faults.append(
            NOT_CERTIFIED.finding(
                Text("The first signature does not certify the document: this is no attestation."), at
            )
        )
    if faults:
        worst = next((fault for fault in faults if fault.rule == CHANGED.id), faults[0])
        return Verification("changed" if worst.rule != NOT_CERTIFIED.id else "unsigned", (worst,), tuple(signatures))
    findings += _missing_officers(reader, signatures, at)
    status: Status = "valid" if all(signer.trust == "trusted" for signer in signatures) else "untrusted"
    _, _, start, length = embedded[0].byte_range
    return Verification(status, tuple(dict.fromkeys(findings)), tuple(signatures), int(start + length))


def _missing_officers(reader: PdfFileReader, signatures: Sequence[Signature], at: Location) -> Iterator[Finding]:
    """Sound signatures may still be fewer people than page one suggests."""
    fingerprints = [signer.fingerprint for signer in signatures]
    for signer in signatures:
        if fingerprints.count(signer.fingerprint) > 1:
            yield SAME_KEY.finding(
                Text("The key of {name} made more than one of the signatures.", name=signer.name), at
            )
    for role in filter(None, free_places(reader).values()):
        yield AWAITED.finding(Text("The place kept for {role} is not signed.", role=role), at)


def _with_embedded(evidence: Evidence, reader: PdfFileReader) -> Evidence:
    certificates = [*evidence.certificates]
    for signature in reader.embedded_signatures:
        certificates += signature.other_embedded_certs
        for token in extract_tst_data_iter(signature.signer_info, signed=False):
            certificates += [item.chosen for item in token["certificates"]]
    if "/DSS" not in reader.root:
        return replace(evidence, certificates=certificates)
    store = DocumentSecurityStore.read_dss(reader)
    stored = store.as_validation_context({"trust_roots": []})
    crls, ocsps = [*evidence.crls, *stored.crls], [*evidence.ocsps, *stored.ocsps]
    return Evidence(evidence.roots, [*certificates, *store.load_certs()], crls, ocsps)


def _integrity(
    signature: EmbeddedPdfSignature, data: bytes, at: Location, *, last: bool
) -> tuple[Finding | None, TimestampSignatureStatus | None]:
    """What is wrong with the bytes, whoever signed them, and the timestamp if there is one."""
    nobody = ValidationContext(trust_roots=[])
    stamp: TimestampSignatureStatus | None
    if signature.sig_object_type == "/Sig":
        status = validate_pdf_signature(signature, nobody)
        stamp, sound, allowed = status.timestamp_validity, status.intact and status.valid, status.docmdp_ok
    else:
        # A timestamp permits nothing: the signatures before it judge what came later.
        stamp, sound, allowed = validate_pdf_timestamp(signature, nobody), True, True
    sound = sound and (stamp is None or (stamp.intact and stamp.valid)) and _padding_intact(signature, data)
    covered = signature.coverage or SignatureCoverageLevel.UNCLEAR
    if not sound or covered < SignatureCoverageLevel.ENTIRE_REVISION:
        return CHANGED.finding(
            Text("The document was changed after signing: its bytes no longer match the signature."), at
        ), None
    if last and covered != SignatureCoverageLevel.ENTIRE_FILE:
        return ADDED.finding(
            Text("The document was changed after signing: something was added after the last signature."), at
        ), stamp
    if not allowed:
        message = Text("The document was changed after signing: a later signer also altered its pages or attachments.")
        return ADDED.finding(message, at), stamp
    return None, stamp


def _padding_intact(signature: EmbeddedPdfSignature, data: bytes) -> bool:
    """A signature cannot cover the room kept for it, so see that the room holds nothing else."""
    room = data[signature.byte_range[1] : signature.byte_range[2]]
    used = 2 * len(core.load(signature.pkcs7_content).dump())
    return re.fullmatch(rb"<(?:[0-9A-F]{%d}|[0-9a-f]{%d})0*>" % (used, used), room) is not None


def _trusted_stamp(stamp: TimestampSignatureStatus, moment: datetime, evidence: Evidence) -> bool:
    purposes = stamp.signing_cert.extended_key_usage_value
    # Without this, any signer under a trusted authority could date documents as they liked.
    if purposes is None or "time_stamping" not in purposes.native:
        return False
    return trust_at(stamp.signing_cert, max(moment, stamp.timestamp), evidence).standing == "trusted"


def _signer(
    signature: EmbeddedPdfSignature,
    proven: datetime | None,
    stamped: bool,
    now: datetime,
    evidence: Evidence,
    at: Location,
) -> tuple[Signature, list[Finding]]:
    certificate = signature.signer_cert
    trust = trust_at(certificate, proven or now, evidence)
    usage = certificate.key_usage_value
    if usage is not None and not usage.native & {"digital_signature", "non_repudiation"}:
        trust = replace(trust, standing="untrusted")
    role = signature.sig_object.get("/Reason") or signature.sig_field.get("/TU")
    signer = Signature(
        name=holder(certificate),
        role=str(role) if role else None,
        certifies=signature.docmdp_level in (MDPPerm.NO_CHANGES, MDPPerm.FILL_FORMS),
        time=proven if stamped else signature.self_reported_timestamp,
        time_proven=stamped,
        trust=trust.standing,
        issuer=certificate.issuer.human_friendly,
        fingerprint=certificate.sha256.hex(),
    )
    return signer, list(_doubts(signer, trust.revoked_at, trust.revocation_checked, at))


def _doubts(signer: Signature, revoked_at: datetime | None, checked: bool, at: Location) -> Iterator[Finding]:
    name = signer.name
    if signer.trust == "untrusted":
        message = Text(
            "The document is intact, but its signer {name} is not trusted. If you know the certificate with SHA-256"
            " {fingerprint} to be theirs, give it or its authority's with --trust.",
            name=name,
            fingerprint=signer.fingerprint,
        )
        yield UNTRUSTED.finding(message, at)
    elif signer.trust == "expired":
        message = Text(
            "The certificate of {name} has expired, and no trusted timestamp shows that it was valid at signing.",
            name=name,
        )
        yield EXPIRED.finding(message, at)
    elif signer.trust == "revoked":
        message = Text(
            "The certificate of {name} was revoked on {when}, and no trusted timestamp shows that the signature"
            " is older.",
            name=name,
            when=revoked_at,
        )
        yield REVOKED.finding(message, at)
    elif revoked_at:
        message = Text(
            "The certificate of {name} was revoked on {when}, after the timestamp. The signature stands.",
            name=name,
            when=revoked_at,
        )
        yield REVOKED_LATER.finding(message, at)
    elif not checked:
        message = Text(
            "Whether the certificate of {name} was revoked is not known. Give its authority's current list with --crl.",
            name=name,
        )
        yield UNCHECKED.finding(message, at)
