"""The ring of root keys, and the working keys that HKDF derives from each."""

import base64
import hmac
import json
import os
from functools import cached_property

from cryptography.exceptions import InvalidTag
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.hazmat.primitives.ciphers.aead import AESGCM
from cryptography.hazmat.primitives.hashes import SHA256
from cryptography.hazmat.primitives.kdf.hkdf import HKDF

from mfa_core.errors import IntegrityFailure, NewerFormat

FORMAT = 1
ENTRY_PREFIX = "key-"  # followed by the time from which the key is the active one
_NONCE_BYTES = 12
_SHORTEST_ROOT = 43  # 256 bits in letters and digits


class RootKey:
    def __init__(self, root: str, active_from: int) -> None:
        if len(root) < _SHORTEST_ROOT:
            raise ValueError("a root key is too short")
        self._root = root.encode()
        self.active_from = active_from
        # Derived, so that a ring that was made anew cannot pass for the old one.
        self.id = self._derive("id", 4).hex()

    @cached_property
    def cipher(self) -> AESGCM:
        return AESGCM(self._derive("seal", 32))

    @cached_property
    def signing_key(self) -> ec.EllipticCurvePrivateKey:
        # Extra bits make the reduction's bias negligible (FIPS 186-5 A.2.1).
        curve = ec.SECP256R1()
        scalar = int.from_bytes(self._derive("sign", 48)) % (curve.group_order - 1) + 1
        return ec.derive_private_key(scalar, curve)

    @cached_property
    def public_key(self) -> ec.EllipticCurvePublicKey:
        return self.signing_key.public_key()

    def fingerprint(self, text: str) -> str:
        return hmac.new(self._derive("fingerprint", 32), text.encode(), "sha256").hexdigest()[:32]

    def _derive(self, purpose: str, length: int) -> bytes:
        info = f"serverless-mfa/{purpose}".encode()
        return HKDF(SHA256(), length, salt=None, info=info).derive(self._root)


class KeyRing:
    def __init__(self, stored: str) -> None:
        """Raises IntegrityFailure if `stored` is no ring, NewerFormat if it is a later one."""
        try:
            entries = json.loads(stored)
            if entries["format"] > FORMAT:
                raise NewerFormat("the key ring is of a newer format")
            keys = [
                RootKey(root, int(name.removeprefix(ENTRY_PREFIX)))
                for name, root in entries.items()
                if name.startswith(ENTRY_PREFIX)
            ]
        except (ValueError, KeyError, TypeError, AttributeError):
            raise IntegrityFailure("the key ring is damaged") from None
        if not keys:
            raise IntegrityFailure("the key ring is empty")
        self.keys = {key.id: key for key in sorted(keys, key=lambda key: key.active_from)}

    def active(self, now: int) -> RootKey:
        oldest, *later = self.keys.values()
        return next((key for key in reversed(later) if key.active_from <= now), oldest)

    def seal(self, clear: str, context: str, now: int) -> str:
        """Encrypt `clear` so that it opens only under the same `context`."""
        key, nonce = self.active(now), os.urandom(_NONCE_BYTES)
        box = nonce + key.cipher.encrypt(nonce, clear.encode(), context.encode())
        return f"{key.id}.{base64.b64encode(box).decode()}"

    def open(self, sealed: str, context: str) -> str:
        try:
            key_id, encoded = sealed.split(".")
            box = base64.b64decode(encoded, validate=True)
            cipher = self.keys[key_id].cipher
            return cipher.decrypt(box[:_NONCE_BYTES], box[_NONCE_BYTES:], context.encode()).decode()
        except (InvalidTag, KeyError, ValueError):
            raise IntegrityFailure("a stored secret does not open") from None
