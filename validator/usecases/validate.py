"""Check filings, or lone tables, without estimating anything."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from datetime import date
from os import PathLike
from pathlib import Path
from typing import Any, cast

from reporting.files import write_files
from reporting.language import Language
from schemas.bundle import MANIFEST, Bundle, is_filing, lone_bundle, open_bundle
from schemas.findings import SEVERITIES, Finding, Location, Refusal, Rule, WrongCall
from schemas.ledger import Ledger
from schemas.reading import Reading
from schemas.results import Results, Settings
from schemas.spec.triangles import TriangleRef
from schemas.text import Text
from schemas.triangle import TriangleKind
from validator.guards import keep_inputs
from validator.sources import load_bundle

UNKNOWN_KIND = Rule(
    "table.unknown-kind", "error", Text("A lone table is of a kind that can be told, or that is stated.")
)

Progress = Callable[[float, float], None]


def validate(
    *paths: str | PathLike[str],
    kind: str | None = None,
    previous: str | PathLike[str] | None = None,
    annotate: str | PathLike[str] | None = None,
    valuation_date: date | None = None,
    currency: str | None = None,
    edition: str | None = None,
    table: Mapping[str, Any] | None = None,
    lang: str = "en",
    progress: Progress = lambda done, total: None,
) -> Results:
    """Every finding on each filing or lone table. Bad input never raises: it comes back as findings.

    `previous` is the last submission, as a filing or an attestation. `annotate` is a workbook to write.
    `kind`, `valuation_date`, `currency` and `table` (a table's keys, such as `form` or `unit`) describe lone tables.
    """
    named = [Path(path) for path in paths]
    for path in named:
        if not path.exists():
            raise WrongCall(Text("There is no file or folder {path}.", path=str(path)))
    filings = [path for path in named if path.is_dir() or (kind is None and is_filing(path))]
    if previous is not None and (len(named) != 1 or not filings):
        raise WrongCall(Text("--previous compares one filing with the one before it."))
    if named == filings and (table or valuation_date or currency):
        raise WrongCall(Text("These flags describe a lone table. A filing states the same things in its filing.toml."))
    bundles: list[Bundle] = []
    checked: list[Results] = []
    for path in named:
        if path in filings:
            checked.append(_filing(path, previous, edition, bundles).named(str(path)))
        else:
            ref = TriangleRef(file="table", **(table or {})).model_copy(update={"file": str(path)})
            checked.append(_results(_lone_table(ref, kind, valuation_date, currency, progress, bundles)))
    findings = [finding for results in checked for finding in results.findings]
    if annotate is not None:
        _annotate(Path(annotate), bundles, findings, Language(lang), named)
    whole = checked[0] if len(checked) == 1 else Results(Ledger(findings=findings))
    return replace(whole, paths=tuple(map(str, named)))


def enclosing_filings(paths: Iterable[Path]) -> list[Path]:
    """The folders of the filings that hold these files. A file outside any filing is left out."""
    folders = (
        next((folder for folder in (path, *path.parents) if (folder / MANIFEST).is_file()), None) for path in paths
    )
    return list(dict.fromkeys(folder for folder in folders if folder))


def _results(findings: Iterable[Finding]) -> Results:
    return Results(Ledger(findings=sorted(findings, key=lambda finding: SEVERITIES.index(finding.severity))))


def _filing(path: Path, previous: str | PathLike[str] | None, edition: str | None, bundles: list[Bundle]) -> Results:
    from validator.submission import check_submission, read_submission

    try:
        bundles.append(open_bundle(path))
        submission = read_submission(bundles[-1])
    except Refusal as refusal:
        return _results(refusal.findings)
    restated: Iterable[Finding] = ()
    if previous is not None:
        from rules.checks.restatement import check_restatement

        try:
            restated = check_restatement(submission.filing, read_submission(load_bundle(Path(previous))).filing)
        except Refusal as refusal:
            raise WrongCall(
                Text("The previous filing cannot be read. {cause}", cause=refusal.findings[0].message)
            ) from None
    return check_submission(submission, Settings(edition), restated)


def _lone_table(
    ref: TriangleRef,
    kind: str | None,
    day: date | None,
    currency: str | None,
    progress: Progress,
    bundles: list[Bundle],
) -> list[Finding]:
    from schemas.tables.kinds import detect_kind

    path = Path(ref.file)
    try:
        reading = Reading(lone_bundle(path), day, ref.unit or 1, lone=True)
        kind = kind or detect_kind(reading, ref)
        if kind is None:
            message = Text("This is not a filing, nor a table whose kind can be told. Name the kind with --kind.")
            return reading.findings or [UNKNOWN_KIND.finding(message, Location(ref.file))]
        if kind != "feed":
            bundles.append(reading.bundle)
        if kind == "qrt":
            from validator.usecases.lone_templates import validate_templates

            return validate_templates(path, ref, day, currency, ref.unit)
        if kind in ("modulo", "allegato", "feed"):
            from validator.usecases.lone_claims import validate_claims_table

            return validate_claims_table(path, cast(Any, kind), ref, day, progress)
        return _triangle(replace(reading, findings=[]), ref, cast(TriangleKind, "paid" if kind == "triangle" else kind))
    except Refusal as refusal:
        return refusal.findings


def _triangle(reading: Reading, ref: TriangleRef, kind: TriangleKind) -> list[Finding]:
    from rules.checks.triangles import check_triangle
    from schemas.tables.triangle.reader import read_triangle

    triangle = read_triangle(reading, ref, kind)
    return [*reading.findings, *(check_triangle(triangle, kind) if triangle else ())]


def _annotate(out: Path, bundles: list[Bundle], findings: list[Finding], language: Language, named: list[Path]) -> None:
    from reporting.annotate import annotated_workbook

    keep_inputs([out], *named, *(bundle.folder / name for bundle in bundles if bundle.folder for name in bundle.used))
    write_files({out: annotated_workbook(bundles, findings, language)})
