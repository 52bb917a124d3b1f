"""Every route that needs a credential, as ROUTES."""

from typing import Any

from mfa_core.http.account import authenticators, browsers, credentials, mfa
from mfa_core.http.routing import Route

OWN_ROUTES = [*mfa.routes, *authenticators.routes, *browsers.routes, *credentials.routes]
ROUTES: list[Route]


def operator_routes() -> list[Route]:
    """Import the routes under /admin/, which no sign-in needs."""
    from mfa_core.http.admin import accounts, directory, overview

    return [*accounts.routes, *directory.routes, *overview.routes]


def __getattr__(name: str) -> Any:
    if name != "ROUTES":
        raise AttributeError(name)
    return [*OWN_ROUTES, *operator_routes()]
