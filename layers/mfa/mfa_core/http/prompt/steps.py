"""What the prompt's page calls. Most are the /jwt routes' own endpoints, behind its cookie."""

import secrets
from dataclasses import replace

from aws_lambda_powertools.shared.cookies import Cookie

from mfa_core.http import replies
from mfa_core.http import shapes as s
from mfa_core.http.account import authenticators, browsers, credentials
from mfa_core.http.account import mfa as mfa_routes
from mfa_core.http.prompt import page
from mfa_core.http.prompt.callers import prompt_cookie, provider_of
from mfa_core.http.prompt.cookies import PROMPTS, RECOVERIES, REMEMBERED, SET_UPS, key_of
from mfa_core.http.replies import Reply
from mfa_core.http.request import Request
from mfa_core.http.route import Route, Routes
from mfa_core.rules.prompt import prompts
from mfa_core.rules.prompt.policy import OpenPrompt
from mfa_core.rules.resuming import kept_factors, receipts, resume_tokens
from mfa_core.rules.sessions import remembered_browsers
from mfa_core.rules.sessions.access import Action
from mfa_core.rules.sessions.callers import Caller
from mfa_core.usecases import mfa
from mfa_core.usecases.prompt import frontchannel

BASE = "/oidc/prompt/{prompt}"
routes = Routes()


@routes.declare("GET", BASE, who=prompt_cookie("look"), gives=s.ok({"prompt": page.STATE}))
def read_prompt(request: Request, opened: OpenPrompt) -> Reply:
    """Read what the prompt asks for next."""
    return replies.success(prompt=page.state(request, opened))


@routes.declare(
    "POST",
    f"{BASE}/account/mfa/verify",
    who=prompt_cookie("look", lenient="recent app"),
    takes=s.ANSWER
    | {"properties": s.FACTOR | {"finish": s.FLAG, "manage": s.FLAG, "receipt": s.TEXT}},
    gives=s.ok({}, location=s.TEXT, token=s.TEXT),  # the token itself goes into the cookie
)
def verify_in_prompt(request: Request, opened: OpenPrompt) -> Reply:
    """Check a second factor. With `finish`, get the way back too if nothing is left to do."""
    provider, body = provider_of(request), request.body()
    caller, wants_to_finish = _caller(request, opened), body.flag("finish")
    if opened.account.recovering and not caller.receipt:  # the recovery's cookie is made from it
        caller = replace(caller, receipt=secrets.token_urlsafe(24))
    if body.flag("manage"):
        frontchannel.go_on_to_settings(provider, opened)
    account, token = mfa.verify_factor(provider.service, caller, request.required_answer(body))
    if wants_to_finish and (
        location := frontchannel.finish_if_done(provider, opened, account, str(token))
    ):
        return _leave(request, location)
    reply = replies.success()
    reply.cookies = _passed(request, opened, str(token), caller.receipt)
    return reply


@routes.declare(
    "POST", f"{BASE}/finish", who=prompt_cookie("look"), gives=s.ok({"location": s.TEXT})
)
def finish_prompt(request: Request, opened: OpenPrompt) -> Reply:
    """Get the way back to the app, with a code."""
    return _leave(request, frontchannel.finish(provider_of(request), opened))


@routes.declare(
    "POST", f"{BASE}/cancel", who=prompt_cookie("look"), gives=s.ok({"location": s.TEXT})
)
def cancel_prompt(request: Request, opened: OpenPrompt) -> Reply:
    """Get the way back to the app, with an error."""
    return _leave(request, frontchannel.cancel(provider_of(request), opened))


@routes.declare("POST", f"{BASE}/remember", who=prompt_cookie("remember"), gives=s.ok({}))
def remember_browser(request: Request, opened: OpenPrompt) -> Reply:
    """Remember this browser, which has just passed a factor."""
    key, reply = key_of(opened.account), replies.success()
    secret = frontchannel.remember(
        provider_of(request), opened, _caller(request, opened), REMEMBERED.get(request, key)
    )
    reply.cookies = REMEMBERED.put(
        request, key, secret, opened.remember_days * remembered_browsers.DAY
    )
    return reply


