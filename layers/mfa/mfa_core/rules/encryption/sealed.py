"""Which of an account's values are encrypted, and what each is bound to."""

from collections.abc import Callable

from mfa_core.rules.accounts.account import Account, Authenticator


def totp_context(account: Account, authenticator: Authenticator) -> str:
    return f"totp/{account.id}/{authenticator.id}"


def scratch_context(account: Account) -> str:
    return f"scratch/{account.id}"


def convert(account: Account, change: Callable[[str, str], str]) -> None:
    """Replace every sealed value with `change(value, context)`."""
    for each in _with_secrets(account):
        each.secret = change(each.secret, totp_context(account, each))
    context = scratch_context(account)
    account.short_scratch = [change(value, context) for value in account.short_scratch]


def key_ids(account: Account) -> set[str]:
    values = [each.secret for each in _with_secrets(account)] + account.short_scratch
    return {value.partition(".")[0] for value in values}


def _with_secrets(account: Account) -> list[Authenticator]:
    return [each for each in (*account.authenticators, account.pending) if each and each.secret]
