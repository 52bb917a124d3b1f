"""Every route that needs a credential, as ROUTES."""

from typing import Any

from mfa_core.http.routes import account, authenticators, browsers, mfa
from mfa_core.http.routing import Route

OWN_ROUTES = [*mfa.routes, *authenticators.routes, *browsers.routes, *account.routes]
ROUTES: list[Route]


def __getattr__(name: str) -> Any:
    """The operators' routes are imported only now, since the prompt's function needs none."""
    if name != "ROUTES":
        raise AttributeError(name)
    from mfa_core.http.routes import admin, directory, overview

    return [*OWN_ROUTES, *admin.routes, *directory.routes, *overview.routes]
