import os
from pathlib import Path
from typing import Any

import click

from schemas.text import Text
from validator.cli import common

_MOST_WORKERS = 61  # Windows allows no more


@click.command("backtest")
@click.argument("file", type=common.PATH)
@click.argument("more_methods", nargs=-1, metavar="")
@click.option(
    "--method",
    "methods",
    multiple=True,
    metavar="NAME...",
    help="Without it, all. On squares: mack, bootstrap, changing_settlement, calibrated. "
    "On a filing, the other reserving methods too.",
)
@click.option(
    "--outcome",
    type=click.Choice(["paid", "reported", "incurred"]),
    default="paid",
    show_default=True,
    help="Squares: the total to forecast. Reported is incurred less bulk.",
)
@click.option("--size", type=click.IntRange(min=1), help="Squares: cut each to its newest origins and first ages.")
@click.option("--sheet", metavar="NAME", help="Squares: the sheet of a workbook.")
@click.option("--encoding", metavar="NAME", help="Squares: the encoding, if neither Unicode nor Windows-1252.")
@click.option("--heading", multiple=True, metavar="NAME=HEADING", help="Squares: the file's heading for a column.")
@click.option("--decimal", type=click.Choice([".", ","]), help="Squares: the decimal mark, where it is ambiguous.")
@click.option("--holdout", type=click.IntRange(1, 100), help="A filing: the years to hold out.  [default: up to 3]")
@click.option("--out", type=common.PATH, help="A folder for the report, the P-P plot and each case's percentile.")
@common.seed_option
@click.option(
    "--workers", type=click.IntRange(1, _MOST_WORKERS), help="Processes. It changes no result.  [default: every core]"
)
@common.output_options()
def command(
    file: Path,
    more_methods: tuple[str, ...],
    methods: tuple[str, ...],
    out: Path | None,
    workers: int | None,
    **options: Any,
) -> None:
    """Score reserving methods against outcomes that are known.

    FILE is a table of complete squares (line, company, origin, development, paid, incurred, bulk, premium), or a
    filing, whose last diagonals are held out.
    """
    from reporting.backtest import backtest_blocks
    from reporting.description import Paragraph
    from reporting.sections.backtest_panel import case_rows
    from validator.usecases.backtest import backtest

    if more_methods and not methods:
        raise click.UsageError("Give one FILE, and put --method before the names of methods.")
    names = [name for given in (*methods, *more_methods) for name in given.replace(",", " ").split()]
    table = {key: value for key in ("sheet", "encoding", "decimal") if (value := options.pop(key))}
    if pairs := options.pop("heading"):
        table["headings"] = dict(pair.partition("=")[::2] for pair in pairs)
    workers = workers or min(os.cpu_count() or 1, _MOST_WORKERS)
    lang = common.chosen_language().code
    with common.progress_bar(Text("Back-testing")) as advance:
        results = backtest(file, names, table=table, out=out, workers=workers, lang=lang, progress=advance, **options)
    closing = [Paragraph(Text("The back-test's report and data are in {folder}.", folder=str(out)))] if out else []
    extra = {} if results.subject else {"cases": list(case_rows(results.ledger))}
    common.finish(results, lambda: backtest_blocks(results), extra=extra, closing=closing)
