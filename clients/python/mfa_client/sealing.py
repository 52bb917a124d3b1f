"""What the gate hands to a browser and must get back unread and unchanged."""

import base64
import hmac
import json
from typing import Any

from cryptography.fernet import Fernet, InvalidToken


class Sealer:
    """What it seals for one `purpose` opens for no other, and not under another secret."""

    def __init__(self, secret: str, purpose: str) -> None:
        key = hmac.digest(secret.encode(), f"serverless-mfa-client/{purpose}".encode(), "sha256")
        self._fernet = Fernet(base64.urlsafe_b64encode(key))

    def seal(self, values: dict[str, Any]) -> str:
        content = json.dumps(values, separators=(",", ":"), ensure_ascii=False)
        return self._fernet.encrypt(content.encode(errors="replace")).decode().rstrip("=")

    def open(self, sealed: str) -> dict[str, Any] | None:
        try:
            return dict(json.loads(self._fernet.decrypt(sealed + "=" * (-len(sealed) % 4))))
        except (InvalidToken, ValueError):
            return None
