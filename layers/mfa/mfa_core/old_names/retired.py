"""Released functions and members that the service no longer uses. See `__init__.py`."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from mfa_core.adapters.audit import history
from mfa_core.adapters.audit.figures import TALLY_PREFIX, Figures
from mfa_core.adapters.audit.outbox import Bus
from mfa_core.adapters.table.accounts import scan
from mfa_core.adapters.table.items import Item
from mfa_core.errors import Unavailable
from mfa_core.rules.accounts import profiles
from mfa_core.rules.accounts.account import Account, Authenticator
from mfa_core.rules.audit import mails
from mfa_core.rules.encryption.keyring import KeyRing
from mfa_core.rules.factors import checking
from mfa_core.rules.factors.checking import Answer, Purpose
from mfa_core.rules.prompt.apps import App
from mfa_core.rules.prompt.policy import OpenPrompt
from mfa_core.rules.resuming import kept_factors, resume_tokens
from mfa_core.rules.sessions.callers import Caller
from mfa_core.rules.sessions.proofs import PROOF_LIFETIME, UNNAMED, Factor
from mfa_core.rules.sessions.tokens import Session
from mfa_core.usecases import mfa
from mfa_core.usecases.audit.counting import Counting
from mfa_core.usecases.audit.delivery import Auditor
from mfa_core.usecases.factors import authenticators, step_up
from mfa_core.usecases.prompt.provider import Provider
from mfa_core.usecases.prompt.registry import Registry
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


def verify(service: Service, caller: Caller, answer: Answer) -> str | None:
    return mfa.verify_factor(service, caller, answer)[1]


def add_totp(
    service: Service, caller: Caller, name: str | None, answer: Answer | None
) -> tuple[Authenticator, str, str]:
    return authenticators.begin_totp(service, caller, name, answer)[:3]


def notice(entry: dict[str, Any], service_name: str, username: str) -> tuple[str, str] | None:
    found = mails.mail(entry, mails.Brand(service_name), username, "en")
    return (found.subject, found.text) if found else None


# The first three tell what a token says, and not what still counts.
is_aal2 = property(lambda self: "mfa" in self.methods)
used_passkey = property(lambda self: any(each.is_passkey for each in self.proof.factors))


def is_proof(self: Session, now: int) -> bool:
    return "mfa" in self.methods and now - self.auth_time <= PROOF_LIFETIME


def has_lapsed(self: Session, account: Account) -> bool:
    return self.proof.has_ended(account)


def counted_ids(self: Figures) -> set[str]:
    tallies = scan(self._client, self._table, TALLY_PREFIX)
    return {item["pk"]["S"].removeprefix(TALLY_PREFIX) for item in tallies}


def scan_history(self: history.History) -> Iterator[tuple[str, str, history.Entry, int]]:
    return map(history.line_of, scan(self._client, self._table, history.PREFIX))


def create_with(
    self: Registry, secret: str | None, name: str, users: str | None = None, **settings: Any
) -> tuple[App, str | None]:
    return self.create(name, users, secret=secret, **settings)


def take(self: Auditor, image: Item) -> None:
    if self.take_batch([{"NewImage": image, "SequenceNumber": "0"}]):
        raise Unavailable("the record was not delivered")


def follow(self: Counting, image: Item) -> None:
    self.follow_all([image])


def publish(self: Bus, detail: dict[str, Any]) -> None:
    if failure := self.publish_all([detail])[0]:
        raise failure
