"""Hardware tokens' serial numbers. Each is in its token's name, or else in the account's labels."""

from mfa_core.rules.accounts.account import Account, Authenticator

_PREFIX = "Token "


def name_for(serial: str) -> str:
    return _PREFIX + serial


def of(account: Account, token: Authenticator) -> str:
    """The token's serial number, or "" if it has none."""
    if token.id in account.labels.serials:
        return account.labels.serials[token.id]
    has_one = token.drift is not None and token.name.startswith(_PREFIX)
    return token.name.removeprefix(_PREFIX) if has_one else ""


def all_of(account: Account) -> list[str]:
    return [serial for each in account.hardware_tokens if (serial := of(account, each))]


def keep(account: Account, token: Authenticator) -> None:
    """Call this before renaming a token, so that its owner cannot change the serial number."""
    if token.drift is not None:
        account.labels.serials[token.id] = of(account, token)
