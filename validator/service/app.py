"""The routes. Each reads one upload, hands it to a worker, and keeps nothing."""

from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager, suppress
from dataclasses import replace
from importlib.metadata import version
from threading import Thread
from typing import Annotated, Any, Literal

import anyio
from fastapi import APIRouter, Depends, FastAPI, File, HTTPException, Query, Request, Response, UploadFile
from fastapi.security import HTTPBearer

from reporting.language import Language
from schemas.results import Settings
from schemas.results_file import ResultsFile
from validator.service import jobs, site
from validator.service.gate import Gate, too_large
from validator.service.jobs import Answer, Upload
from validator.service.options import ServiceOptions
from validator.service.review import review
from validator.workers import JobFailed, Workers

_REFUSALS: dict[int | str, dict[str, Any]] = {
    400: {"description": "A wrong parameter, or a host name that the service does not answer to"},
    401: {"description": "The token is missing or wrong"},
    403: {"description": "Another site's page is calling, or the service has no key to sign with"},
    413: {"description": "Past a limit of size, simulations or memory"},
    422: {"description": "The file is not what the route takes, or a filing with errors was to be signed"},
    503: {"description": "Every worker and every place in the queue is taken"},
    504: {"description": "Past the time limit"},
}
_RESULTS: dict[int | str, dict[str, Any]] = {200: {"model": ResultsFile, "description": "The command's JSON"}}

# The gate checks the token; naming it here puts it in the OpenAPI document.
api = APIRouter(prefix="/v1", responses=_REFUSALS, dependencies=[Depends(HTTPBearer(auto_error=False))])


async def _upload(request: Request, file: UploadFile, lang: Literal["en", "it"] = "en") -> Upload:
    options: ServiceOptions = request.app.state.options
    data, language = await file.read(), Language(lang)
    if len(data) > options.max_upload_mb * 10**6:
        raise HTTPException(413, language.say(too_large(options)))
    name = (file.filename or "upload").replace("\\", "/").rpartition("/")[2][-100:]
    return Upload(name, data, options, language, Settings(threads=1, max_simulations=options.max_simulations))


async def _filing(
    upload: Annotated[Upload, Depends(_upload)],
    edition: Annotated[str | None, Query(max_length=20)] = None,
    seed: Annotated[int | None, Query(ge=0)] = None,
    simulations: Annotated[int | None, Query(ge=100)] = None,
) -> Upload:
    return replace(upload, settings=replace(upload.settings, edition=edition, seed=seed, simulations=simulations))


async def _signed(
    upload: Annotated[Upload, Depends(_upload)],
    trust: Annotated[list[UploadFile] | None, File(description="Certificates to trust for this request")] = None,
) -> Upload:
    return replace(upload, certificates=[await certificate.read() for certificate in trust or ()])


Filing = Annotated[Upload, Depends(_filing)]
Signed = Annotated[Upload, Depends(_signed)]


async def _work(request: Request, job: Callable[[Upload], Answer], upload: Upload, save_as: str = "") -> Response:
    state = request.app.state
    try:
        answer = await anyio.to_thread.run_sync(
            state.workers.call, upload.name, jobs.answer, job, upload, limiter=state.threads
        )
    except JobFailed as failure:
        answer = jobs.refused([failure.finding], upload.language)
    headers = {"Content-Disposition": f'attachment; filename="{save_as}"'} if save_as and answer.status == 200 else {}
    return Response(answer.body, answer.status, headers, answer.media_type)


@api.post("/validate", responses=_RESULTS)
async def validate(request: Request, upload: Filing) -> Response:
    """Check a filing, as a zip or a workbook. Findings come with a 200: read `passed`."""
    return await _work(request, jobs.validate, upload)


@api.post("/run", responses=_RESULTS)
async def run(request: Request, upload: Filing) -> Response:
    """Check a filing, and compute everything that it has inputs for."""
    return await _work(request, jobs.run, upload)


@api.post("/report", response_class=Response, responses={200: {"content": {kind: {} for kind in jobs.DRAFTS.values()}}})
async def report(request: Request, upload: Filing, format: Literal["pdf", "html", "xlsx"] = "pdf") -> Response:
    """The unsigned draft of the report."""
    return await _work(request, jobs.draft, replace(upload, form=format), f"report.{format}")


@api.post("/attest", response_class=Response, responses={200: {"content": {jobs.PDF: {}}}})
async def attest(request: Request, upload: Filing, qualified: bool = False) -> Response:
    """The attestation, signed with the service's key. It always needs the token."""
    return await _work(request, jobs.attest, replace(upload, qualified=qualified), "attestation.pdf")


@api.post("/verify", responses=_RESULTS)
async def verify(request: Request, upload: Signed) -> Response:
    """Is this attestation intact, and who signed it?"""
    return await _work(request, jobs.verify, upload)


@api.post("/rerun", responses=_RESULTS)
async def rerun(request: Request, upload: Signed) -> Response:
    """Verify an attestation, and recompute it from the inputs that it carries."""
    return await _work(request, jobs.rerun, upload)


async def page_review(request: Request, upload: Signed) -> Response:
    return await _work(request, review, upload)


async def health() -> dict[str, str]:
    """The service is up."""
    return {"status": "ok", "version": version("riserva")}


def create_app(options: ServiceOptions) -> FastAPI:
    @asynccontextmanager
    async def lifespan(app: FastAPI) -> AsyncIterator[None]:
        app.state.workers = Workers(options.workers, options.allowance)
        app.state.threads = anyio.CapacityLimiter(options.workers)
        Thread(target=_warm_up, args=(app.state.workers,), daemon=True).start()
        yield
        app.state.workers.close()

    # FastAPI's own documentation pages load their scripts from outside.
    app = FastAPI(title="riserva", version=version("riserva"), lifespan=lifespan, docs_url=None, redoc_url=None)
    app.state.options = options
    app.add_middleware(Gate, options=options)
    app.include_router(api)
    app.include_router(site.router, include_in_schema=False)
    app.post("/page/review", include_in_schema=False)(page_review)
    app.get("/health")(health)
    app.get("/v1/health", include_in_schema=False)(health)
    return app


def _warm_up(workers: Workers) -> None:
    with suppress(JobFailed):
        workers.call("", jobs.warm_up)
