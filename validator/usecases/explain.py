"""The tree under a figure."""

from dataclasses import replace
from os import PathLike
from pathlib import Path

from schemas.findings import WrongCall
from schemas.ledger import Ledger
from schemas.results import Results
from schemas.spec.faults import nearest
from schemas.text import Text
from validator.sources import load_results


def explain(source: str | PathLike[str], figure: str, *, edition: str | None = None) -> Results:
    """The part of a run that a figure rests on: follow `Figure.inputs` through the returned ledger.

    `source` is a filing, a results file or an attestation. The findings are the run's errors, and any on those figures.
    """
    results = load_results(Path(source), edition)
    ledger = results.ledger
    if figure not in ledger and figure not in ledger.tables:
        raise WrongCall(_absence(figure, ledger))
    ids = ledger.ancestors(figure) | {figure}
    part = replace(
        ledger,
        figures={id: item for id, item in ledger.figures.items() if id in ids},
        tables={id: table for id, table in ledger.tables.items() if id in ids},
        series={},
        findings=[finding for finding in ledger.findings if finding.figure in ids or finding.severity == "error"],
    )
    return replace(results, ledger=part)


def _absence(figure: str, ledger: Ledger) -> Text:
    if reasons := [finding.message for finding in ledger.findings if finding.figure == figure]:
        return Text("{figure} was not computed. {reason}", figure=figure, reason=reasons[0])
    if below := list(ledger.under(figure))[:8]:
        return Text(
            "{figure} is not a figure. Under it are: {ids}.", figure=figure, ids=[f"{figure}.{rest}" for rest in below]
        )
    if suggestion := nearest(figure, ledger.figures):
        return Text("There is no figure {figure}. Did you mean {suggestion}?", figure=figure, suggestion=suggestion)
    return Text("There is no figure {figure}. `riserva run --format json` lists the ids.", figure=figure)
