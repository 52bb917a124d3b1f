"""Listing what an app's secret may have done since a time, and undoing it.

Whoever has the secret can act as any of the app's users who has no factor, in the prompt too. So a
thief's actions cannot be told from those of real users in that time.
"""

from collections.abc import Collection
from dataclasses import dataclass, field

from mfa_core.adapters.audit.history import Entry
from mfa_core.rules.accounts.account import Account
from mfa_core.rules.audit import audit_log
from mfa_core.rules.times import iso
from mfa_core.usecases.accounts.operators import Operator
from mfa_tools.stack import queries
from mfa_tools.stack.deployment import Deployment

# An ordinary sign-in's events. `mfa events --app` has those too.
_EVERYDAY = ("codeAccepted", "signedIn", "secondFactorAsked")
_ADDING = ("apikeyCreated", "authenticatorAdded", "supportCodeIssued")


@dataclass
class Damage:
    """What must be undone on one account."""

    account: Account
    apikeys: list[str] = field(default_factory=list)
    authenticators: list[str] = field(default_factory=list)
    support_code: bool = False  # one was issued through the app's console
    former_email: str | None = None  # if the app gave another since. It is "" if there was none

    @property
    def needs_recovery(self) -> bool:
        return bool(self.authenticators) or self.support_code


def actions_of(deployment: Deployment, app: str, since: int) -> list[Entry]:
    """What was done through the app, newest first. `app` is a name or a client id."""
    types = [each for each in audit_log.TYPES if each not in _EVERYDAY]
    found = queries.events(deployment, {"app": [app], "since": [iso(since)], "type": types})
    return [event for event in found if "app" in event["actor"]]


def damage(deployment: Deployment, done: list[Entry], spared: Collection[str]) -> list[Damage]:
    """`done` is what `actions_of` gave. `spared` has the ids of accounts to leave alone."""
    adding, suspect = [e for e in done if e["type"] in _ADDING], {event["id"] for event in done}
    ids = dict.fromkeys(event["account"]["id"] for event in adding if event["account"])
    accounts = deployment.service.directory.accounts([each for each in ids if each not in spared])
    found = (_damage(deployment, account, suspect) for account in accounts)
    return [each for each in found if each.apikeys or each.needs_recovery]


def by_operators(done: list[Entry]) -> list[Entry]:
    """What was done in the console that the app opened, and cannot be undone by a rule."""
    in_console = (each for each in done if "name" in each["actor"])
    return [each for each in in_console if each["type"] not in _ADDING or not each["account"]]


def undo(operator: Operator, found: Damage) -> None:
    """Undo it. After a suspect authenticator all factors go, since it could have added others."""
    account = operator.by_id(found.account.id)
    if found.needs_recovery:
        if found.former_email is not None:  # first, so that the owner is the one who is told
            account = operator.edit(account, None, found.former_email, None)
        operator.close_for_recovery(account)
        return
    for key in {key.id for key in account.apikeys}.intersection(found.apikeys):
        operator.revoke_apikey(operator.by_id(account.id), key)


def _damage(deployment: Deployment, account: Account, suspect: set[str]) -> Damage:
    """A key can make keys and enrol, so what a suspect key did is suspect too."""
    found = Damage(account)
    for event in reversed(list(queries.history(deployment.service, account.id))):
        is_suspect = event["id"] in suspect or event["actor"].get("apikey") in found.apikeys
        if event["type"] == "recoveryBegun" and not is_suspect:
            found = Damage(account)
        elif is_suspect and event["type"] == "supportCodeIssued":
            found.support_code = True
        elif is_suspect and _gives_an_email(event) and found.former_email is None:
            found.former_email = event["detail"].get("previousEmail") or ""
        elif is_suspect and event["type"] == "apikeyCreated":
            found.apikeys.append(event["detail"]["key"])
        elif is_suspect and event["type"] == "authenticatorAdded":
            found.authenticators.append(event["detail"]["authenticator"]["id"])
    found.apikeys = [key.id for key in account.apikeys if key.id in found.apikeys]
    return found


def _gives_an_email(event: Entry) -> bool:
    return bool(event["type"] == "accountCreated" or "email" in event["detail"])
