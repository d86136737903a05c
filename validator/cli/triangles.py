"""`riserva triangles`."""

from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from schemas.ledger import Ledger
from schemas.text import Text
from validator.cli.common import DATE, PATH, fail_on_option, finish, output_options, progress_bar
from validator.cli.tables import LENGTHS

if TYPE_CHECKING:
    from reporting.description import Block


def _pairs(context: click.Context, option: click.Parameter, pairs: tuple[str, ...]) -> dict[str, str]:
    if not all("=" in pair for pair in pairs):
        raise click.BadParameter(f"write it as {option.make_metavar(context)}")
    return dict(pair.split("=", 1) for pair in pairs)


def _classes(context: click.Context, option: click.Parameter, pairs: tuple[str, ...]) -> dict[str, int]:
    classes = _pairs(context, option, pairs)
    if not set(classes.values()) <= set(map(str, range(1, 19))):
        raise click.BadParameter("a class is a number from 1 to 18, as in motor=10")
    return {line: int(number) for line, number in classes.items()}


@click.command("triangles")
@click.argument("feed", type=PATH)
@click.option("--valuation-date", type=DATE, required=True, metavar="DATE", help="A month's last day, as 2024-12-31.")
@click.option("--out", type=PATH, required=True, metavar="DIR", help="The folder to write into.")
@click.option("--origin-period", "--period", type=LENGTHS, help="The length of an origin.  [default: year]")
@click.option("--development-period", type=LENGTHS, help="The step between ages, if shorter than an origin.")
@click.option("--year-end", type=click.IntRange(1, 12), metavar="MONTH", help="The last month of a fiscal year.")
@click.option("--line", metavar="NAME", help="Only this line of the feed.")
@click.option(
    "--class",
    "classes",
    multiple=True,
    callback=_classes,
    metavar="LINE=CLASS",
    help="A line's insurance class: 10 and 12 get modulo 29, the others modulo 28.",
)
@click.option("--name", help="The undertaking, for filing.toml.")
@click.option("--currency", default="EUR", show_default=True, help="For filing.toml.")
@click.option("--keep-going", is_flag=True, help="Write despite errors that still let the rows be summed.")
@click.option("--unit", type=click.FloatRange(0, 1e12, min_open=True), help="The unit of the amounts, such as 1000.")
@click.option("--decimal", type=click.Choice([".", ","]), help="The decimal mark, if no amount shows it.")
@click.option("--date-order", type=click.Choice(["dmy", "mdy", "ymd"]), help="The order in dates, if none shows it.")
@click.option("--encoding", metavar="NAME", help="The text's encoding, if neither Unicode nor Windows-1252.")
@click.option("--sheet", metavar="NAME", help="The sheet of a workbook.")
@click.option(
    "--heading", "headings", multiple=True, callback=_pairs, metavar="NAME=HEADING", help="The feed's own heading."
)
@fail_on_option
@output_options()
def command(feed: Path, valuation_date: datetime, out: Path, fail_on: Any, **options: Any) -> None:
    """Build triangles and moduli from a CSV or Parquet claims feed."""
    from reporting.description import Paragraph
    from validator.usecases.triangles import NEW_MANIFEST, triangles

    given = {key: value for key, value in options.items() if value is not None}
    with progress_bar(Text("Reading the feed")) as progress:
        results = triangles(feed, valuation_date.date(), out, progress=progress, **given)
    written = results.ledger.facts["written"].split("\n")
    closing = [Paragraph(Text("Wrote {count} files. Next: riserva run {out}", count=len(written), out=str(out)))]
    if NEW_MANIFEST in written:
        message = Text("The filing.toml that was there is kept. The new one is {name}.", name=NEW_MANIFEST)
        closing.insert(0, Paragraph(message, "watch"))
    finish(results, lambda: _summary(results.ledger), fail_on=fail_on, extra={"written": written}, closing=closing)


def _summary(ledger: Ledger) -> list["Block"]:
    from reporting.description import Row, Table, number

    rows, labels = [], []
    for line in ledger.facts["lines"].split("\n"):
        origins = ledger.facts[f"lines.{line}.origins"].split("\n")
        figures = ledger.under(f"lines.{line}").values()
        labels = [figure.label for figure in figures]
        form = ledger.facts.get(f"lines.{line}.form")
        rows.append(Row([line, f"{origins[0]} – {origins[-1]}", form, *map(number, figures)]))
    title = Text("{count:,.0f} movements, in {money}", count=ledger["movements"].value, money=ledger.money)
    return [Table(title, [Text("Line"), Text("Origins"), Text("Modulo"), *labels], rows)]
