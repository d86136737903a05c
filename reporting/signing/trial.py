"""A self-signed identity, for trials."""

from datetime import UTC, datetime, timedelta

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import rsa
from cryptography.hazmat.primitives.serialization import pkcs12

from schemas.findings import WrongCall
from schemas.text import Text

MAX_NAME_BYTES = 64  # RFC 5280's bound on a common name


def trial_identity(name: str, passphrase: str, days: int) -> tuple[bytes, bytes]:
    """The PKCS#12 file, and its certificate as PEM."""
    if not 0 < len(name.strip().encode()) <= MAX_NAME_BYTES:
        raise WrongCall(Text("A certificate's name takes from 1 to {most} bytes.", most=MAX_NAME_BYTES))
    key = rsa.generate_private_key(public_exponent=65537, key_size=3072)
    subject = x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, name.strip())])
    now = datetime.now(UTC)
    usage = x509.KeyUsage(
        digital_signature=True,
        content_commitment=True,
        key_encipherment=False,
        data_encipherment=False,
        key_agreement=False,
        key_cert_sign=False,
        crl_sign=False,
        encipher_only=False,
        decipher_only=False,
    )
    certificate = (
        x509.CertificateBuilder(subject, subject, key.public_key(), x509.random_serial_number())
        .not_valid_before(now - timedelta(minutes=10))  # the verifier's clock may be behind
        .not_valid_after(now + timedelta(days=days))
        .add_extension(usage, critical=True)
        .add_extension(x509.BasicConstraints(ca=False, path_length=None), critical=True)
        .add_extension(x509.SubjectKeyIdentifier.from_public_key(key.public_key()), critical=False)
        .sign(key, hashes.SHA256())
    )
    secret = passphrase.encode(errors="surrogateescape")
    lock = serialization.BestAvailableEncryption(secret) if secret else serialization.NoEncryption()
    identity = pkcs12.serialize_key_and_certificates(name.encode(), key, certificate, None, lock)
    return identity, certificate.public_bytes(serialization.Encoding.PEM)
