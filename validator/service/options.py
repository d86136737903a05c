"""How the service is set up."""

import ipaddress
import os
from collections.abc import Sequence
from dataclasses import dataclass, field

from schemas.findings import WrongCall
from schemas.text import Text
from validator.identity import Identity, Paths
from validator.workers import Allowance

TOKEN_VARIABLE = "RISERVA_TOKEN"
MIN_TOKEN_LETTERS = 16


@dataclass(frozen=True)
class ServiceOptions:
    host: str = "127.0.0.1"
    token: str | None = field(default=None, repr=False)
    names: Sequence[str] = ()  # host names that reach the service, such as a proxy's
    identity: Identity | None = None  # with its passphrase as a string, since it goes to the workers
    trust: Paths = ()
    crls: Paths = ()
    own_certificate: Sequence[bytes] = ()  # the service trusts what it signed itself
    workers: int = max(2, min(os.cpu_count() or 2, 8))
    queue: int = 8  # requests that may wait for a worker
    max_upload_mb: float = 50
    max_simulations: int = 100_000
    allowance: Allowance = field(default_factory=Allowance)

    @property
    def public(self) -> bool:
        """Whether anyone beyond this machine can reach it."""
        return not is_loopback(self.host) or bool(self.names)

    def check(self) -> None:
        if self.token is None and (self.public or self.identity):
            message = Text(
                "A service that signs, or that others can reach, needs a token: put a long random one in {variable}.",
                variable=TOKEN_VARIABLE,
            )
            raise WrongCall(message)
        if self.token is not None and len(self.token) < MIN_TOKEN_LETTERS:
            raise WrongCall(Text("The token must have at least {least} characters.", least=MIN_TOKEN_LETTERS))


def address(host: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(host)
    except ValueError:
        return None


def is_loopback(host: str) -> bool:
    literal = address(host)
    return host == "localhost" or (literal is not None and literal.is_loopback)
