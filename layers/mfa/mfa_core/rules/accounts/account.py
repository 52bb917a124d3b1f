"""All of one account's security state. Times are whole seconds since the epoch.

These fields are a stored format (docs/storage.md). A field at its default is left out, so neither
a name nor a default may change.
"""

import hashlib
import secrets
import uuid
from dataclasses import dataclass, field
from typing import Any

from mfa_core.errors import Invalid, NotFound
from mfa_core.rules.accounts import extras

ROLE_LEVELS = {"user": 4, "support": 8, "admin": 9}
DEFAULT_NAMES = {"passkey": "Passkey", "totp": "Authenticator app"}


@dataclass(kw_only=True)
class Authenticator:
    """An authenticator app, a hardware token or a passkey."""

    id: str
    type: str  # "totp" or "passkey"
    name: str
    created_at: int
    last_used_at: int | None = None

    secret: str = ""  # sealed
    algorithm: str = "SHA1"
    digits: int = 6
    period: int = 30
    last_step: int = -1
    drift: int | None = None  # format 2: steps that a hardware token is ahead. None for an app

    credential_id: str = ""
    public_key: str = ""
    sign_count: int = 0
    transports: list[str] = field(default_factory=list)


@dataclass
class Challenge:
    """A WebAuthn challenge that has not been answered yet."""

    value: str
    purpose: str
    expires_at: int


@dataclass
class Failures:
    """Wrong guesses in a row. A right password clears only `passwords`, a right code `codes`."""

    passwords: int = 0
    codes: int = 0
    last_at: int = 0
    locked_until: int = 0


@dataclass(kw_only=True)
class ApiKey:
    """An API key. Only the hash of its secret is stored."""

    id: str
    name: str
    level: int
    secret_hash: str
    created_at: int
    expires_at: int


@dataclass(kw_only=True)
class Account:
    """One user's whole security state, which is stored as one item."""

    id: str
    username: str = ""
    email: str | None = None
    role: str = "user"
    created_at: int = 0
    blocked: bool = False
    password_hash: str | None = None
    issuer: str | None = None  # with `subject`: the user of the trusted issuer this stands for
    subject: str | None = None
    import_mark: str | None = None  # lets an import that is run again recognise its own work

    authenticators: list[Authenticator] = field(default_factory=list)
    pending: Authenticator | None = None
    label_number: int = 1  # the last suffix that told this account's TOTP labels apart
    challenges: list[Challenge] = field(default_factory=list)
    scratch_hashes: list[str] = field(default_factory=list)
    short_scratch: list[str] = field(default_factory=list)  # imported codes' hashes, sealed
    apikeys: list[ApiKey] = field(default_factory=list)

    sign_in_failures: Failures = field(default_factory=Failures)
    step_up_failures: Failures = field(default_factory=Failures)  # behind a first factor

    epoch: str = ""  # a token is valid while it has this epoch, or belongs to `kept_session`
    kept_session: str | None = None

    # Format 2.
    recovering: bool = False  # it has no authenticator, but a first factor is still not enough
    support_hash: str | None = None
    support_until: int = 0

    # The table keeps the rest beside the state. Two accounts are compared without their extras.
    labels: extras.Labels = field(default_factory=extras.Labels, compare=False)
    replays: extras.Replays = field(default_factory=extras.Replays, compare=False)
    passkey_details: extras.PasskeyDetails = field(
        default_factory=extras.PasskeyDetails, compare=False
    )
    remembered: extras.Remembered = field(default_factory=extras.Remembered, compare=False)
    revocations: extras.Revocations = field(default_factory=extras.Revocations, compare=False)
    resumption: extras.Resumption = field(default_factory=extras.Resumption, compare=False)
    version: int = 0
    write_tags: list[str] = field(default_factory=list)  # newest first
    events: list[dict[str, Any]] = field(default_factory=list)  # of the write being prepared
    expires_at: int | None = None  # only on a placeholder: an unknown name, a deleted account

    @property
    def mfa_enabled(self) -> bool:
        """Whether a first factor alone is not enough."""
        return bool(self.authenticators) or self.recovering

    @property
    def is_outside_staff(self) -> bool:
        return self.subject is not None and self.role != "user"

    @property
    def level(self) -> int:
        return ROLE_LEVELS[self.role]

    @property
    def scratch_codes_left(self) -> int:
        return len(self.scratch_hashes) + len(self.short_scratch)

    def of_type(self, kind: str) -> list[Authenticator]:
        return [each for each in self.authenticators if each.type == kind]

    @property
    def hardware_tokens(self) -> list[Authenticator]:
        return [each for each in self.authenticators if each.drift is not None]

    def authenticator(self, authenticator_id: str) -> Authenticator:
        for each in self.authenticators:
            if each.id == authenticator_id:
                return each
        raise NotFound("The account has no such authenticator. List them at /account/mfa.")

    def record(self, event_type: str, **detail: Any) -> None:
        self.events.append({"type": event_type, "detail": detail})

    def require_mfa(self) -> None:
        if not self.mfa_enabled:
            raise Invalid("mfaInactive", "MFA is off for this account. Set it up first.")

    def end_sign_ins(self, keep: str | None = None) -> None:
        """End every session except `keep`, with any enrolment or challenge that they had begun."""
        self.epoch = secrets.token_urlsafe(9)
        self.kept_session = keep
        self.pending = None
        self.challenges = []
        self.remembered.browsers = []
        self.resumption.recovered_epochs = []
        self.resumption.kept_factors, self.resumption.receipt = {}, None
        self.revocations.lapsed_session = ""

    def turn_mfa_off(self, keep: str | None = None) -> None:
        self.erase_factors(keep)
        self.recovering = False
        if self.is_outside_staff:  # otherwise whoever enrols next would get the role
            self.role = "user"
            self.record("roleChanged", role=self.role)

    def erase_factors(self, keep: str | None = None) -> None:
        self.support_hash, self.support_until = None, 0
        self.authenticators = []
        self.scratch_hashes = []
        self.short_scratch = []
        self.labels.fallback_used_at, self.labels.serials = 0, {}
        self.replays, self.passkey_details = extras.Replays(), extras.PasskeyDetails()
        self.remembered, self.revocations = extras.Remembered(), extras.Revocations()
        self.resumption = extras.Resumption()
        self.end_sign_ins(keep)


def new_account(now: int, **fields: Any) -> Account:
    """An outside user's id follows from their issuer and subject, so that one read finds it."""
    subject = fields.get("subject")
    account_id = outside_id(fields["issuer"], subject) if subject else str(uuid.uuid4())
    account = Account(id=account_id, created_at=now, **fields)
    account.end_sign_ins()
    return account


def outside_id(issuer: str, subject: str) -> str:
    digest = hashlib.sha256(f"{len(issuer)}:{issuer}{subject}".encode()).digest()
    return str(uuid.UUID(bytes=digest[:16]))


def new_authenticator(kind: str, name: str | None, now: int) -> Authenticator:
    name = name or DEFAULT_NAMES[kind]
    return Authenticator(id=secrets.token_hex(8), type=kind, name=name, created_at=now)


def describe(authenticator: Authenticator) -> dict[str, str]:
    return {"id": authenticator.id, "type": authenticator.type, "name": authenticator.name}
