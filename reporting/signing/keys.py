"""A signer's key: in a PKCS#12 file, in PEM files, or on a PKCS#11 token."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

from asn1crypto import keys, pem, x509
from cryptography.exceptions import UnsupportedAlgorithm
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric.types import PrivateKeyTypes
from cryptography.hazmat.primitives.serialization import pkcs12
from pyhanko.sign.signers import Signer, SimpleSigner
from pyhanko_certvalidator.registry import SimpleCertificateStore

from schemas.findings import WrongCall
from schemas.text import Text

Passphrase = Callable[[], str]  # asked only when the key turns out to need one
_DER = serialization.Encoding.DER


def read_certificates(data: bytes, file: str) -> list[x509.Certificate]:
    """Every certificate of a PEM file, or the one of a DER file."""
    try:
        certificates = [x509.Certificate.load(der) for der in unarmour(data, "CERTIFICATE")]
        if certificates and all(certificate.subject.native for certificate in certificates):
            return certificates
    except (ValueError, TypeError):
        pass
    raise WrongCall(Text("{file} holds no certificate in PEM or DER form.", file=file))


def unarmour(data: bytes, label: str) -> list[bytes]:
    if not pem.detect(data):
        return [data]
    return [der for name, _, der in pem.unarmor(data[data.index(b"-----") :], multiple=True) if name == label]


def holder(certificate: x509.Certificate) -> str:
    """The name that a certificate vouches for."""
    subject = certificate.subject.native
    name = subject.get("common_name") or subject.get("organization_name") or certificate.subject.human_friendly
    return ", ".join(name) if isinstance(name, list) else str(name)


def file_signer(data: bytes, file: str, passphrase: Passphrase, others: Sequence[x509.Certificate]) -> Signer:
    """`others` holds a PEM key's certificate, where its own file does not, and any intermediate authorities."""
    if not (pem.detect(data) and re.search(rb"PRIVATE KEY-----", data)) and not data.startswith(b"\x30"):
        raise WrongCall(Text("{file} holds no private key in PKCS#12 or PEM form.", file=file))
    opened = _open(data, file, None) or _open(data, file, passphrase().encode(errors="surrogateescape"))
    if opened is None:
        raise WrongCall(Text("Cannot open {file}: the passphrase is wrong, or the file is damaged.", file=file))
    key, certificates = opened[0], [*opened[1], *others]
    public = key.public_key().public_bytes(_DER, serialization.PublicFormat.SubjectPublicKeyInfo)
    own = next((certificate for certificate in certificates if certificate.public_key.dump() == public), None)
    if own is None:
        raise WrongCall(Text("No certificate matches the key in {file}. Name its file with --cert.", file=file))
    private = key.private_bytes(_DER, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
    return SimpleSigner(own, keys.PrivateKeyInfo.load(private), SimpleCertificateStore.from_certs(certificates))


def _open(data: bytes, file: str, secret: bytes | None) -> tuple[PrivateKeyTypes, list[x509.Certificate]] | None:
    try:
        if pem.detect(data):
            key = serialization.load_pem_private_key(data, secret)
            return key, [x509.Certificate.load(der) for der in unarmour(data, "CERTIFICATE")]
        found, own, chain = pkcs12.load_key_and_certificates(data, secret)
    except (ValueError, TypeError, UnsupportedAlgorithm):
        return None
    if found is None:
        raise WrongCall(Text("{file} holds no private key in PKCS#12 or PEM form.", file=file))
    return found, [x509.Certificate.load(item.public_bytes(_DER)) for item in (own, *chain) if item]


@contextmanager
def token_signer(
    module: str, token: str | None, label: str, pin: Passphrase, others: Sequence[x509.Certificate]
) -> Iterator[Signer]:
    """The key and the certificate that share `label` on a smart card or an HSM."""
    try:
        import pkcs11
        from pyhanko.sign.pkcs11 import PKCS11Signer
    except ImportError:
        raise WrongCall(Text("Signing with a token needs the extra riserva[pkcs11].")) from None
    try:
        tokens = list(pkcs11.lib(module).get_tokens(token_label=token, token_flags=pkcs11.TokenFlag.TOKEN_INITIALIZED))
    except (pkcs11.PKCS11Error, OSError, RuntimeError):
        raise WrongCall(Text("Cannot load the PKCS#11 module {module}.", module=module)) from None
    if not tokens:
        raise WrongCall(Text("No such token is present. Check that it is inserted, and its label in --token-label."))
    if len(tokens) > 1:
        labels = [item.label for item in tokens]
        raise WrongCall(Text("Several tokens are present: {labels}. Choose one with --token-label.", labels=labels))
    try:
        with tokens[0].open(user_pin=pin()) as session:
            wanted = {pkcs11.Attribute.CLASS: pkcs11.ObjectClass.CERTIFICATE, pkcs11.Attribute.LABEL: label}
            stored = [item[pkcs11.Attribute.VALUE] for item in session.get_objects(wanted)]
            certificates = [*map(x509.Certificate.load, stored), *others]
            if not certificates:
                raise WrongCall(Text("The token has no certificate labelled {label}.", label=label))
            own, *chain = certificates
            # Every token can do ECDSA on a hash, and few can do the hashing too.
            raw = own.public_key.algorithm == "ec"
            yield PKCS11Signer(session, signing_cert=own, key_label=label, ca_chain=chain, use_raw_mechanism=raw)
    except (pkcs11.PinIncorrect, pkcs11.PinInvalid, pkcs11.PinLenRange):
        raise WrongCall(Text("The token refused the PIN.")) from None
    except pkcs11.PKCS11Error as error:
        raise WrongCall(Text("The token could not sign: {cause}.", cause=str(error) or type(error).__name__)) from None
