"""The key ring in Secrets Manager."""

from collections.abc import Set
from typing import Any

from mfa_core.adapters.aws import reaching
from mfa_core.adapters.cached import Cached
from mfa_core.rules.encryption.keyring import KeyRing

MAX_AGE = 5 * 60
REFRESH_INTERVAL = 5


def read_secret(client: Any, secret_id: str) -> str:
    with reaching("Secrets Manager"):
        current = client.get_secret_value(SecretId=secret_id, VersionStage="AWSCURRENT")
    return str(current["SecretString"])


class Keys:
    def __init__(self, client: Any, secret_id: str) -> None:
        self._ring = Cached(
            lambda: KeyRing(read_secret(client, secret_id)), MAX_AGE, REFRESH_INTERVAL
        )

    def ring(self, needed: Set[str] = frozenset()) -> KeyRing:
        """The ring, read again if it lacks one of the `needed` key ids."""
        return self._ring.get(lambda ring: needed <= ring.keys.keys())

    def latest(self) -> KeyRing:
        return self._ring.get(lambda _: False)
