"""What a session has proved, and whether that is enough for something now.

Every route, the prompt and the console ask `Proof.counting`, and decide none of this themselves.
"""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace

from mfa_core.errors import Invalid
from mfa_core.rules.accounts.account import Account, Authenticator
from mfa_core.rules.accounts.extras import Browser

PROOF_LIFETIME = 5 * 60
SUPPORT_CODE = "support"
UNNAMED = ""  # the source of a factor in a token of version 0.3.0 or earlier, which names none
_KEPT_SPARED = 4
_FACTOR = re.compile(r"(\w+):([^,]*):([0-9]{1,12})")


@dataclass(frozen=True)
class Factor:
    """One second factor that was passed."""

    method: str  # RFC 8176
    source: str  # an authenticator's id, or a name from `scratch_codes` or `remembered`
    at: int

    @property
    def is_passkey(self) -> bool:
        return self.method in ("hwk", "swk")

    @property
    def fallback(self) -> str | None:
        """The kind of code that stood in for an authenticator, if one did."""
        kind = self.source.partition("-")[0]
        return kind if kind in ("scratch", SUPPORT_CODE) else None


@dataclass(frozen=True)
class Proof:
    """The factors that one session has passed, each with its own time."""

    session: str = ""
    factors: tuple[Factor, ...] = ()

    def counting(self, account: Account, *, since: int = 0, passkey: bool = False) -> list[Factor]:
        """The factors that count now. If there is none, the session has not proved enough.

        `since` leaves out those that were passed before that time, and `passkey` all codes.
        """
        if not account.mfa_enabled:
            return []
        if account.recovering:  # the support code was the only factor, so it cannot be renewed
            since = 0
        return [
            each
            for each in self.factors
            if each.at >= since and (each.is_passkey or not passkey) and self._stands(account, each)
        ]

    def recent(self, account: Account, now: int, *, passkey: bool = False) -> list[Factor]:
        """The factors that are recent enough to change the account's factors or password."""
        return self.counting(account, since=now - PROOF_LIFETIME, passkey=passkey)

    def transferable(self, account: Account, now: int) -> list[Factor]:
        """The factors from which a new session or a remembered browser may be made."""
        return replace(self, session="").recent(account, now)

    def has_ended(self, account: Account) -> bool:
        """Whether it had factors, and all their sources have been removed."""
        # The token with which MFA was turned on names no factor, and yet stands on the first.
        had_one = self.factors or (
            self.session and self.session == account.revocations.lapsed_session
        )
        return bool(had_one) and account.mfa_enabled and not self.counting(account)

    def plus(self, account: Account, factor: Factor) -> "Proof":
        """Return this proof with `factor` added, and without the factors that no longer count."""
        latest = {(each.method, each.source): each for each in (*self.counting(account), factor)}
        return replace(self, factors=tuple(latest.values()))

    @contextmanager
    def sparing(self, account: Account) -> Iterator[None]:
        """Whatever the block removes still counts for this session, and for no other."""
        before = self.counting(account)
        yield
        for each in before:
            if self._stands(account, each):
                continue
            if each.source == UNNAMED:
                account.revocations.authenticator_removed_by = self.session
            else:
                spared = [*account.revocations.spared, f"{self.session}:{each.source}"]
                account.revocations.spared = spared[-_KEPT_SPARED:]

    def dumps(self) -> str:
        """As text for a token or an item, or empty if nothing was passed."""
        listed = [f"{each.method}:{each.source}:{each.at}" for each in self.factors]
        return ",".join([self.session, *listed]) if listed else ""

    @classmethod
    def loads(cls, text: str) -> "Proof":
        """Raises Invalid for anything that `dumps` cannot have written."""
        session, *listed = text.split(",")
        found = [match for each in listed if (match := _FACTOR.fullmatch(each))]
        if text and not 0 < len(found) == len(listed):
            raise Invalid("invalidProof", "Send `proof` as the ID token had it.")
        return cls(session, tuple(Factor(each[1], each[2], int(each[3])) for each in found))

    def _stands(self, account: Account, factor: Factor) -> bool:
        revoked = account.revocations
        if factor.source == UNNAMED:  # any removal may have been of its authenticator
            removed_it = revoked.authenticator_removed_by == self.session
            return factor.at > revoked.authenticator_removed_at or removed_it
        present = [each.id for each in account.authenticators]
        present += [SUPPORT_CODE, scratch_codes(account)]
        present += map(remembered, account.remembered.browsers)
        return factor.source in present or f"{self.session}:{factor.source}" in revoked.spared


def end_authenticator(account: Account, found: Authenticator, by: Proof, now: int) -> None:
    """Remove an authenticator, with any pending enrolment and every remembered browser.

    A thief who had the authenticator may have obtained those with it.
    """
    if found is account.authenticators[0] and account.kept_session != by.session:
        account.revocations.lapsed_session = account.kept_session or ""
    with by.sparing(account):
        account.authenticators.remove(found)
        account.revocations.authenticator_removed_at = now
        account.revocations.authenticator_removed_by = None
    account.pending, account.remembered.browsers = None, []
    account.passkey_details.aaguids.pop(found.id, None)
    account.labels.serials.pop(found.id, None)


@contextmanager
def ending_scratch_codes(account: Account, by: Proof) -> Iterator[None]:
    """Like `end_authenticator`, for a block that replaces the scratch codes.

    It also cuts off a thief who has replaced them first.
    """
    account.revocations.spared = [
        each
        for each in account.revocations.spared
        if ":scratch-" not in each or each.startswith(f"{by.session}:")
    ]
    with by.sparing(account):
        yield
    known = account.remembered
    known.browsers = [each for each in known.browsers if each.id not in known.by_scratch_code]
    account.pending, known.by_scratch_code = None, []


def scratch_codes(account: Account) -> str:
    """The name of the account's present set, so that replacing a set counts as removing it."""
    return f"scratch-{account.revocations.scratch_generation}"


def remembered(browser: Browser) -> str:
    """The source of what an app was told about a remembered browser. No session ever has it."""
    return f"browser-{browser.id}"


def unnamed(methods: tuple[str, ...], auth_time: int) -> tuple[Factor, ...]:
    """The factors of a token that has only `amr` and one time, which is that of its last factor."""
    used = [each for each in methods if each not in ("pwd", "mfa")] if "mfa" in methods else []
    # Beside a code, a passkey may have been the earlier of the two, and so is not taken as recent.
    passkey_at = auth_time - PROOF_LIFETIME - 1 if "otp" in used else auth_time
    return tuple(Factor(each, UNNAMED, auth_time if each == "otp" else passkey_at) for each in used)
