"""The RSA keys that sign apps' tokens. The library makes each once, and the key ring seals it."""

import secrets
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import pairwise
from typing import Any, TypedDict

import jwt
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric import rsa

from mfa_core.errors import IntegrityFailure
from mfa_core.rules.encryption.keyring import KeyRing

ALGORITHM = "RS256"
# API Gateway's authorizer keeps our keys for two hours, and an instance for five minutes.
PUBLISH_AHEAD = 2 * 3600 + 15 * 60
_BITS = 2048


class SigningKey(TypedDict):
    id: str
    signs_from: int
    root: str  # the ring's newest key when it was made
    private: str  # sealed PEM
    public: dict[str, Any]  # JWK


@dataclass
class SigningKeys:
    """The RSA keys that sign apps' tokens, encrypted with the key ring."""

    id: str = "KEYS"
    keys: list[SigningKey] = field(default_factory=list)  # oldest first
    tag: str = ""

    def active(self, now: int) -> SigningKey:
        oldest, *later = self.keys
        return next((key for key in reversed(later) if key["signs_from"] <= now), oldest)

    def published(self, token_lifetime: int, now: int) -> list[SigningKey]:
        """The keys that sign now or will, and those whose tokens may still be in use."""
        return [
            key for key, following in pairwise(self.keys)
            if now < following["signs_from"] + token_lifetime + 3600
        ] + self.keys[-1:]  # fmt: skip

    def add(self, ring: KeyRing, now: int) -> None:
        """Add a key. The very first one signs at once, since no app has cached the key set yet."""
        private = rsa.generate_private_key(public_exponent=65537, key_size=_BITS)
        pem = private.private_bytes(
            serialization.Encoding.PEM,
            serialization.PrivateFormat.PKCS8,
            serialization.NoEncryption(),
        )
        key_id, root = secrets.token_hex(8), list(ring.keys.values())[-1]
        jwk = jwt.algorithms.RSAAlgorithm.to_jwk(private.public_key(), as_dict=True)
        public = {name: jwk[name] for name in ("kty", "n", "e")}
        self.keys.append(
            SigningKey(
                id=key_id,
                signs_from=now + PUBLISH_AHEAD if self.keys else now,
                root=root.id,
                private=ring.seal(pem.decode(), _context(key_id), root.active_from),
                public=public | {"kid": key_id, "alg": ALGORITHM, "use": "sig"},
            )
        )

    def reseal(self, ring: KeyRing) -> None:
        """Seal all under the ring's newest key, and drop those that no longer open."""
        newest = list(ring.keys.values())[-1]
        for key in list(self.keys):
            try:
                pem = ring.open(key["private"], _context(key["id"]))
            except IntegrityFailure:
                self.keys.remove(key)
            else:
                key["private"] = ring.seal(pem, _context(key["id"]), newest.active_from)


def key_id_of(key: SigningKey) -> str:
    """The id of the ring's key that seals it."""
    return key["private"].partition(".")[0]


def private_key(key: SigningKey, ring: KeyRing) -> Any:
    return _parsed(ring.open(key["private"], _context(key["id"])))


@lru_cache(maxsize=2)
def _parsed(pem: str) -> Any:
    # AES-GCM has shown that the key is the one that we made, so the slow validation is skipped.
    return serialization.load_pem_private_key(
        pem.encode(), None, unsafe_skip_rsa_key_validation=True
    )


def _context(key_id: str) -> str:
    return f"signing/{key_id}"
