"""The options of the commands that sign and of those that verify."""

import functools
import os
from collections.abc import Callable
from datetime import UTC, datetime
from typing import Any

import click

from schemas.text import Text
from validator.cli import common
from validator.identity import PASSPHRASE_VARIABLE, Identity, no_passphrase

_SIGNING = (
    click.option("--key", required=True, help="A PKCS#12 or PEM file; with --pkcs11-module, the key's label."),
    click.option("--role", help="The signer's role, printed with the signature."),
    click.option("--cert", "certificates", type=common.PATH, multiple=True, help="A PEM key's certificate, or an intermediate one."),
    click.option("--pkcs11-module", help="The PKCS#11 library of a smart card or HSM."),
    click.option("--token", help="The token's label, where there are several."),
    click.option("--timestamp-url", envvar="RISERVA_TIMESTAMP_URL", help="An RFC 3161 timestamp service."),
    click.option("--level", type=click.Choice(["B-B", "B-T", "B-LT", "B-LTA"]), help="PAdES level; B-T with a timestamp service, else B-B."),
    click.option("--trust", type=common.PATH, multiple=True, help="For B-LT and B-LTA: the signer's and the service's roots."),
)  # fmt: skip
_KEYS = ("key", "role", "certificates", "pkcs11_module", "token", "timestamp_url", "level", "trust")


def passphrase(*, confirm: bool = False) -> str:
    """Never a flag: other users of the machine can read a command's arguments."""
    if PASSPHRASE_VARIABLE in os.environ:
        return os.environ[PASSPHRASE_VARIABLE]
    if not click.get_text_stream("stdin").isatty():
        raise no_passphrase()
    prompt = common.chosen_language().say(Text("Passphrase or PIN of the key"))
    return str(click.prompt(prompt, hide_input=True, confirmation_prompt=confirm, err=True))


def identity_options(command: Callable[..., None]) -> Callable[..., None]:
    """The command receives them as one `identity`."""

    @functools.wraps(command)
    def with_identity(**options: Any) -> None:
        identity = Identity(passphrase=passphrase, **{key: options.pop(key) for key in _KEYS})
        command(identity=identity, **options)

    return functools.reduce(lambda decorated, option: option(decorated), reversed(_SIGNING), with_identity)


def _as_utc(context: click.Context, option: click.Parameter, day: datetime | None) -> datetime | None:
    return day and day.replace(hour=23, minute=59, second=59, tzinfo=UTC)


trust_option = click.option(
    "--trust", type=common.PATH, multiple=True, help="A certificate that you trust: a signer's, or an authority's."
)
crl_option = click.option("--crl", "crls", type=common.PATH, multiple=True, help="An authority's revocation list.")
at_option = click.option(
    "--at", type=common.DATE, callback=_as_utc, metavar="DATE", help="Judge the certificates as on this day."
)
