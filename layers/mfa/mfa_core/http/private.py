"""The JWT and key functions: the same routes, behind two ways of finding the caller."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from mfa_core import log_keys
from mfa_core.http.account import OWN_ROUTES, operator_routes
from mfa_core.http.api import Api
from mfa_core.http.replies import Reply
from mfa_core.http.request import Request
from mfa_core.http.routing import Route
from mfa_core.rules.sessions.callers import Caller, key_rejected
from mfa_core.usecases.sessions import authenticate


def bearer_caller(request: Request) -> Caller:
    return authenticate.by_token(request.service, request.credentials("bearer"), request.ip)


def basic_caller(request: Request) -> Caller:
    pair = request.basic()
    if pair is None:
        raise key_rejected()
    return authenticate.by_apikey(request.service, *pair, request.ip)


def private_api(suffix: str, find_caller: Callable[[Request], Caller]) -> Api:
    """A handler for every route whose path ends in `suffix`."""
    api = Api()

    def guarded(route: Route, request: Request) -> Reply:
        caller = replace(find_caller(request), browser=request.browser, language=request.language)
        log_keys.note(account_id=caller.account.id, app=caller.actor.app)
        settings = api.service.settings
        route.who.require(caller, settings.require_mfa, settings.require_passkey)
        return route.endpoint(request, caller)

    def add(routes: list[Route]) -> None:
        for route in routes:
            if route.path.endswith(suffix):
                api.add(route.method, route.path, partial(guarded, route))

    add(OWN_ROUTES)
    api.add_later("/admin/", lambda: add(operator_routes()))
    return api
