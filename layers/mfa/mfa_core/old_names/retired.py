"""Released functions and members that the service no longer uses. See `__init__.py`."""

from dataclasses import replace

from mfa_core.rules.accounts import profiles
from mfa_core.rules.accounts.account import Account
from mfa_core.rules.encryption.keyring import KeyRing
from mfa_core.rules.factors import checking
from mfa_core.rules.factors.checking import Answer, Purpose
from mfa_core.rules.prompt.policy import OpenPrompt
from mfa_core.rules.resuming import kept_factors, resume_tokens
from mfa_core.rules.sessions.callers import Caller
from mfa_core.rules.sessions.proofs import UNNAMED, Factor
from mfa_core.rules.sessions.tokens import Session
from mfa_core.usecases.factors import step_up
from mfa_core.usecases.prompt.provider import Provider
from mfa_core.usecases.service import Service, clock


def check_factor(
    account: Account, answer: Answer, occasion: Purpose, ring: KeyRing, now: int, *, reuse: bool
) -> str:
    return checking.use(account, answer, occasion, ring, now, reuse=reuse).method


def fallback_used(account: Account) -> str | None:
    kinds = ("support", "scratch")
    return next((kind for kind in kinds if has_recorded(account, f"{kind}CodeUsed")), None)


def follow_if_proved(account: Account, session: Session) -> None:
    if has_recorded(account, "codeAccepted", "scratchCodeUsed", "supportCodeUsed"):
        profiles.accept_pending_email(account, session)


def keep(account: Account, receipt: str, passed: Session) -> None:
    holder = kept_factors.prompt(passed.id, receipt)
    kept_factors.keep(account, holder, passed.proof.factors, clock())


def claim(account: Account, receipt: str, session: Session) -> Session | None:
    kept = kept_factors.claim(account, kept_factors.prompt(session.id, receipt), clock())
    return session.having_passed(account, *kept) if kept else None


def keep_recovery(account: Account, receipt: str, now: int) -> None:
    kept_factors.keep(account, kept_factors.sign_in(receipt), [Factor("otp", UNNAMED, now)], now)


def recovery_passed_at(account: Account, receipt: str | None, now: int) -> int | None:
    kept = kept_factors.claim(account, kept_factors.sign_in(receipt), now) if receipt else ()
    return kept[0].at if kept and account.recovering else None


def check(service: Service, account: Account, answer: Answer, occasion: Purpose, now: int) -> str:
    return step_up.accept(service, None, account, answer, occasion, now).method


def stepped_up_token(
    service: Service, ring: KeyRing, caller: Caller, account: Account, method: str, now: int
) -> str | None:
    if caller.session and (fallback := fallback_used(account)):
        caller = replace(caller, session=replace(caller.session, fallback=fallback))
    return step_up.token_after(service, ring, caller, account, Factor(method, UNNAMED, now))


def suspended_recovery(provider: Provider, visit: OpenPrompt) -> str:
    ring = provider.service.keys.ring()
    return resume_tokens.pack(ring, "recovery", visit.account, {"at": visit.now}, visit.now)


def has_recorded(self: Account, *event_types: str) -> bool:
    return any(event["type"] in event_types for event in self.events)
