"""Resume tokens: an unfinished enrolment, encrypted, which the browser keeps for a day.

Only that browser has the token. So someone who has stolen the password can neither read the pending
secret nor replace it with their own. A token stops working when the account's factors or sign-ins
change.
"""

import json
from typing import Any

from mfa_core.errors import IntegrityFailure
from mfa_core.rules.accounts.account import Account
from mfa_core.rules.encryption.keyring import KeyRing

LIFETIME = 24 * 3600


def pack(ring: KeyRing, purpose: str, account: Account, values: dict[str, Any], now: int) -> str:
    content = json.dumps(values | {"until": now + LIFETIME}, separators=(",", ":"))
    return ring.seal(content, _context(purpose, account), now)


def unpack(
    ring: KeyRing, purpose: str, account: Account, packed: str | None, now: int
) -> dict[str, Any] | None:
    """Return what `pack` made for this purpose and account in the last day, or else None."""
    try:
        values: dict[str, Any] = json.loads(ring.open(packed or "", _context(purpose, account)))
    except IntegrityFailure:
        return None
    return values if now < values["until"] else None


def _context(purpose: str, account: Account) -> str:
    # The label's number rises with each app, so that adding and then removing one changes this too.
    present = sorted(each.id for each in account.authenticators)
    revoked = account.revocations
    counts = account.label_number, revoked.authenticator_removed_at, revoked.scratch_generation
    return "/".join(["carried", purpose, account.id, account.epoch, *map(str, counts), *present])
