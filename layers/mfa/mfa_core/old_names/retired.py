"""Released functions and members that the service no longer uses. See `__init__.py`."""

from dataclasses import replace

from mfa_core.rules import carried, factors, profiles, resuming
from mfa_core.rules.account import Account
from mfa_core.rules.callers import Caller
from mfa_core.rules.factors import Answer, Occasion
from mfa_core.rules.keyring import KeyRing
from mfa_core.rules.oidc.policy import Visit
from mfa_core.rules.proofs import UNNAMED, Factor
from mfa_core.rules.tokens import Session
from mfa_core.usecases import proof
from mfa_core.usecases.oidc.provider import Provider
from mfa_core.usecases.service import Service, clock


def check_factor(
    account: Account, answer: Answer, occasion: Occasion, ring: KeyRing, now: int, *, reuse: bool
) -> str:
    return factors.use(account, answer, occasion, ring, now, reuse=reuse).method


def fallback_used(account: Account) -> str | None:
    kinds = ("support", "scratch")
    return next((kind for kind in kinds if account.has_recorded(f"{kind}CodeUsed")), None)


def follow_if_proved(account: Account, session: Session) -> None:
    if account.has_recorded("codeAccepted", "scratchCodeUsed", "supportCodeUsed"):
        profiles.follow_address(account, session)


def keep(account: Account, receipt: str, passed: Session) -> None:
    holder = resuming.prompt(passed.id, receipt)
    resuming.keep(account, holder, passed.proof.factors, clock())


def claim(account: Account, receipt: str, session: Session) -> Session | None:
    kept = resuming.claim(account, resuming.prompt(session.id, receipt), clock())
    return session.having_passed(account, *kept) if kept else None


def keep_recovery(account: Account, receipt: str, now: int) -> None:
    resuming.keep(account, resuming.sign_in(receipt), [Factor("otp", UNNAMED, now)], now)


def recovery_passed_at(account: Account, receipt: str | None, now: int) -> int | None:
    kept = resuming.claim(account, resuming.sign_in(receipt), now) if receipt else ()
    return kept[0].at if kept and account.recovering else None


def check(service: Service, account: Account, answer: Answer, occasion: Occasion, now: int) -> str:
    return proof.accept(service, None, account, answer, occasion, now).method


def stepped_up_token(
    service: Service, ring: KeyRing, caller: Caller, account: Account, method: str, now: int
) -> str | None:
    if caller.session and (fallback := fallback_used(account)):
        caller = replace(caller, session=replace(caller.session, fallback=fallback))
    return proof.token_after(service, ring, caller, account, Factor(method, UNNAMED, now))


def suspended_recovery(provider: Provider, visit: Visit) -> str:
    ring = provider.service.keys.ring()
    return carried.pack(ring, "recovery", visit.account, {"at": visit.now}, visit.now)
