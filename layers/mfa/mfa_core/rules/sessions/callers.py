"""Who is calling, and whether their credential is still valid."""

from dataclasses import dataclass, replace
from typing import Any

from mfa_core.errors import Forbidden, MfaError, authentication_failed, level_too_low
from mfa_core.rules.accounts import apikeys
from mfa_core.rules.accounts.account import ROLE_LEVELS, Account, ApiKey
from mfa_core.rules.factors import requirement
from mfa_core.rules.sessions import tokens
from mfa_core.rules.sessions.proofs import Proof
from mfa_core.rules.sessions.tokens import Session


@dataclass(frozen=True)
class Actor:
    """Whoever caused an event, as the event records them."""

    type: str  # "account", "anonymous", "app" or "cli"
    id: str | None = None
    apikey: str | None = None
    ip: str | None = None
    level: int = 0
    app: str | None = None
    ip_from: str | None = None  # "app" if an app reported `ip`, and not the gateway
    browser: str | None = None
    reason: str | None = None  # an operator's own words
    app_name: str | None = None
    confirmation: str | None = None  # what the app's prompt showed. It goes into events' `detail`
    name: str | None = None  # an operator's username

    @classmethod
    def command_line(cls, identity: str) -> "Actor":
        """Whoever can write to the table can do anything, so they act as an admin."""
        return cls("cli", identity, level=ROLE_LEVELS["admin"])

    def describe(self) -> dict[str, Any]:
        fields = {"type": self.type, "id": self.id, "apikey": self.apikey, "ip": self.ip}
        fields |= {
            "name": self.name,
            "app": self.app,
            "appName": self.app_name,
            "ipFrom": self.ip_from,
            "browser": self.browser,
            "reason": self.reason,
        }
        return {name: value for name, value in fields.items() if value}


@dataclass(frozen=True)
class Caller:
    """A checked credential, with its account as it was read for the check."""

    account: Account
    ip: str | None
    session: Session | None = None
    key: ApiKey | None = None
    browser: str | None = None
    resume: str | None = None  # the resume token of an enrolment that it began
    receipt: str | None = None  # from a prompt's page: see `rules/resuming/`
    confirmation: str | None = None  # the app's text that its prompt shows
    needs_scratch_codes: bool = False  # its prompt offers new ones, with no further factor
    app_name: str | None = None
    language: str | None = None  # of our page, if that made the request

    @property
    def level(self) -> int:
        # An outside user's role counts only behind a second factor, and so never for a key. Nor
        # does it for a token that an app holds: an app speaks for its own users alone, unless
        # an operator has trusted it with the console.
        session = self.session
        counts = session and self.is_aal2 and (session.app is None or session.console)
        held = self.account.level if counts else key_level_of(self.account)
        return min(self.key.level, held) if self.key else held

    @property
    def proof(self) -> Proof:
        """An API key has passed nothing."""
        return self.session.proof if self.session else Proof()

    @property
    def is_aal2(self) -> bool:
        return bool(self.proof.counting(self.account))

    @property
    def session_id(self) -> str | None:
        return self.session.id if self.session else None

    @property
    def is_outside(self) -> bool:
        """Whether this is only a first factor that the trusted issuer or an app has checked."""
        return self.session is not None and (self.session.epoch is None or not self.session.methods)

    def is_first_factor(self, account: Account) -> bool:
        """Whether MFA is on, and the caller has only an outside first factor or a revoked one."""
        return account.mfa_enabled and (self.is_outside or self.proof.has_ended(account))

    @property
    def actor(self) -> Actor:
        key_id = self.key.id if self.key else None
        app, told = (self.session.app, self.session.ip) if self.session else (None, None)
        actor = Actor("account", self.account.id, key_id, self.ip, self.level, app)
        actor = replace(actor, confirmation=self.confirmation, app_name=self.app_name)
        return (
            replace(actor, ip=told, ip_from="app") if told else replace(actor, browser=self.browser)
        )

    @property
    def as_operator(self) -> Actor:
        """The actor with the caller's name, since others' history outlasts the caller's account."""
        return replace(self.actor, name=self.account.username)

    def require_level(self, level: int) -> None:
        if self.level < level:
            raise level_too_low(f"This needs access level {level}. Use a credential that has it.")

    def require_second_factor(self) -> None:
        """Raise Forbidden unless the token has passed a factor, or the key's owner has one."""
        requirement.require_met("everyone", self.account)
        if self.session and not self.is_aal2:
            raise _verify_first()

    def require_passkey(self) -> None:
        """Raise Forbidden unless the token has passed a passkey, or the key's owner has one."""
        has_passed = self.session is None or self.proof.counting(self.account, passkey=True)
        if not (self.account.of_type("passkey") and has_passed):
            raise requirement.passkey_required(self.account)

    def require_mfa_to_read(self) -> None:
        """Raise Forbidden for a first factor alone, which may not read history or keys."""
        if self.is_first_factor(self.account):
            raise _verify_first()

    def require_still_valid(self, account: Account, now: int) -> None:
        """Raise unless the credential is valid for `account`, which may have been read anew."""
        if self.key and apikeys.find(account, self.key.id, now) is None:
            raise key_rejected("revoked or expired")
        require_unblocked(account)
        if self.session and not self.session.is_valid_for(account):
            raise tokens.rejected("revoked")


def key_level_of(account: Account) -> int:
    """The highest level at which a key of the account can act."""
    return ROLE_LEVELS["user"] if account.subject else account.level


def _verify_first() -> MfaError:
    message = "Verify a code first, and use the token that you get for it."
    return Forbidden("mfaTokenRequired", message)


def require_unblocked(account: Account) -> None:
    if account.blocked:
        raise Forbidden("accountBlocked", "This account is blocked. Ask an administrator.")


def key_rejected(check: str = "form") -> MfaError:
    message = "Send a valid API key and its secret by HTTP Basic."
    return authentication_failed(message).because(f"API key: {check}")
