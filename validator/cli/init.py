from datetime import datetime
from pathlib import Path

import click

from validator.cli import common


@click.command("init")
@click.argument("target", metavar="DIR", type=common.PATH)
@click.option(
    "--sample", help="A bundled sample, such as motor-2004, esempio-2024 or faulty, in place of the template."
)
@click.option("--workbook", is_flag=True, help="Write the whole filing as one workbook, DIR/filing.xlsx.")
@click.option("--from-qrt", type=common.PATH, help="Build the filing from Solvency II templates that include S.19.01.")
@click.option("--name", help="With --from-qrt: the insurer's name.")
@click.option("--valuation-date", type=common.DATE, metavar="DATE", help="With --from-qrt: the templates' date.")
@click.option("--currency", help="With --from-qrt: their currency, such as EUR.")
@click.option("--unit", type=click.FloatRange(0, 1e12, min_open=True), help="With --from-qrt: 1000 for thousands.")
@common.output_options()
def command(
    target: Path,
    sample: str | None,
    workbook: bool,
    from_qrt: Path | None,
    name: str | None,
    valuation_date: datetime | None,
    currency: str | None,
    unit: float | None,
) -> None:
    """Start a filing from a commented template or a sample."""
    from schemas.text import Text
    from validator.usecases.init import TEMPLATE, init

    if from_qrt and sample:
        raise click.UsageError("--sample and --from-qrt exclude each other.")
    if not from_qrt and (name or valuation_date or currency or unit):
        raise click.UsageError("--name, --valuation-date, --currency and --unit go with --from-qrt.")
    path = init(
        target,
        sample=sample or TEMPLATE,
        workbook=workbook,
        from_qrt=from_qrt,
        name=name,
        valuation_date=valuation_date.date() if valuation_date else None,
        currency=currency,
        unit=unit,
    )
    common.announce(Text("The filing is in {path}. Next: riserva run {path}", path=str(path)), out=str(path))
