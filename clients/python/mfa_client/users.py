"""The app's own users at the service."""

from typing import Any

from mfa_client.service import Service
from mfa_client.settings import Settings
from mfa_client.visits import Id, subject_of


class Users:
    """Each method waits for the service, and raises an MfaError if it fails.

    Without `settings`, they come from the environment.
    """

    def __init__(self, settings: Settings | None = None) -> None:
        self._service = Service(settings or Settings.read())

    def get(self, subject: Id) -> dict[str, Any] | None:
        """Their `username`, `email`, `blocked` and `mfa`, or None before their first prompt."""
        found = self._service.call("GET", "/apps/users", params={"subject": subject_of(subject)})
        return dict(found["user"]) if found else None

    def sign_out(self, subject: Id) -> None:
        """End their passes and remembered browsers. Call it after a password reset."""
        self._service.call("POST", "/apps/users/signout", json={"subject": subject_of(subject)})

    def delete(self, subject: Id) -> None:
        """Erase them, with their factors. The app needs `--may-delete-users`."""
        self._service.call("DELETE", "/apps/users", params={"subject": subject_of(subject)})
