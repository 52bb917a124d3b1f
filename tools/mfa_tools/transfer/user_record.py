"""One user, as every reader gives them; and the account that follows from that."""

import hashlib
import unicodedata
from collections import Counter
from dataclasses import dataclass, field, replace
from typing import Any

from mfa_core.errors import Invalid
from mfa_core.rules.accounts import imported_hashes, names, user_sets
from mfa_core.rules.accounts.account import Account, Authenticator, new_account, outside_id
from mfa_core.rules.factors import codes, enrolment, scratch, serials
from mfa_core.settings import Trust
from mfa_tools.transfer.values import cells, duplicates
from mfa_tools.transfer.values.dates import DateOrders, Deadline
from mfa_tools.transfer.values.otp import Unusable, authenticator_from, refusal

MAX_RECOVERY_CODES = 20
_SHORTEST_RECOVERY_CODE = 8
_END_OF_BLOCK = "end dates of blocks: those users stay blocked until you unblock them"
LATER_START = "start dates that are still to come: those users are blocked from now on"
LATER_EXPIRY = "expiry dates that are still to come"
_UNCHECKABLE = "passwords whose hash cannot be checked here"
_ONCE_FOR_A_USER = (_END_OF_BLOCK, LATER_START, LATER_EXPIRY, _UNCHECKABLE)


@dataclass
class Record:
    where: str
    username: str = ""
    email: str = ""
    role: str = ""
    password_hash: str = ""
    subject: str = ""
    issuer: str = ""
    blocked: bool = False
    authenticators: list[Authenticator] = field(default_factory=list)
    recovery_hashes: list[str] = field(default_factory=list)
    ids: dict[str, Any] = field(default_factory=dict)  # what --subject-column can name
    left_out: Counter[str] = field(default_factory=Counter)  # what cannot carry over
    lost_factor: str | None = None  # one of those that guarded the user
    fault: str | None = None
    spent_hashes: set[str] = field(default_factory=set)  # of recovery codes that are used up
    deadlines: list[Deadline] = field(default_factory=list)
    serials: dict[str, str] = field(default_factory=dict)  # as `Labels.serials`

    @property
    def owner(self) -> str:
        """Equal for the rows of one user."""
        return (
            f"subject {self.subject}" if self.subject else names.fold(self.username or self.email)
        )

    @property
    def guards(self) -> bool:
        """Whether storing the user without this record might let someone in."""
        bars = self.fault or self.blocked or self.deadlines or self.spent_hashes
        return bool(bars or self.authenticators or self.lost_factor)

    def says_yes(self, name: str, value: Any) -> bool:
        """For a known system's yes or no. Anything else is a fault."""
        said = cells.flag(cells.cell_text(value))
        if said is None:
            self.fault = f"Its {name!r} is neither a yes nor a no."
        return bool(said)

    def lose_factor(self, what: str) -> None:
        self.left_out[what] += 1
        self.lost_factor = what

    def take_app(self, secret: str, now: int, encoding: str = "base32", **given: Any) -> None:
        """For a known system: a secret that we cannot use is left out, and counted."""
        try:
            self.add_app(authenticator_from(secret, now, encoding, given), given.get("serial"))
        except Unusable as unusable:
            self.lose_factor(unusable.kind)

    def add_app(self, app: Authenticator, serial: str | None) -> None:
        self.authenticators.append(app)
        if serial and app.name != serials.name_for(serial) and names.is_login(serial):
            self.serials[app.id] = names.visible(serial)

    def take_password(self, text: str) -> None:
        """For a known system: a hash that we cannot check is left out, and counted."""
        try:
            self.password_hash = accepted_hash(text)
        except Invalid:
            self.left_out[_UNCHECKABLE] += 1

    def take_recovery_code(self, code: str) -> None:
        typed = codes.clean(code, 0)
        if typed.isalnum() and _SHORTEST_RECOVERY_CODE <= len(typed) < scratch.LENGTH:
            self.recovery_hashes.append(scratch.short_digest(code))
        else:
            self.left_out["recovery codes that are hashed, or too short or long"] += 1

    def block_for_good(self) -> None:
        """Block a user whose lock would have ended by itself. Ours does not, so this is counted."""
        self.blocked = True
        self.left_out[_END_OF_BLOCK] = 1

    def take_deadline(self, deadline: Deadline, now: int) -> None:
        """One whose day and month are in doubt waits until its whole column has been seen."""
        self.deadlines.append(deadline)
        if (is_past := DateOrders().is_past(deadline, now)) is not None:
            self._follow(deadline, is_past)

    def absorb(self, other: "Record") -> bool:
        """Take in another row of a join. Returns False if it tells of a different user."""
        texts = ("username", "email", "role", "password_hash", "issuer")
        pairs = {name: {getattr(each, name) for each in (self, other)} - {""} for name in texts}
        if other.fault or any(len(values) > 1 for values in pairs.values()):
            return False
        vars(self).update({name: values.pop() for name, values in pairs.items() if values})
        self.authenticators = duplicates.merged(self.authenticators + other.authenticators)
        self.serials |= other.serials
        self.recovery_hashes += other.recovery_hashes
        self.spent_hashes |= other.spent_hashes
        self.deadlines = list(dict.fromkeys(self.deadlines + other.deadlines))
        self.blocked |= other.blocked
        self.left_out += other.left_out
        for what in self.left_out.keys() & _ONCE_FOR_A_USER:
            self.left_out[what] = 1
        self.lost_factor = self.lost_factor or other.lost_factor
        return True

    def account(
        self, trust: Trust | None, now: int, users: str | None, orders: DateOrders | None = None
    ) -> Account:
        """Raises Invalid with a reason that quotes no value."""
        if users and not self.subject and (self.owner or not self.fault):
            raise refusal("It has no subject, which --users needs. Is --subject-column right?")
        if self.fault:
            raise refusal(self.fault)
        if self.lost_factor and not self.authenticators:
            raise refusal(f"Its only second factor cannot carry over ({self.lost_factor}).")
        self._settle_deadlines(orders or DateOrders(), now)
        self.authenticators = duplicates.merged(self.authenticators)
        if duplicates.share_a_secret(self.authenticators):
            raise refusal(
                "It has one secret twice, with different digits, periods or algorithms. "
                "Keep the one that is right."
            )
        if len(self.authenticators) > enrolment.MAX_AUTHENTICATORS:
            raise refusal(f"It has more than {enrolment.MAX_AUTHENTICATORS} authenticators.")
        username = self.username or self.email or self.subject
        if not username:
            raise refusal("It has no username and no address.")
        account = new_account(
            now,
            username=names.username(unicodedata.normalize("NFC", username)),
            email=names.email(self.email),
            role=names.role(self.role.lower()),
            password_hash=self.password_hash or None,
            blocked=self.blocked,
            authenticators=self.authenticators,
            **(self._outside(trust, users) if self.subject else {}),
        )
        account.labels.serials = self.serials
        hashes = [h for h in dict.fromkeys(self.recovery_hashes) if h not in self.spent_hashes]
        account.short_scratch = hashes[:MAX_RECOVERY_CODES] if self.authenticators else []
        if spare := len(hashes) - len(account.short_scratch):
            self.left_out[f"recovery codes beyond {MAX_RECOVERY_CODES}, or beside no factor"] += (
                spare
            )
        return marked(account)

    def as_subject(self, subject: str) -> "Record":
        """For a team that keeps its login: only the factors move."""
        fault = self.fault or (None if subject else "Its --subject-column is empty.")
        left_out = Counter(
            {k: n for k, n in self.left_out.items() if not k.startswith("passwords")}
        )
        # Beside no subject of its own, a plain name is only the label that an app shows.
        issuer = self.issuer if self.subject or ":" in self.issuer else ""
        moved = replace(self, subject=subject, issuer=issuer, password_hash="", role="")
        return replace(moved, fault=fault, left_out=left_out)

    def _settle_deadlines(self, orders: DateOrders, now: int) -> None:
        for deadline in self.deadlines:
            if (is_past := orders.is_past(deadline, now)) is None:
                raise refusal(
                    f"Its {deadline.heading[:40]!r} can be read as past or as still to come, and "
                    "the column does not settle which. Write it as year-month-day: 2027-03-25."
                )
            self._follow(deadline, is_past)

    def _follow(self, deadline: Deadline, is_past: bool) -> None:
        self.blocked |= not is_past if deadline.ends_a_block else is_past
        if not is_past and deadline.text.lower() != "infinity":
            self.left_out[_END_OF_BLOCK if deadline.ends_a_block else LATER_EXPIRY] = 1

    def _outside(self, trust: Trust | None, users: str | None) -> dict[str, str]:
        issuer = issuer_for(trust, users)
        if self.issuer not in ("", issuer):
            raise refusal("Its issuer is not the stack's TrustedIssuer, or that of --users.")
        if self.password_hash or self.role.lower() not in ("", "user"):
            raise refusal("An account with a subject has no password, and the role `user`.")
        return {"issuer": issuer, "subject": _subject(self.subject)}


