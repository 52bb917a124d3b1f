"""Hold the local stack's tokens against template.yaml's authorizer, as AWS documents it.

There is no Cognito here, so a seeded app names the user. A public app's tokens are the same.
"""

import secrets
from os import environ as env
from pathlib import Path

from mfa_tools.local.authorizer import Authorizer
from mfa_tools.smoke.browser import Tab
from mfa_tools.smoke.relying_party import RelyingParty, expect
from mfa_tools.stack import template

issuer, client_id = env["MFA_ISSUER"], env["MFA_CLIENT_ID"]
api = template.load(Path(__file__).with_name("template.yaml"))["Resources"]["Api"]["Properties"]
scopes = api["Auth"]["Authorizers"][api["Auth"]["DefaultAuthorizer"]]["AuthorizationScopes"]
authorizer = Authorizer(issuer, [client_id], scopes)

party = RelyingParty(issuer, client_id, env["MFA_CLIENT_SECRET"], env["MFA_REDIRECT_URI"])
begun = party.begin(secrets.token_hex(4))
tab = Tab(issuer, begun)
tab.enrol()
tokens = expect(200, party.redeem(begun, tab.finish()))
for what, token in (
    ("no token", ""),
    ("the ID token", tokens["id_token"]),
    ("the access token, after a second factor", tokens["access_token"]),
):
    print(authorizer.check(f"Bearer {token}")[0], "for GET /hello with", what)
