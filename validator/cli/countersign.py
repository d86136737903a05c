from pathlib import Path

import click

from validator.cli import common
from validator.cli.identity import identity_options
from validator.identity import Identity


@click.command("countersign")
@click.argument("pdf", type=common.PATH)
@click.option("--out", type=common.PATH, required=True, help="The PDF with both signatures.")
@common.output_options()
@identity_options
def command(pdf: Path, identity: Identity, out: Path) -> None:
    """Add another officer's signature to an attestation.

    It checks that the PDF is intact. To check who signed it and what it says, use `riserva rerun` first.
    """
    from schemas.text import Text
    from validator.usecases.countersign import countersign

    countersign(pdf, identity, out, lang=common.chosen_language().code)
    common.announce(Text("The signed attestation is {path}.", path=str(out)), out=str(out))
