"""The prompt function: every route of the hosted prompt, and those for apps' backends."""

from collections.abc import Callable
from functools import partial
from typing import Any

from mfa_core.http import replies
from mfa_core.http.api import Api
from mfa_core.http.prompt import guard, oauth, page, protocol
from mfa_core.http.request import Request
from mfa_core.http.routing import Route
from mfa_core.usecases.prompt.provider import Provider

ROUTES: list[Route]
# Routes, each list with the function that gives their errors a form.
_Groups = list[tuple[list[Route], Callable[..., replies.Reply]]]


def prompt_api() -> Api:
    api = Api()
    provider = Provider(api.service, api.aws)

    def guarded(route: Route, request: Request) -> replies.Reply:
        guard.admit(route.who, request, provider)
        return route.endpoint(request, provider)

    def form_of_errors(refuse: Callable[..., replies.Reply], request: Request) -> replies.Refuse:
        return partial(refuse, request, provider=provider) if refuse is page.refusal else refuse

    def add(groups: Callable[[], _Groups]) -> None:
        for routes, refuse in groups():
            for each in routes:
                api.add(
                    each.method, each.path, partial(guarded, each), partial(form_of_errors, refuse)
                )

    add(_protocol_and_page)
    for prefix, groups in _IMPORTED_ON_USE.items():
        api.add_later(prefix, partial(add, groups))
    return api


def _protocol_and_page() -> _Groups:
    return [
        (protocol.routes, oauth.refusal),
        (protocol.json_routes, replies.refusal),
        (page.routes, page.refusal),
    ]


def _app_users() -> _Groups:
    from mfa_core.http.prompt import app_users

    return [(app_users.routes, replies.refusal)]


def _steps() -> _Groups:
    from mfa_core.http.prompt import steps

    return [(steps.routes, replies.refusal)]


def _duo() -> _Groups:
    from mfa_core.http.prompt import duo

    return [
        (duo.health_routes, duo.failed_health),
        (duo.page_routes, page.refusal),
        (duo.token_routes, oauth.refusal),
    ]


_IMPORTED_ON_USE = {"/apps/users": _app_users, "/oidc/prompt/": _steps, "/oauth/": _duo}


def __getattr__(name: str) -> Any:
    if name != "ROUTES":
        raise AttributeError(name)
    every = (_protocol_and_page, *_IMPORTED_ON_USE.values())
    return [route for groups in every for routes, _ in groups() for route in routes]
