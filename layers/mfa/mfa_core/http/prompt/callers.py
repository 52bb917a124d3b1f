"""The guards of the prompt function: for an app, for an access token and for a prompt's browser."""

from functools import cache
from typing import Any, NamedTuple
from urllib.parse import unquote_plus

from mfa_core import log_keys
from mfa_core.errors import Forbidden, authentication_failed
from mfa_core.http.prompt import oauth
from mfa_core.http.prompt.cookies import PROMPTS, recovery_of
from mfa_core.http.request import Request
from mfa_core.http.route import Guard
from mfa_core.rules.prompt import apps
from mfa_core.rules.prompt.apps import App
from mfa_core.rules.prompt.policy import OpenPrompt
from mfa_core.rules.sessions.access import Access, Action, Lenience
from mfa_core.usecases.prompt import backchannel, frontchannel
from mfa_core.usecases.prompt.provider import Provider
from mfa_core.usecases.service import Service, clock


class AppCaller(NamedTuple):
    app: App
    secret_fingerprint: str  # of the secret that it showed, which ends whatever it is given


def provider_of(request: Request) -> Provider:
    """The same for every request of an instance, since it keeps apps and keys for a while."""
    return _provider(request.service)


@cache
def _provider(service: Service) -> Provider:
    return Provider(service, service.aws)


def _check_client(who: Access, request: Request) -> AppCaller:
    caller = AppCaller(*oauth.authenticate(request, provider_of(request), oauth.form(request)))
    log_keys.note(app=caller.app.id)
    return caller


def _check_app_secret(who: Access, request: Request) -> AppCaller:
    client_id, secret = request.basic() or ("", "")
    app = provider_of(request).app(client_id)
    if app and not app.accepts(secret, clock()):
        secret = unquote_plus(secret)  # as OAuth's libraries send it
    if app is None or not app.accepts(secret, clock()):
        raise authentication_failed("Send the app's client id and secret by HTTP Basic.")
    log_keys.note(app=app.id)
    return AppCaller(app, apps.fingerprint_of(secret))


def _check_access_token(who: Access, request: Request) -> dict[str, Any]:
    token = request.credentials("bearer")
    return backchannel.user_info(provider_of(request), token, request.issuer)


def _check_cookie(who: Access, request: Request) -> OpenPrompt:
    # SameSite keeps other sites out. This keeps out other hosts of the same site.
    if request.header("origin") not in ("", request.origin):
        raise Forbidden("wrongOrigin", "Only the prompt's own page may call this route.")
    handle = request.path["prompt"]
    opened = frontchannel.resume(
        provider_of(request),
        handle,
        PROMPTS.get(request, handle),
        recovery_of(request),
        or_finished=who.lenient == "finished",
        recent=who.lenient == "recent app",
    )
    opened.require(who.in_prompt or "look")
    return opened


CLIENT = Guard("client", check=_check_client)
APP_SECRET = Guard("app secret", check=_check_app_secret)
ACCESS_TOKEN = Guard("access token", check=_check_access_token)


def prompt_cookie(action: Action, lenient: Lenience | None = None) -> Guard[OpenPrompt]:
    """Admit the browser that opened the prompt, if its present step allows `action`."""
    return Guard("prompt cookie", in_prompt=action, lenient=lenient, check=_check_cookie)
