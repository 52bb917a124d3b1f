"""Who must have MFA or a passkey: by the stack's parameters, and anyone who is being recovered."""

from mfa_core.errors import Forbidden
from mfa_core.rules.accounts.account import Account

POLICIES = ("none", "operators", "everyone")
PASSKEY_POLICIES = ("none", "operators")


def applies(policy: str, account: Account) -> bool:
    by_role = policy == "operators" and account.role != "user"
    return policy == "everyone" or by_role or account.recovering


def require_met(policy: str, account: Account) -> None:
    if applies(policy, account) and not account.authenticators:
        raise Forbidden("mfaRequired", "This account must have MFA. Add an authenticator first.")


def require_optional(policy: str, account: Account) -> None:
    if applies(policy, account):
        raise Forbidden("mfaRequired", "This account must have MFA, so it cannot be turned off.")


def passkey_required(account: Account) -> Forbidden:
    has_one = bool(account.of_type("passkey"))
    advice = "Use yours, or ask support if it is lost." if has_one else "Add one first."
    return Forbidden("passkeyRequired", f"This needs a passkey, and no code will do. {advice}")
