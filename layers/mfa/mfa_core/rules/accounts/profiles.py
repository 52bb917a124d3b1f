"""An outside user's name and email address, which follow what their issuer or app reports."""

from dataclasses import dataclass

from mfa_core.rules.accounts.account import Account
from mfa_core.rules.sessions.tokens import Session


@dataclass(frozen=True)
class Profile:
    """A name and an address as they were reported. None means not reported, and erases nothing."""

    username: str | None = None
    email: str | None = None
    said_at: int = 0


def immediate_changes(account: Account, profile: Profile) -> Profile:
    """The part of `profile` that takes effect without a second factor."""
    username, email = _differences(account, profile)
    return Profile(username, None if _is_guarded(account) else email, profile.said_at)


def pending_email(account: Account, profile: Profile) -> str | None:
    """A new address that must wait for a second factor, or a thief could redirect the mail."""
    return _differences(account, profile)[1] if _is_guarded(account) else None


def accept_pending_email(account: Account, session: Session) -> None:
    """Take over the session's new address, now that it has passed a factor."""
    if session.pending_email:
        change(
            account, *_differences(account, Profile(None, session.pending_email, session.auth_time))
        )
        account.labels.profile_at = max(account.labels.profile_at, session.auth_time)


def change(account: Account, username: str | None, email: str | None) -> None:
    """An `email` of "" removes the address."""
    detail = {}
    if username is not None and username != account.username:
        detail["username"] = account.username = username
    if email is not None and email != (account.email or ""):
        detail |= {"email": email} | ({"previousEmail": account.email} if account.email else {})
        account.email = email or None
    if detail:
        account.record("profileChanged", **detail)


def _differences(account: Account, profile: Profile) -> tuple[str | None, str | None]:
    is_current = profile.said_at >= account.labels.profile_at
    renamed = is_current and profile.username != account.username
    moved = (is_current or not account.email) and profile.email != account.email
    return profile.username if renamed else None, profile.email if moved else None


def _is_guarded(account: Account) -> bool:
    return account.mfa_enabled and account.email is not None
