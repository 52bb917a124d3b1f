"""The parts of an account that are stored beside its state, in the item's attribute `hints`.

An older release skips the fields that it does not know, so adding one needs no new format. After a
rollback such a field is lost: each class says what follows from that.
"""

from dataclasses import dataclass, field
from typing import Any

from mfa_core.rules.stored import stored_as


@dataclass
class Labels:
    """What is only shown or mailed. No sign-in depends on it."""

    # When the app or issuer gave the name and address, so that no older token undoes them.
    profile_at: int = 0
    language: str = ""  # of the page that the user last saw, for their mail
    # When a scratch code or a support code was last used.
    fallback_used_at: int = field(default=0, metadata=stored_as("fallback_at"))
    # The serial numbers of the hardware tokens that have another name, by authenticator id.
    serials: dict[str, str] = field(default_factory=dict)


@dataclass
class Replays:
    """What tells a replay from a guess. Without it, a replay counts towards the lock."""

    # Short hashes of the last scratch codes, support codes and challenges that were accepted.
    accepted: list[str] = field(default_factory=list, metadata=stored_as("spent"))
    # By kind, the times of the refusals that did not count towards the lock.
    uncounted: dict[str, list[int]] = field(default_factory=dict, metadata=stored_as("repeats"))


@dataclass
class PasskeyDetails:
    """What the account knows of its passkeys, by their authenticators' ids.

    Without it, a passkey's own word decides whether its signature count is checked.
    """

    # Security state: these are not synced, so a signature count that does not rise is refused.
    device_bound: list[str] = field(default_factory=list)
    aaguids: dict[str, str] = field(default_factory=dict)  # each names a provider, as a label


@dataclass(kw_only=True)
class Browser:
    """A remembered browser. Its cookie holds the secret."""

    id: str
    name: str | None = None
    secret_hash: str
    created_at: int
    expires_at: int


@dataclass
class Remembered:
    """Security state: the browsers that may skip the prompt. Without it, they are asked again."""

    browsers: list[Browser] = field(default_factory=list)
    # The ids of those that passed with a scratch code. They end when the codes are replaced.
    by_scratch_code: list[str] = field(
        default_factory=list, metadata=stored_as("browsers_by_scratch")
    )


@dataclass
class Revocations:
    """Security state: which passed factors no longer count. `rules/sessions/proofs.py` reads it.

    Without it, an old token that names no source outlives the removal of its authenticator.
    """

    authenticator_removed_at: int = field(default=0, metadata=stored_as("forgot_at"))
    # The session that removed it, if that session's token names no source.
    authenticator_removed_by: str | None = field(default=None, metadata=stored_as("forgot_by"))
    # How often scratch codes were made. A scratch code counts only while its set is the last.
    scratch_generation: int = field(default=0, metadata=stored_as("codes_round"))
    # As `session:source`, the removed sources that still count for the session that removed them.
    spared: list[str] = field(default_factory=list)
    # The session that turned MFA on, once the authenticator that it enrolled has been removed.
    lapsed_session: str = ""


@dataclass
class Resumption:
    """Security state: what `rules/resuming/` may hand back. Without it, the user starts again."""

    # By kind of holder, the factors that were passed and the hash of the holder's secret.
    kept_factors: dict[str, dict[str, str | int]] = field(
        default_factory=dict, metadata=stored_as("resumable")
    )
    # The hash of the receipt of the page that got new scratch codes, until it has saved them.
    codes_unsaved: str = ""
    # The epochs that only a recovery ended. A prompt that was open then stays open, for the code.
    recovered_epochs: list[str] = field(default_factory=list)
    # Only version 0.3.0 sets these two, which `kept_factors.py` reads.
    receipt: dict[str, Any] | None = None
    pending_came_with_code: bool = False


# By their names in `Account`.
PARTS: dict[str, Any] = {
    "labels": Labels,
    "replays": Replays,
    "passkey_details": PasskeyDetails,
    "remembered": Remembered,
    "revocations": Revocations,
    "resumption": Resumption,
}
