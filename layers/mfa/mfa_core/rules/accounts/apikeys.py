"""API keys: a public id and a 256-bit secret, of which we keep the SHA-256."""

import base64
import hashlib
import hmac
import re
import secrets
import uuid

from mfa_core.errors import Invalid, NotFound
from mfa_core.rules.accounts.account import Account, ApiKey

MAX_KEYS = 50
MAX_LIFETIME = 365 * 24 * 3600
KEY_ID = re.compile(r"[A-Za-z0-9_-]{1,64}")
HASH_PREFIX = "sha256$"


def live(account: Account, now: int) -> list[ApiKey]:
    return [key for key in account.apikeys if now < key.expires_at]


def find(account: Account, key_id: str, now: int) -> ApiKey | None:
    return next((key for key in live(account, now) if key.id == key_id), None)


def get(account: Account, key_id: str, now: int) -> ApiKey:
    key = find(account, key_id, now)
    if key is None:
        raise NotFound("The account has no such API key. It may have expired.")
    return key


def require_room(account: Account, now: int) -> None:
    if len(live(account, now)) >= MAX_KEYS:
        raise Invalid("tooManyApikeys", f"An account has at most {MAX_KEYS} keys. Delete one.")


def add(account: Account, name: str, level: int, expires_at: int, now: int) -> tuple[ApiKey, str]:
    """Returns the key and, this once, its secret."""
    secret = secrets.token_hex(32)
    key = ApiKey(
        id=str(uuid.uuid4()),
        name=name,
        level=level,
        secret_hash=digest(secret),
        created_at=now,
        expires_at=expires_at,
    )
    account.apikeys = [*live(account, now), key]
    account.record("apikeyCreated", key=key.id, name=name, level=level)
    return key, secret


def remove(account: Account, key: ApiKey) -> None:
    account.apikeys.remove(key)
    account.record("apikeyDeleted", key=key.id, name=key.name)


def matches(key: ApiKey, secret: str) -> bool:
    if key.secret_hash.startswith(HASH_PREFIX):
        return hmac.compare_digest(key.secret_hash, digest(secret))
    # The rare libraries together take 11 ms.
    from mfa_core.rules.accounts import imported_hashes  # noqa: PLC0415

    return imported_hashes.matches(key.secret_hash, secret)


def digest(secret: str) -> str:
    return HASH_PREFIX + base64.b64encode(hashlib.sha256(secret.encode()).digest()).decode()
