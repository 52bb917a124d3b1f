"""How a prompt's page finds out what it has passed or been given, when an answer was lost.

The page sends a random secret, its receipt, with each factor. The write that uses the factor up
keeps a hash of it, so that this page, and no other, can claim the pass afterwards.
"""

import hashlib
import hmac
import re
from dataclasses import replace

from mfa_core.errors import Invalid
from mfa_core.rules import carried
from mfa_core.rules.account import Account
from mfa_core.rules.tokens import Session

_RECEIPT = re.compile(r"[A-Za-z0-9_-]{32,128}")


def checked(receipt: str | None) -> str | None:
    if receipt and not _RECEIPT.fullmatch(receipt):
        raise Invalid("invalidReceipt", "`receipt` is 32 to 128 random letters and digits.")
    return receipt


def keep(account: Account, receipt: str, passed: Session) -> None:
    account.hints.receipt = {
        "mark": _mark(passed.id + receipt),
        "methods": passed.methods,
        "fallback": passed.fallback,
        "at": passed.auth_time,
    }


def claim(account: Account, receipt: str, session: Session) -> Session | None:
    """`session` as it was after the factor that came with `receipt`, or None if none did."""
    kept = account.hints.receipt
    if kept is None or not hmac.compare_digest(kept["mark"], _mark(session.id + receipt)):
        return None
    return replace(
        session,
        methods=tuple(kept["methods"]),
        fallback=kept["fallback"],
        auth_time=kept["at"],
        address=None,
    )


def keep_recovery(account: Account, receipt: str, now: int) -> None:
    """The same for a support code that signs in, which the owner cannot send a second time."""
    account.hints.receipt = {"mark": _mark(f"sign-in {receipt}"), "at": now}


def recovery_passed_at(account: Account, receipt: str | None, now: int) -> int | None:
    """When the holder of `receipt` spent the support code, if that recovery is still going on."""
    kept = account.hints.receipt
    if not (receipt and kept and account.recovering and now < kept["at"] + carried.LIFETIME):
        return None
    return kept["at"] if hmac.compare_digest(kept["mark"], _mark(f"sign-in {receipt}")) else None


def await_saving(account: Account, receipt: str | None) -> None:
    """Note that new scratch codes are going to a page, which will say when they are saved."""
    if receipt:
        account.hints.codes_unsaved = _mark(receipt)


def mark_saved(account: Account, receipt: str | None) -> None:
    """Raises Invalid if another page has got newer codes than the page with this receipt."""
    if receipt and account.hints.codes_unsaved not in ("", _mark(receipt)):
        raise Invalid("codesReplaced", "Those scratch codes were replaced in another tab.")
    account.hints.codes_unsaved = ""


def _mark(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:32]
