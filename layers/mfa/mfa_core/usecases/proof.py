"""Asking for a second factor, and the token that tells of it."""

from dataclasses import replace

from mfa_core.errors import code_invalid, code_required
from mfa_core.rules import factors, receipts, requirement, user_sets
from mfa_core.rules.account import Account
from mfa_core.rules.callers import Caller
from mfa_core.rules.factors import Answer, Occasion
from mfa_core.rules.keyring import KeyRing
from mfa_core.rules.tokens import PROMPT_AUDIENCE
from mfa_core.usecases.service import Service

PROOF = Occasion("proof", code_invalid)


def check(service: Service, account: Account, answer: Answer, occasion: Occasion, now: int) -> str:
    reuse = service.settings.allow_code_reuse
    return factors.check(account, answer, occasion, service.ring_for(account), now, reuse=reuse)


def require_offered(caller: Caller, account: Account, answer: Answer | None, now: int) -> None:
    recent = caller.session is not None and caller.session.is_proof(now)
    # In a recovery the support code was the only factor, so its session cannot prove itself anew.
    if (
        account.mfa_enabled
        and answer is None
        and not (recent or (account.recovering and caller.is_aal2))
    ):
        raise code_required()


def require_recoverer(caller: Caller, account: Account) -> None:
    """In a recovery, only whoever used the support code may confirm an authenticator.

    Someone who sent it with the request to add has no token to show that, but alone has the secret.
    """
    vouched = account.pending is not None and account.hints.pending_came_with_code
    if account.recovering and not (caller.is_aal2 or vouched):
        raise code_required()


def require(
    service: Service, caller: Caller, account: Account, answer: Answer | None, now: int
) -> None:
    """While MFA is on, demand a second factor: in the request, or behind a recent token."""
    require_offered(caller, account, answer, now)
    if account.mfa_enabled and answer:
        check(service, account, answer, PROOF, now)


def require_passkey(
    service: Service, caller: Caller, account: Account, answer: Answer | None, now: int
) -> None:
    """Before a passkey is added or removed: where a policy demands one, no code is proof enough.

    It holds by every way in, since the user's passkeys are the same for all of them.
    """
    session = caller.session
    is_recent = session is not None and session.is_proof(now) and not session.has_lapsed(account)
    by_session = is_recent and session is not None and session.used_passkey
    if not account.of_type("passkey") or (answer.code is None if answer else by_session):
        return
    as_operator = account.role != "user" and service.settings.require_passkey == "operators"
    apps = service.apps(user_sets.of(account)) if account.subject else []
    if as_operator or any(app.require_passkey for app in apps):
        raise requirement.passkey_first(account)


def require_of_outsider(
    service: Service, caller: Caller, account: Account, answer: Answer | None, now: int
) -> None:
    """For changes that our own credentials may make: the trusted issuer's token alone may not."""
    if caller.is_outside:
        require(service, caller, account, answer, now)


def stepped_up_token(
    service: Service, ring: KeyRing, caller: Caller, account: Account, method: str, now: int
) -> str | None:
    """An `aal2` token for the caller's session; None for an API key, which never gets one.

    Takes the ring, since reading it after the write could fail and lose the answer.
    """
    if caller.session is None:
        return None
    session = caller.session
    if session.audience == PROMPT_AUDIENCE and session.has_lapsed(account):
        session = replace(session, methods=())  # or a code would renew a removed passkey's pass
    session = session.after_second_factor(method, now, factors.fallback_used(account))
    if caller.receipt:
        receipts.keep(account, caller.receipt, session)
    return service.token(ring, account, session, now)
