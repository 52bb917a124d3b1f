"""The prompt's part of `mfa smoke`: a throwaway app, and one user of it."""

import secrets
import warnings
from collections.abc import Callable
from contextlib import suppress
from urllib.parse import urlencode

import jwt

from mfa_core.errors import NotFound
from mfa_core.usecases.service import clock
from mfa_tools.problem import Problem
from mfa_tools.smoke.browser import Tab
from mfa_tools.smoke.client import Client
from mfa_tools.smoke.relying_party import RelyingParty, expect
from mfa_tools.stack.deployment import Deployment

_SUBJECT = "smoke"
_REDIRECT_URI = "https://smoke.invalid/back"  # nothing goes there


def run(deployment: Deployment, note: Callable[[str], None]) -> None:
    name = f"smoke-{secrets.token_hex(6)}"
    app, secret = deployment.registry.create(name, redirect_uris=[_REDIRECT_URI])
    try:
        _walk(RelyingParty(deployment.url, app.id, secret or "", _REDIRECT_URI), note)
    finally:
        deployment.registry.delete(app)
        with suppress(NotFound):
            deployment.operator.delete(deployment.operator.find_outside(_SUBJECT, app.users))


def _walk(party: RelyingParty, note: Callable[[str], None]) -> None:
    client = Client(party.issuer)
    discovered = expect(200, client.send("GET", "/.well-known/openid-configuration"))
    if discovered["issuer"] != party.issuer:
        raise Problem(f"Discovery names the issuer {discovered['issuer']}, not {party.issuer}.")
    note("Discover the prompt")

    code = Tab(party.issuer, party.begin(_SUBJECT)).enrol()
    note("Enrol in a prompt")

    begun = party.begin(_SUBJECT)
    tab = Tab(party.issuer, begun)
    tab.post(403, "/finish")
    note("A prompt does not finish without a factor")
    tab.post(200, "/account/mfa/verify", token=code)
    way_back = tab.finish()
    tokens = expect(200, party.redeem(begun, way_back))
    claims = party.claims(begun, tokens["id_token"])
    if (claims["sub"], claims["acr"]) != (_SUBJECT, "aal2"):
        raise Problem("The ID token names another user, or no second factor.")
    expect(200, client.send("GET", "/oidc/userinfo", None, f"Bearer {tokens['access_token']}"))
    note("Pass a prompt, and get valid tokens")
    expect(400, party.redeem(begun, way_back))
    note("The prompt's code works once")


def check_duo_apps(deployment: Deployment, note: Callable[[str], None]) -> None:
    """Make each Duo app's health check, with its own secret."""
    url, now = deployment.url + "/oauth/v1/health_check", clock()
    for app in (each for each in deployment.registry.all() if each.duo):
        opened = app.secrets_that_open(deployment.service.keys.ring(app.key_ids), now)
        if not opened:
            raise Problem(
                f"The secret of {app.name} cannot be decrypted. Run `mfa app rotate-secret`."
            )
        claims = {"iss": app.id, "sub": app.id, "aud": url, "exp": now + 60, "jti": str(now)}
        with warnings.catch_warnings(action="ignore"):  # PyJWT advises a longer key than Duo's
            query = urlencode({"client_assertion": jwt.encode(claims, opened[0], "HS512")})
        expect(200, Client(deployment.url).send("POST", f"/oauth/v1/health_check?{query}"))
        note(f"Duo's health check passes for {app.name}")
