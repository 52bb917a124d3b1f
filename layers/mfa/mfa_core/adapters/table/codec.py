"""An account's state as JSON, for the table and for exports."""

import json
from dataclasses import MISSING, fields
from functools import cache
from typing import Any

from mfa_core.rules.accounts.account import (
    Account,
    ApiKey,
    Authenticator,
    Challenge,
    Failures,
)
from mfa_core.rules.accounts.extras import PARTS, Browser
from mfa_core.rules.stored import stored_name

FORMAT = 2  # the newest that this release reads
_BESIDE_THE_STATE = (*PARTS, "version", "write_tags", "events", "expires_at")


def dumps(value: Any) -> str:
    """Compact JSON, in which a record's fields at their defaults are left out."""
    return json.dumps(value, default=_plain, separators=(",", ":"), ensure_ascii=False)


def split(record: Any) -> tuple[dict[str, Any], dict[str, Any]]:
    """The fields that every release reads, and those that its class names as EXTRAS."""
    state = _plain(record)
    extras = {name: state.pop(name) for name in getattr(record, "EXTRAS", ()) if name in state}
    return state, extras


def joined(kind: Any, state: dict[str, Any], extras: dict[str, Any]) -> dict[str, Any]:
    """The reverse of `split`. The extras of a later release are dropped."""
    known = {name: extras[name] for name in getattr(kind, "EXTRAS", ()) if name in extras}
    in_code = {stored_name(each): each.name for each in fields(kind)}
    return {in_code.get(name, name): value for name, value in (state | known).items()}


def format_of(account: Account) -> int:
    """The oldest format that can hold the account.

    An outside user with a role needs format 2, or an old release would let a first factor use the
    role.
    """
    new_hash = (account.password_hash or "").startswith(("scrypt$", "$pbkdf2-"))
    in_recovery = account.recovering or account.support_hash
    return (
        2 if in_recovery or account.is_outside_staff or account.hardware_tokens or new_hash else 1
    )


def extras_of(account: Account) -> dict[str, Any]:
    """The fields of all its extras that are not at their defaults, by their stored names."""
    return {k: v for name in PARTS for k, v in _plain(getattr(account, name)).items()}


def read_extras(account: Account, stored: dict[str, Any]) -> None:
    """The reverse of `extras_of`. The fields of a later release are dropped."""
    for name, kind in PARTS.items():
        values = {field: stored[key] for field, key, _ in _defaults(kind) if key in stored}
        setattr(account, name, kind(**values))
    account.remembered.browsers = [Browser(**each) for each in stored.get("browsers", ())]


def account_from(state: dict[str, Any]) -> Account:
    """Raises TypeError for a field that this release does not know, rather than lose it."""
    account = Account(**state)
    account.authenticators = [Authenticator(**each) for each in state.get("authenticators", ())]
    account.pending = Authenticator(**state["pending"]) if state.get("pending") else None
    account.challenges = [Challenge(**each) for each in state.get("challenges", ())]
    account.apikeys = [ApiKey(**each) for each in state.get("apikeys", ())]
    account.sign_in_failures = Failures(**state.get("sign_in_failures", {}))
    account.step_up_failures = Failures(**state.get("step_up_failures", {}))
    return account


def _plain(record: Any) -> dict[str, Any]:
    values, defaults = vars(record), _defaults(record.__class__)
    return {stored: values[name] for name, stored, usual in defaults if values[name] != usual}


@cache
def _defaults(kind: Any) -> list[tuple[str, str, Any]]:
    """Each field's name in the code, its name in the table, and its default."""
    return [
        (
            each.name,
            stored_name(each),
            each.default if each.default_factory is MISSING else each.default_factory(),
        )
        for each in fields(kind)
        if not (kind is Account and each.name in _BESIDE_THE_STATE)
    ]
