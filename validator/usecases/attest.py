"""Run a filing, draw its report, embed its inputs and sign."""

from collections.abc import Sequence
from os import PathLike
from pathlib import Path

from reporting.attested import FILING, RESULTS
from reporting.description import Signer
from reporting.files import write_files
from reporting.language import Language
from reporting.pdf import render_pdf
from reporting.report import describe
from reporting.results_json import results_json
from reporting.signing.sign import Signatory, certify
from schemas.bundle import Bundle, bundle_from_bytes, open_bundle
from schemas.findings import Refusal, Rule, WrongCall
from schemas.results import Results, Settings
from schemas.text import Text
from validator.guards import check_pdf_target, keep_filing
from validator.identity import Identity, check_role, signatory
from validator.submission import read_submission, run_submission
from validator.usecases.verify import check_own_signature

MAX_COUNTERSIGNERS = 2
_ABOUT_FILES = ("file.", "limit.")

NOT_SIGNED = Rule("attest.not-signed", "error", Text("A filing with errors is signed only as qualified."))


def attest(
    filing: str | PathLike[str],
    identity: Identity,
    out: str | PathLike[str],
    *,
    qualified: bool = False,
    countersigners: Sequence[str | None] = (None,),
    edition: str | None = None,
    seed: int | None = None,
    simulations: int | None = None,
    lang: str = "en",
) -> Results:
    """Write the signed attestation to `out`, and return the results that it holds.

    Raises `Refusal` for a filing with errors, unless `qualified` has them printed on page one.
    `countersigners` keeps a place for each later signature, by role; None is a place for anyone.
    """
    bundle = open_bundle(Path(filing))
    check_pdf_target(Path(out), Path(filing), *identity.files)
    with signatory(identity) as by:
        settings = Settings(edition, seed, simulations)
        pdf, results = attest_bundle(
            bundle, by, settings, Language(lang), qualified=qualified, countersigners=countersigners
        )
    keep_filing([Path(out)], Path(filing), results.files)
    write_files({Path(out): pdf})
    return results


def attest_bundle(
    bundle: Bundle,
    by: Signatory,
    settings: Settings,
    language: Language,
    *,
    qualified: bool = False,
    countersigners: Sequence[str | None] = (None,),
) -> tuple[bytes, Results]:
    if len(countersigners) > MAX_COUNTERSIGNERS:
        raise WrongCall(Text("Page one has room for {most} countersigners.", most=MAX_COUNTERSIGNERS))
    for role in countersigners:
        check_role(role)
    submission = read_submission(bundle)
    if qualified and any(finding.rule.startswith(_ABOUT_FILES) for finding in submission.findings):
        # A file that was not read is not embedded, and a re-run can only find it missing: attest what it will see.
        submission = read_submission(bundle_from_bytes(bundle.archive(), FILING))
    results = run_submission(submission, settings)
    if not results.passed() and not qualified:
        message = Text("Nothing was signed. Mend the errors, or use --qualified to print them on page one.")
        raise Refusal([*results.findings, NOT_SIGNED.finding(message)])
    return sign_results(results, bundle.archive(), by, [by.role, *countersigners], language), results


def sign_results(
    results: Results, archive: bytes, by: Signatory, roles: Sequence[str | None], language: Language
) -> bytes:
    report = describe(results, signers=signers(by.name, roles), qualified=not results.passed())
    record = results_json(results, language, {"attestation": {"roles": list(roles)}})
    rendered = render_pdf(report, language, {FILING: archive, RESULTS: record.encode()})
    signed = certify(rendered.data, list(zip(rendered.signature_boxes, roles, strict=True)), by, language)
    check_own_signature(signed)
    return signed


def signers(certifier: str, roles: Sequence[str | None]) -> list[Signer]:
    return [Signer(certifier, roles[0]), *(Signer(None, role) for role in roles[1:])]
