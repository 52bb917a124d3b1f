"""Questions across all accounts, for the console and the `mfa` command."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from mfa_core.adapters.audit import outcomes as hourly
from mfa_core.errors import Invalid, NotFound
from mfa_core.rules.accounts import names, user_sets
from mfa_core.rules.audit import audit_log
from mfa_core.rules.sessions.callers import Actor
from mfa_core.rules.times import iso
from mfa_core.usecases.accounts.operators import Operator
from mfa_core.usecases.service import Service

_DAYS = 14
_ADDRESSES = 10


def question(
    service: Service, filters: Mapping[str, list[str]], level: int, now: int
) -> audit_log.Question:
    """Parse a search. Names also match by id, since older entries have only that."""
    wanted = {name: list(values) for name, values in filters.items()}
    if given := {names.fold(each) for each in wanted.get("app", ())}:
        wanted["app"] += [app.id for app in service.apps() if names.fold(app.name) in given]
    for name in filter(names.is_login, filters.get("actor", ())):
        wanted["actor"] += [each.id for each in service.directory.named(name)]
    wanted["users"] = [set_named(service, each) for each in wanted.get("users", ())]
    user = next(iter(wanted.pop("user", ())), None)
    found = audit_log.question(wanted, level, now)
    if user is None:
        return found
    searcher = Operator(service, Actor("anonymous", level=level))
    try:
        account = searcher.find(user, next(iter(wanted["users"]), None))
    except NotFound:
        message = "`user` is the whole name, email address or id of an account that exists."
        raise Invalid("unknownUser", message) from None
    return replace(found, account_id=account.id)


def sets(service: Service) -> set[str]:
    """The sets of users that an app names, or that have accounts."""
    counted = {users for users, counts in service.figures.read().items() if counts["accounts"]}
    return {user_sets.LOCAL, user_sets.TRUSTED, *(app.users for app in service.apps()), *counted}


def set_named(service: Service, text: str) -> str:
    """The set with this name. If there is none, that of the app with this name."""
    name = user_sets.name(text)
    of_an_app = next((app.users for app in service.apps() if names.fold(app.name) == name), name)
    return name if of_an_app == name or name in sets(service) else of_an_app


def outcomes(service: Service, level: int, now: int) -> dict[str, Any]:
    """Two weeks of hours, oldest first, and the IP addresses that were refused most in a day."""
    hours = [hourly.hour_of(iso(now - 3600 * back)) for back in reversed(range(24 * _DAYS))]
    counts = service.outcomes.read(hours[0])
    filters = {"type": ["codeRefused", "passwordRefused"], "since": ["1d"]}
    addresses, is_all = service.audit_log.addresses(audit_log.question(filters, level, now))
    return {
        "hours": [{"at": at} | {name: counts[at][name] for name in hourly.NAMES} for at in hours],
        "addresses": [
            {"ip": ip, "refused": refused, "accounts": accounts}
            for ip, refused, accounts in addresses[:_ADDRESSES]
        ],
        "allRefusals": is_all,
    }
