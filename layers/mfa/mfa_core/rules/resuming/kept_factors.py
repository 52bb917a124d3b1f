"""Getting back a factor that was passed, after a lost response or a closed tab.

The write that uses a factor up also keeps it in the account, beside the hash of a secret. Whoever
shows that secret within a day has passed it. `Account.end_sign_ins` erases all that is kept.
"""

import hashlib
import hmac
from collections.abc import Iterable
from typing import Literal, NamedTuple

from mfa_core.rules.accounts.account import Account
from mfa_core.rules.encryption.keyring import KeyRing
from mfa_core.rules.resuming import resume_tokens
from mfa_core.rules.sessions import proofs
from mfa_core.rules.sessions.proofs import Factor, Proof


class Holder(NamedTuple):
    """Who may resume. The account keeps the newest holder of each kind."""

    kind: Literal["prompt", "sign-in", "set-up"]
    secret: str

    @property
    def hash(self) -> str:
        return hashlib.sha256(self.secret.encode(errors="replace")).hexdigest()[:32]


def prompt(session_id: str, receipt: str) -> Holder:
    """The page that sent a factor with this receipt."""
    return Holder("prompt", session_id + receipt)


def sign_in(receipt: str) -> Holder:
    """Whoever sent a support code to /signin with this receipt."""
    return Holder("sign-in", f"sign-in {receipt}")


def set_up(pending_id: str, *, by_resume: bool = False) -> Holder:
    """Whoever began this enrolment during a recovery.

    If the support code did not come in the same request, they must also show its resume token.
    """
    return Holder("set-up", f"resumed {pending_id}" if by_resume else pending_id)


def keep(account: Account, holder: Holder, factors: Iterable[Factor], now: int) -> None:
    passed = Proof(factors=tuple(factors)).dumps()
    account.resumption.kept_factors[holder.kind] = {
        "mark": holder.hash,
        "passed": passed,
        "at": now,
    }


def claim(account: Account, holder: Holder, now: int) -> tuple[Factor, ...]:
    """The factors that are kept for `holder`. Whether they still count is for `Proof` to say."""
    kept = account.resumption.kept_factors.get(holder.kind) or _kept_by_0_3(account, holder.kind)
    if not kept or now >= int(kept["at"]) + resume_tokens.LIFETIME:
        return ()
    is_theirs = hmac.compare_digest(str(kept["mark"]), holder.hash)
    return Proof.loads(str(kept["passed"])).factors if is_theirs else ()


def claim_by_cookie(account: Account, cookie: str, ring: KeyRing, now: int) -> tuple[Factor, ...]:
    """During a recovery, claim the support code that this browser spent in another prompt."""
    if not account.recovering:
        return ()
    if sealed := resume_tokens.unpack(ring, "recovery", account, cookie, now):  # of version 0.3.0
        return (Factor("otp", proofs.SUPPORT_CODE, sealed["at"]),)
    return claim(account, Holder("prompt", cookie), now)


def has_prompt(account: Account) -> bool:
    """Whether some prompt's page may have a factor to claim."""
    return "prompt" in account.resumption.kept_factors or bool(_kept_by_0_3(account, "prompt"))


def _kept_by_0_3(account: Account, kind: str) -> dict[str, str | int] | None:
    """What that version stored for the same purpose, in today's form."""
    old = account.resumption.receipt or {}
    support_code = f",otp:{proofs.SUPPORT_CODE}:"
    if kind == "set-up" and account.pending and account.resumption.pending_came_with_code:
        hashed, at = set_up(account.pending.id).hash, account.pending.created_at
        return {"mark": hashed, "passed": f"{support_code}{at}", "at": at}
    # It kept a receipt when sign-ins ended, but it did empty `recovered_epochs` then.
    if account.recovering and not account.resumption.recovered_epochs:
        return None
    if kind == "prompt" and "methods" in old:
        factors = Proof(factors=proofs.unnamed(tuple(old["methods"]), old["at"]))
        by_support = old["fallback"] == "support" and account.recovering
        return old | {"passed": f"{support_code}{old['at']}" if by_support else factors.dumps()}
    if kind == "sign-in" and old and "methods" not in old:
        return old | {"passed": f"{support_code}{old['at']}"}
    return None
