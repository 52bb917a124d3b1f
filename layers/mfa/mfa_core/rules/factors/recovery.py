"""Support codes: one short-lived stand-in for an authenticator, read out by an operator."""

import secrets

from mfa_core.errors import Invalid
from mfa_core.rules.accounts import passwords
from mfa_core.rules.accounts.account import Account
from mfa_core.rules.factors import codes, throttle

DIGITS = 12  # more than any app's code has
USUAL_LIFETIME = 3600
LONGEST_LIFETIME = 24 * 3600
_KEPT_EPOCHS = 3


def new_code() -> tuple[str, str]:
    """Return a code and its hash. The code has only 40 bits, so it is hashed like a password."""
    code = str(10 ** (DIGITS - 1) + secrets.randbelow(9 * 10 ** (DIGITS - 1)))
    return f"{code[:4]}-{code[4:8]}-{code[8:]}", passwords.hash_new(code)


def begin(account: Account, *, code_lifetime: int | None = None) -> None:
    """Erase every factor, key and sign-in, since a thief may hold them. MFA stays required.

    `code_lifetime` is that of the support code that comes with it, for the owner's mail.
    """
    ended = [account.epoch, *account.resumption.recovered_epochs][:_KEPT_EPOCHS]
    account.erase_factors()
    # The user may have a prompt open, to type the code in.
    account.resumption.recovered_epochs = ended
    account.apikeys = []
    account.recovering = True
    throttle.unlock(account)
    account.record("recoveryBegun", **({"seconds": code_lifetime} if code_lifetime else {}))


def issue(
    account: Account, code_hash: str, lifetime: int, now: int, *, first: bool = False
) -> None:
    """`first` is for the code with which a recovery begins."""
    if not 0 < lifetime <= LONGEST_LIFETIME:
        message = f"A support code lasts from 1 to {LONGEST_LIFETIME} seconds (a day)."
        raise Invalid("invalidExpiresIn", message)
    account.require_mfa()
    account.support_hash, account.support_until = code_hash, now + lifetime
    account.record("supportCodeIssued", seconds=lifetime, first=first)


def use(account: Account, code: codes.Code, now: int) -> bool:
    if now >= account.support_until:
        withdraw(account)
    typed = codes.clean(code, DIGITS)
    if account.support_hash is None or len(typed) != DIGITS:
        return False
    if passwords.Password(typed).check(account.support_hash) is None:
        return False
    withdraw(account)
    return True


def withdraw(account: Account) -> None:
    account.support_hash, account.support_until = None, 0
