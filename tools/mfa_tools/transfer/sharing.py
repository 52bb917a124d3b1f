"""Finding users who would share a secret, so that one code would pass for both."""

import hmac
import secrets
from collections.abc import Iterator
from copy import deepcopy

from mfa_core.errors import IntegrityFailure
from mfa_core.rules.accounts import user_sets
from mfa_core.rules.accounts.account import Account, Authenticator
from mfa_core.rules.encryption import sealed
from mfa_core.rules.factors import serials
from mfa_core.usecases.service import Service
from mfa_tools.transfer.values import duplicates

_MARKING_KEY = secrets.token_bytes(32)  # so that a mark on disk tells nothing of its secret


def secrets_of(account: Account) -> set[str]:
    """A mark for each of the account's TOTP secrets, which must be in the clear."""
    return {f"SECRET#{_mark_of(each)}" for each in account.of_type("totp")}


def tokens_of(account: Account) -> set[str]:
    """Like `secrets_of`, for hardware tokens. A mark is of the serial number and the secret."""
    numbered = ((serials.of(account, each), each) for each in account.hardware_tokens)
    return {f"TOKEN#{serial.casefold()}#{_mark_of(each)}" for serial, each in numbered if serial}


def token_holders(service: Service, new: Account) -> Iterator[Account]:
    """The stored users of the same set who have one of the new account's hardware tokens.

    Other sets do not count, since one person may be a user of two apps.
    """
    for serial in serials.all_of(new):
        for holder in service.directory.with_serial(serial):
            if user_sets.of(holder) != user_sets.of(new):
                continue
            opened = deepcopy(holder)
            try:
                sealed.convert(opened, service.ring_for(holder).open)
            except IntegrityFailure:  # its token passes nothing any more
                continue
            if tokens_of(opened) & tokens_of(new):
                yield holder


def _mark_of(app: Authenticator) -> str:
    return hmac.new(_MARKING_KEY, duplicates.key_of(app), "sha256").hexdigest()[:24]
