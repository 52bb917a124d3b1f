"""Checking a second factor, or a password asked for again. Every attempt is counted here."""

import hashlib
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from mfa_core.errors import MfaError, Throttled, Verdict
from mfa_core.rules.accounts.account import Account, Authenticator, describe
from mfa_core.rules.accounts.passwords import Password
from mfa_core.rules.encryption import sealed
from mfa_core.rules.encryption.keyring import KeyRing
from mfa_core.rules.factors import codes, passkeys, recovery, scratch, throttle, totp
from mfa_core.rules.sessions import proofs
from mfa_core.rules.sessions.proofs import Factor

_KEPT_HASHES = 3
_MESSAGES = {
    "replayed": "That code has been used. Wait for the next code.",
    "totpLocked": "Codes from an app are locked. Use a scratch code or a passkey, or ask support.",
    "passkey": "The passkey was not accepted. Ask for a new challenge and try again.",
}
_MESSAGES_BY_KIND = {
    ("replayed", "scratch"): "That scratch code has been used. Each works once: use another.",
    ("replayed", "support"): "That support code has been used. Ask support for a new one.",
    ("replayed", "passkey"): "That answer has been used. Ask for a new challenge and try again.",
}
_WRONG_BY_KIND = {
    "scratch": "That scratch code is wrong or has been used. Check it, or use another.",
    "support": "That support code is wrong or has expired. Check it, or ask support again.",
}
_WRONG_CODE = "The code is wrong. Check your device's clock, or use a scratch code."


@dataclass(frozen=True)
class Answer:
    """What the user offers as a second factor: a code, or a passkey's reply to a challenge."""

    party: passkeys.RelyingParty
    code: codes.Code | None = None
    passkey: dict[str, Any] | None = None
    next_code: codes.Code | None = None  # from a hardware token that is out of step

    @property
    def fault(self) -> str | None:
        """A likely reason why the passkey was refused, for the log."""
        return None if self.passkey is None else passkeys.fault(self.passkey, self.party)

    @property
    def kind(self) -> str:
        """What the answer looks like: `passkey`, `support`, `totp` or `scratch`."""
        if self.code is None:
            return "passkey"
        typed = str(self.code) if isinstance(self.code, int) else codes.clean(self.code, 0)
        if re.fullmatch(f"[0-9]{{{recovery.DIGITS}}}", typed):
            return "support"
        return "totp" if re.fullmatch("[0-9]{0,10}", typed) else "scratch"

    def is_spent(self, account: Account) -> bool:
        return self._hash() in account.replays.accepted

    def spend(self, account: Account, *, is_scratch: bool = False) -> None:
        """Keep a hash of an accepted answer, so that a replay of it is recognised."""
        if self.kind != "totp" or is_scratch:  # a TOTP code is recognised by its step
            account.replays.accepted = [self._hash(), *account.replays.accepted][:_KEPT_HASHES]

    def _hash(self) -> str:
        """A short hash will do, since the answer has been used up."""
        if self.code is None:
            text = passkeys.challenge_of(self.passkey or {})
        else:
            text = scratch.as_stored(self.code)
        return hashlib.sha256(text.encode(errors="replace")).hexdigest()[:12]


@dataclass(frozen=True)
class Purpose:
    """What a factor is asked for, and the error with which that route refuses a wrong one."""

    name: str  # as events give it
    error: Callable[[str], MfaError]
    message: str = _WRONG_CODE

    def refuse(
        self, account: Account, reason: str, now: int, cause: str | None = None, kind: str = ""
    ) -> Verdict:
        """Count and record a refused answer of that `kind`."""
        failures = account.step_up_failures
        if throttle.is_locked(failures, now):  # only a passkey gets here during a lock
            return Verdict(Throttled(failures.locked_until - now).because(cause))
        if reason == "replayed" and not throttle.may_repeat(account, reason, now):
            error = Throttled(throttle.FIRST_LOCK)
            error.message = self._advice(reason, kind) + " Stop sending this one."
            error.extra |= {"reason": reason, "kind": kind}
            return Verdict(error)  # it is saved like any other, but with no event
        throttle.wrong_code(account, self.name, reason, now)
        return self.verdict(account, reason, now, cause, kind)

    def verdict(
        self, account: Account, reason: str, now: int, cause: str | None = None, kind: str = ""
    ) -> Verdict:
        error = self.error(self._advice(reason, kind)).because(cause)
        error.extra["reason"] = reason
        # Where a password is checked too, a wrong one and a wrong code get the same answer.
        if kind and (reason != "wrong" or self.message == _WRONG_CODE):
            error.extra["kind"] = kind
        return Verdict(throttle.add_lock_notice(error, account.step_up_failures, now))

    def _advice(self, reason: str, kind: str) -> str:
        if reason == "wrong" and self.message == _WRONG_CODE:
            return _WRONG_BY_KIND.get(kind, self.message)
        return _MESSAGES_BY_KIND.get((reason, kind)) or _MESSAGES.get(reason, self.message)


def check_password(account: Account, password: Password, purpose: Purpose, now: int) -> None:
    """Return if the password is right, and otherwise raise Throttled or a Verdict."""
    throttle.require_open(account.step_up_failures, now)
    kept = password.check(account.password_hash)
    if kept is None:
        throttle.wrong_password(account, purpose.name, now)
        raise purpose.verdict(account, "wrong", now)
    account.password_hash = kept


