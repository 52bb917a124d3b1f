"""From a row's fields straight to an account, for programs that read their own rows.

The other names are defined in `user_record` and `otp`, and stay here so that old imports work.
"""

from typing import Any

from mfa_core.rules.accounts.account import Account
from mfa_core.settings import Trust
from mfa_tools.transfer.readers import table
from mfa_tools.transfer.user_record import (
    MAX_RECOVERY_CODES,
    Record,
    accepted_hash,
    issuer_for,
    marked,
    moved,
    settings_of,
)
from mfa_tools.transfer.values.otp import authenticator_from, refusal, require_usable

__all__ = [
    "MAX_RECOVERY_CODES",
    "Record",
    "accepted_hash",
    "account_from",
    "authenticator_from",
    "issuer_for",
    "marked",
    "moved",
    "refusal",
    "require_usable",
    "settings_of",
]


def account_from(
    fields: dict[str, Any], trust: Trust | None, now: int, users: str | None = None
) -> Account:
    """From a row's fields. Raises Invalid with a reason that quotes no value."""
    return table.record_from("", fields, now).account(trust, now, users)
