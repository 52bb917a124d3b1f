"""Scratch codes: single-use stand-ins for a lost authenticator."""

import base64
import hashlib
import hmac
import secrets

from mfa_core.rules.accounts.account import Account
from mfa_core.rules.factors import codes

COUNT = 10
LENGTH = 24  # 120 bits, so a plain hash will do (NIST SP 800-63B-4 §3.1.2.2)
SHORT_LENGTH = 8  # of an imported code that comes as a number
_CROCKFORD = "0123456789ABCDEFGHJKMNPQRSTVWXYZ"
_MISREADINGS = str.maketrans("OIL", "011")


def replace(account: Account) -> list[str]:
    """Give the account a new set, and return it for its one showing."""
    # 32 divides 256, so every symbol is equally likely.
    fresh = [
        "".join(_CROCKFORD[byte % 32] for byte in secrets.token_bytes(LENGTH)) for _ in range(COUNT)
    ]
    account.scratch_hashes = [_digest(code) for code in fresh]
    account.short_scratch = []
    account.resumption.codes_unsaved = ""
    account.revocations.scratch_generation += 1
    return ["-".join(code[i : i + 4] for i in range(0, LENGTH, 4)) for code in fresh]


def looks_like(code: codes.Code) -> bool:
    return isinstance(code, str) and len(codes.clean(code, LENGTH)) == LENGTH


def use(account: Account, code: codes.Code) -> bool:
    return _strike(account.scratch_hashes, account.scratch_hashes, _digest(as_stored(code)))


def as_stored(code: codes.Code) -> str:
    return codes.clean(code, LENGTH).translate(_MISREADINGS)


def use_short(account: Account, opened: list[str], code: codes.Code) -> bool:
    """`opened` is the account's `short_scratch`, unsealed.

    Each is what `short_digest` gives or, from Keycloak, SHA-512 in base64 of an upper-case code.
    """
    typed = codes.clean(code, SHORT_LENGTH)
    keycloaks = base64.b64encode(hashlib.sha512(typed.encode()).digest()).decode()
    return _strike(account.short_scratch, opened, short_digest(code), keycloaks)


def short_digest(code: codes.Code) -> str:
    return hashlib.sha256(codes.clean(code, SHORT_LENGTH).lower().encode()).hexdigest()


def _strike(stored: list[str], digests: list[str], *wanted: str) -> bool:
    """Remove every copy of the code, in whichever of its forms it is stored."""
    kept = [
        value
        for value, digest in zip(stored, digests, strict=True)
        if not any(hmac.compare_digest(digest, each) for each in wanted)
    ]
    found = len(kept) < len(stored)
    stored[:] = kept
    return found


def _digest(code: str) -> str:
    return base64.b64encode(hashlib.sha256(code.encode()).digest()).decode().rstrip("=")
