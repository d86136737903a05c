"""Validate a filing, then compute everything that it has inputs for."""

from os import PathLike
from pathlib import Path

from reporting.files import write_files
from reporting.language import Language
from schemas.bundle import open_bundle
from schemas.results import Results, Settings
from validator.guards import keep_filing
from validator.submission import read_submission, run_submission


def run(
    filing: str | PathLike[str],
    *,
    out: str | PathLike[str] | None = None,
    edition: str | None = None,
    seed: int | None = None,
    simulations: int | None = None,
    threads: int | None = None,
    lang: str = "en",
) -> Results:
    """Run a filing's folder, zip or workbook. With `out`, also write the results and a draft report there.

    Faults in the tables come back as findings. Raises `Refusal` when there is no usable `filing.toml`.
    """
    bundle = open_bundle(Path(filing))
    results = run_submission(read_submission(bundle), Settings(edition, seed, simulations, threads))
    if out is not None:
        files = {Path(out) / name: data for name, data in output_files(results, Language(lang)).items()}
        keep_filing(files, Path(filing), results.files)
        write_files(files)
    return results


def output_files(results: Results, language: Language) -> dict[str, bytes]:
    """The results, the draft report in its three forms, and the templates that the run can fill in."""
    from reporting.qrt import template_files
    from reporting.results_json import results_json

    drafts = {f"report.{form}": data for form, data in draft_reports(results, language, "pdf", "html", "xlsx").items()}
    return {"results.json": results_json(results, language).encode()} | drafts | template_files(results)


def draft_reports(results: Results, language: Language, *forms: str) -> dict[str, bytes]:
    from reporting.html import render_html
    from reporting.pdf import render_pdf
    from reporting.report import describe
    from reporting.xlsx import render_xlsx

    report = describe(results, qualified=not results.passed())

    def drawn(form: str) -> bytes:
        if form == "html":
            return render_html(report, language).encode()
        return render_pdf(report, language).data if form == "pdf" else render_xlsx(report, language)

    return {form: drawn(form) for form in forms}
