"""The adapters that use cases are handed, and the one way in which an account changes."""

import secrets
import time
from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypeVar

from mfa_core.adapters.audit.figures import Figures
from mfa_core.adapters.audit.history import History
from mfa_core.adapters.aws import Aws
from mfa_core.adapters.keys import Keys
from mfa_core.adapters.table import items
from mfa_core.adapters.table.accounts import Accounts, Conflict
from mfa_core.adapters.table.directory import Directory
from mfa_core.errors import MfaError, NotFound, Unavailable, Verdict, authentication_failed
from mfa_core.rules.accounts import names
from mfa_core.rules.accounts.account import Account
from mfa_core.rules.encryption import sealed
from mfa_core.rules.encryption.keyring import KeyRing
from mfa_core.rules.sessions import tokens
from mfa_core.rules.sessions.callers import Actor, Caller
from mfa_core.rules.sessions.tokens import Session
from mfa_core.settings import Settings

if TYPE_CHECKING:
    from mfa_core.adapters.audit.audit_log import AuditLog
    from mfa_core.adapters.audit.outcomes import Outcomes
    from mfa_core.adapters.audit.shortlists import Shortlists
    from mfa_core.adapters.issuer import TrustedIssuer
    from mfa_core.adapters.table.documents import Documents
    from mfa_core.rules.prompt.apps import App

T = TypeVar("T")
Rule = Callable[[Account, int], T]

MAX_ATTEMPTS = 12
RETRY_SECONDS = 5
_STACK_ID = "00000000-0000-0000-0000-000000000000"
# The events of a factor that was offered.
_ANSWERS = {
    "codeAccepted",
    "codeRefused",
    "scratchCodeUsed",
    "supportCodeUsed",
    "authenticatorAdded",
}


def clock() -> int:
    return int(time.time())


class Service:
    def __init__(self, settings: Settings, aws: Aws) -> None:
        self.settings = settings
        self.aws = aws
        table = aws.client("dynamodb"), settings.table
        self.accounts, self.directory = Accounts(*table), Directory(*table)
        self.history, self.figures = History(*table), Figures(*table)
        self.keys = Keys(aws.client("secretsmanager"), settings.key_ring)
        self.issuer: TrustedIssuer | None = None
        if settings.trust:
            from mfa_core.adapters import issuer  # noqa: PLC0415 - it imports PyJWT: 28 ms

            self.issuer = issuer.TrustedIssuer(settings.trust, aws.client("secretsmanager"))

    # A plain verify needs none of these four. With the like elsewhere, their imports take 10 ms.

    @cached_property
    def stored_apps(self) -> "Documents[App]":
        from mfa_core.adapters.table import documents  # noqa: PLC0415

        return documents.of_apps(self.aws.client("dynamodb"), self.settings.table)

    @cached_property
    def audit_log(self) -> "AuditLog":
        from mfa_core.adapters.audit.audit_log import AuditLog  # noqa: PLC0415

        return AuditLog(self.aws.client("dynamodb"), self.settings.table)

    @cached_property
    def outcomes(self) -> "Outcomes":
        from mfa_core.adapters.audit.outcomes import Outcomes  # noqa: PLC0415

        return Outcomes(self.aws.client("dynamodb"), self.settings.table)

    @cached_property
    def shortlists(self) -> "Shortlists":
        from mfa_core.adapters.audit.shortlists import Shortlists  # noqa: PLC0415

        return Shortlists(self.aws.client("dynamodb"), self.settings.table)

    def apps(self, users: str | None = None) -> "list[App]":
        """By name. With `users`, only those that have this set of users."""
        chosen = (app for app in self.stored_apps.all() if users in (None, app.users))
        return sorted(chosen, key=lambda app: names.fold(app.name))

    def record(self, actor: Actor, event_type: str, **detail: Any) -> None:
        """Record an event about the stack itself. A placeholder carries it to the stream."""

        def load() -> Account:
            return self.accounts.load(_STACK_ID) or Account(id=_STACK_ID)

        def rule(account: Account, now: int) -> None:
            # The version orders the history, and must go on rising after the placeholder expires.
            account.version, account.expires_at = max(account.version, now), now + 24 * 3600
            account.record(event_type, **detail)

        self.change(load(), actor, rule, load)

    def ring_for(self, account: Account) -> KeyRing:
        return self.keys.ring(sealed.key_ids(account))

    def token(self, ring: KeyRing, account: Account, session: Session, now: int) -> str:
        trust = self.settings.trust
        moved_to = trust.issuer if trust and account.issuer in trust.former_issuers else None
        key, issuer = ring.active(now), self.settings.token_issuer
        return tokens.issue(key, issuer, account, session, now, moved_to)

    def change(
        self,
        account: Account,
        actor: Actor,
        rule: Rule[T],
        reload: Callable[[], Account] | None = None,
    ) -> tuple[Account, T]:
        """Apply `rule` to `account` and save it; if another write came first, read and apply anew.

        Neither the rule's result nor its Verdict leaves here before the write has landed. That is
        what makes codes single-use and the guess limit exact, however requests interleave.
        """
        give_up_at = time.monotonic() + RETRY_SECONDS
        for attempt in range(MAX_ATTEMPTS):
            now, held = clock(), items.pointers(account)
            account.events = []
            refusal: MfaError | None = None
            try:
                result = rule(account, now)
            except Verdict as verdict:
                refusal = verdict.error
            for event in account.events:
                event |= {"at": now, "actor": actor.describe()}
                if actor.confirmation and event["type"] in _ANSWERS:
                    event["detail"]["confirmation"] = actor.confirmation
            try:
                self.accounts.save(account, held)
            except Conflict:
                if time.monotonic() > give_up_at:
                    break
                time.sleep(secrets.randbelow(1 + 10 * attempt) / 1000)
                account = reload() if reload else self.existing(account.id)
                continue
            if refusal:
                raise refusal
            return account, result
        raise Unavailable("contention on one account")

    def change_own(self, caller: Caller, rule: Rule[T]) -> tuple[Account, T]:
        """Change the caller's account, if their credential holds at the moment of the write."""

        def reload() -> Account:
            account = self.accounts.get(caller.account.id)
            if account is None or account.created_at != caller.account.created_at:
                raise authentication_failed("The account has been deleted.")
            caller.require_still_valid(account, clock())
            return account

        def with_language(account: Account, now: int) -> T:
            # Whoever has only stolen the password must not choose the language of the owner's mail.
            if caller.language and not caller.is_first_factor(account):
                account.labels.language = caller.language
            return rule(account, now)

        return self.change(caller.account, caller.actor, with_language, reload)

    def existing(self, account_id: str) -> Account:
        account = self.accounts.get(account_id)
        if account is None:
            raise NotFound("There is no such account.")
        return account
