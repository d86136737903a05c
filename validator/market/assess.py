"""One file of a market, from its bytes to its row. It runs in a worker, which may share no disk with the caller."""

import threading
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from reporting.language import Language
from schemas.findings import Finding, Refusal
from schemas.market import MarketRow
from schemas.results import Results, Settings
from validator.workers import Allowance, JobFailed, Workers

_WORST_FIRST = ("deficient", None, "watch", "adequate")
_of_this_thread = threading.local()


@dataclass(frozen=True)
class Terms:
    """Everything but the file that decides a row."""

    settings: Settings
    language: Language
    roots: Sequence[bytes] = ()  # DER
    crls: Sequence[bytes] = ()


def assess_apart(name: str, source: Path | bytes, terms: Terms, allowance: Allowance) -> MarketRow:
    """For a cluster's worker: a process of its own holds each file to the limits, as on one machine."""
    if getattr(_of_this_thread, "allowance", None) != allowance:
        _of_this_thread.allowance, _of_this_thread.workers = allowance, Workers(1, allowance)
    return assess_with(_of_this_thread.workers, name, source, terms)


def assess_with(workers: Workers, name: str, source: Path | bytes, terms: Terms) -> MarketRow:
    try:
        return workers.call(name, assess, name, source, terms)
    except JobFailed as failure:
        return bare_row(name, "stopped", [failure.finding], terms.language)


def assess(name: str, source: Path | bytes, terms: Terms) -> MarketRow:
    """Messages name the file as the table does, so that a row is the same on any machine."""
    from reporting.signing.verify import MAX_PDF_BYTES
    from schemas.bundle import bundle_from_bytes, open_bundle
    from schemas.findings import WrongCall
    from schemas.limits import MAX_FILE_BYTES
    from validator.guards import read_file
    from validator.submission import read_submission, run_submission

    is_pdf = name.lower().endswith(".pdf")
    try:
        if isinstance(source, Path) and source.is_file():
            source = read_file(source, MAX_PDF_BYTES if is_pdf else MAX_FILE_BYTES)
        if isinstance(source, bytes) and is_pdf:
            return _attestation(name, source, terms)
        bundle = (
            bundle_from_bytes(source, name) if isinstance(source, bytes) else replace(open_bundle(source), name=name)
        )
        results = run_submission(read_submission(bundle), terms.settings)
    except Refusal as refusal:
        return bare_row(name, "unreadable", refusal.findings, terms.language)
    except WrongCall as error:
        return MarketRow(file=name, status="unreadable", errors=1, problem=terms.language.say(error.message))
    status = "passed" if results.passed() else "failed"
    return bare_row(name, status, results.findings, terms.language, **_figures(results))


def bare_row(name: str, status: str, findings: Sequence[Finding], language: Language, **columns: Any) -> MarketRow:
    errors, warnings = (
        [f for f in findings if f.severity == kind and f.waiver is None] for kind in ("error", "warning")
    )
    if errors:
        place = language.place(errors[0].at) if errors[0].at.file not in (None, name) else ""
        columns.setdefault("problem", ": ".join(filter(None, (place, language.say(errors[0].message))))[:500])
    return MarketRow.model_validate(
        {"file": name, "status": status, "errors": len(errors), "warnings": len(warnings)} | columns
    )


def _attestation(name: str, data: bytes, terms: Terms) -> MarketRow:
    from asn1crypto import crl, x509

    from reporting.signing.trust import Evidence
    from validator.usecases.rerun import rerun_bytes

    evidence = Evidence([*map(x509.Certificate.load, terms.roots)], crls=[*map(crl.CertificateList.load, terms.crls)])
    outcome = rerun_bytes(data, name, evidence, limits=terms.settings)
    signature, results = outcome.verification.status, outcome.results
    if results is None:
        status = "unreadable" if signature == "unreadable" else "failed"
        return bare_row(name, status, outcome.findings, terms.language, signature=signature)
    # The counts are the filing's: the signature and the re-run have columns of their own.
    problem = bare_row(name, "failed", [*outcome.findings, *results.findings], terms.language).problem
    status = "passed" if outcome.passed() and results.passed() else "failed"
    agreement = "agrees" if outcome.page_test == "every_page" else "pages_unchecked"
    columns = {"signature": signature, "rerun": agreement if outcome.agrees else "differs", "problem": problem}
    return bare_row(name, status, results.findings, terms.language, **columns, **_figures(results))


def _figures(results: Results) -> dict[str, Any]:
    ledger, subject = results.ledger, results.subject
    assert subject
    reserved = [name for name in ledger.facts.get("reserves.lines", "").split("\n") if name]
    unreserved = [None] if ledger.facts.get("reserves.missing") else []
    whole = f"lines.{reserved[0]}" if len(reserved) == 1 and not unreserved else "reserves"
    verdicts = [*(ledger.verdicts.get(f"lines.{name}") for name in reserved), *unreserved]
    ids = {
        "booked": "reserves.booked",
        "estimate": "reserves.selected.reserve",
        "delta": "reserves.selected.delta",
        "delta_percent": "reserves.selected.delta_percent",
        "booked_percentile": f"{whole}.bootstrap.booked_percentile",
        "calibrated_percentile": f"{whole}.calibrated.booked_percentile",
        "reserve_cv": f"{whole}.mack.cv",
        "solvency1_ratio": "solvency1.ratio",
        "scr_ratio": "own_funds.scr_ratio",
        "mcr_ratio": "own_funds.mcr_ratio",
    }
    return {column: ledger[id].value for column, id in ids.items() if id in ledger} | {
        "insurer": subject.name,
        "valuation_date": subject.valuation_date.isoformat(),
        "currency": subject.currency,
        "unit": subject.unit,
        "verdict": min(verdicts, key=_WORST_FIRST.index, default=None),
    }
