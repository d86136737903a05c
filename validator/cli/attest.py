from pathlib import Path

import click

from validator.cli import common
from validator.cli.identity import identity_options
from validator.identity import Identity


@click.command("attest")
@click.argument("filing", type=common.PATH)
@click.option("--out", type=common.PATH, required=True, help="The signed PDF.")
@click.option("--qualified", is_flag=True, help="Sign despite errors, and print them on page one.")
@click.option(
    "--countersigner", "roles", multiple=True, metavar="ROLE", help="Keep a place for this officer; at most two."
)
@click.option("--sole-signer", is_flag=True, help="Keep no place for a countersignature. By default there is one.")
@common.edition_option
@common.seed_option
@common.simulations_option
@common.output_options()
@identity_options
def command(
    filing: Path,
    identity: Identity,
    out: Path,
    qualified: bool,
    roles: tuple[str, ...],
    sole_signer: bool,
    edition: str | None,
    seed: int | None,
    simulations: int | None,
) -> None:
    """Run a filing, and sign a PDF that carries its inputs.

    The key's passphrase or PIN comes from RISERVA_KEY_PASSPHRASE or a prompt.
    """
    if sole_signer and roles:
        raise click.UsageError("--sole-signer and --countersigner exclude each other.")
    from reporting.description import Paragraph
    from reporting.sections.summary import summary_blocks
    from schemas.text import Text
    from validator.usecases.attest import attest

    results = attest(
        filing,
        identity,
        out,
        qualified=qualified,
        countersigners=() if sole_signer else roles or (None,),
        edition=edition,
        seed=seed,
        simulations=simulations,
        lang=common.chosen_language().code,
    )
    done = Paragraph(Text("The signed attestation is {path}.", path=str(out)), "good")
    common.finish(results, lambda: summary_blocks(results), extra={"out": str(out)}, passed=True, closing=[done])
