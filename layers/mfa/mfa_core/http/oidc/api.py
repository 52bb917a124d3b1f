"""The prompt function: every route of the hosted prompt, and /apps/token."""

from collections.abc import Callable
from functools import partial

from mfa_core.http import replies
from mfa_core.http.api import Api
from mfa_core.http.oidc import guard, oauth, page, protocol, steps
from mfa_core.http.request import Request
from mfa_core.http.routing import Route, Routes
from mfa_core.usecases.oidc.provider import Provider

# Each group of routes, with the form of its errors.
_GROUPS: list[tuple[Routes, Callable[[Request], replies.Refuse]]] = [
    (protocol.routes, lambda _: oauth.refusal),
    (protocol.json_routes, lambda _: replies.refusal),
    (page.routes, lambda request: partial(page.refusal, request)),
    (steps.routes, lambda _: replies.refusal),
]
ROUTES = [route for routes, _ in _GROUPS for route in routes]


def prompt_api() -> Api:
    api = Api()
    provider = Provider(api.service, api.aws)

    def guarded(route: Route, request: Request) -> replies.Reply:
        guard.admit(route.who, request, provider)
        return route.endpoint(request, provider)

    for routes, refuse in _GROUPS:
        for route in routes:
            api.add(route.method, route.path, partial(guarded, route), refuse)
    return api
