"""The guard of an account's routes: a token on those that end in /jwt, an API key on /key."""

from dataclasses import replace

from mfa_core import log_keys
from mfa_core.http.request import Request
from mfa_core.http.route import Guard
from mfa_core.rules.sessions.access import Access, Action, Mfa
from mfa_core.rules.sessions.callers import Caller, key_rejected
from mfa_core.usecases.sessions import authenticate


def account_at(level: int, mfa: Mfa = "policy", in_prompt: Action | None = None) -> Guard[Caller]:
    """Admit an account with at least this access level. `Access` explains the other two."""
    return Guard("account", level, mfa, in_prompt, check=_check)


def bearer_caller(request: Request) -> Caller:
    return authenticate.by_token(request.service, request.credentials("bearer"), request.ip)


def basic_caller(request: Request) -> Caller:
    pair = request.basic()
    if pair is None:
        raise key_rejected()
    return authenticate.by_apikey(request.service, *pair, request.ip)


def require_access(who: Access, request: Request, caller: Caller) -> Caller:
    """Return `caller` with their browser and language, or raise Forbidden."""
    caller = replace(caller, browser=request.browser, language=request.language)
    log_keys.note(account_id=caller.account.id, app=caller.actor.app)
    settings = request.service.settings
    who.require(caller, settings.require_mfa, settings.require_passkey)
    return caller


def _check(who: Access, request: Request) -> Caller:
    find_caller = basic_caller if request.route.endswith("/key") else bearer_caller
    return require_access(who, request, find_caller(request))
