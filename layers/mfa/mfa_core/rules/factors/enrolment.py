"""Enrolling an authenticator: it is pending until its first answer confirms it."""

import hmac
from typing import Any

from mfa_core.errors import Invalid, code_invalid
from mfa_core.rules.accounts import user_sets
from mfa_core.rules.accounts.account import Account, Authenticator, describe
from mfa_core.rules.encryption import sealed
from mfa_core.rules.encryption.keyring import KeyRing
from mfa_core.rules.factors import (
    codes,
    passkey_providers,
    passkeys,
    recovery,
    scratch,
    throttle,
    totp,
)
from mfa_core.rules.factors.checking import Answer, Purpose
from mfa_core.rules.resuming import resume_tokens

MAX_AUTHENTICATORS = 10
PENDING_LIFETIME = 15 * 60
_CONFIRM = Purpose(
    "confirm",
    code_invalid,
    "The code is wrong or the set-up has expired. Try again, or start anew.",
)


def require_room(account: Account) -> None:
    if len(account.authenticators) >= MAX_AUTHENTICATORS:
        message = f"An account has at most {MAX_AUTHENTICATORS} authenticators. Remove one first."
        raise Invalid("tooManyAuthenticators", message)


def begin_totp(
    account: Account,
    new: Authenticator,
    service_name: str,
    ring: KeyRing,
    now: int,
    resume: str | None = None,
) -> tuple[str, str]:
    """Make `new` the pending authenticator. Returns its secret and otpauth URI.

    With what `suspend` gave for an earlier set-up, it has the id and secret of that one.
    """
    begun = resume_tokens.unpack(ring, "set-up", account, resume, now)
    new.id, secret = (begun["id"], begun["secret"]) if begun else (new.id, totp.new_secret())
    new.secret = ring.seal(secret, sealed.totp_context(account, new), now)
    account.pending = new
    # An app overwrites an entry that has the same label.
    suffix = f" ({account.label_number + 1})" if account.authenticators else ""
    return secret, totp.otpauth_uri(service_name, user_sets.label(account) + suffix, secret)


def suspend(account: Account, new: Authenticator, secret: str, ring: KeyRing, now: int) -> str:
    """Return a token by which its holder can resume this enrolment, even after another began."""
    values: dict[str, Any] = {"id": new.id, "name": new.name, "secret": secret}
    values["vouched"] = False  # version 0.3.0 needs the field: see `kept_factors.py`
    return resume_tokens.pack(ring, "set-up", account, values, now)


def restore(account: Account, pending_id: str, resume: str | None, ring: KeyRing, now: int) -> bool:
    """Make a suspended set-up the pending one again. Returns whether `resume` was good for that."""
    begun = resume_tokens.unpack(ring, "set-up", account, resume, now)
    if not begun or begun["id"] != pending_id:
        return False
    new = Authenticator(id=pending_id, type="totp", name=begun["name"], created_at=now)
    new.secret = ring.seal(begun["secret"], sealed.totp_context(account, new), now)
    account.pending, account.resumption.pending_came_with_code = new, begun["vouched"]
    return True


def confirm(
    account: Account,
    answer: Answer,
    ring: KeyRing,
    now: int,
    *,
    pending_id: str | None = None,
    secret: str | None = None,
) -> tuple[Authenticator, str]:
    """Check `answer` against the pending authenticator, named by its id or by its secret.

    Returns it and its `amr` method, for `activate`. Raises Throttled or a Verdict.
    """
    if answer.code is not None:
        throttle.require_open(account.step_up_failures, now)
    if _is_sent_again(account, answer, pending_id, ring, now):
        raise _CONFIRM.refuse(account, "replayed", now, kind=answer.kind)
    new, method = _pending(account, pending_id, now), None
    if new:
        if new.type == "totp" and answer.code is not None:
            method = _first_code(account, new, answer.code, secret, ring, now)
        elif new.type == "passkey" and answer.passkey is not None and secret is None:
            method = passkeys.register(account, new, answer.passkey, answer.party, now)
    if new is None or method is None:
        reason = "wrong" if answer.passkey is None else "passkey"
        refusal = _CONFIRM.refuse(account, reason, now, answer.fault)
        if new is None and pending_id:
            refusal.error.extra["setUpEnded"] = True
        raise refusal
    throttle.right_answer(account, now)
    answer.spend(account)
    return new, method


def activate(account: Account, new: Authenticator, session: str | None, now: int) -> list[str]:
    """Put a confirmed authenticator to work. Returns the scratch codes that a first one brings."""
    first = not account.authenticators
    new.created_at = now
    account.authenticators.append(new)
    account.pending = None
    account.record("authenticatorAdded", authenticator=describe(new), first=first)
    if not first:
        account.label_number += new.type == "totp"
        return []
    account.recovering = False
    recovery.withdraw(account)
    account.end_sign_ins(keep=session)
    account.record("mfaEnabled")
    return scratch.replace(account)


def name_by_provider(account: Account, new: Authenticator) -> None:
    """Name a passkey after its provider, such as 1Password, if that is known."""
    new.name = passkey_providers.NAMES.get(
        account.passkey_details.aaguids.get(new.id, ""), new.name
    )


def _pending(account: Account, pending_id: str | None, now: int) -> Authenticator | None:
    new = account.pending
    is_live = new and now < new.created_at + PENDING_LIFETIME and pending_id in (None, new.id)
    return new if is_live else None


def _is_sent_again(
    account: Account, answer: Answer, pending_id: str | None, ring: KeyRing, now: int
) -> bool:
    app = next((each for each in account.of_type("totp") if each.id == pending_id), None)
    if app is None or answer.code is None:
        return answer.is_spent(account)
    secret = ring.open(app.secret, sealed.totp_context(account, app))
    step = totp.matching_step(app, secret, answer.code, now)
    return step is not None and step <= app.last_step


def _first_code(
    account: Account,
    new: Authenticator,
    code: codes.Code,
    claimed: str | None,
    ring: KeyRing,
    now: int,
) -> str | None:
    secret = ring.open(new.secret, sealed.totp_context(account, new))
    step = totp.matching_step(new, secret, code, now)
    named = secret if claimed is None else codes.clean(claimed, len(secret))
    if step is None or not hmac.compare_digest(named.encode(), secret.encode()):
        return None
    new.last_step = step
    return "otp"
