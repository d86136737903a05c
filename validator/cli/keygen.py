from pathlib import Path

import click

from validator.cli import common, identity


@click.command("keygen")
@click.option("--name", required=True, help="The name in the certificate.")
@click.option(
    "--out", type=common.PATH, required=True, help="The key's file, KEY.p12. Its certificate becomes KEY.pem."
)
@click.option("--days", type=click.IntRange(1, 36_500), default=3650, show_default=True, help="How long it is valid.")
@common.output_options()
def command(name: str, out: Path, days: int) -> None:
    """Make a self-signed key for trials.

    The passphrase comes from RISERVA_KEY_PASSPHRASE or a prompt.
    """
    from schemas.text import Text
    from validator.usecases.keygen import key_files, keygen

    key_files(out)  # refuse before asking for a passphrase
    certificate = keygen(name, out, passphrase=identity.passphrase(confirm=True), days=days)
    done = Text(
        "The key is {key}. Give its certificate, {certificate}, to whoever verifies.",
        key=str(out),
        certificate=str(certificate),
    )
    common.announce(done, key=str(out), certificate=str(certificate))
