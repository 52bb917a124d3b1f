"""Hardware tokens' serial numbers. An import writes each into its token's name."""

import re

from mfa_core.rules.accounts.account import Account, Authenticator
from mfa_core.rules.accounts.names import MAX_NAME

_IN_A_NAME = re.compile(r"Token (.+)|.* \(Token (.+)\)")


def name_with(serial: str, name: str = "") -> str:
    """The name for a token with this serial number. `name` is cut short to leave room for it."""
    suffix = f" (Token {serial})"
    start = name[: max(MAX_NAME - len(suffix), 0)].strip()
    return start + suffix if start else f"Token {serial}"


def of(account: Account, token: Authenticator) -> str:
    """The token's serial number, or "" if it has none."""
    if token.id in account.labels.serials:
        return account.labels.serials[token.id]
    found = _IN_A_NAME.fullmatch(token.name) if token.drift is not None else None
    return (found[1] or found[2]) if found else ""


def all_of(account: Account) -> list[str]:
    return [serial for each in account.hardware_tokens if (serial := of(account, each))]


def keep(account: Account, token: Authenticator) -> None:
    """Call this before renaming a token, so that its owner cannot change the serial number."""
    if token.drift is not None:
        account.labels.serials[token.id] = of(account, token)
