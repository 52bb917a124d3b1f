"""Demanding a second factor before a change, and issuing the token that records it."""

from mfa_core.errors import code_invalid, code_required
from mfa_core.rules.accounts import profiles, user_sets
from mfa_core.rules.accounts.account import Account
from mfa_core.rules.encryption.keyring import KeyRing
from mfa_core.rules.factors import checking, requirement
from mfa_core.rules.factors.checking import Answer, Purpose
from mfa_core.rules.resuming import kept_factors
from mfa_core.rules.sessions.callers import Caller
from mfa_core.rules.sessions.proofs import Factor
from mfa_core.usecases.service import Service, clock

PROOF = Purpose("proof", code_invalid)


def accept(
    service: Service,
    caller: Caller | None,
    account: Account,
    answer: Answer,
    purpose: Purpose,
    now: int,
) -> Factor:
    """Use up `answer`, and apply the caller's changes that had to wait for a factor."""
    reuse = service.settings.allow_code_reuse
    factor = checking.use(account, answer, purpose, service.ring_for(account), now, reuse=reuse)
    if caller and caller.session:
        profiles.accept_pending_email(account, caller.session)
    if caller and caller.language:
        account.labels.language = caller.language
    return factor


def require_offered(caller: Caller, account: Account, answer: Answer | None, now: int) -> None:
    if account.mfa_enabled and answer is None and not caller.proof.recent(account, now):
        raise code_required()


def require_recoverer(caller: Caller, account: Account, *, has_resume: bool = False) -> None:
    """During a recovery, let only whoever used the support code confirm an authenticator.

    Someone who sent the code with the request to add has no token that shows it. But nobody else
    has seen the pending secret.
    """
    if not account.recovering or caller.proof.counting(account):
        return
    pending_id = account.pending.id if account.pending else ""
    holders = (kept_factors.set_up(pending_id, by_resume=each) for each in {False, has_resume})
    if not any(kept_factors.claim(account, each, clock()) for each in holders):
        raise code_required()


def require(
    service: Service, caller: Caller, account: Account, answer: Answer | None, now: int
) -> list[Factor]:
    """While MFA is on, demand a second factor: in the request, or behind a recent token."""
    require_offered(caller, account, answer, now)
    if account.mfa_enabled and answer:
        return [accept(service, caller, account, answer, PROOF, now)]
    return caller.proof.recent(account, now)


def require_passkey(
    service: Service, caller: Caller, account: Account, answer: Answer | None, now: int
) -> None:
    """Where a policy demands a passkey, refuse a code as proof for adding or removing one.

    This applies on every route, since all of a user's apps share the same passkeys.
    """
    offers_one = answer.code is None if answer else caller.proof.recent(account, now, passkey=True)
    if offers_one or not account.of_type("passkey"):
        return
    as_operator = account.role != "user" and service.settings.require_passkey == "operators"
    apps = service.apps(user_sets.of(account)) if account.subject else []
    if as_operator or any(app.require_passkey for app in apps):
        raise requirement.passkey_required(account)


def require_after_first_factor(
    service: Service, caller: Caller, account: Account, answer: Answer | None, now: int
) -> None:
    """Demand a second factor of a caller who has only a first, and nothing of any other."""
    if caller.is_first_factor(account):
        require(service, caller, account, answer, now)


def token_after(
    service: Service, ring: KeyRing, caller: Caller, account: Account, factor: Factor
) -> str | None:
    """Return an `aal2` token for the caller's session, or None for an API key.

    The ring is passed in, since reading it after the write could fail and lose the response.
    """
    if caller.session is None:
        return None
    session = caller.session.having_passed(account, factor)
    if caller.receipt:
        holder = kept_factors.prompt(session.id, caller.receipt)
        kept_factors.keep(account, holder, session.passed, factor.at)
    return service.token(ring, account, session, factor.at)
