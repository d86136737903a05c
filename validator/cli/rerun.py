import re
from datetime import datetime
from pathlib import Path

import click

from schemas.findings import Severity
from validator.cli import common, identity


def _pairs(context: click.Context, option: click.Parameter, settings: tuple[str, ...]) -> dict[str, str]:
    matches = [re.fullmatch(r'((?:"[^"]*"|[^="])+)=(.*)', setting) for setting in settings]
    if not all(matches):
        raise click.BadParameter("write KEY=VALUE, such as lines.motor.reserving.tail=none")
    return {match[1].strip(): match[2].strip() for match in matches if match}


@click.command("rerun")
@click.argument("pdf", type=common.PATH)
@identity.trust_option
@identity.crl_option
@identity.at_option
@click.option("--out", type=common.PATH, help="A folder for the embedded filing and your own report.")
@click.option(
    "--set",
    "changes",
    multiple=True,
    callback=_pairs,
    metavar="KEY=VALUE",
    help="What if this key of filing.toml, or the edition, were different?",
)
@click.option("--all", "everything", is_flag=True, help="With --set: list every figure and input that moved.")
@common.fail_on_option
@common.output_options()
def command(
    pdf: Path,
    trust: tuple[Path, ...],
    crls: tuple[Path, ...],
    at: datetime | None,
    out: Path | None,
    changes: dict[str, str],
    everything: bool,
    fail_on: Severity,
) -> None:
    """Verify an attestation and recompute it from the PDF alone."""
    from reporting.description import Paragraph
    from schemas.text import Text
    from validator.rerun_output import rerun_blocks, rerun_document, rerun_results
    from validator.usecases.rerun import rerun

    language = common.chosen_language()
    outcome = rerun(pdf, trust=trust, crls=crls, at=at, out=out, changes=changes, lang=language.code)
    written = [Paragraph(Text("The filing and your own report are in {folder}.", folder=str(out)))]
    closing = written if out and outcome.results else []
    common.finish(
        rerun_results(outcome),
        lambda: rerun_blocks(outcome, everything=everything),
        fail_on=fail_on,
        extra=rerun_document(outcome, language),
        closing=closing,
    )
