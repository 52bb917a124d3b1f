"""Adding, confirming, renaming and removing authenticators."""

from typing import Any

from mfa_core.errors import Invalid
from mfa_core.rules.accounts import names
from mfa_core.rules.accounts.account import (
    DEFAULT_NAMES,
    Account,
    Authenticator,
    describe,
    new_authenticator,
)
from mfa_core.rules.factors import enrolment, passkeys, serials
from mfa_core.rules.factors.checking import Answer
from mfa_core.rules.factors.passkeys import RelyingParty
from mfa_core.rules.resuming import kept_factors, receipts
from mfa_core.rules.sessions import proofs
from mfa_core.rules.sessions.callers import Caller
from mfa_core.rules.sessions.proofs import Factor
from mfa_core.usecases.factors import step_up
from mfa_core.usecases.service import Service


def begin_totp(
    service: Service, caller: Caller, name: str | None, answer: Answer | None
) -> tuple[Authenticator, str, str, str]:
    """Return the pending authenticator, its secret, its otpauth URI and a resume token.

    The caller sends that token as `resume` to go on with this enrolment later.
    """

    def rule(account: Account, now: int) -> tuple[Authenticator, str, str, str]:
        ring, service_name = service.keys.ring(), service.settings.service_name
        new, passed = _admit(service, caller, account, "totp", name, answer, now)
        secret, uri = enrolment.begin_totp(account, new, service_name, ring, now, caller.resume)
        _vouch(account, kept_factors.set_up(new.id, by_resume=answer is None), passed, now)
        return new, secret, uri, enrolment.suspend(account, new, secret, ring, now)

    return service.change_own(caller, rule)[1]


def add_passkey(
    service: Service, caller: Caller, name: str | None, answer: Answer | None, party: RelyingParty
) -> tuple[Authenticator, dict[str, Any]]:
    """Returns the pending authenticator and the browser's options for creating it."""

    def rule(account: Account, now: int) -> tuple[Authenticator, dict[str, Any]]:
        new, passed = _admit(service, caller, account, "passkey", name, answer, now)
        account.pending = new
        if answer:
            _vouch(account, kept_factors.set_up(new.id), passed, now)
        return new, passkeys.creation_options(account, party, service.settings.service_name, now)

    return service.change_own(caller, rule)[1]


def confirm(
    service: Service, caller: Caller, pending_id: str, answer: Answer, *, by_provider: bool = False
) -> tuple[Account, tuple[Authenticator, list[str], str | None]]:
    """Return the saved account, the authenticator, any new scratch codes and an `aal2` token.

    It demands no factor itself: only the caller who gave one to begin has seen the secret or the
    challenge. A passkey is named after its provider if it was given no name, or with `by_provider`.
    """

    def rule(account: Account, now: int) -> tuple[Authenticator, list[str], str | None]:
        ring = service.ring_for(account)
        has_resume = enrolment.restore(account, pending_id, caller.resume, ring, now)
        step_up.require_recoverer(caller, account, has_resume=has_resume)
        new, method = enrolment.confirm(account, answer, ring, now, pending_id=pending_id)
        if by_provider or new.name == DEFAULT_NAMES["passkey"]:
            enrolment.name_by_provider(account, new)
        if codes := enrolment.activate(account, new, caller.session_id, now):
            receipts.await_saving(account, caller.receipt)
        factor = Factor(method, new.id, now)
        return new, codes, step_up.token_after(service, ring, caller, account, factor)

    return service.change_own(caller, rule)


def rename(
    service: Service, caller: Caller, authenticator_id: str, name: str, answer: Answer | None
) -> Authenticator:
    name = names.label(name)

    def rule(account: Account, now: int) -> Authenticator:
        found = account.authenticator(authenticator_id)
        step_up.require_after_first_factor(service, caller, account, answer, now)
        serials.keep(account, found)
        found.name = name
        account.record("authenticatorRenamed", authenticator=describe(found))
        return found

    return service.change_own(caller, rule)[1]


def remove(service: Service, caller: Caller, authenticator_id: str, answer: Answer | None) -> None:
    def rule(account: Account, now: int) -> None:
        found = account.authenticator(authenticator_id)
        if len(account.authenticators) == 1:
            message = "This is the last authenticator. Add another first, or disable MFA."
            raise Invalid("lastAuthenticator", message)
        if found.type == "passkey":
            step_up.require_passkey(service, caller, account, answer, now)
        step_up.require(service, caller, account, answer, now)
        proofs.end_authenticator(account, found, caller.proof, now)
        account.record("authenticatorRemoved", authenticator=describe(found))

    service.change_own(caller, rule)


def challenge(
    service: Service, caller: Caller, purpose: str, party: RelyingParty
) -> dict[str, Any]:
    """The browser's options for answering with a passkey."""

    def rule(account: Account, now: int) -> dict[str, Any]:
        if not account.of_type("passkey"):
            raise Invalid("noPasskey", "The account has no passkey. Send a code instead.")
        return passkeys.request_options(account, party, purpose, now)

    return service.change_own(caller, rule)[1]


def _admit(
    service: Service,
    caller: Caller,
    account: Account,
    kind: str,
    name: str | None,
    answer: Answer | None,
    now: int,
) -> tuple[Authenticator, list[Factor]]:
    """Returns the new authenticator, and the factors that allow it."""
    new = new_authenticator(kind, name and names.label(name), now)
    enrolment.require_room(account)
    if kind == "passkey":
        step_up.require_passkey(service, caller, account, answer, now)
    return new, step_up.require(service, caller, account, answer, now)


def _vouch(account: Account, holder: kept_factors.Holder, passed: list[Factor], now: int) -> None:
    """During a recovery, let `holder` confirm without a token that has passed a factor."""
    if account.recovering:
        kept_factors.keep(account, holder, passed, now)
