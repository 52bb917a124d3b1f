"""Released names of `mfa_core.http`, from when each function had a guard of its own."""

from collections.abc import Callable, Mapping
from dataclasses import fields
from pathlib import Path
from typing import Any, TypeVar

from mfa_core.http import route, table
from mfa_core.http.account import callers, signin
from mfa_core.http.api import Api
from mfa_core.http.pages import routes as pages
from mfa_core.http.prompt import callers as prompt_callers
from mfa_core.http.prompt import duo, oauth
from mfa_core.http.replies import Reply
from mfa_core.http.request import Request
from mfa_core.http.route import ANYONE, ErrorForm, Guard, Routes, errors_as_json
from mfa_core.http.shapes import NO_JSON, Schema, Success
from mfa_core.rules.prompt.apps import App
from mfa_core.rules.sessions.access import ADMIN, IDENTIFY, Access
from mfa_core.rules.sessions.callers import Caller
from mfa_core.usecases.prompt.provider import Provider

Endpoint = Callable[[Request, Caller], Reply]
E = TypeVar("E", bound=Callable[..., Reply])

_ACCOUNT_ROUTES = table.routes("JwtFunction", "KeyFunction")
ROUTES = sorted(_ACCOUNT_ROUTES, key=lambda each: each.path.startswith("/admin/"))
OWN_ROUTES = [each for each in ROUTES if not each.path.startswith("/admin/")]
PROMPT_ROUTES = table.routes("PromptFunction")
PUBLIC_ROUTES = Routes(table.routes("PublicFunction"))
_STRICTEST = callers.account_at(ADMIN, "passed")
_CHECKS = {each.who.credential: each.who.check for each in table.routes()}


def _guard(who: Access, check: Callable[[Access, Request], Any] | None = None) -> Guard[Any]:
    declared = {each.name: getattr(who, each.name) for each in fields(Access)}
    return Guard(**declared, check=check or _CHECKS[who.credential])


class Route(route.Route):
    def __init__(
        self,
        method: str,
        path: str,
        level: int,
        endpoint: Callable[..., Reply],
        gives: Success = NO_JSON,
        takes: Schema | None = None,
        query: Mapping[str, Schema] | None = None,
        enrolling: bool = False,
        who: Access = _STRICTEST,
        errors: ErrorForm = errors_as_json,
    ) -> None:
        super().__init__(method, path, _guard(who), endpoint, gives, takes, query or {}, errors)
        vars(self).update(level=level, enrolling=enrolling)  # as released, they decide nothing

    who = _STRICTEST
    level, enrolling = IDENTIFY, False


route_level = property(lambda self: self.who.level)
route_enrolling = property(lambda self: self.who.mfa == "any")


def routes_add(
    self: Routes,
    method: str,
    path: str,
    level: int = IDENTIFY,
    *,
    who: Access | None = None,
    gives: Success = NO_JSON,
    takes: Schema | None = None,
    query: Mapping[str, Schema] | None = None,
    head: bool = False,
    enrolling: bool = False,
) -> Any:
    guard = _guard(who or callers.account_at(level, "any" if enrolling else "policy"))
    return self.declare(method, path, who=guard, gives=gives, takes=takes, query=query, head=head)


def api_add(
    self: Api,
    method: str,
    path: str,
    endpoint: Callable[[Request], Reply],
    refuse: ErrorForm = errors_as_json,
) -> None:
    self.serve([route.Route(method, path, ANYONE, lambda r, _: endpoint(r), errors=refuse)])


def api_add_later(self: Api, prefix: str, register: Callable[[], None]) -> None:
    def load() -> list[route.Route]:
        register()
        return []

    self.serve_on_demand(load)


def operator_routes() -> list[route.Route]:
    return [each for each in ROUTES if each.path.startswith("/admin/")]


def private_api(suffix: str, find_caller: Callable[[Request], Caller]) -> Api:
    def guarded(each: route.Route) -> Callable[[Request], Reply]:
        return lambda r: each.endpoint(r, callers.require_access(each.who, r, find_caller(r)))

    api = Api()
    for each in (*OWN_ROUTES, *table.routes("JwtFunction", "KeyFunction")):
        if each.path.endswith(suffix):
            api_add(api, each.method, each.path, guarded(each))
    return api


def public_api(folder: Path) -> Api:
    return table.handler("PublicFunction", folder)


def prompt_api() -> Api:
    return table.handler("PromptFunction")


def sign_in(request: Request) -> Reply:
    return signin.sign_in(request, None)


def key_set(request: Request) -> Reply:
    return signin.key_set(request, None)


def _taking_a_folder(endpoint: Callable[[Request, None], Reply]) -> Callable[..., Reply]:
    def released(folder: Path, request: Request) -> Reply:
        request.folder = folder
        return endpoint(request, None)

    return released


openapi = _taking_a_folder(pages.openapi)
page = _taking_a_folder(pages.page)
page_file = _taking_a_folder(pages.page_file)


def admit(who: Access, request: Request, provider: Provider) -> None:
    vars(request)["admitted"] = _guard(who).admit(request)


def _taking_a_provider(call: Callable[[Request], Any]) -> Callable[[Request, Provider], Any]:
    return lambda request, provider: call(request)


client = _taking_a_provider(prompt_callers.CLIENT.admit)
app = _taking_a_provider(prompt_callers.APP_SECRET.admit)
claims = _taking_a_provider(prompt_callers.ACCESS_TOKEN.admit)
visit = _taking_a_provider(prompt_callers.prompt_cookie("look").admit)
check_assertion = _taking_a_provider(duo.DUO_ASSERTION.admit)
check_link = _taking_a_provider(duo.DUO_LINK.admit)


def oauth_client(request: Request, provider: Provider, fields: Mapping[str, str]) -> App:
    return oauth.authenticate(request, provider, fields)[0]


def __getattr__(name: str) -> Any:
    """Each endpoint of the prompt function, which took the provider in place of its caller."""
    for each in PROMPT_ROUTES:
        if each.endpoint.__name__ == name:
            return _taking_a_provider(lambda r, e=each: e.endpoint(r, e.who.admit(r)))  # type: ignore[misc]
    raise AttributeError(name)
