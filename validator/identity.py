"""Who signs and how, as a caller states it."""

import os
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from schemas.findings import WrongCall
from schemas.text import Text
from validator.guards import read_file

if TYPE_CHECKING:
    from asn1crypto.x509 import Certificate

    from reporting.signing.sign import Signatory

PASSPHRASE_VARIABLE = "RISERVA_KEY_PASSPHRASE"
TIMESTAMP_LOGIN_VARIABLE = "RISERVA_TIMESTAMP_LOGIN"
MAX_KEY_BYTES = 5_000_000
MAX_ROLE_LETTERS = 80

Level = Literal["B-B", "B-T", "B-LT", "B-LTA"]
Paths = Sequence[str | PathLike[str]]


@dataclass(frozen=True)
class Identity:
    """A signer's key, and the kind of PAdES signature to make with it."""

    key: str | PathLike[str]  # a PKCS#12 or PEM file; with `pkcs11_module`, the key's label on the token
    passphrase: str | Callable[[], str] | None = field(default=None, repr=False)  # or the PIN; None reads the variable
    role: str | None = None
    certificates: Paths = ()  # a PEM key's certificate, and intermediate authorities
    pkcs11_module: str | None = None
    token_label: str | None = None
    timestamp_url: str | None = field(default=None, repr=False)
    level: Level | None = None  # by default B-T with a timestamp service, and B-B without
    trust: Paths = ()  # for B-LT and B-LTA: the roots of the signer and of the timestamp service

    @property
    def files(self) -> list[Path]:
        return [Path(path) for path in (self.key, *self.certificates, *self.trust)]

    def secret(self) -> str:
        if self.passphrase is not None:
            return self.passphrase() if callable(self.passphrase) else self.passphrase
        if PASSPHRASE_VARIABLE not in os.environ:
            raise no_passphrase()
        return os.environ[PASSPHRASE_VARIABLE]


def no_passphrase() -> WrongCall:
    return WrongCall(
        Text("A passphrase is needed: set {variable}, or run in a terminal.", variable=PASSPHRASE_VARIABLE)
    )


def check_role(role: str | None) -> None:
    if role is None:
        return
    if not role.strip() or len(role) > MAX_ROLE_LETTERS:
        raise WrongCall(Text("A role takes from 1 to {most} characters.", most=MAX_ROLE_LETTERS))
    check_typed(role)


def check_typed(words: str) -> None:
    """A terminal that is not set to UTF-8 hands over bytes that are no letters, which nothing can sign."""
    if any(unicodedata.category(letter) in ("Cs", "Cc") for letter in words):
        raise WrongCall(Text("{words} is not one line of UTF-8 text. Type it again.", words=ascii(words)))


def certificates_in(paths: Paths) -> list["Certificate"]:
    from reporting.signing.keys import read_certificates

    return [item for path in paths for item in read_certificates(read_file(Path(path), MAX_KEY_BYTES), str(path))]


@contextmanager
def signatory(identity: Identity) -> Iterator["Signatory"]:
    """Opens the key, and keeps a token's session for as long as it is needed."""
    from reporting.signing.keys import file_signer, token_signer
    from reporting.signing.sign import Signatory, check_signatory
    from reporting.signing.timestamps import TimestampService

    check_role(identity.role)
    level = identity.level or ("B-T" if identity.timestamp_url else "B-B")
    if level != "B-B" and not identity.timestamp_url:
        raise WrongCall(Text("Level {level} needs a timestamp service: give --timestamp-url.", level=level))
    long_term = level in ("B-LT", "B-LTA")
    if long_term and not identity.trust:
        raise WrongCall(
            Text("Level {level} needs the roots of the signer and the timestamp service: give --trust.", level=level)
        )
    url = identity.timestamp_url if level != "B-B" else None
    timestamps = TimestampService(url, os.environ.get(TIMESTAMP_LOGIN_VARIABLE)) if url else None
    others, key = certificates_in(identity.certificates), os.fspath(identity.key)
    with ExitStack() as stack:
        if identity.pkcs11_module:
            signer = stack.enter_context(
                token_signer(identity.pkcs11_module, identity.token_label, key, identity.secret, others)
            )
        else:
            signer = file_signer(read_file(Path(key), MAX_KEY_BYTES), key, identity.secret, others)
        roots = certificates_in(identity.trust) if long_term else []
        by = Signatory(signer, identity.role, timestamps, roots, archive_timestamp=level == "B-LTA")
        check_signatory(by)
        yield by
