"""Where a gate keeps its login in the app's session."""

import hashlib
from collections.abc import Mapping, MutableMapping
from typing import Any
from urllib.parse import urlsplit

from mfa_client.logins import SESSION_KEY, Login
from mfa_client.settings import Settings

_USUAL_PATH = "/mfa/callback"


class Sessions:
    """Two gates on one host have different paths, and so keep their logins under two names."""

    def __init__(self, settings: Settings) -> None:
        path = urlsplit(settings.redirect_uris[0]).path
        suffix = "" if path == _USUAL_PATH else "_" + hashlib.sha256(path.encode()).hexdigest()[:8]
        self.name = SESSION_KEY + suffix
        self._app = settings.client_id

    def kept(self, session: Mapping[str, Any]) -> Mapping[str, Any] | None:
        """The login's fields, unless they are another app's."""
        kept: Mapping[str, Any] | None = session.get(self.name) or _of_version_0_3(session)
        return kept if kept and kept.get("app", self._app) == self._app else None

    def load(self, session: Mapping[str, Any]) -> Login | None:
        return Login.load({SESSION_KEY: self.kept(session)})

    def save(self, session: MutableMapping[str, Any], login: Login) -> None:
        self.drop(session)
        login.app = self._app
        login.save(session, self.name)

    def drop(self, session: MutableMapping[str, Any]) -> None:
        if _of_version_0_3(session):
            del session[SESSION_KEY]
        if self.name in session:
            del session[self.name]


def _of_version_0_3(session: Mapping[str, Any]) -> Mapping[str, Any] | None:
    """That version had one name for every gate, and did not say whose a login was."""
    kept: Mapping[str, Any] | None = session.get(SESSION_KEY)
    return kept if kept and "app" not in kept else None
