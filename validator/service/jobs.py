"""What a worker does with one upload."""

import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from reporting.language import Language
from reporting.results_json import results_json
from schemas.findings import Finding, Refusal, WrongCall
from schemas.ledger import Ledger
from schemas.results import Results, Settings
from validator.service.options import ServiceOptions

if TYPE_CHECKING:
    from reporting.signing.trust import Evidence
    from validator.submission import Submission
    from validator.usecases.rerun import Rerun

JSON, PDF = "application/json", "application/pdf"
DRAFTS = {
    "pdf": PDF,
    "html": "text/html; charset=utf-8",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}


@dataclass(frozen=True)
class Upload:
    name: str
    data: bytes
    options: ServiceOptions
    language: Language
    settings: Settings
    certificates: Sequence[bytes] = ()  # trusted for this request, besides the service's own
    qualified: bool = False
    form: str = "pdf"


@dataclass(frozen=True)
class Answer:
    body: bytes
    status: int = 200
    media_type: str = JSON


def answer(job: Callable[[Upload], Answer], upload: Upload) -> Answer:
    try:
        return job(upload)
    except Refusal as refusal:
        # A fault in filing.toml is a finding on a filing. Anything else that stops the work is no filing at all.
        judged = job in (validate, run) and all(finding.rule.startswith("filing.") for finding in refusal.findings)
        return (
            _json(Results(Ledger(findings=refusal.findings)), upload)
            if judged
            else refused(refusal.findings, upload.language)
        )
    except WrongCall as error:
        return Answer(json.dumps({"detail": upload.language.say(error.message)}).encode(), 400)


def refused(findings: Sequence[Finding], language: Language) -> Answer:
    first = next(finding for finding in findings if finding.severity == "error" and finding.waiver is None)
    status = {"limit.time": 504, "limit.worker-failed": 500}.get(
        first.rule, 413 if first.rule.startswith("limit.") else 422
    )
    extra = {"passed": False, "detail": language.say(first.message)}
    return Answer(results_json(Results(Ledger(findings=list(findings))), language, extra).encode(), status)


def warm_up() -> None:
    """Load the libraries before the first user waits for them."""
    from rules.catalogue import all_rules
    from validator.usecases import rerun  # noqa: F401

    all_rules()


def validate(upload: Upload) -> Answer:
    from validator.submission import check_submission

    return _json(check_submission(submission_of(upload), upload.settings), upload)


def run(upload: Upload) -> Answer:
    from validator.submission import run_submission

    return _json(run_submission(submission_of(upload), upload.settings), upload)


def draft(upload: Upload) -> Answer:
    from validator.submission import run_submission
    from validator.usecases.run import draft_reports

    results = run_submission(submission_of(upload), upload.settings)
    return Answer(draft_reports(results, upload.language, upload.form)[upload.form], media_type=DRAFTS[upload.form])


def attest(upload: Upload) -> Answer:
    from schemas.bundle import bundle_from_bytes
    from validator.identity import signatory
    from validator.usecases.attest import attest_bundle

    assert upload.options.identity  # the gate has seen to it
    bundle = bundle_from_bytes(upload.data, upload.name)
    with signatory(upload.options.identity) as by:
        pdf, _ = attest_bundle(bundle, by, upload.settings, upload.language, qualified=upload.qualified)
    return Answer(pdf, media_type=PDF)


def verify(upload: Upload) -> Answer:
    from reporting.sections.signatures import signature_document
    from validator.usecases.verify import verify_bytes

    verification = verify_bytes(upload.data, upload.name, _evidence(upload))
    if verification.status == "unreadable":
        raise Refusal(list(verification.findings))
    return _json(Results(Ledger(findings=list(verification.findings))), upload, **signature_document(verification))


def rerun(upload: Upload) -> Answer:
    from validator.rerun_output import rerun_document, rerun_results

    outcome = rerun_of(upload)
    return _json(rerun_results(outcome), upload, **rerun_document(outcome, upload.language))


def submission_of(upload: Upload) -> "Submission":
    from schemas.bundle import bundle_from_bytes
    from validator.submission import read_submission

    return read_submission(bundle_from_bytes(upload.data, upload.name))


def rerun_of(upload: Upload) -> "Rerun":
    from validator.usecases.rerun import rerun_bytes

    outcome = rerun_bytes(upload.data, upload.name, _evidence(upload), limits=upload.settings)
    if outcome.verification.status == "unreadable":
        raise Refusal(list(outcome.findings))
    return outcome


def _evidence(upload: Upload) -> "Evidence":
    from reporting.signing.keys import read_certificates
    from validator.usecases.verify import read_evidence

    evidence = read_evidence(upload.options.trust, upload.options.crls)
    sent = [
        item
        for data in (*upload.certificates, *upload.options.own_certificate)
        for item in read_certificates(data, "trust")
    ]
    return replace(evidence, roots=[*evidence.roots, *sent])


def _json(results: Results, upload: Upload, **extra: Any) -> Answer:
    return Answer(results_json(results, upload.language, {"passed": results.passed(), **extra}).encode())
