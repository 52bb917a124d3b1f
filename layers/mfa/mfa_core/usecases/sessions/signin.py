"""Signing in with a password and, where MFA is on, a second factor."""

from typing import Any

from mfa_core import log_keys
from mfa_core.errors import Forbidden, Throttled, Verdict, code_required, sign_in_failed
from mfa_core.rules.accounts import names
from mfa_core.rules.accounts.account import Account
from mfa_core.rules.accounts.passwords import Password
from mfa_core.rules.factors import passkeys, throttle
from mfa_core.rules.factors.checking import Answer, Purpose
from mfa_core.rules.resuming import kept_factors
from mfa_core.rules.sessions import tokens
from mfa_core.rules.sessions.callers import Actor, require_unblocked
from mfa_core.rules.sessions.tokens import Session
from mfa_core.usecases.factors import step_up
from mfa_core.usecases.service import Service, clock

_SIGN_IN = Purpose("signin", sign_in_failed)


def sign_in(
    service: Service,
    login: str,
    password: Password,
    answer: Answer | None,
    party: passkeys.RelyingParty,
    ip: str | None,
    browser: str | None = None,
    receipt: str | None = None,
) -> tuple[Account, str]:
    """Returns the account and its new token. For `receipt`, see `rules/resuming/`."""
    key = service.keys.ring().active(clock())
    # Keyed, since people type their passwords into the name field.
    placeholder_id = "unknown-" + key.fingerprint(names.fold(names.visible(login)))

    def load() -> Account:
        # An unknown name gets a placeholder, which is read, checked and throttled like an account.
        return (
            service.accounts.by_name(login)
            or service.accounts.load(placeholder_id)
            or Account(id=placeholder_id)
        )

    def rule(account: Account, now: int) -> str:
        if account.id != placeholder_id:
            log_keys.note(account_id=account.id)
        throttle.require_open(account.sign_in_failures, now)
        kept = password.check(account.password_hash)
        if kept is None:
            throttle.wrong_sign_in(account, now)
            if account.id == placeholder_id:
                account.events = []
                account.expires_at = now + throttle.SIGN_IN_MEMORY
            error = sign_in_failed("The username or the password is wrong.")
            raise Verdict(throttle.add_lock_notice(error, account.sign_in_failures, now))
        account.password_hash = kept
        throttle.right_sign_in(account)
        try:
            session = _open_session(service, account, answer, party, receipt, now)
        except (Forbidden, Throttled) as refusal:  # each tells that the password is right
            raise Verdict(refusal) from None
        throttle.clear(account, "passwords")
        account.record("signedIn", methods=session.methods)
        return tokens.issue(key, service.settings.token_issuer, account, session, now)

    return service.change(load(), Actor("anonymous", ip=ip, browser=browser), rule, load)


def _open_session(
    service: Service,
    account: Account,
    answer: Answer | None,
    party: passkeys.RelyingParty,
    receipt: str | None,
    now: int,
) -> Session:
    require_unblocked(account)
    session = Session.begin(("pwd",), now, now + service.settings.token_lifetime)
    if not account.mfa_enabled:
        return session
    # Only in a recovery, where the one code that the owner had cannot be sent a second time.
    holder = kept_factors.sign_in(receipt) if receipt and account.recovering else None
    if holder and (kept := kept_factors.claim(account, holder, now)):
        return session.having_passed(account, *kept)
    if answer:
        factor = step_up.accept(service, None, account, answer, _SIGN_IN, now)
        if holder:
            kept_factors.keep(account, holder, [factor], now)
        return session.having_passed(account, factor)
    if throttle.may_repeat(account, "password", now):
        account.record("secondFactorAsked")  # with no sign-in after it: someone has the password
    factors = sorted({each.type for each in account.authenticators})
    demand: dict[str, Any] = {"factors": factors}
    if "passkey" in factors:
        demand["publicKey"] = passkeys.request_options(account, party, "signin", now)
    if account.hardware_tokens:
        demand["hardwareToken"] = True
    raise code_required(**demand)
