"""Storing new accounts."""

from copy import deepcopy

from mfa_core.errors import Taken
from mfa_core.rules.accounts.account import Account
from mfa_core.rules.sessions.callers import Actor
from mfa_core.usecases.service import Service, clock


def store_new(service: Service, actor: Actor, new: Account, event: str) -> Account:
    """Raises Taken if its id, a name or an API key belongs to an account already."""

    def vacancy() -> Account:
        stored = service.accounts.load(new.id)
        if stored and stored.expires_at is None:
            raise Taken("accountExists", "The account exists already.")
        return stored or Account(id=new.id)

    def fill(account: Account, now: int) -> None:
        tags, version = account.write_tags, max(account.version, new.version)
        vars(account).update(vars(deepcopy(new)), write_tags=tags, version=version, events=[])
        account.record(event)

    return service.change(Account(id=new.id), actor, fill, vacancy)[0]


def store_together(service: Service, actor: Actor, accounts: list[Account], event: str) -> bool:
    """Store all accounts or none. If it returns False, `store_new` tells which one conflicts."""
    for account in accounts:
        account.events = [{"type": event, "detail": {}, "at": clock(), "actor": actor.describe()}]
    return service.accounts.create_together(accounts)
