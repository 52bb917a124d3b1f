"""The prompt function: every route of the hosted prompt, and those for apps' backends."""

from functools import partial

from mfa_core.duo import routes as duo
from mfa_core.http import replies
from mfa_core.http.api import Api
from mfa_core.http.oidc import app_users, guard, oauth, page, protocol, steps
from mfa_core.http.request import Request
from mfa_core.http.routing import Route
from mfa_core.usecases.oidc.provider import Provider

ROUTES = [*protocol.routes, *protocol.json_routes, *app_users.routes, *page.routes, *steps.routes]
ROUTES += duo.ROUTES


def prompt_api() -> Api:
    api = Api()
    provider = Provider(api.service, api.aws)

    def guarded(route: Route, request: Request) -> replies.Reply:
        guard.admit(route.who, request, provider)
        return route.endpoint(request, provider)

    def form_of_errors(route: Route, request: Request) -> replies.Refuse:
        if route in (*page.routes, *duo.page_routes):
            return partial(page.refusal, request, provider=provider)
        if route in duo.health_routes:
            return duo.failed_health
        return oauth.refusal if route in (*protocol.routes, *duo.token_routes) else replies.refusal

    for route in ROUTES:
        api.add(route.method, route.path, partial(guarded, route), partial(form_of_errors, route))
    return api
