"""Whether a certificate deserved trust at a given moment. It works offline, and consults no system store."""

import asyncio
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from itertools import pairwise
from typing import Literal

from asn1crypto import crl, ocsp, x509
from cryptography import x509 as pyca
from pyhanko_certvalidator import CertificateValidator, ValidationContext
from pyhanko_certvalidator.errors import (
    ExpiredError,
    NotYetValidError,
    PathBuildingError,
    RevokedError,
    ValidationError,
)
from pyhanko_certvalidator.path import ValidationPath

from reporting.signing.keys import unarmour
from schemas.findings import WrongCall
from schemas.text import Text

Standing = Literal["trusted", "untrusted", "expired", "revoked"]


@dataclass(frozen=True)
class Evidence:
    """`roots` is the verifier's choice. The rest counts only as far as those roots vouch for it."""

    roots: Sequence[x509.Certificate] = ()
    certificates: Sequence[x509.Certificate] = ()
    crls: Sequence[crl.CertificateList] = ()
    ocsps: Sequence[ocsp.OCSPResponse] = ()


@dataclass(frozen=True)
class Trust:
    standing: Standing
    revoked_at: datetime | None = None  # also where that came after the moment
    revocation_checked: bool = True


def read_crls(data: bytes, file: str) -> list[crl.CertificateList]:
    try:
        if lists := [der for der in unarmour(data, "X509 CRL") if pyca.load_der_x509_crl(der).issuer]:
            return [crl.CertificateList.load(der) for der in lists]
    except ValueError:
        pass
    raise WrongCall(Text("{file} holds no revocation list in PEM or DER form.", file=file))


def trust_at(certificate: x509.Certificate, moment: datetime, evidence: Evidence) -> Trust:
    pinned = any(certificate.dump() == root.dump() for root in evidence.roots)
    try:
        chain = [certificate] if pinned else list(_path(certificate, moment, evidence, revocation=False))
    except (ExpiredError, NotYetValidError):
        return Trust("expired")
    except (PathBuildingError, ValidationError):
        return Trust("untrusted")
    if not certificate.not_valid_before <= moment <= certificate.not_valid_after:
        return Trust("expired")
    links = list(pairwise(chain)) or [(issuer, certificate) for issuer in (*evidence.roots, *evidence.certificates)]
    dates = [date for issuer, subject in links for date in _listed(subject, issuer, evidence.crls)]
    checked = pinned and certificate.self_issued
    try:
        checked = checked or (not pinned and _path(certificate, moment, evidence, revocation=True) is not None)
    except RevokedError as error:
        dates.append(error.revocation_dt)
    except (PathBuildingError, ValidationError):
        pass
    revoked_at = min(dates, default=None)
    standing: Standing = "revoked" if revoked_at and revoked_at <= moment else "trusted"
    return Trust(standing, revoked_at, checked or revoked_at is not None)


def _path(certificate: x509.Certificate, moment: datetime, evidence: Evidence, *, revocation: bool) -> ValidationPath:
    context = ValidationContext(
        trust_roots=list(evidence.roots),
        other_certs=evidence.certificates,
        moment=moment,
        crls=evidence.crls if revocation else (),
        ocsps=evidence.ocsps if revocation else (),
        revocation_mode="require" if revocation else "none",
        retroactive_revinfo=True,
    )
    return asyncio.run(CertificateValidator(certificate, validation_context=context).async_validate_path())


def _listed(subject: x509.Certificate, issuer: x509.Certificate, crls: Sequence[crl.CertificateList]) -> list[datetime]:
    """A list that is out of date cannot clear a certificate, but a revocation in it still stands."""
    dates = []
    for candidate in crls:
        if candidate.issuer == subject.issuer == issuer.subject:
            revocations = pyca.load_der_x509_crl(candidate.dump())
            entry = revocations.get_revoked_certificate_by_serial_number(subject.serial_number)
            key = pyca.load_der_x509_certificate(issuer.dump()).public_key()
            if entry is not None and revocations.is_signature_valid(key):  # type: ignore[arg-type]
                dates.append(entry.revocation_date_utc)
    return dates
