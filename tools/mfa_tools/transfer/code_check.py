"""Trying a user's real code on an import's result: the only proof that a secret is right."""

from collections.abc import Iterable

from mfa_core.rules.accounts import names
from mfa_core.rules.accounts.account import Account
from mfa_core.rules.factors import serials, totp
from mfa_tools.problem import Problem
from mfa_tools.transfer.importer import Candidate


def check(candidates: Iterable[Candidate], user: str, code: str, now: int) -> str:
    """Return a line that says that the code is right at `now`. Raises Problem if it is not."""
    found = [
        (each.where, each.content)
        for each in candidates
        if isinstance(each.content, Account) and names.fold(user) in _names_of(each.content)
    ]
    if len(found) != 1:
        how_many = "Several users have" if found else "No user who would be imported has"
        raise Problem(f"{how_many} the name, address, subject or serial number {user!r}.")
    where, account = found[0]
    apps = account.of_type("totp")
    if not apps:
        raise Problem(f"The user of {where} would get no TOTP secret. Do not import this file yet.")
    if all(totp.matching_step(each, each.secret, code, now) is None for each in apps):
        raise Problem(
            f"The code is wrong for the secret of {where}. Try once more with a fresh code, and "
            "check both clocks. If it stays wrong, do not import: the secrets may be encrypted or "
            "in another encoding, or have other digits, periods or algorithms."
        )
    return f"The code is right for the secret of {where}."


def _names_of(account: Account) -> set[str]:
    known = (account.username, account.email, account.subject, *serials.all_of(account))
    return {names.fold(each) for each in known if each}
