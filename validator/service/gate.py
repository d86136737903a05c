"""What a request must pass before its upload is read: Host, Origin, the token, its size, and a free place."""

import asyncio
import hmac
from urllib.parse import urlsplit

from fastapi import HTTPException
from fastapi.responses import JSONResponse
from starlette.datastructures import Headers, MutableHeaders, QueryParams
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from reporting.language import Language
from schemas.text import Text
from validator.service.options import ServiceOptions, address, is_loopback

UPLOAD_SECONDS = 120
_ENVELOPE_BYTES = 200_000  # the multipart framing, and the certificates that may come with a file
_ALWAYS = {"Cache-Control": "no-store", "X-Content-Type-Options": "nosniff", "Referrer-Policy": "same-origin"}


class Gate:
    def __init__(self, app: ASGIApp, options: ServiceOptions) -> None:
        self.app, self.options = app, options
        self.most = int(options.max_upload_mb * 10**6) + _ENVELOPE_BYTES
        self.busy = 0

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self.app(scope, receive, send)

        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_ALWAYS)
            await send(message)

        language = Language("it" if QueryParams(scope["query_string"]).get("lang") == "it" else "en")
        if refusal := self._refusal(scope, Headers(scope=scope)):
            status, reason = refusal
            headers = {401: {"WWW-Authenticate": "Bearer"}, 503: {"Retry-After": "5"}}.get(status)
            return await JSONResponse({"detail": language.say(reason)}, status, headers)(
                scope, receive, send_with_headers
            )
        working = scope["method"] == "POST"
        self.busy += working
        try:
            return await self.app(scope, self._bounded(receive, language), send_with_headers)
        finally:
            self.busy -= working

    def _refusal(self, scope: Scope, headers: Headers) -> tuple[int, Text] | None:
        options, host = self.options, headers.get("host", "")
        if not self._ours(host):
            return 400, Text("This service does not answer to that host name. Start it with --allow-host NAME.")
        if "origin" in headers and headers["origin"].partition("://")[2].lower() != host.lower():
            return 403, Text("Another site's page may not call this service.")
        if scope["method"] != "POST":
            return None
        signs = scope["path"].rstrip("/") == "/v1/attest"
        if signs and options.identity is None:
            return 403, Text("This service has no key, so it does not sign. Start it with --key.")
        if (signs or options.public) and not self._has_token(headers):
            return 401, Text("This needs the service's token, sent as Authorization: Bearer TOKEN.")
        length = headers.get("content-length", "")
        if length.isdecimal() and int(length) > self.most:
            return 413, too_large(options)
        if self.busy >= options.workers + options.queue:
            return 503, Text("The service is busy. Try again in a few seconds.")
        return None

    def _ours(self, host: str) -> bool:
        """A name that an outsider's DNS points at this machine would let their page read our answers."""
        try:
            name = urlsplit(f"//{host}").hostname or ""
        except ValueError:
            return False
        named = name in (other.lower() for other in (self.options.host, *self.options.names))
        return named or is_loopback(name) or (not is_loopback(self.options.host) and address(name) is not None)

    def _has_token(self, headers: Headers) -> bool:
        scheme, _, token = headers.get("authorization", "").partition(" ")
        expected = self.options.token
        return (
            bool(expected)
            and scheme.lower() == "bearer"
            and hmac.compare_digest(token.encode("latin-1"), str(expected).encode())
        )

    def _bounded(self, receive: Receive, language: Language) -> Receive:
        """A chunked upload states no length, and a slow one would hold its place for ever."""
        deadline, received = asyncio.get_running_loop().time() + UPLOAD_SECONDS, 0

        async def bounded() -> Message:
            nonlocal received
            try:
                async with asyncio.timeout_at(deadline):
                    message = await receive()
            except TimeoutError:
                raise HTTPException(408, language.say(Text("The upload took too long."))) from None
            received += len(message.get("body", b""))
            if received > self.most:
                raise HTTPException(413, language.say(too_large(self.options)))
            return message

        return bounded


def too_large(options: ServiceOptions) -> Text:
    return Text("The file is larger than {most:g} MB, this service's limit.", most=options.max_upload_mb)
