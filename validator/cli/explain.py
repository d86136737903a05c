from pathlib import Path

import click

from validator.cli import common


@click.command("explain")
@click.argument("source", type=common.PATH)
@click.argument("figure")
@click.option("--depth", type=click.IntRange(min=0), help="How many levels of the tree to print.")
@click.option("--cells", is_flag=True, help="List every cell of the tables under the figure.")
@common.edition_option
@common.output_options()
def command(source: Path, figure: str, depth: int | None, cells: bool, edition: str | None) -> None:
    """Trace a figure to its input cells and the law's articles.

    SOURCE is a filing, a results file or an attestation. FIGURE is an id, such as scr.total.
    """
    from reporting.sections.explanation import explanation_blocks, explanation_document
    from validator.usecases.explain import explain

    part, language = explain(source, figure, edition=edition), common.chosen_language()
    common.finish(
        part,
        lambda: explanation_blocks(part.ledger, figure, language, depth=depth, cells=cells),
        extra={"tree": explanation_document(part.ledger, figure, language)},
        passed=True,
    )
