"""What the prompt's page calls. Most are the /jwt routes' own endpoints, behind its cookie."""

from dataclasses import replace

from mfa_core.http import replies
from mfa_core.http import routes as private
from mfa_core.http import shapes as s
from mfa_core.http.oidc import guard, page
from mfa_core.http.oidc.cookies import PROMPTS, REMEMBERED, key_of
from mfa_core.http.replies import Reply
from mfa_core.http.request import Request
from mfa_core.http.routing import Route, Routes
from mfa_core.rules import remembering
from mfa_core.rules.access import Action, prompt_cookie
from mfa_core.rules.callers import Caller
from mfa_core.rules.oidc import prompts
from mfa_core.rules.oidc.policy import Visit
from mfa_core.usecases.oidc import visits
from mfa_core.usecases.oidc.provider import Provider

BASE = "/oidc/prompt/{prompt}"
routes = Routes()


@routes.add("GET", BASE, who=prompt_cookie("look"), gives=s.ok({"prompt": page.STATE}))
def read_prompt(request: Request, provider: Provider) -> Reply:
    """Read what the prompt asks for next."""
    return replies.success(prompt=page.state(request, guard.visit(request, provider)))


@routes.add("POST", f"{BASE}/finish", who=prompt_cookie("look"), gives=s.ok({"location": s.TEXT}))
def finish_prompt(request: Request, provider: Provider) -> Reply:
    """Get the way back to the app, with a code."""
    return _leave(request, visits.finish(provider, guard.visit(request, provider)))


@routes.add("POST", f"{BASE}/cancel", who=prompt_cookie("look"), gives=s.ok({"location": s.TEXT}))
def cancel_prompt(request: Request, provider: Provider) -> Reply:
    """Get the way back to the app, with an error."""
    return _leave(request, visits.cancel(provider, guard.visit(request, provider)))


@routes.add("POST", f"{BASE}/remember", who=prompt_cookie("remember"), gives=s.ok({}))
def remember_browser(request: Request, provider: Provider) -> Reply:
    """Remember this browser, which has just passed a factor."""
    visit = guard.visit(request, provider)
    key, reply = key_of(visit.account), replies.success()
    secret = visits.remember(provider, visit, _caller(request, visit), REMEMBERED.get(request, key))
    reply.cookies = REMEMBERED.put(request, key, secret, visit.remember_days * remembering.DAY)
    return reply


@routes.add("POST", f"{BASE}/console", who=prompt_cookie("console"), gives=s.ok({"signIn": s.TEXT}))
def open_console(request: Request, provider: Provider) -> Reply:
    """Get a token for the console, for an outside user who has a role."""
    return replies.success(signIn=visits.console_token(provider, guard.visit(request, provider)))


def _caller(request: Request, visit: Visit) -> Caller:
    return Caller(visit.account, request.ip, visit.session, browser=request.browser)


def _leave(request: Request, location: str) -> Reply:
    reply = replies.success(location=location)
    reply.cookies = PROMPTS.drop(request, request.path["prompt"])
    return reply


def _behind_the_cookie(route: Route, action: Action) -> Route:
    def endpoint(request: Request, provider: Provider) -> Reply:
        visit = guard.visit(request, provider)
        reply: Reply = route.endpoint(request, _caller(request, visit))
        content = dict(reply.values)
        if token := content.pop("token", None):  # it goes where no script can read it
            reply = replies.document(reply.status_code, content)
            reply.cookies = PROMPTS.put(request, request.path["prompt"], token, prompts.LIFETIME)
        return reply

    endpoint.__name__ = f"{route.endpoint.__name__}_in_prompt"
    endpoint.__doc__ = route.endpoint.__doc__
    path = BASE + route.path.removesuffix("/jwt")
    return replace(route, path=path, endpoint=endpoint, who=prompt_cookie(action))


routes += [
    _behind_the_cookie(route, route.who.in_prompt)
    for route in private.ROUTES
    if route.who.in_prompt and route.path.endswith("/jwt")
]
