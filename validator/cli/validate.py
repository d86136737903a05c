from pathlib import Path

import click

from schemas.findings import Severity
from validator.cli import common
from validator.cli.tables import TableOptions, table_options

_COUNTS = ("reported_counts", "paid_counts", "nil_counts", "reopened_counts", "open_counts")
_KINDS = ("triangle", "modulo", "allegato", "qrt", "feed", "paid", "incurred", "case_reserves", *_COUNTS)


@click.command("validate")
@click.argument("paths", metavar="PATH...", nargs=-1, required=True, type=common.PATH)
@click.option("--kind", type=click.Choice(_KINDS), metavar="KIND", help=f"What a lone table is: {', '.join(_KINDS)}.")
@click.option("--previous", type=common.PATH, help="The last filing or its attestation: report restated history.")
@click.option(
    "--annotate", type=common.PATH, metavar="OUT.xlsx", help="Write the tables back, with faulty cells marked."
)
@click.option("--enclosing", is_flag=True, help="Check the filing that holds each PATH, and skip other files.")
@common.fail_on_option
@common.edition_option
@common.output_options(*common.CI_FORMATS)
@click.option("--currency", help="The currency of lone Solvency II templates, such as EUR.")
@table_options
def command(
    paths: tuple[Path, ...],
    kind: str | None,
    previous: Path | None,
    annotate: Path | None,
    enclosing: bool,
    fail_on: Severity,
    edition: str | None,
    currency: str | None,
    table: TableOptions,
) -> None:
    """Check filings or tables, and name each fault at its cell.

    A PATH is a filing (a folder, a zip or a workbook), or one table: a triangle, a modulo, templates or a claims feed.
    """
    from reporting.description import Paragraph
    from schemas.text import Text
    from validator.usecases.validate import enclosing_filings, validate

    with common.progress_bar(Text("Checking")) as progress:
        results = validate(
            *(enclosing_filings(paths) if enclosing else paths),
            kind=kind,
            previous=previous,
            annotate=annotate,
            valuation_date=table.valuation_date,
            currency=currency,
            edition=edition,
            table=table.keys,
            lang=common.chosen_language().code,
            progress=progress,
        )
    written = [Paragraph(Text("The marked tables are in {path}.", path=str(annotate)))]
    common.finish(results, fail_on=fail_on, closing=written if annotate else [])
