"""The filters of the account list, and what the adoption figures count."""

import re
from collections import Counter
from collections.abc import Callable, Mapping
from typing import Any

from mfa_core.errors import Invalid
from mfa_core.rules.accounts import names, user_sets
from mfa_core.rules.accounts.account import Account
from mfa_core.rules.factors import throttle

LOW_ON_SCRATCH_CODES = 3  # fewer than this
COUNTS: dict[str, Callable[[Account], Any]] = {
    "accounts": lambda _: True,
    "enrolled": lambda account: account.authenticators,
    "totp": lambda account: account.of_type("totp"),
    "passkey": lambda account: account.of_type("passkey"),
    "lowOnScratchCodes": lambda a: a.authenticators and a.scratch_codes_left < LOW_ON_SCRATCH_CODES,
    "recovering": lambda account: account.recovering,
    "blocked": lambda account: account.blocked,
}
CHOICES = {
    "mfa": ("on", "off", "recovering"),
    "factor": ("totp", "passkey"),
    "locked": ("true", "false"),
    "blocked": ("true", "false"),
    "lowOnScratchCodes": ("true", "false"),
    "role": ("user", "support", "admin"),
}
FILTERS = (*CHOICES, "users", "unusedDays")
# The filters that few accounts match, each with the short list that has them.
_SHORTLISTS = {
    ("locked", "true"): "locked",
    ("blocked", "true"): "blocked",
    ("mfa", "recovering"): "recovering",
    ("role", "support"): "operators",
    ("role", "admin"): "operators",
    ("lowOnScratchCodes", "true"): "lowOnScratchCodes",
}


def counted_in(account: Account) -> list[str]:
    return [name for name, holds in COUNTS.items() if holds(account)]


def state(account: Account) -> str:
    return "recovering" if account.recovering else "on" if account.authenticators else "off"


def is_locked(account: Account, now: int) -> bool:
    counts = account.sign_in_failures, account.step_up_failures
    return throttle.totp_locked(account) or any(throttle.is_locked(each, now) for each in counts)


def last_used_at(account: Account) -> int | None:
    """When a second factor was last accepted. A remembered browser does not count as one."""
    times = [each.last_used_at or 0 for each in account.authenticators]
    return max([*times, account.labels.fallback_used_at]) or None


def shortlist_for(filters: Mapping[str, str]) -> str | None:
    return next((name for each, name in _SHORTLISTS.items() if each in filters.items()), None)


def selector(filters: Mapping[str, str], now: int) -> Callable[[Account], bool]:
    """Return a test of whether an account matches all filters. Raises Invalid for a bad value."""
    for name, value in filters.items():
        if name in CHOICES and value not in CHOICES[name]:
            raise Invalid("invalidFilter", f"`{name}` is one of {', '.join(CHOICES[name])}.")
    wanted = {n: user_sets.name(v) if n == "users" else v for n, v in filters.items()}
    days = wanted.pop("unusedDays", None)
    if days is not None and not re.fullmatch("[0-9]{1,5}", days):
        raise Invalid("invalidFilter", "`unusedDays` is a whole number of days.")

    def selects(account: Account) -> bool:
        made = [account.created_at, *(each.created_at for each in account.authenticators)]
        if days and max(last_used_at(account) or 0, *made) > now - int(days) * 24 * 3600:
            return False
        counts = counted_in(account)
        flags = {name: name in counts for name in ("blocked", "lowOnScratchCodes")}
        flags["locked"] = is_locked(account, now)
        has = {name: [str(flag).lower()] for name, flag in flags.items()}
        has |= {"mfa": [state(account)], "factor": counts, "role": [account.role]}
        has["users"] = [user_sets.of(account)]
        return all(value in has[name] for name, value in wanted.items())

    return selects


def report(by_set: Mapping[str, Counter[str]]) -> dict[str, Any]:
    def figures(counts: Counter[str]) -> dict[str, Any]:
        share = round(counts["enrolled"] / counts["accounts"], 4) if counts["accounts"] else 0
        return {name: counts[name] for name in COUNTS} | {"share": share}

    used = sorted((users for users in by_set if by_set[users]["accounts"]), key=names.fold)
    return {
        "total": figures(sum(by_set.values(), Counter())),
        "sets": [{"users": users} | figures(by_set[users]) for users in used],
    }
