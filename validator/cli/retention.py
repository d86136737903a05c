from pathlib import Path
from typing import Any

import click

from schemas.text import Text
from validator.cli import common

_POSITIVE = click.FloatRange(0, min_open=True)


@click.command("retention")
@click.argument("filing", type=common.PATH)
@click.option("--kind", type=click.Choice(["risk_excess", "quota_share"]), help="The cover; risk_excess by default.")
@click.option("--line", "lines", multiple=True, metavar="NAME", help="Buy cover only for this line. Repeatable.")
@click.option("--loading", type=click.FloatRange(0, 100, min_open=True), help="The reinsurer's, such as 0.3 for 30%.")
@click.option("--capital", type=click.FloatRange(0), help="Free capital, in the filing's unit.")
@click.option("--ruin", type=click.FloatRange(1e-5, 0.5), help="The ceiling on one-year ruin; 0.005 by default.")
@click.option("--aversion", type=_POSITIVE, help="Maximise exponential utility with this aversion, per unit of amount.")
@click.option("--reinsurer-aversion", type=_POSITIVE, help="With --aversion: maximise both sides' utility together.")
@click.option("--out", type=common.PATH, help="A .pdf or .html file for the answer and its chart.")
@common.seed_option
@common.output_options()
def command(filing: Path, out: Path | None, **choices: Any) -> None:
    """Find the best retention.

    That is the most expected profit under a ceiling on ruin, or the most expected utility.

    FILING needs a risk model. The options replace the keys of its [risk_model] and [risk_model.retention].
    """
    from reporting.description import Paragraph
    from reporting.sections.retention import retention_section
    from validator.usecases.retention import retention, write_retention

    results = retention(filing, **choices)
    section = retention_section(results)
    closing = []
    if out and section:
        write_retention(results, section, out, filing, common.chosen_language())
        closing = [Paragraph(Text("The answer and its chart are in {file}.", file=str(out)))]
    common.finish(results.named(str(filing)), lambda: [section] if section else [], closing=closing)
