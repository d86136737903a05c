"""A client for an RFC 3161 timestamp service."""

import base64
import urllib.request
from http.client import HTTPException
from typing import Any
from urllib.parse import urlsplit

from asn1crypto import tsp
from pyhanko.sign.timestamps import TimeStamper

from schemas.findings import WrongCall
from schemas.text import Text

MAX_ANSWER_BYTES = 32_000  # a token with its whole chain takes about 6,000
TIMEOUT_SECONDS = 15


class _NoRedirects(urllib.request.HTTPRedirectHandler):
    def redirect_request(self, *arguments: Any, **options: Any) -> None:
        """A redirect would carry the credentials to an address that the user never named."""


class TimestampService(TimeStamper):
    """Unlike pyHanko's own client, it bounds the answer, so that the room kept for it always suffices."""

    def __init__(self, url: str, credentials: str | None = None) -> None:
        TimeStamper.__init__(self)
        try:
            parts = urlsplit(url)
        except ValueError:
            parts = urlsplit("")
        if parts.scheme not in ("http", "https") or not parts.hostname:
            raise WrongCall(Text("The timestamp service's address must start with http:// or https://."))
        if parts.username or parts.password:
            raise WrongCall(
                Text("Put the timestamp service's user:password in RISERVA_TIMESTAMP_LOGIN, not in its address.")
            )
        self.url, self.host = url, parts.netloc
        self.headers = {"Content-Type": "application/timestamp-query"}
        if credentials:
            self.headers["Authorization"] = "Basic " + base64.b64encode(credentials.encode()).decode()

    async def async_request_tsa_response(self, req: tsp.TimeStampReq) -> tsp.TimeStampResp:
        request = urllib.request.Request(self.url, req.dump(), self.headers)
        try:
            with urllib.request.build_opener(_NoRedirects).open(request, timeout=TIMEOUT_SECONDS) as response:
                answer = response.read(MAX_ANSWER_BYTES + 1)
        except (OSError, HTTPException, ValueError) as error:
            cause = str(getattr(error, "reason", error))
            raise WrongCall(
                Text("The timestamp service {host} did not answer: {cause}.", host=self.host, cause=cause)
            ) from None
        if len(answer) > MAX_ANSWER_BYTES:
            message = Text(
                "The timestamp service {host} answered with more than {most:,} bytes.",
                host=self.host,
                most=MAX_ANSWER_BYTES,
            )
            raise WrongCall(message)
        try:
            reply = tsp.TimeStampResp.load(answer)
            stamped = reply["time_stamp_token"]["content"]["encap_content_info"]["content"].parsed
            if stamped["message_imprint"]["hashed_message"].native == req["message_imprint"]["hashed_message"].native:
                return reply
        except (ValueError, TypeError, KeyError, AttributeError):
            pass
        raise WrongCall(
            Text("The timestamp service {host} did not answer with a timestamp for this document.", host=self.host)
        )
