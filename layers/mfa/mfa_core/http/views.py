"""How accounts, authenticators and keys appear to clients."""

from typing import TYPE_CHECKING, Any

from mfa_core.rules.accounts import adoption, user_sets
from mfa_core.rules.accounts.account import (
    Account,
    ApiKey,
    Authenticator,
    Failures,
    describe,
)
from mfa_core.rules.accounts.extras import Browser
from mfa_core.rules.factors import passkey_providers, serials, throttle
from mfa_core.rules.times import iso

if TYPE_CHECKING:
    from mfa_core.rules.prompt.apps import App

View = dict[str, Any]


def account(of: Account) -> View:
    return {
        "id": of.id,
        "username": of.username,
        "email": of.email,
        "role": of.role,
        "mfaEnabled": of.mfa_enabled,
        "createdAt": iso(of.created_at),
    }


def authenticator(of: Authenticator, owner: Account | None = None) -> View:
    last_used = iso(of.last_used_at) if of.last_used_at else None
    aaguid = owner.passkey_details.aaguids.get(of.id) if owner else None
    optional = {
        "drift": of.drift,
        "serial": (owner and serials.of(owner, of)) or None,
        "credentialId": of.credential_id or None,
        "aaguid": aaguid,
        "provider": passkey_providers.NAMES.get(aaguid or ""),
    }
    times = {"createdAt": iso(of.created_at), "lastUsedAt": last_used}
    return describe(of) | times | {k: v for k, v in optional.items() if v is not None}


def status(of: Account, now: int) -> View:
    return {
        "enabled": of.mfa_enabled,
        "authenticators": [authenticator(each, of) for each in of.authenticators],
        "scratchCodesLeft": of.scratch_codes_left,
        "lockedUntil": _locked_until(of.step_up_failures, now),
        "totpLocked": throttle.totp_locked(of),
        "recovering": of.recovering,
    }


def own_status(of: Account, required: bool, now: int) -> View:
    return status(of, now) | {"required": required, "hasPassword": of.password_hash is not None}


def for_operator(of: Account, now: int) -> View:
    last_used = adoption.last_used_at(of)
    details = {
        "lastUsedAt": iso(last_used) if last_used else None,
        "blocked": of.blocked,
        "signInLockedUntil": _locked_until(of.sign_in_failures, now),
        "issuer": of.issuer,
        "subject": of.subject,
        "users": user_sets.of(of),
        "supportCodeUntil": iso(of.support_until) if now < of.support_until else None,
    }
    return {"account": account(of) | details, "mfa": status(of, now)}


def browser(of: Browser) -> View:
    times = {"createdAt": iso(of.created_at), "expiresAt": iso(of.expires_at)}
    return {"id": of.id, "name": of.name} | times


def apikey(of: ApiKey, owner: Account) -> View:
    return {
        "key": of.id,
        "level": of.level,
        "name": of.name,
        "userId": owner.id,
        "createdAt": iso(of.created_at),
        "expiresAt": iso(of.expires_at),
    }


def app(of: "App") -> View:
    return {
        "clientId": of.id,
        "name": of.name,
        "users": of.users,
        "public": of.public,
        "duo": of.duo,
        "redirectUris": of.redirect_uris,
        "mfa": of.mfa,
        "requireFrom": iso(of.require_from) if of.require_from else None,
        "requirePasskey": of.require_passkey,
        "rememberDays": of.remember_days,
        "console": of.console,
        "mayDeleteUsers": of.may_delete_users,
        "createdAt": iso(of.created_at),
    }


def own_event(event: View) -> View:
    """An entry of the history as its owner may see it: without who the operator was, and why."""
    actor = event["actor"]
    shown = {k: v for k, v in actor.items() if k not in ("reason", "name")}
    # The command's id names the operator's AWS account and role.
    return event | {"actor": {"type": "cli"} if actor["type"] == "cli" else shown}


def totp_set_up(secret: str, otpauth: str) -> View:
    return {"secret": secret, "otpauth": otpauth, "qrcode": _qr_svg(otpauth)}


def _qr_svg(text: str) -> str:
    import segno  # noqa: PLC0415 - the rare libraries together take 11 ms

    # segno refuses `currentColor`, so it draws in a colour that is then replaced.
    svg = segno.make_qr(text, error="L").svg_inline(
        border=4, dark="#010203", omitsize=True, svgclass=None, lineclass=None
    )
    attributes = 'xmlns="http://www.w3.org/2000/svg" shape-rendering="crispEdges"'
    return svg.replace("<svg", f"<svg {attributes}", 1).replace("#010203", "currentColor")


def _locked_until(failures: Failures, now: int) -> str | None:
    return iso(failures.locked_until) if now < failures.locked_until else None
