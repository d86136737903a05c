"""A back-test's report and its files."""

import csv
import io

from reporting.description import Block, Bullets, Report, Section
from reporting.language import Language
from reporting.sections.backtest_holdout import holdout_blocks
from reporting.sections.backtest_panel import case_rows, panel_blocks, pp_plot
from schemas.findings import Finding
from schemas.results import Results
from schemas.text import Text


def backtest_blocks(results: Results) -> list[Block]:
    return holdout_blocks(results) if results.subject else panel_blocks(results.ledger)


def backtest_files(results: Results, language: Language) -> dict[str, bytes]:
    from reporting.charts import chart_svg
    from reporting.pdf import render_pdf
    from reporting.results_json import results_json

    blocks = [*backtest_blocks(results)]
    if results.findings:
        blocks.append(Bullets([_with_line(finding) for finding in results.findings], Text("Findings")))
    report = Report(Text("Back-test"), [Section(Text("Results"), blocks)], results)
    files = {
        "backtest.json": results_json(results, language).encode(),
        "backtest.pdf": render_pdf(report, language).data,
    }
    if results.subject is None:
        # A file of its own needs the namespace and the font that a page would give it.
        start = '<svg xmlns="http://www.w3.org/2000/svg" font-family="sans-serif" style="background:white" '
        files["pp-plot.svg"] = chart_svg(pp_plot(results.ledger), language).replace("<svg ", start, 1).encode()
        files["percentiles.csv"] = _percentiles(results).encode()
    return files


def _with_line(finding: Finding) -> Text:
    return Text("{line}: {message}", line=finding.line, message=finding.message) if finding.line else finding.message


def _percentiles(results: Results) -> str:
    text = io.StringIO()
    writer = csv.DictWriter(text, ["method", "line", "company", "outcome", "median", "percentile", "crps"])
    writer.writeheader()
    for row in case_rows(results.ledger):
        writer.writerow({name: _inert(value) for name, value in row.items()})
    return text.getvalue()


def _inert(value: str | float) -> str | float:
    """A spreadsheet would run a name that starts like a formula."""
    return f"'{value}" if isinstance(value, str) and value.startswith(("=", "+", "-", "@", "\t", "\r")) else value
