from pathlib import Path

import click

from schemas.findings import Severity
from validator.cli import common


@click.command("run")
@click.argument("filing", type=common.PATH)
@click.option("--out", type=common.PATH, help="A folder for results.json, the draft report and the templates.")
@click.option("--full", is_flag=True, help="Print every table of the report, not only page one.")
@common.edition_option
@common.seed_option
@common.simulations_option
@click.option("--threads", type=click.IntRange(1, 256), help="Threads for the simulations. It changes no result.")
@common.fail_on_option
@common.output_options(*common.CI_FORMATS)
def command(
    filing: Path,
    out: Path | None,
    full: bool,
    edition: str | None,
    seed: int | None,
    simulations: int | None,
    threads: int | None,
    fail_on: Severity,
) -> None:
    """Validate a filing and compute its reserves and capital.

    FILING is a folder with a filing.toml, a zip of it, or one workbook.
    """
    from reporting.description import Block, Paragraph
    from schemas.text import Text
    from validator.usecases.run import run

    lang = common.chosen_language().code
    results = run(filing, out=out, edition=edition, seed=seed, simulations=simulations, threads=threads, lang=lang)

    def blocks() -> list[Block]:
        from reporting.report import describe
        from reporting.sections.summary import summary_blocks

        return [*summary_blocks(results), *(describe(results).sections if full else ())]

    written = [Paragraph(Text("The results and the draft report are in {folder}.", folder=str(out)))]
    common.finish(results.named(str(filing)), blocks, fail_on=fail_on, closing=written if out else [])