def issuer_for(trust: Trust | None, users: str | None) -> str:
    if trust is None and users is None:
        raise refusal("It has a subject, and the stack has no TrustedIssuer. See --users.")
    return user_sets.issuer_of(users or user_sets.TRUSTED, trust.issuer if trust else None)


def moved(account: Account, issuer: str, subject: str) -> Account:
    """A whole account of an export, as a subject. It keeps its factors, and no password or key."""
    return marked(
        replace(
            account,
            id=outside_id(issuer, _subject(subject)),
            issuer=issuer,
            subject=subject,
            role="user",
            password_hash=None,
            apikeys=[],
            version=0,
        )
    )


def accepted_hash(text: str) -> str:
    """Django marks a user without a password by a leading "!"."""
    return "" if not text or text.startswith("!") else imported_hashes.accept(text)


def settings_of(app: Authenticator) -> tuple[str, str, int, int]:
    return app.secret, app.algorithm, app.digits, app.period


def marked(account: Account) -> Account:
    """Set the import mark, a hash of the row. That hash has no key, so the secret stays out."""
    facts = [account.username, account.email, account.role, account.password_hash, account.subject]
    text = ascii([*facts, account.mfa_enabled, *["blocked"] * account.blocked])
    account.import_mark = hashlib.sha256(text.encode()).hexdigest()[:16]
    return account


def _subject(text: str) -> str:
    if not names.is_login(text):
        raise refusal(f"A subject is one line of at most {names.MAX_LOGIN_BYTES} bytes.")
    return text
