"""The prompt's page: opening it, and what it is told."""

import re
from typing import Any

from mfa_core.errors import Invalid, MfaError
from mfa_core.http import shapes as s
from mfa_core.http import views
from mfa_core.http.oidc.cookies import PROMPTS, REMEMBERED, key_of
from mfa_core.http.pages import languages, site
from mfa_core.http.replies import Reply
from mfa_core.http.request import Request
from mfa_core.http.routing import Routes
from mfa_core.rules import origins
from mfa_core.rules.access import ANYONE
from mfa_core.rules.oidc import prompts
from mfa_core.rules.oidc.policy import Visit
from mfa_core.rules.times import iso
from mfa_core.usecases.oidc import visits
from mfa_core.usecases.oidc.provider import Provider

routes = Routes()  # they answer errors with a page

STATE = s.exactly(
    {
        "step": {"enum": ["verify", "enrol", "settings", "done"]},
        "app": s.TEXT,
        "account": s.ref("Account"),
        "factors": s.list_of(s.KIND),
        "passkeyOnly": s.FLAG,
        "passkeysWork": s.FLAG,
        "putOffUntil": s.or_null(s.TIME),
        "justEnrolled": s.FLAG,
        "mayDisable": s.FLAG,
        "hardwareToken": s.FLAG,
        "isStaff": s.FLAG,
        "rememberDays": s.NUMBER,
    }
)


@routes.add(
    "GET", "/oidc/authorize", who=ANYONE, query={"client_id": s.TEXT, "request_uri": s.TEXT}
)
def authorize(request: Request, provider: Provider) -> Reply:
    """Open a prompt that the app has pushed, or come back to it."""
    client_id = request.query.get("client_id", "")
    found = re.fullmatch(
        f"{prompts.URI_PREFIX}([0-9a-f]{{40}})", request.query.get("request_uri", "")
    )
    if found is None:
        raise Invalid("notPushed", "Only pushed requests are taken.")
    handle = found[1]
    if token := PROMPTS.get(request, handle):
        return _page(request, handle, visits.resume(provider, handle, token))
    outcome = visits.open_first(
        provider, client_id, handle, lambda account: REMEMBERED.get(request, key_of(account))
    )
    if isinstance(outcome, str):
        return Reply(303, None, "", site.HEADERS | {"Location": outcome})
    reply = _page(request, handle, outcome.visit)
    reply.cookies = PROMPTS.put(request, handle, outcome.token, prompts.LIFETIME)
    return reply


@routes.add("GET", "/oidc/page/{file}", who=ANYONE)
def prompt_file(request: Request, provider: Provider) -> Reply:
    """Read one of the prompt's files."""
    return site.of(request).file(request.path["file"], request.query.get("v"))


def state(request: Request, visit: Visit) -> dict[str, Any]:
    step, types = visit.step, sorted({each.type for each in visit.account.authenticators})
    until = visit.app.require_from if visit.may_put_off else None
    return {
        "step": step,
        "app": visit.app.name,
        "account": views.account(visit.account),
        "factors": types,
        "passkeyOnly": visit.prompt.passkey and (step == "enrol" or "passkey" in types),
        # A browser offers a passkey only on its own domain and below.
        "passkeysWork": origins.is_under(request.origin, request.party.id),
        "putOffUntil": iso(until) if until else None,
        "justEnrolled": visit.has_just_enrolled,
        "mayDisable": visit.may("disable"),
        "hardwareToken": bool(visit.account.hardware_tokens),
        "isStaff": visit.may("console"),
        "rememberDays": visit.remember_days,
    }


def refusal(request: Request, status: int, error: MfaError, headers: dict[str, str]) -> Reply:
    """A page, and never a redirect: nothing vouches for the way back."""
    kind = "ended" if error.code == "promptEnded" else "invalid" if status < 500 else "down"
    language = languages.choose("", request.header("accept-language"))
    return site.of(request).notice(400 if status == 401 else status, kind, language, headers)


def _page(request: Request, handle: str, visit: Visit) -> Reply:
    language = languages.choose(visit.prompt.ui_locales, request.header("accept-language"))
    data = {"base": f"prompt/{handle}", "prompt": state(request, visit)}
    return site.of(request).page("prompt", language, data)
