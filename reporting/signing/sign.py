"""Certifying an attestation, and countersigning it."""

import io
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime

from asn1crypto import x509
from pyhanko.pdf_utils.incremental_writer import IncrementalPdfFileWriter
from pyhanko.sign import fields
from pyhanko.sign.general import SigningError
from pyhanko.sign.signers import PdfSignatureMetadata, PdfSigner, Signer
from pyhanko.sign.signers.pdf_signer import DSSContentSettings, SigDSSPlacementPreference
from pyhanko.sign.timestamps import TimestampRequestError
from pyhanko_certvalidator import ValidationContext
from pyhanko_certvalidator.errors import PathBuildingError, ValidationError

from reporting.language import Language
from reporting.signing.keys import holder
from reporting.signing.places import free_places
from reporting.signing.stamp import STAMP, stamp_words
from reporting.signing.timestamps import MAX_ANSWER_BYTES, TimestampService
from schemas.findings import WrongCall
from schemas.text import Text

Box = tuple[float, float, float, float]
_ROOM_FOR_A_SIGNATURE = 6_000  # bytes, besides its certificates and its timestamp
# Validation data goes in before each signature and timestamp, so that nothing trails the signed bytes.
_COVERED_VALIDATION_DATA = DSSContentSettings(
    include_vri=False, placement=SigDSSPlacementPreference.TOGETHER_WITH_SIGNATURE
)


@dataclass(frozen=True)
class Signatory:
    signer: Signer
    role: str | None = None
    timestamps: TimestampService | None = None  # PAdES B-T
    roots: Sequence[x509.Certificate] = ()  # with these, validation data is fetched and embedded: B-LT
    archive_timestamp: bool = False  # B-LTA

    @property
    def certificate(self) -> x509.Certificate:
        return self.signer.signing_cert

    @property
    def name(self) -> str:
        return holder(self.certificate)


def certify(pdf: bytes, places: Sequence[tuple[Box, str | None]], by: Signatory, language: Language) -> bytes:
    """Sign in the first place. The others are made now, because a field added later would break the certification."""
    writer = IncrementalPdfFileWriter(io.BytesIO(pdf))
    for number, (box, role) in enumerate(places, 1):
        left, bottom, right, top = map(round, box)
        spec = fields.SigFieldSpec(f"Signature{number}", box=(left, bottom, right, top), readable_field_name=role)
        fields.append_signature_field(writer, spec)
    return _sign(writer, "Signature1", by, language, certify=True)


def countersign(pdf: bytes, by: Signatory, language: Language) -> bytes:
    """Sign in the free place that was kept for this role, or else in the first free one."""
    writer = IncrementalPdfFileWriter(io.BytesIO(pdf))
    free = free_places(writer)
    if not free:
        raise WrongCall(Text("This attestation has no free place for a signature. Attest again with --countersigner."))
    kept = [name for name, role in free.items() if role and by.role and role.casefold() == by.role.casefold()]
    open_to_any = [name for name, role in free.items() if not (role and by.role)]
    if not kept and not open_to_any:
        raise WrongCall(
            Text("The free places are kept for: {roles}. Give one of these as --role.", roles=list(free.values()))
        )
    return _sign(writer, (kept or open_to_any)[0], by, language, certify=False)


def check_signatory(by: Signatory) -> None:
    """Refuse early what every verifier would refuse later."""
    certificate = by.certificate
    if not certificate.not_valid_before <= datetime.now(UTC) <= certificate.not_valid_after:
        first, last = certificate.not_valid_before.date(), certificate.not_valid_after.date()
        raise WrongCall(
            Text(
                "The certificate of {name} is valid only from {first} to {last}.", name=by.name, first=first, last=last
            )
        )


def _sign(writer: IncrementalPdfFileWriter, field: str, by: Signatory, language: Language, *, certify: bool) -> bytes:
    context = ValidationContext(list(by.roots), allow_fetching=True, revocation_mode="hard-fail") if by.roots else None
    metadata = PdfSignatureMetadata(
        field_name=field,
        md_algorithm="sha256",
        name=by.name,
        reason=by.role,
        certify=certify,
        docmdp_permissions=fields.MDPPerm.FILL_FORMS,
        subfilter=fields.SigSeedSubFilter.PADES,
        embed_validation_info=context is not None,
        validation_context=context,
        use_pades_lta=by.archive_timestamp,
        signer_key_usage=set(),
        dss_settings=_COVERED_VALIDATION_DATA,
    )
    chain: list[x509.Certificate] = [by.certificate, *(by.signer.cert_registry or ()), *by.roots]
    certificates = b"".join(certificate.dump() for certificate in chain)
    room = _ROOM_FOR_A_SIGNATURE + len(certificates) + (MAX_ANSWER_BYTES if by.timestamps else 0)
    signer = PdfSigner(metadata, by.signer, timestamper=by.timestamps, stamp_style=STAMP)
    words = {"words": stamp_words(by.name, by.role, language)}
    try:
        signed = signer.sign_pdf(
            writer, existing_fields_only=True, bytes_reserved=2 * room, appearance_text_params=words
        )
    except (SigningError, TimestampRequestError, PathBuildingError, ValidationError) as error:
        cause = " ".join(str(reason) for reason in (error, error.__cause__) if reason).rstrip(".")
        raise WrongCall(Text("The signature could not be made: {cause}.", cause=cause)) from None
    return bytes(signed.getvalue())
