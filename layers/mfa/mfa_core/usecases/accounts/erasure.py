"""Deleting an account."""

from collections.abc import Callable
from contextlib import suppress

from mfa_core.errors import Unavailable
from mfa_core.rules.accounts import user_sets
from mfa_core.rules.accounts.account import Account
from mfa_core.rules.sessions.callers import Actor
from mfa_core.usecases.service import Service

_REMAINS_LIFETIME = 3600


def erase(
    service: Service,
    target: Account,
    actor: Actor,
    check: Callable[[Account], object],
    *,
    tell_owner: bool = False,
) -> None:
    """Replace the account by a placeholder that carries the event to the stream, and delete that.

    `check` is called each time that the account is read, and raises if it must not be deleted.
    """

    def rule(account: Account, now: int) -> None:
        check(account)
        owner = {"address": account.email, "name": user_sets.label(account)}
        owner["language"] = account.labels.language
        bare = Account(id=account.id, version=account.version, write_tags=account.write_tags)
        vars(account).update(vars(bare), expires_at=now + _REMAINS_LIFETIME)
        account.record("accountDeleted")
        if tell_owner and owner["address"]:
            account.events[-1]["owner"] = owner  # for the mail alone

    remains = service.change(target, actor, rule)[0]
    with suppress(Unavailable):  # the table's TTL removes it then
        service.accounts.discard(remains)
