from pathlib import Path

import click

from validator.cli import common


@click.command("diff")
@click.argument("before", type=common.PATH)
@click.argument("after", type=common.PATH)
@click.option("--edition", help="Run AFTER, a filing, under this edition of the law.")
@click.option(
    "--all", "everything", is_flag=True, help="List every figure and input that moved, not only the main ones."
)
@common.output_options()
def command(before: Path, after: Path, edition: str | None, everything: bool) -> None:
    """Show what moved between two runs, and what moved it.

    Each side is a filing, a results file, the folder of `run --out`, or an attestation.
    """
    from dataclasses import replace

    from reporting.sections.changes import changes_blocks, changes_document
    from validator.usecases.diff import diff

    changes = diff(before, after, edition=edition)
    known = {(finding.rule, finding.at, finding.line, finding.figure) for finding in changes.before.findings}
    new = [f for f in changes.after.findings if (f.rule, f.at, f.line, f.figure) not in known]
    results = replace(changes.after, ledger=replace(changes.after.ledger, findings=new))
    common.finish(
        results, lambda: changes_blocks(changes, everything=everything), extra=changes_document(changes), passed=True
    )