@routes.declare(
    "POST", f"{BASE}/console", who=prompt_cookie("console"), gives=s.ok({"signIn": s.TEXT})
)
def open_console(request: Request, opened: OpenPrompt) -> Reply:
    """Get a token for the console, for an outside user who has a role."""
    return replies.success(
        signIn=frontchannel.console_token(provider_of(request), opened, _caller(request, opened))
    )


@routes.declare(
    "POST",
    f"{BASE}/catch-up",
    who=prompt_cookie("look", lenient="finished"),
    takes=s.fields({}, receipt=s.TEXT),
    gives=s.ok({"prompt": page.STATE}),
)
def catch_up(request: Request, opened: OpenPrompt) -> Reply:
    """Read what the prompt asks for next, after a factor whose answer may have been lost."""
    receipt = _receipt(request)
    after = frontchannel.catch_up(opened, receipt)
    reply = replies.success(prompt=page.state(request, after))
    if after is not opened:
        token = frontchannel.renewed_token(provider_of(request), after)
        reply.cookies = _passed(request, after, token, receipt)
    return reply


@routes.declare(
    "POST",
    f"{BASE}/codes-saved",
    who=prompt_cookie("renew codes"),
    takes=s.fields({}, receipt=s.TEXT),
    gives=s.ok({}),
)
def codes_saved(request: Request, opened: OpenPrompt) -> Reply:
    """Say that the user has saved their new scratch codes."""
    frontchannel.mark_codes_saved(provider_of(request), _caller(request, opened))
    return replies.success()


def _caller(request: Request, opened: OpenPrompt) -> Caller:
    return Caller(
        opened.account,
        request.ip,
        opened.session,
        browser=request.browser,
        resume=SET_UPS.get(request, key_of(opened.account)),
        receipt=_receipt(request),
        needs_scratch_codes=bool(opened.why_new_scratch_codes),
        confirmation=opened.prompt.confirmation,
        app_name=opened.app.name,
        language=request.language,
    )


def _receipt(request: Request) -> str | None:
    return receipts.checked(request.body(required=False).optional_text("receipt"))


def _leave(request: Request, location: str) -> Reply:
    reply = replies.success(location=location)
    reply.cookies = PROMPTS.drop(request, request.path["prompt"])
    return reply


def _prompt_cookie(request: Request, token: str) -> list[Cookie]:
    return PROMPTS.put(request, request.path["prompt"], token, prompts.LONGEST_LIFETIME)


def _passed(request: Request, opened: OpenPrompt, token: str, receipt: str | None) -> list[Cookie]:
    """The cookies for a browser that has passed a factor. In a recovery, that was its only one."""
    cookies = _prompt_cookie(request, token)
    if opened.account.recovering and receipt:
        secret = kept_factors.prompt(opened.session.id, receipt).secret
        cookies += RECOVERIES.put(request, key_of(opened.account), secret, resume_tokens.LIFETIME)
    return cookies


def _behind_the_cookie(route: Route, action: Action) -> Route:
    def endpoint(request: Request, opened: OpenPrompt) -> Reply:
        reply = route.endpoint(request, _caller(request, opened))
        values, key, cookies = dict(reply.values), key_of(opened.account), []
        # These two go into cookies, where no script can read them.
        if resume := values.pop("resume", None):
            cookies += _prompt_cookie(
                request, frontchannel.renewed_token(provider_of(request), opened)
            )
            cookies += SET_UPS.put(request, key, resume, resume_tokens.LIFETIME)
        if token := values.pop("token", None):  # it is confirmed, so nothing is left to go on with
            cookies += _prompt_cookie(request, token)
            cookies += [*SET_UPS.drop(request, key), *RECOVERIES.drop(request, key)]
        if cookies:
            reply = replace(replies.document(reply.status_code, values), cookies=cookies)
        return reply

    endpoint.__name__ = f"{route.endpoint.__name__}_in_prompt"
    endpoint.__doc__ = route.endpoint.__doc__
    path = BASE + route.path.removesuffix("/jwt")
    return replace(route, path=path, endpoint=endpoint, who=prompt_cookie(action))


routes += [
    _behind_the_cookie(route, route.who.in_prompt)
    for route in (*mfa_routes.routes, *authenticators.routes, *browsers.routes, *credentials.routes)
    if route.who.in_prompt and route.path.endswith("/jwt")
]
