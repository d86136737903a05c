"""The page at `/`, its two assets, and the samples that it offers."""

import json
from importlib.resources import files
from typing import Literal

from fastapi import APIRouter, HTTPException, Request, Response
from fastapi.responses import HTMLResponse
from jinja2 import Environment

from reporting.files import zip_files
from reporting.html.page import script_source
from reporting.language import Language
from schemas.text import Text
from validator.usecases.init import sample_files, sample_names

router = APIRouter()
_FOLDER = files("validator.service") / "page"
_ASSETS = {"page.js": "text/javascript; charset=utf-8", "page.css": "text/css; charset=utf-8"}
_WORDS = {
    "tagline": Text("Check a filing, recompute its reserves and capital, and attest the result."),
    "choose": Text("Choose a file"),
    "drop": Text("Drop a filing here, as a zip or a workbook, or a signed PDF to re-run."),
    "kept": Text("Nothing that you upload is kept."),
    "samples": Text("Or try a sample:"),
    "motor-2004": Text("One motor line"),
    "esempio-2024": Text("A whole insurer"),
    "faulty": Text("A filing with faults"),
    "token": Text("The service's token"),
    "certificate": Text("A signer's certificate to trust, for a PDF"),
    "uploading": Text("Uploading…"),
    "working": Text("Computing…"),
    "signing": Text("Preparing the file…"),
    "saved": Text("The file is in your downloads."),
    "unreachable": Text("The service did not answer."),
    "needs_token": Text("Enter the service's token above, and try again."),
    "passed": Text("The filing has no errors"),
    "failed": Text("The filing has errors"),
    "rerun_passed": Text("The attestation is valid, and its re-run agrees"),
    "rerun_failed": Text("The attestation did not pass"),
    "unreliable": Text("Figures, which may be wrong until the errors are mended"),
    "figures": Text("Results"),
    "findings": Text("Findings"),
    "error": Text("error"),
    "warning": Text("warning"),
    "notice": Text("notice"),
    "errors": Text("Errors"),
    "warnings": Text("Warnings"),
    "notices": Text("Notices"),
    "waived": Text("Waived"),
    "more": Text("Further findings, not shown"),
    "attest": Text("Sign and download the attestation"),
    "qualified": Text("Sign as qualified, with the errors on page one"),
    "no_key": Text("This service has no key, so it does not sign. Start it with --key."),
    "draft": Text("Download the draft (PDF)"),
    "workbook": Text("Download the workbook"),
    "report": Text("Read the report"),
}


@router.get("/")
def page(request: Request, lang: Literal["en", "it"] | None = None) -> HTMLResponse:
    preferred = "it" if request.headers.get("accept-language", "").lower().startswith("it") else "en"
    language, options = Language(lang or preferred), request.app.state.options
    words = {key: language.say(text) for key, text in _WORDS.items()}
    template = Environment(autoescape=True).from_string((_FOLDER / "page.html").read_text(encoding="utf-8"))
    html = template.render(
        lang=language.code,
        words=words,
        words_json=json.dumps(words),
        signs=options.identity is not None,
        token=options.token is not None,
    )
    # The report's frame inherits this policy, so it names the report's one script.
    policy = (
        f"default-src 'none'; script-src 'self' {script_source()}; style-src 'self' 'unsafe-inline';"
        " connect-src 'self'; font-src data:; img-src data:;"
        " base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
    )
    return HTMLResponse(html, headers={"Content-Security-Policy": policy})


@router.get("/page/assets/{name}")
def asset(name: str) -> Response:
    if name not in _ASSETS:
        raise HTTPException(404)
    return Response((_FOLDER / name).read_bytes(), media_type=_ASSETS[name])


@router.get("/page/samples/{name}.zip")
def sample(name: str) -> Response:
    if name not in sample_names():
        raise HTTPException(404)
    return Response(zip_files(sample_files(name)), media_type="application/zip")
