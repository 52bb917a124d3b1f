"""The three routes that Duo's clients call."""

import re
from collections.abc import Iterator
from typing import NamedTuple
from urllib.parse import urlencode

from mfa_core.errors import Invalid, MfaError
from mfa_core.http import replies
from mfa_core.http import shapes as s
from mfa_core.http.pages import site
from mfa_core.http.prompt import oauth
from mfa_core.http.prompt.callers import provider_of
from mfa_core.http.prompt.page import errors_as_page
from mfa_core.http.replies import Reply, document
from mfa_core.http.request import Request
from mfa_core.http.route import Guard, Routes
from mfa_core.rules.prompt import duo_messages
from mfa_core.rules.prompt.apps import App
from mfa_core.rules.prompt.pushed_requests import invalid
from mfa_core.rules.sessions.access import Access
from mfa_core.usecases.prompt import duo
from mfa_core.usecases.service import clock

_BOUNDARY = re.compile(r"""boundary="?([\w'()+,./:=?-]{1,70})""", re.ASCII | re.IGNORECASE)
_FIELD_NAME = re.compile(rb'; ?name="?(\w{1,64})')
_ASSERTION = {"client_assertion": s.TEXT}


class _Client(NamedTuple):
    app: App
    secret: str  # the one that signed its assertion


class _Link(NamedTuple):
    app: App
    link: duo_messages.Link


def _check_assertion(who: Access, request: Request) -> _Client:
    sent = _fields(request)
    client_id, assertion = sent.get("client_id", ""), sent.get("client_assertion", "")
    return _Client(*duo.client(provider_of(request), client_id, assertion, _url(request)))


def _check_link(who: Access, request: Request) -> _Link:
    client_id, token, nonce = (request.query.get(n, "") for n in ("client_id", "request", "nonce"))
    return _Link(*duo.link(provider_of(request), client_id, token, nonce, request.origin))


def failed_health(status: int, error: MfaError, headers: dict[str, str]) -> Reply:
    content = {"stat": "FAIL", "code": status * 100, "timestamp": clock()}
    texts = {"message": error.code, "message_detail": error.message}
    return replies.document(status, content | texts, headers)


def errors_as_health(request: Request) -> replies.Refuse:
    return failed_health


DUO_ASSERTION = Guard("duo assertion", check=_check_assertion)
DUO_LINK = Guard("duo link", check=_check_link)
health_routes = Routes(errors=errors_as_health)
page_routes = Routes(errors=errors_as_page)
token_routes = Routes(errors=oauth.errors_as_oauth)


@health_routes.declare(
    "POST",
    "/oauth/v1/health_check",
    who=DUO_ASSERTION,
    takes=s.fields(_ASSERTION, client_id=s.TEXT),
    gives=(200, s.exactly({"stat": {"const": "OK"}, "response": s.OBJECT})),
)
def duo_health_check(request: Request, _: _Client) -> Reply:
    """Check that the service is up, and knows the client."""
    return document(200, {"stat": "OK", "response": {"timestamp": clock()}})


@page_routes.declare(
    "GET",
    "/oauth/v1/authorize",
    who=DUO_LINK,
    query=dict.fromkeys(("client_id", "request", "response_type", "nonce"), s.TEXT),
)
def duo_authorize(request: Request, caller: _Link) -> Reply:
    """Go to the prompt that a signed link asks for."""
    request_uri = duo.begin(provider_of(request), caller.app, caller.link, request.issuer)
    query = {"client_id": caller.app.id, "request_uri": request_uri}
    return Reply(303, None, "", site.HEADERS | {"Location": f"/oidc/authorize?{urlencode(query)}"})


@token_routes.declare(
    "POST",
    "/oauth/v1/token",
    who=DUO_ASSERTION,
    takes=s.fields(
        _ASSERTION | dict.fromkeys(("grant_type", "code", "redirect_uri"), s.TEXT),
        client_assertion_type=s.TEXT,
        client_id=s.TEXT,
    ),
    gives=(
        200,
        s.exactly(
            dict.fromkeys(("id_token", "access_token", "token_type"), s.TEXT)
            | {"expires_in": s.NUMBER}
        ),
    ),
)
def duo_token(request: Request, caller: _Client) -> Reply:
    """Exchange a prompt's code for an ID token."""
    sent = _fields(request)
    if sent.get("grant_type") != "authorization_code":
        raise Invalid("unsupported_grant_type", "`grant_type` must be `authorization_code`.")
    if sent.get("client_assertion_type") != duo_messages.ASSERTION_TYPE:
        raise invalid(f"`client_assertion_type` must be `{duo_messages.ASSERTION_TYPE}`.")
    code, redirect_uri = sent.get("code", ""), sent.get("redirect_uri", "")
    provider, (app, secret) = provider_of(request), caller
    return document(200, duo.redeem(provider, app, secret, code, redirect_uri, _url(request)))


def _url(request: Request) -> str:
    return request.origin + request.route


def _fields(request: Request) -> dict[str, str]:
    """The Python client sends them in the query, the PHP one in parts, and the rest as a form."""
    kind = request.header("content-type")
    if kind.lower().startswith("multipart/form-data"):
        pairs = list(_parts(kind, request.content()))
    else:
        pairs = list(oauth.form(request).items()) if request.content() else []
    pairs += request.query.items()
    if len(dict(pairs)) < len(set(pairs)):
        raise invalid("A parameter was sent twice.")
    return dict(pairs)


def _parts(kind: str, content: bytes) -> Iterator[tuple[str, str]]:
    """Only plain fields. The standard library's parser takes seconds over a crafted header."""
    boundary = _BOUNDARY.search(kind)
    if boundary is None:
        raise invalid("The Content-Type has no boundary.")
    for part in (b"\r\n" + content).split(b"\r\n--" + boundary[1].encode())[1:-1]:
        headers, _, value = part.partition(b"\r\n\r\n")
        if name := _FIELD_NAME.search(headers):
            yield name[1].decode(), value.decode(errors="replace")
