"""The prompt's page: opening it, and what it is told."""

import re
from contextlib import suppress
from functools import partial
from typing import Any
from urllib.parse import urlencode

from mfa_core.errors import Invalid, MfaError, Unavailable
from mfa_core.http import shapes as s
from mfa_core.http import views
from mfa_core.http.pages import languages, site
from mfa_core.http.prompt import oauth
from mfa_core.http.prompt.callers import provider_of
from mfa_core.http.prompt.cookies import PROMPTS, REMEMBERED, key_of, recovery_of
from mfa_core.http.replies import Refuse, Reply
from mfa_core.http.request import Request
from mfa_core.http.route import ANYONE, Routes
from mfa_core.rules.accounts import user_sets
from mfa_core.rules.prompt import prompts
from mfa_core.rules.prompt.apps import App
from mfa_core.rules.prompt.policy import OpenPrompt
from mfa_core.rules.resuming import kept_factors
from mfa_core.rules.times import iso
from mfa_core.rules.web import origins
from mfa_core.usecases.prompt import frontchannel
from mfa_core.usecases.prompt.provider import Provider


def errors_as_page(request: Request) -> Refuse:
    return partial(refusal, request, provider=provider_of(request))


routes = Routes(errors=errors_as_page)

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
        "offersSettings": s.FLAG,
        "hardwareToken": s.FLAG,
        "isStaff": s.FLAG,
        "rememberDays": s.NUMBER,
        "label": s.TEXT,
        "confirmation": s.or_null(s.TEXT),
        "authenticators": s.list_of(s.TEXT),
        "codesWanted": s.or_null(s.TEXT),
        "scratchCodesLeft": s.or_null(s.NUMBER),
    }
)


_LONGEST_FIELD = 200
_LINK = {"client_id": s.TEXT, "request_uri": s.TEXT}
_NOT_PUSHED = (
    "prompt: the link has no `request_uri` from /oidc/par. The app must push its request there "
    "first (RFC 9126), and send the browser here with only that and `client_id`"
)


@routes.declare("GET", "/oidc/authorize", who=ANYONE, query=_LINK)
def authorize(request: Request, _: None) -> Reply:
    """Open a prompt that the app has pushed, or come back to it."""
    provider, handle = provider_of(request), _handle(request)
    if not handle:
        raise Invalid("notPushed", "Only pushed requests are taken.").because(_NOT_PUSHED)
    if not _will_be_shown(request):
        raise Invalid("notShown", "Only a browser that shows the page may open a prompt.")
    if token := PROMPTS.get(request, handle):
        opened = frontchannel.resume(
            provider, handle, token, recovery_of(request), or_finished=True
        )
        if opened.prompt.stage == "open":
            return _page(request, handle, opened, frontchannel.renewed_token(provider, opened))
        if opened.may_finish:  # its code was lost on the way here, and a new one takes its place
            return _redirect(frontchannel.finish(provider, opened))
        if not kept_factors.has_prompt(opened.account):
            raise prompts.ended()
        return _page(request, handle, opened, token)  # the page may hold the receipt for the pass
    outcome = frontchannel.open_first(
        provider,
        request.query.get("client_id", ""),
        handle,
        lambda account: REMEMBERED.get(request, key_of(account)),
        recovery_of(request),
    )
    if isinstance(outcome, str):
        return _redirect(outcome)
    return _page(request, handle, outcome.opened, outcome.token)


@routes.declare("POST", "/oidc/authorize", who=ANYONE, takes=s.fields(_LINK))
def post_authorize(request: Request, _: None) -> Reply:
    """The same as by GET, as OpenID Connect Core §3.1.2.1 demands."""
    # A form from another site brings none of our cookies, and could not be reloaded.
    sent = request.query | oauth.form(request)
    link = {name: sent.get(name, "")[:_LONGEST_FIELD] for name in _LINK}
    return _redirect(f"/oidc/authorize?{urlencode(link)}")


