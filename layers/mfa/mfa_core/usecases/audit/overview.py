"""Questions across all accounts, for the console and the `mfa` command."""

from collections.abc import Mapping
from typing import Any

from mfa_core.adapters.audit import outcomes as hourly
from mfa_core.rules.accounts import names
from mfa_core.rules.audit import audit_log
from mfa_core.rules.times import iso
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
    return audit_log.question(wanted, level, now)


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