def use(
    account: Account, answer: Answer, purpose: Purpose, ring: KeyRing, now: int, *, reuse: bool
) -> Factor:
    """Use up `answer` and return the factor that it was, or raise Throttled or a Verdict.

    In a rule, nothing that can fail may follow this call. Such a failure would reveal that the code
    was right, and would leave it unused.
    """
    if answer.code is not None:  # a passkey cannot be guessed, so it works during a lock
        throttle.require_open(account.step_up_failures, now)
    try:
        source, method = _match(account, answer, purpose.name, ring, now, reuse)
    except _NoMatch as no:
        reason = "replayed" if answer.is_spent(account) else no.args[0]
        raise purpose.refuse(account, reason, now, answer.fault, _kind(account, answer)) from None
    throttle.right_answer(account, now)
    if isinstance(source, Authenticator):
        source.last_used_at = now
        account.record("codeAccepted", purpose=purpose.name, authenticator=describe(source))
        answer.spend(account)
        return Factor(method, source.id, now)
    if source == proofs.SUPPORT_CODE:
        account.record("supportCodeUsed", purpose=purpose.name)
    else:
        account.record("scratchCodeUsed", purpose=purpose.name, left=account.scratch_codes_left)
    account.labels.fallback_used_at = now
    answer.spend(account, is_scratch=source != proofs.SUPPORT_CODE)
    return Factor(method, source, now)


def resynchronise(
    account: Account,
    tokens: list[tuple[Authenticator, str]],
    first: codes.Code,
    second: codes.Code,
    now: int,
) -> Authenticator | None:
    """Find the token that gave both codes in a row, and record its drift.

    `tokens` are authenticators, each with its decrypted secret.
    """
    totp.share_steps(tokens)
    for token, secret in tokens:
        if (step := totp.resynchronising_step(token, secret, first, second, now)) is not None:
            token.drift = 0
            totp.use_step(token, step, now)
            totp.share_steps(tokens)
            account.record("tokenResynchronised", authenticator=describe(token), drift=token.drift)
            return token
    return None


def opened_apps(account: Account, ring: KeyRing) -> list[tuple[Authenticator, str]]:
    apps = account.of_type("totp")
    return [(app, ring.open(app.secret, sealed.totp_context(account, app))) for app in apps]


def _kind(account: Account, answer: Answer) -> str:
    """Like `Answer.kind`, but more digits than the account's apps show are a scratch code.

    Imported recovery codes may have only digits.
    """
    typed = codes.clean(str(answer.code), 0)
    shown = (app.digits for app in account.of_type("totp"))
    is_longer = len(typed) >= scratch.SHORT_LENGTH and all(digits != len(typed) for digits in shown)
    return "scratch" if answer.kind == "totp" and is_longer else answer.kind


class _NoMatch(Exception):
    """Its argument is the reason that the event gives."""


def _match(
    account: Account, answer: Answer, purpose: str, ring: KeyRing, now: int, reuse: bool
) -> tuple[Authenticator | str, str]:
    """The authenticator that gave `answer` or the name of another source, and its `amr` method."""
    if answer.code is not None and recovery.use(account, answer.code, now):
        return proofs.SUPPORT_CODE, "otp"
    if answer.code is not None:
        app = _match_code(account, answer.code, answer.next_code, ring, now, reuse)
        return app or proofs.scratch_codes(account), "otp"
    bound_to = purpose if purpose in ("signin", "verify") else "proof"
    found = passkeys.check(account, answer.passkey or {}, answer.party, bound_to, now)
    if found is None:
        raise _NoMatch("passkey")
    return found


def _match_code(
    account: Account,
    code: codes.Code,
    next_code: codes.Code | None,
    ring: KeyRing,
    now: int,
    reuse: bool,
) -> Authenticator | None:
    """The authenticator that gave `code`, or None for a scratch code."""
    # Scratch codes need no key, so they still work where a sealed secret is damaged.
    if scratch.looks_like(code):
        if scratch.use(account, code):
            return None
        raise _NoMatch("wrong")

    # Decrypt all secrets first. A failure after a mismatch would reveal it without counting it.
    apps = opened_apps(account, ring)
    short = [ring.open(each, sealed.scratch_context(account)) for each in account.short_scratch]

    if short and scratch.use_short(account, short, code):
        return None
    if throttle.totp_locked(account):
        raise _NoMatch("totpLocked")
    totp.share_steps(apps)
    used = _use_totp(account, apps, code, next_code, now, reuse)
    totp.share_steps(apps)
    return used


def _use_totp(
    account: Account,
    apps: list[tuple[Authenticator, str]],
    code: codes.Code,
    next_code: codes.Code | None,
    now: int,
    reuse: bool,
) -> Authenticator:
    tokens = [(app, secret) for app, secret in apps if app.drift is not None]
    if next_code is not None and (found := resynchronise(account, tokens, code, next_code, now)):
        return found
    reason = "wrong"
    for app, secret in apps:
        step = totp.matching_step(app, secret, code, now)
        if step is None:
            continue
        if reuse or step > app.last_step:  # RFC 6238 §5.2
            totp.use_step(app, step, now)
            return app
        reason = "replayed"
    raise _NoMatch(reason)