@routes.declare("GET", "/oidc/page/{file}", who=ANYONE)
def prompt_file(request: Request, _: None) -> Reply:
    """Read one of the prompt's files."""
    return site.of(request).file(request.path["file"])


def state(request: Request, opened: OpenPrompt) -> dict[str, Any]:
    step, types = opened.step, sorted({each.type for each in opened.account.authenticators})
    until = opened.app.require_from if opened.may_postpone else None
    return {
        "step": step,
        "app": opened.app.name,
        "account": views.account(opened.account),
        "factors": types,
        "passkeyOnly": opened.needs_passkey and (step == "enrol" or "passkey" in types),
        # A browser offers a passkey only on its own domain and below.
        "passkeysWork": origins.is_under(request.origin, request.party.id),
        "putOffUntil": iso(until) if until else None,
        "justEnrolled": opened.has_just_enrolled,
        "mayDisable": opened.may("disable"),
        "offersSettings": bool(opened.prompt.duo_name),
        "hardwareToken": bool(opened.account.hardware_tokens),
        "isStaff": opened.may("console"),
        "rememberDays": opened.remember_days,
        "label": user_sets.label(opened.account),
        "authenticators": [each.id for each in opened.account.authenticators],
        "confirmation": opened.prompt.confirmation or None,
        "codesWanted": opened.why_new_scratch_codes,
        "scratchCodesLeft": opened.account.scratch_codes_left
        if opened.why_new_scratch_codes
        else None,
    }


def refusal(
    request: Request,
    status: int,
    error: MfaError,
    headers: dict[str, str],
    provider: Provider | None = None,
) -> Reply:
    """Show an error as a page with a link. It never redirects, since nothing has asked for that."""
    kinds = {"promptEnded": "ended", "notShown": "unopened"}
    kind = kinds.get(error.code, "invalid" if status < 500 else "down")
    language = languages.choose("", request.header("accept-language"))
    texts, link = languages.catalogue(language), None
    if kind in ("unopened", "down"):
        link = texts["continue" if kind == "unopened" else "tryAgain"], ""
    elif provider and (found := _way_out(request, provider)):
        link = texts["prompt.back"].replace("{app}", found[0].name), found[1]
    # On a developer's own machine, whoever reads the page can mend the cause.
    cause = (error.cause or error.message) if request.is_local else ""
    status = 400 if status == 401 else status
    return site.of(request).notice(status, kind, language, headers, link, cause)


def _way_out(request: Request, provider: Provider) -> tuple[App, str] | None:
    handle, client_id = _handle(request), request.query.get("client_id", "")
    with suppress(Unavailable):
        return frontchannel.way_out(
            provider, client_id, handle, owned=bool(PROMPTS.get(request, handle))
        )
    return None


def _handle(request: Request) -> str:
    pattern = f"{prompts.URI_PREFIX}([0-9a-f]{{40}})"
    found = re.fullmatch(pattern, request.query.get("request_uri", ""))
    return found[1] if found else ""


def _will_be_shown(request: Request) -> bool:
    """False for a prefetch, a preview, a frame or a script, which would use the link up."""
    purposes = " ".join(map(request.header, ("sec-purpose", "purpose", "x-purpose", "x-moz")))
    is_ahead = re.search("prefetch|prerender|preview", purposes, re.IGNORECASE)
    return not is_ahead and request.header("sec-fetch-dest") in ("", "document")


def _redirect(location: str) -> Reply:
    return Reply(303, None, "", site.HEADERS | {"Location": location})


def _page(request: Request, handle: str, opened: OpenPrompt, token: str) -> Reply:
    language = languages.choose(opened.prompt.ui_locales, request.header("accept-language"))
    data = {
        "base": f"prompt/{handle}",
        "prompt": state(request, opened),
        "wayOut": opened.prompt.way_out,
        "tabGroup": opened.prompt.tab_group and f"{opened.app.id}/{opened.prompt.tab_group}",
    }
    reply = site.of(request).page("prompt", language, data)
    reply.cookies = PROMPTS.put(request, handle, token, prompts.LONGEST_LIFETIME)
    return reply
