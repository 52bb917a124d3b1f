"""Checks the credential that a route of the prompt function declares, before its endpoint runs."""

from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar
from urllib.parse import unquote_plus

from mfa_core import log_keys
from mfa_core.errors import Forbidden, authentication_failed
from mfa_core.http.prompt import oauth
from mfa_core.http.prompt.cookies import PROMPTS, recovery_of
from mfa_core.http.request import Request
from mfa_core.rules.prompt import apps
from mfa_core.rules.prompt.apps import App
from mfa_core.rules.prompt.policy import OpenPrompt
from mfa_core.rules.sessions.access import Access
from mfa_core.usecases.prompt import backchannel, frontchannel
from mfa_core.usecases.prompt.provider import Provider
from mfa_core.usecases.service import clock

_T = TypeVar("_T")
_Check = Callable[[Request, Provider], _T]


def admit(who: Access, request: Request, provider: Provider) -> None:
    """Raise unless the request has what `who` demands."""
    if who.credential == "prompt cookie":
        request.admitted = _visit(request, provider, who.lenient)
        request.admitted.require(who.in_prompt or "look")
    elif who.credential in ("duo assertion", "duo link"):
        from mfa_core.http.prompt import duo  # only a stack with a Duo app loads it

        check = duo.check_link if who.credential == "duo link" else duo.check_assertion
        request.admitted = check(request, provider)
    elif who.credential != "none":
        checks = {"client": client, "app secret": app, "access token": user_info}
        checks[who.credential](request, provider)


def _once(check: _Check[_T]) -> _Check[_T]:
    """Keep what `check` found, so that the endpoint can ask for it without a second read."""

    @wraps(check)
    def checked(request: Request, provider: Provider) -> _T:
        if request.admitted is None:
            request.admitted = check(request, provider)
        found: _T = request.admitted
        return found

    return checked


@_once
def client(request: Request, provider: Provider) -> tuple[App, str]:
    """The app, and the mark of the secret that it showed."""
    found, secret_fingerprint = oauth.marked_client(request, provider, oauth.form(request))
    log_keys.note(app=found.id)
    return found, secret_fingerprint


@_once
def app(request: Request, provider: Provider) -> tuple[App, str]:
    """The app, and the mark of the secret that it showed."""
    client_id, secret = request.basic() or ("", "")
    found = provider.app(client_id)
    if found and not found.accepts(secret, clock()):
        secret = unquote_plus(secret)  # as OAuth's libraries send it
    if found is None or not found.accepts(secret, clock()):
        raise authentication_failed("Send the app's client id and secret by HTTP Basic.")
    log_keys.note(app=found.id)
    return found, apps.fingerprint_of(secret)


@_once
def user_info(request: Request, provider: Provider) -> dict[str, Any]:
    return backchannel.user_info(provider, request.credentials("bearer"), request.issuer)


@_once
def visit(request: Request, provider: Provider) -> OpenPrompt:
    return _visit(request, provider, None)


def _visit(request: Request, provider: Provider, lenient: str | None) -> OpenPrompt:
    # SameSite keeps other sites out. This keeps out other hosts of the same site.
    if request.header("origin") not in ("", request.origin):
        raise Forbidden("wrongOrigin", "Only the prompt's own page may call this route.")
    request.own_page, handle = True, request.path["prompt"]
    return frontchannel.resume(
        provider,
        handle,
        PROMPTS.get(request, handle),
        recovery_of(request),
        or_finished=lenient == "finished",
        recent=lenient == "recent app",
    )
