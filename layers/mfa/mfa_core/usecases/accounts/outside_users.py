"""The accounts of users who sign in somewhere else: at the trusted issuer, or at an app."""

from dataclasses import replace

from mfa_core.errors import Taken, Unavailable
from mfa_core.rules.accounts import profiles
from mfa_core.rules.accounts.account import Account, new_account, outside_id
from mfa_core.rules.accounts.extras import Labels
from mfa_core.rules.accounts.profiles import Profile
from mfa_core.rules.sessions.callers import Actor
from mfa_core.usecases.accounts.creation import store_new
from mfa_core.usecases.service import Service, clock


def find(service: Service, issuer: str, subject: str) -> Account | None:
    """Find a subject under the issuer or a former name of it.

    If there are several accounts, one that is blocked or has MFA goes first.
    """
    trust = service.settings.trust
    former = trust.former_issuers if trust and issuer == trust.issuer else ()
    found = filter(
        None, (service.accounts.get(outside_id(each, subject)) for each in (*former, issuer))
    )
    return max(found, key=lambda account: (account.blocked, account.mfa_enabled), default=None)


def account_for(
    service: Service, issuer: str, subject: str, profile: Profile, actor: Actor
) -> Account:
    """Return the subject's account, which is created on first use and updated from `profile`."""
    account = find(service, issuer, subject) or _create(service, issuer, subject, profile, actor)

    def follow(account: Account, now: int) -> None:
        changes = profiles.immediate_changes(account, profile)
        profiles.change(account, changes.username, changes.email)
        account.labels.profile_at = max(account.labels.profile_at, profile.said_at)

    if account.blocked or profiles.immediate_changes(account, profile) == Profile(
        said_at=profile.said_at
    ):
        return account
    return service.change(account, replace(actor, id=account.id), follow)[0]


def _create(service: Service, issuer: str, subject: str, profile: Profile, actor: Actor) -> Account:
    new = new_account(
        clock(),
        issuer=issuer,
        subject=subject,
        username=profile.username or profile.email or subject,
        email=profile.email,
        labels=Labels(profile.said_at),
    )
    try:
        return store_new(service, replace(actor, id=new.id), new, "accountCreated")
    except Taken:  # by another first request of the same user
        account = service.accounts.get(new.id)
    if account is None:
        raise Unavailable("contention on one account")
    return account
