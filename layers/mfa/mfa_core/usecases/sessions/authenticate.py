"""Checking a token or an API key, and reading the account behind it."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

from mfa_core.rules.accounts import apikeys, profiles, user_sets
from mfa_core.rules.accounts.account import Account
from mfa_core.rules.sessions import tokens
from mfa_core.rules.sessions.callers import Actor, Caller, key_rejected
from mfa_core.rules.sessions.tokens import Session
from mfa_core.usecases.accounts import outside_users
from mfa_core.usecases.service import Service, clock

if TYPE_CHECKING:
    from mfa_core.rules.sessions.outside_tokens import OutsideUser


def by_token(service: Service, token: str, ip: str | None) -> Caller:
    now, app_name = clock(), None
    issuer, key_id = tokens.peek(token)
    if issuer == service.settings.token_issuer:
        account, session = read_own_token(
            service, token, key_id, now, tokens.AUDIENCE, tokens.APP_AUDIENCE
        )
        if session.app:
            app_name = _require_app(service, session.app, session, now)
    else:
        account, session = _outside(service, _trusted(service, token, issuer, key_id, now), ip, now)
    caller = Caller(account, ip, session=session, app_name=app_name)
    caller.require_still_valid(account, now)
    return caller


def by_apikey(service: Service, key_id: str, secret: str, ip: str | None) -> Caller:
    now = clock()
    account = service.accounts.by_apikey(key_id) if apikeys.KEY_ID.fullmatch(key_id) else None
    key = apikeys.find(account, key_id, now) if account else None
    if account is None or key is None:
        raise key_rejected("unknown, revoked or expired")
    if not apikeys.matches(key, secret):
        raise key_rejected("secret")
    caller = Caller(account, ip, key=key)
    caller.require_still_valid(account, now)
    if key.secret_hash.startswith(apikeys.HASH_PREFIX):
        return caller

    def replace_imported_hash(account: Account, now: int) -> None:
        apikeys.get(account, key_id, now).secret_hash = apikeys.digest(secret)

    return Caller(service.change_own(caller, replace_imported_hash)[0], ip, key=key)


def read_own_token(
    service: Service, token: str, key_id: str, now: int, *audiences: str
) -> tuple[Account, Session]:
    """The account and session of a token that we issued for one of `audiences`."""
    key = service.keys.ring({key_id}).keys.get(key_id)
    if key is None:
        raise tokens.rejected("key")
    account_id, session = tokens.read(token, key, service.settings.token_issuer, now, audiences)
    account = service.accounts.get(account_id)
    if account is None:
        raise tokens.rejected("revoked, the account is gone")
    return account, session


def outside_user(service: Service, token: str, now: int) -> "OutsideUser":
    """Check a token of the trusted issuer, and return the user whom it names."""
    return _trusted(service, token, *tokens.peek(token), now)


def _require_app(service: Service, client_id: str, session: Session, now: int) -> str:
    """Return the name of the token's app. Raises if the app, or the secret it used, is gone."""
    app = service.stored_apps.get(client_id)
    if not (app and app.secret_is_current(session.secret_fingerprint, now)):
        raise tokens.rejected("revoked with its app or the app's secret")
    if session.console and not app.console:
        raise tokens.rejected("revoked, its app no longer opens the console")
    return app.name


def _trusted(service: Service, token: str, issuer: Any, key_id: str, now: int) -> "OutsideUser":
    if service.issuer is None or issuer != service.issuer.trust.issuer:
        raise tokens.rejected("issuer")
    return service.issuer.read(token, key_id, now)


def _outside(
    service: Service, user: "OutsideUser", ip: str | None, now: int
) -> tuple[Account, Session]:
    issuer = user_sets.issuer_of(user_sets.TRUSTED, service.settings.trusted_issuer)
    profile, actor = user.profile, Actor("account", ip=ip)
    account = outside_users.account_for(service, issuer, user.subject, profile, actor)
    # Whatever the token says of its own factors, it counts as a first one.
    expires_at = min(user.expires_at, now + service.settings.token_lifetime)
    session = Session.begin((), profile.said_at, expires_at)
    return account, replace(session, pending_email=profiles.pending_email(account, profile))
