from pathlib import Path

import click

from validator.cli import common
from validator.cli.tables import TableOptions, table_options


@click.command("init")
@click.argument("target", metavar="DIR", type=common.PATH)
@click.option(
    "--sample", help="A bundled sample, such as motor-2004, esempio-2024 or faulty, in place of the template."
)
@click.option("--workbook", is_flag=True, help="Write the whole filing as one workbook, DIR/filing.xlsx.")
@click.option("--from-qrt", type=common.PATH, help="Build the filing from Solvency II templates that include S.19.01.")
@click.option("--name", help="With --from-qrt: the insurer's name.")
@click.option("--currency", help="With --from-qrt: their currency, such as EUR.")
@common.output_options()
@table_options
def command(
    target: Path,
    sample: str | None,
    workbook: bool,
    from_qrt: Path | None,
    name: str | None,
    currency: str | None,
    table: TableOptions,
) -> None:
    """Start a filing from a commented template or a sample.

    With --from-qrt, give the templates' --valuation-date, --currency and --unit.
    """
    from schemas.text import Text
    from validator.usecases.init import TEMPLATE, init

    if from_qrt and sample:
        raise click.UsageError("--sample and --from-qrt exclude each other.")
    if not from_qrt and (name or currency or table.valuation_date or table.keys):
        raise click.UsageError("The flags that describe a table go with --from-qrt.")
    path = init(
        target,
        sample=sample or TEMPLATE,
        workbook=workbook,
        from_qrt=from_qrt,
        name=name,
        valuation_date=table.valuation_date,
        currency=currency,
        table=table.keys,
        lang=common.chosen_language().code,
    )
    common.announce(Text("The filing is in {path}. Next: riserva run {path}", path=str(path)), out=str(path))
