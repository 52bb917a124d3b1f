"""Every route that needs a credential."""

from mfa_core.http.routes import account, admin, authenticators, browsers, directory, mfa, overview

ROUTES = [
    *mfa.routes,
    *authenticators.routes,
    *browsers.routes,
    *account.routes,
    *admin.routes,
    *directory.routes,
    *overview.routes,
]
