"""Texts that decode without an error, and yet are not the key that an authenticator uses."""

import base64
import re
from contextlib import suppress

# Laravel and Rails wrap a ciphertext in JSON. The others begin with a mark of their own: Fernet,
# OpenSSL, ASP.NET's data protection, KMS, Vault, SOPS and Jasypt, and PGP.
_ENVELOPE = re.compile(
    rb'\s*\{.*"(iv|mac|tag|nonce|ciphertext)\\?"\s*:|gAAAAA|Salted__|CfDJ8|AQI[CD]AH|vault:v\d'
    rb"|ENC[\[(]|-----BEGIN",
    re.DOTALL,
)
_BASE32 = re.compile(rb"([A-Z2-7]{16,}|[a-z2-7]{16,})=*\s*")


def is_encrypted(text: str) -> bool:
    """Whether the text is a known form of ciphertext, as it stands or inside base64 or hex."""
    return any(_ENVELOPE.match(each) for each in (text.encode(errors="replace"), *_decoded(text)))


def wraps_base32(text: str) -> bool:
    """Whether base64 or hex hides a base32 text. A random key is such a text once in 2**47."""
    return any(_BASE32.fullmatch(each) for each in _decoded(text))


def _decoded(text: str) -> list[bytes]:
    found = []
    with suppress(ValueError):
        found.append(base64.b64decode(text + "=" * (-len(text) % 4), b"-_", validate=True))
    with suppress(ValueError):
        found.append(bytes.fromhex(re.sub(r"^(0x|\\x)", "", text)))
    return found
