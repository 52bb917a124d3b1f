"""Receipts: the random secret that a page sends with each factor and each request for new codes.

With it the page can claim a factor whose response was lost (`kept_factors.py`), and report that the
user has saved their scratch codes.
"""

import hashlib
import re

from mfa_core.errors import Invalid
from mfa_core.rules.accounts.account import Account

_RECEIPT = re.compile(r"[A-Za-z0-9_-]{32,128}")


def checked(receipt: str | None) -> str | None:
    if receipt and not _RECEIPT.fullmatch(receipt):
        raise Invalid("invalidReceipt", "`receipt` is 32 to 128 random letters and digits.")
    return receipt


def await_saving(account: Account, receipt: str | None) -> None:
    """Note that new scratch codes are going to a page, which will say when they are saved."""
    if receipt:
        account.resumption.codes_unsaved = _hash(receipt)


def mark_saved(account: Account, receipt: str | None) -> None:
    """Raises Invalid if another page has got newer codes than the page with this receipt."""
    if receipt and account.resumption.codes_unsaved not in ("", _hash(receipt)):
        raise Invalid("codesReplaced", "Those scratch codes were replaced in another tab.")
    account.resumption.codes_unsaved = ""


def _hash(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:32]
