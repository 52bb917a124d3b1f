"""Each row of the guide, with the settings that it gives, against tokens of that issuer's shape."""

import re

import pytest

from mfa_tools.project import ROOT
from tests.support.issuer import Issuer, outsider

UUID = "7d3c1b9e-52f4-4c1a-9e0b-3a6f8d2c4b71"
ADDRESS = {"email": "ida@example.org", "email_verified": True}
GUIDE = (ROOT / "docs/trusted-issuer.md").read_text()

# The user's claims besides `aud`, the name and address that we take, and tokens to keep out.
SHAPES = {
    "Any OpenID provider": (ADDRESS | {"name": "Ida"}, "ida@example.org", True, []),
    "Auth0": (
        ADDRESS | {"sub": "auth0|6553da60", "nickname": "ida"},
        "ida@example.org",
        True,
        [{"sub": "Xy12@clients", "gty": "client-credentials"}],
    ),
    "Clerk": (
        {"sub": "user_2abc", "aud": None, "azp": "app", "sid": "sess_1", "sts": "active"},
        "user_2abc",
        False,
        [{"sub": "mch_2abc"}, {"sts": "pending"}, {"azp": None}, {"azp": "other", "aud": "app"}],
    ),
    "Cognito": (
        ADDRESS | {"sub": UUID, "cognito:username": UUID, "token_use": "id"},
        "ida@example.org",
        True,
        [{"token_use": "access", "aud": None, "client_id": "app", "sub": "app"}],
    ),
    "Cognito, by access token": (
        {
            "token_use": "access",
            "aud": "https://api.example",
            "client_id": "app",
            "username": "ida",
        },
        "ida",
        False,
        [{"username": None, "sub": "app", "aud": None}, {"client_id": "other"}],
    ),
    "Entra": (
        {"oid": UUID, "scp": "mfa", "acct": 0, "preferred_username": "ida@corp.example"}
        | {"email": "boss@example.org", "xms_edov": False},
        "ida@corp.example",
        False,
        [{"scp": None, "idtyp": "app", "roles": ["All"]}, {"acct": 1}, {"acct": None}],
    ),
    "Firebase": (
        ADDRESS | {"user_id": "u1", "firebase": {"sign_in_provider": "password"}},
        "ida@example.org",
        True,
        [{"firebase": {"sign_in_provider": "anonymous", "identities": {}}}],
    ),
    "Keycloak": (
        ADDRESS | {"sub": UUID, "typ": "ID", "azp": "app", "preferred_username": "ida"},
        "ida",
        True,
        [{"preferred_username": "service-account-app"}, {"clientHost": "192.0.2.7"}],
    ),
    "Okta": (
        {"sub": "ida@corp.example", "uid": "00u1abc", "cid": "0oa1", "scp": ["openid"]},
        "ida@corp.example",
        False,
        [{"uid": None, "sub": "0oa1"}],
    ),
    "Supabase": (
        {"sub": UUID, "role": "authenticated", "email": "ida@example.org", "is_anonymous": False},
        "ida@example.org",
        True,
        [{"is_anonymous": True, "email": ""}, {"sub": None, "role": "service_role"}],
    ),
}


@pytest.mark.slow
@pytest.mark.parametrize("login", SHAPES)
def test_a_user_gets_in_and_a_guest_or_machine_does_not(new_stack, login):
    claims, name, is_mailed, kept_out = SHAPES[login]
    (row,) = re.findall(rf"^\| {login} \|.*", GUIDE, re.MULTILINE)
    settings = dict(re.findall(r"`(Trusted\w+)=(\S+?)`", row))
    with Issuer() as issuer:
        stack = new_stack(TrustedIssuer=issuer.url, TrustedAudience="app", **settings)
        for change in kept_out:
            assert outsider(stack, issuer.token(**claims | change)).get("/whoami").status == 401
        assert stack.items() == []
        account = outsider(stack, issuer.token(**claims)).get("/whoami")["account"]
    assert (account["username"], account["email"] is not None) == (name, is_mailed)
