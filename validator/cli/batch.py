from pathlib import Path
from typing import Any

import click

from validator.cli import common, identity


@click.command("batch")
@click.argument("folder", metavar="DIR", type=common.PATH)
@click.option("--out", type=common.PATH, required=True, help="A folder for the table. Give the same one to resume.")
@identity.trust_option
@identity.crl_option
@common.edition_option
@common.seed_option
@common.simulations_option
@common.workers_option
@click.option("--scheduler", metavar="ADDRESS", help="Run on a Dask cluster, in place of local processes.")
@common.allowance_options
@common.output_options()
def command(folder: Path, out: Path, **options: Any) -> None:
    """Run a market of filings and attestations into one table.

    It exits with 1 when any row does not pass; the table is complete either way.
    """
    from reporting.description import Paragraph
    from reporting.market import market_blocks
    from schemas.ledger import Ledger
    from schemas.results import Results
    from schemas.text import Text
    from validator.usecases.batch import batch

    with common.progress_bar(Text("Market")) as progress:
        market = batch(folder, out, **options, lang=common.chosen_language().code, progress=progress)
    done = Text(
        "The table is in {folder}. Rows kept from an earlier run: {resumed}.", folder=str(out), resumed=market.resumed
    )
    extra = {"passed": market.passed(), "resumed": market.resumed, "rows": [row.model_dump() for row in market.rows]}
    common.finish(
        Results(Ledger()),
        lambda: market_blocks(market.rows),
        extra=extra,
        closing=[Paragraph(done)],
        passed=market.passed(),
    )
