"""The adapters that the hosted prompt needs besides the service's."""

import time
from typing import Any

from mfa_core.adapters import keys
from mfa_core.adapters.aws import Aws
from mfa_core.adapters.cached import Cached
from mfa_core.adapters.table.documents import Documents
from mfa_core.errors import Unavailable
from mfa_core.rules.prompt import apps, signing
from mfa_core.rules.prompt.apps import App
from mfa_core.rules.prompt.prompts import Prompt
from mfa_core.rules.prompt.signing import SigningKey, SigningKeys
from mfa_core.usecases.service import Service

RECENT_SECONDS = 5


class NoSigningKey(Unavailable):
    """No app has been created yet, and the first signing key comes with the first app."""


class Provider:
    def __init__(self, service: Service, aws: Aws) -> None:
        self.service = service
        where = aws.client("dynamodb"), service.settings.table
        self.apps = service.stored_apps
        self.deleted_apps = Documents(*where, apps.DeletedApp, lambda id_: ("DELETEDAPP#", id_))
        self.prompts = Documents(*where, Prompt, lambda id_: (f"PROMPT#{id_}", "STATE"))
        self.signing = Documents(*where, SigningKeys, lambda id_: ("SIGNING#", id_))
        self._recent: dict[str, tuple[App, float]] = {}
        self._keys = Cached(self._signing_keys, keys.MAX_AGE, keys.REFRESH_INTERVAL)

    def app(self, client_id: str) -> App | None:
        """Read the app from the table, so that a changed secret or policy takes effect at once."""
        self._recent.pop(client_id, None)
        app = self.apps.get(client_id) if apps.CLIENT_ID.fullmatch(client_id) else None
        if app:
            self._recent[client_id] = app, time.time()
        return app

    def recent_app(self, client_id: str) -> App | None:
        """The app as this instance read it in the last few seconds, which spares a hot key.

        It is used only to show a prompt and to check a factor. The exchange of the resulting code
        reads the app again.
        """
        app, read_at = self._recent.get(client_id, (None, 0.0))
        return app if 0 <= time.time() - read_at < RECENT_SECONDS else self.app(client_id)

    def published_keys(self, now: int) -> list[SigningKey]:
        try:
            return self._keys.get().published(self.service.settings.token_lifetime, now)
        except NoSigningKey:
            return []

    def signer(self, now: int) -> tuple[str, Any]:
        """The id and the private key that sign now."""
        # After a rotation, either of the two caches may be the one that is behind.
        known = self.service.keys.ring().keys
        key = self._keys.get(lambda found: signing.key_id_of(found.active(now)) in known).active(
            now
        )
        return key["id"], signing.private_key(key, self.service.keys.ring({signing.key_id_of(key)}))

    def _signing_keys(self) -> SigningKeys:
        found = self.signing.get(SigningKeys.id)
        if found is None:
            raise NoSigningKey("there is no signing key: run `mfa keys reencrypt`")
        return found
