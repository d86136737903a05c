"""Run the HTTP service until it is stopped."""

import socket
from collections.abc import Callable
from dataclasses import replace
from functools import cache

import uvicorn

from schemas.findings import WrongCall
from schemas.text import Text
from validator.identity import signatory
from validator.service.app import create_app
from validator.service.options import ServiceOptions
from validator.usecases.verify import read_evidence


def serve(options: ServiceOptions, port: int, started: Callable[[str], None]) -> None:
    """`started` receives the page's address. Port 0 takes any free one."""
    options = ready(options)
    try:
        family = socket.AF_INET6 if ":" in options.host else socket.AF_INET
        listener = socket.create_server((options.host, port), family=family)
    except OSError as error:
        message = Text(
            "Cannot listen on {host}, port {port}: {cause}.", host=options.host, port=port, cause=error.strerror
        )
        raise WrongCall(message) from None
    host = f"[{options.host}]" if family == socket.AF_INET6 else options.host
    started(f"http://{host}:{listener.getsockname()[1]}/")
    config = uvicorn.Config(create_app(options), log_level="warning", server_header=False, timeout_graceful_shutdown=5)
    uvicorn.Server(config).run([listener])


def ready(options: ServiceOptions) -> ServiceOptions:
    """Meets a wrong key or certificate now, and not at the first request."""
    options.check()
    read_evidence(options.trust, options.crls)
    if options.identity is None:
        return options
    secret = cache(options.identity.secret)
    with signatory(replace(options.identity, passphrase=secret)) as by:
        own = by.certificate.dump()
    passphrase = secret() if secret.cache_info().currsize else ""  # a key without one never asked
    return replace(options, identity=replace(options.identity, passphrase=passphrase), own_certificate=(own,))
