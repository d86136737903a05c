"""The options of the commands that sign and of those that verify."""

import functools
import os
import sys
from collections.abc import Callable
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, get_args

import click

from schemas.text import Text
from validator.cli import common
from validator.identity import PASSPHRASE_VARIABLE, Identity, Level, no_passphrase

_KEY_HELP = "A PKCS#12 or PEM file; with --pkcs11-module, the key's label."
_SIGNING = (
    click.option("--role", help="The signer's role, printed with the signature."),
    click.option(
        "--cert",
        "certificates",
        type=common.PATH,
        multiple=True,
        help="A PEM key's certificate, or an intermediate one.",
    ),
    click.option("--pkcs11-module", help="The PKCS#11 library of a smart card or HSM."),
    click.option("--token-label", help="The smart card or HSM token, where there are several."),
    click.option("--timestamp-url", envvar="RISERVA_TIMESTAMP_URL", help="An RFC 3161 timestamp service."),
    click.option(
        "--level", type=click.Choice(get_args(Level)), help="PAdES level; B-T with a timestamp service, else B-B."
    ),
)
_KEYS = ("key", "role", "certificates", "pkcs11_module", "token_label", "timestamp_url", "level")


def passphrase(*, confirm: bool = False) -> str:
    """Never a flag: other users of the machine can read a command's arguments."""
    if PASSPHRASE_VARIABLE in os.environ:
        return os.environ[PASSPHRASE_VARIABLE]
    if not (sys.stdin and sys.stdin.isatty()):
        raise no_passphrase()
    say = common.chosen_language().say
    prompt, again = say(Text("Passphrase or PIN of the key")), confirm and say(Text("Type it again"))
    return str(click.prompt(prompt, hide_input=True, confirmation_prompt=again, err=True))


def identity_options(command: Callable[..., None]) -> Callable[..., None]:
    """The command receives them as one `identity`."""

    @functools.wraps(command)
    def with_identity(trust: tuple[Path, ...], **options: Any) -> None:
        command(identity=_identity(options, trust), **options)

    roots = click.option(
        "--trust", type=common.PATH, multiple=True, help="For B-LT and B-LTA: the signer's and the service's roots."
    )
    return _decorate(with_identity, click.option("--key", required=True, help=_KEY_HELP), *_SIGNING, roots)


def optional_identity_options(command: Callable[..., None]) -> Callable[..., None]:
    """For a command that has its own `--trust`, and works without a key."""

    @functools.wraps(command)
    def with_identity(**options: Any) -> None:
        identity = _identity(options, options["trust"])
        command(identity=identity if identity.key else None, **options)

    return _decorate(with_identity, click.option("--key", help=_KEY_HELP), *_SIGNING)


def _identity(options: dict[str, Any], trust: tuple[Path, ...]) -> Identity:
    return Identity(passphrase=passphrase, trust=trust, **{key: options.pop(key) for key in _KEYS})


def _decorate(command: Callable[..., None], *options: Callable[..., Any]) -> Callable[..., None]:
    for option in reversed(options):
        command = option(command)
    return command


def _as_utc(context: click.Context, option: click.Parameter, day: datetime | None) -> datetime | None:
    return day and day.replace(hour=23, minute=59, second=59, tzinfo=UTC)


trust_option = click.option(
    "--trust", type=common.PATH, multiple=True, help="A certificate that you trust: a signer's, or an authority's."
)
crl_option = click.option("--crl", "crls", type=common.PATH, multiple=True, help="An authority's revocation list.")
at_option = click.option(
    "--at", type=common.DATE, callback=_as_utc, metavar="DATE", help="Judge the certificates as on this day."
)
