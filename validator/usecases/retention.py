"""Search for the retention that suits a filing's risk model best."""

import json
from collections.abc import Sequence
from os import PathLike
from pathlib import Path

from reporting.description import Section
from reporting.files import write_files
from reporting.language import Language
from rules.risk.assessment import assess_risk
from rules.risk.dependence import modelled
from rules.risk.retention import CANNOT_SEARCH
from schemas.bundle import MANIFEST, open_bundle
from schemas.findings import Location, Refusal
from schemas.results import Results, Settings
from schemas.text import Text
from validator.guards import keep_filing
from validator.submission import read_submission, run_submission


def retention(
    filing: str | PathLike[str],
    *,
    kind: str | None = None,
    lines: Sequence[str] = (),
    loading: float | None = None,
    capital: float | None = None,
    ruin: float | None = None,
    aversion: float | None = None,
    reinsurer_aversion: float | None = None,
    seed: int | None = None,
) -> Results:
    """Each argument takes the place of its key under `[risk_model]` or `[risk_model.retention]`.

    With an `aversion` the search maximises expected utility, and otherwise expected profit under the ceiling on `ruin`.
    Raises `Refusal` for a filing with no risk model.
    """
    chosen = {
        "retention.kind": kind,
        "retention.lines": list(lines) or None,
        "retention.loading": loading,
        "retention.aversion": aversion,
        "retention.reinsurer_aversion": reinsurer_aversion,
        "free_capital": capital,
        "ruin_target": ruin,
    }
    changes = {"risk_model.retention": "{}"}
    changes |= {f"risk_model.{key}": _as_toml(value) for key, value in chosen.items() if value is not None}
    submission = read_submission(open_bundle(Path(filing)), changes)
    if not modelled(submission.filing.spec):
        message = Text("No line has a risk model. Add [lines.NAME.risk_model] with count, mixing and severity.")
        raise Refusal([CANNOT_SEARCH.finding(message, Location(MANIFEST))])
    return run_submission(submission, Settings(seed=seed), assess_risk)


def write_retention(results: Results, section: Section, out: Path, filing: Path, language: Language) -> None:
    """The answer and its chart, as a web page if `out` ends in .html and otherwise as a PDF."""
    from reporting.html import render_html
    from reporting.pdf import render_pdf
    from reporting.report import plain_report

    report = plain_report(Text("Own assessment of premium risk (not the SCR)"), [section], results)
    is_page = out.suffix.lower() in (".html", ".htm")
    data = render_html(report, language).encode() if is_page else render_pdf(report, language).data
    keep_filing([out], filing, results.files)
    write_files({out: data})


def _as_toml(value: str | float | list[str]) -> str:
    return json.dumps(value, ensure_ascii=False) if isinstance(value, str | list) else repr(float(value))
