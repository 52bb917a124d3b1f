"""Responses, and the one place where errors become them."""

import base64
import json
import zlib
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from mfa_core import errors
from mfa_core.telemetry import Telemetry

if TYPE_CHECKING:
    from aws_lambda_powertools.shared.cookies import Cookie


@dataclass
class Reply:
    """An HTTP response, before it is put into the gateway's format."""

    status_code: int
    content_type: str | None = None
    body: str = field(default="", repr=False)
    headers: dict[str, str] = field(default_factory=dict)
    cookies: "list[Cookie]" = field(default_factory=list, repr=False)
    # What a JSON body was made of, for a route that passes another's answer on.
    values: dict[str, Any] = field(default_factory=dict, repr=False)

    def __post_init__(self) -> None:
        kind = {"Content-Type": self.content_type} if self.content_type else {}
        self.headers = kind | self.headers

    def for_gateway(self, accept_encoding: str = "") -> dict[str, Any]:
        """Return the response in payload format 2.0.

        A page is compressed here, since an HTTP API does not do that. An attacker cannot vary any
        part of a prompt's page, so its length reveals nothing of its secrets (BREACH).
        """
        response = {
            "statusCode": self.status_code,
            "headers": dict(self.headers),
            "cookies": [str(each) for each in self.cookies],
            "body": self.body,
            "isBase64Encoded": False,
        }
        is_page = (self.content_type or "").startswith("text/html")
        if is_page and "gzip" in accept_encoding.replace(",", " ").split():
            packed = base64.b64encode(zlib.compress(self.body.encode(), 4, _GZIP)).decode()
            headers = self.headers | {"Content-Encoding": "gzip", "Vary": "Accept-Encoding"}
            return response | {"body": packed, "isBase64Encoded": True, "headers": headers}
        return response


Refuse = Callable[[int, errors.MfaError, dict[str, str]], Reply]
JSON = "application/json; charset=utf-8"
HEADERS = {"Cache-Control": "no-store", "X-Content-Type-Options": "nosniff"}
_GZIP = 31  # zlib's `wbits` for that format
_STATUSES = {
    errors.Invalid: 400,
    errors.Unauthenticated: 401,
    errors.Forbidden: 403,
    errors.NotFound: 404,
    errors.Taken: 409,
    errors.TooLarge: 413,
    errors.Throttled: 429,
    errors.Unavailable: 503,
}


def document(status: int, content: dict[str, Any], headers: dict[str, str] | None = None) -> Reply:
    text = json.dumps(content, separators=(",", ":"))
    return Reply(status, JSON, text, HEADERS | (headers or {}), values=content)


def success(**fields: Any) -> Reply:
    return document(200, {"result": "success", **fields})


def created(**fields: Any) -> Reply:
    return document(201, {"result": "created", **fields})


def no_content(headers: dict[str, str] | None = None) -> Reply:
    return Reply(204, None, "", HEADERS | (headers or {}))


def refusal(status: int, error: errors.MfaError, headers: dict[str, str] | None = None) -> Reply:
    content = {"result": "error", "error": error.code, "message": error.message, **error.extra}
    return document(status, content, headers)


def from_exception(error: Exception, telemetry: Telemetry, refuse: Refuse = refusal) -> Reply:
    """`refuse` gives the answer its form."""
    damaged = isinstance(error, errors.IntegrityFailure | errors.NewerFormat)
    if not isinstance(error, errors.MfaError):
        telemetry.failure("IntegrityFailures" if damaged else "ServerErrors", error)
        message = "Something went wrong on our side. Tell the service's operator."
        return refuse(500, errors.MfaError("internalError", message), {})
    headers = {}
    if isinstance(error, errors.Throttled):
        headers["Retry-After"] = str(error.retry_after)
        telemetry.count("AttemptsThrottled")
    elif isinstance(error, errors.Unavailable):
        headers["Retry-After"] = "1"
        telemetry.failure("IntegrityFailures" if damaged else "ServerErrors", error)
    if error.cause and not isinstance(error, errors.Unavailable):
        telemetry.log.info("refused", cause=error.cause)
    telemetry.log.append_keys(error=error.code)
    status = next(_STATUSES[kind] for kind in type(error).__mro__ if kind in _STATUSES)
    return refuse(status, error, headers)
