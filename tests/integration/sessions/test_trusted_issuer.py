"""Users who sign in somewhere else."""

import re
import time

import jwt
import pytest

from mfa_core.adapters import issuer as adapter
from mfa_tools.problem import Problem
from mfa_tools.project import ROOT
from tests.support.issuer import SHARED_SECRET, Issuer, outsider, shared_secret_token

REJECTED = (401, "authenticationFailed")
NEEDS_PROOF = (403, "mfaTokenRequired")


@pytest.fixture
def issuer():
    with Issuer() as started:
        yield started


@pytest.fixture
def trusting(new_stack, issuer):
    return new_stack(TrustedIssuer=issuer.url, TrustedAudience="other, app")


def whoami(stack, token):
    return outsider(stack, token).get("/whoami")


def test_cognito_access_and_id_tokens_are_one_user(new_stack):
    with Issuer("/eu-west-1_EXAMPLE") as cognito:
        stack = new_stack(TrustedIssuer=cognito.url, TrustedAudience="client1")
        access = {
            "aud": None,
            "client_id": "client1",
            "token_use": "access",
            "username": "ann",
            "scope": "openid",
        }
        identity = {"aud": "client1", "token_use": "id", "cognito:username": "ann"}
        first, second = (
            whoami(stack, cognito.token(**claims))["account"] for claims in (access, identity)
        )
        assert first == second
        assert first["username"] == "ann"
        for change in (
            {"client_id": "client2"},
            {"token_use": "id"},
            {"aud": "https://another.example"},
        ):
            assert whoami(stack, cognito.token(**access | change)).outcome == REJECTED


def test_auth0_tokens(new_stack):
    with Issuer("/") as auth0:  # its issuer ends in a slash
        stack = new_stack(TrustedIssuer=auth0.url, TrustedAudience="https://api.example.com")
        audiences = ["https://api.example.com", auth0.url + "userinfo"]
        token = auth0.token(sub="auth0|6553da60", aud=audiences, azp="client1", scope="openid")
        assert whoami(stack, token)["account"]["username"] == "auth0|6553da60"
        assert whoami(stack, auth0.token(aud=audiences[1:])).outcome == REJECTED


def test_supabase_tokens_gain_nothing_by_their_role_or_aal(new_stack):
    with Issuer("/auth/v1") as supabase:
        stack = new_stack(
            TrustedIssuer=supabase.url,
            TrustedAudience="authenticated",
            TrustedJwksUri=supabase.jwks_uri,
        )
        claims = {
            "aud": "authenticated",
            "role": "admin",
            "aal": "aal2",
            "email": "ann@example.com",
            "phone": "",
        }
        claims |= {
            "amr": [{"method": "totp", "timestamp": 1}, "mfa"],
            "auth_time": int(time.time()),
        }
        user = outsider(stack, supabase.token("ec", **claims)).enable()
        assert user.get("/account")["account"]["role"] == "user"
        assert user.post("/account/mfa/scratch-codes").outcome == NEEDS_PROOF
        assert whoami(stack, supabase.token("ec", **claims | {"sub": None})).outcome == REJECTED
        assert supabase.fetched == ["/keys"]


def test_freesewing_tokens(new_stack, issuer):
    audience = "https://backend.example.com/prod"
    stack = new_stack(
        TrustedIssuer="freesewing.org",
        TrustedAudience=audience,
        TrustedSubjectClaim="_id",
        TrustedSecretArn="freesewing-key",
    )
    claims = {
        "_id": 294,
        "username": "joe",
        "role": "admin",
        "status": 1,
        "aud": audience,
        "iss": "freesewing.org",
    }
    account = whoami(stack, shared_secret_token(stack, claims))["account"]
    assert (account["username"], account["role"]) == ("joe", "user")
    assert stack.operator.find_outside("294").id == account["id"]
    claims["exp"] = int(time.time()) + 60
    for token in (
        jwt.encode(claims, SHARED_SECRET, "HS512"),
        jwt.encode(claims, "x" * 64),
        issuer.token(**claims),
    ):
        assert whoami(stack, token).outcome == REJECTED


def test_bad_outside_tokens_are_rejected_and_make_no_account(trusting, issuer):
    now = int(time.time())
    claims = jwt.decode(issuer.token(), options={"verify_signature": False})
    bad = {
        "expired": issuer.token(exp=now),
        "no expiry": issuer.token(exp=None),
        "expiry as text": issuer.token(exp="never"),
        "not yet valid": issuer.token(nbf=now + 60),
        "odd nbf": issuer.token(nbf=[]),
        "another audience": issuer.token(aud="ap"),
        "no audience": issuer.token(aud=None),
        "another issuer": issuer.token(iss=issuer.url + "/"),
        "odd subject": issuer.token(sub=["a"]),
        "long subject": issuer.token(sub="s" * 300),
        "algorithm not configured": issuer.token(algorithm="RS512"),
        "unsigned": jwt.encode(claims, None, "none", {"kid": "rsa"}),
        "HS256": jwt.encode(claims, SHARED_SECRET, "HS256", {"kid": "rsa"}),
        "another key's id": jwt.encode(claims, issuer.keys["ec"], "ES256", {"kid": "rsa"}),
        "its own key's address": jwt.encode(
            claims, issuer.keys["ec"], "ES256", {"kid": "x", "jku": issuer.url + "/x"}
        ),
    }
    assert {name: whoami(trusting, token).outcome for name, token in bad.items()} == dict.fromkeys(
        bad, REJECTED
    )
    assert trusting.items() == []
    assert "/x" not in issuer.fetched


def test_an_account_never_merges_by_name_or_address(trusting, issuer):
    local = trusting.user(role="admin")
    claims = {"username": local.name, "email": f"{local.name}@example.com"}
    ids = {
        whoami(trusting, issuer.token(sub=sub, **claims))["account"]["id"]
        for sub in ("a", "A", local.account.id)
    }
    assert len(ids | {local.account.id}) == 4
    trusting.operator.delete(trusting.operator.find_outside("a"))
    assert local.sign_in()["account"]["role"] == "admin"
    unverified = whoami(trusting, issuer.token(email="a@example.com", email_verified=False))
    assert unverified["account"]["email"] is None


def test_an_outside_token_is_a_first_factor_only(trusting, issuer):
    user = outsider(trusting, issuer.token())
    order = {"name": "k", "level": 4, "expiresIn": 600}
    key = user.post("/apikeys", **order)["apikey"]["key"]
    second, _ = user.enable().add_totp(token=user.code())
    changes = [
        ("POST", "/apikeys", order),
        ("DELETE", f"/apikeys/{key}", {}),
        ("POST", "/account/mfa/authenticators", {"type": "totp"}),
        ("PATCH", f"/account/mfa/authenticators/{second}", {"name": "x"}),
        ("DELETE", f"/account/mfa/authenticators/{second}", {}),
        ("POST", "/account/mfa/scratch-codes", {}),
        ("POST", "/signout", {}),
    ]
    assert [user.send(*change).outcome for change in changes] == [NEEDS_PROOF] * len(changes)
    private = ["/account/mfa/events", "/apikeys", f"/apikeys/{key}"]
    assert [user.get(path).outcome for path in private] == [NEEDS_PROOF] * 3
    verified = user.using("jwt", token=user.verify(user.code())["token"])
    assert [verified.get(path).outcome for path in private] == [200] * 3
    assert user.status()["enabled"]
    assert all(
        user.send(m, p, body | {"token": user.code()}).status < 300 for m, p, body in changes
    )
    assert user.post("/account/password", password="x", newPassword="a password").outcome == (
        400,
        "noPassword",
    )
    assert user.post("/account/mfa", mfa=False, token=user.code())["account"]["mfaEnabled"] is False


def test_the_guides_lines_pass_only_a_fresh_code_of_that_user(trusting, issuer, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    ann, bob = (outsider(trusting, issuer.token(sub=name)) for name in ("ann", "bob"))
    guide = (ROOT / "docs/own-screens.md").read_text()
    (lines,) = re.findall(r"\n```python\n(.*?)```", guide, re.DOTALL)
    app = {"API_URL": trusting.url}
    exec(lines, app)  # noqa: S102 - the point is to run those very lines
    needs, passed = app["next_step"], app["passed_mfa"]
    assert (needs(ann.token), needs(ann.enable().token)) == ("nothing", "verify")
    code = ann.code()
    assert not passed(bob.enable().token, code)
    with pytest.raises(OSError, match="401"):
        passed("junk", code)
    assert (passed(ann.token, code), passed(ann.token, code)) == (True, False)
    code = trusting.operator.recover(trusting.operator.find_outside("ann"))[1]
    assert (needs(ann.token), passed(ann.token, code)) == ("enrol", False)
    ann.secret = ann.add_totp(token=code)[1]
    assert passed(ann.token, ann.code())
    trusting.operator.reset_mfa(trusting.operator.find_outside("ann"))
    assert not passed(ann.token, ann.code())
    trusting.operator.block(trusting.operator.find_outside("ann"))
    with pytest.raises(OSError, match="403"):
        needs(ann.token)


def test_our_token_ends_with_the_outside_one(trusting, issuer, clock):
    user = outsider(trusting, issuer.token(exp=int(time.time()) + 45)).enable()
    ours = user.verify(user.code())["token"]
    assert whoami(trusting, ours).status == 200
    clock.shift(15)
    assert whoami(trusting, ours).status == 401


def test_a_deleted_user_starts_anew_without_their_old_tokens(trusting, issuer, monkeypatch):
    user = outsider(trusting, issuer.token()).enable()
    old = user.verify(user.code())["token"]
    monkeypatch.setattr(trusting.service.accounts, "discard", lambda _: None)  # the remains stay
    trusting.operator.delete(trusting.operator.find_outside("u1"))
    assert not user.status()["enabled"]
    assert whoami(trusting, old).outcome == REJECTED
    assert [event["type"] for event in user.history()] == ["accountCreated"]


def test_keys_are_cached_and_unknown_ids_refetch_at_a_limited_rate(trusting, issuer, clock):
    def status_and_fetches(token):
        return whoami(trusting, token).status, issuer.fetched.count("/keys")

    assert [status_and_fetches(issuer.token()) for _ in range(2)] == [(200, 1)] * 2
    issuer.add_key("second")
    assert status_and_fetches(issuer.token("second")) == (200, 2)
    issuer.add_key("third")
    assert [status_and_fetches(issuer.token("third")) for _ in range(3)] == [(401, 2)] * 3
    clock.shift(adapter.REFRESH_INTERVAL)
    withdrawn = issuer.token("third")
    assert status_and_fetches(withdrawn) == (200, 3)
    del issuer.keys["third"]
    clock.shift(adapter.MAX_AGE)
    assert status_and_fetches(withdrawn) == (401, 4)


@pytest.mark.slow
@pytest.mark.parametrize(
    "trouble",
    [
        lambda issuer: issuer.__exit__(),
        lambda issuer: setattr(issuer, "answer", ("500 No", "")),
        lambda issuer: setattr(issuer, "answer", ("200 OK", "<html>")),
        lambda issuer: setattr(issuer, "answer", ("200 OK", "[]")),
        lambda issuer: issuer.discovery.update(issuer="https://another.example"),
        lambda issuer: issuer.discovery.update(jwks_uri=issuer.jwks_uri.replace("http", "ftp")),
        lambda issuer: issuer.keys.clear(),
    ],
    ids=["down", "500", "not JSON", "not an object", "another issuer", "no TLS", "no keys"],
)
def test_an_issuer_in_trouble_is_503_not_401(trusting, issuer, trouble):
    token = issuer.token()
    trouble(issuer)
    assert whoami(trusting, token).outcome == (503, "serviceUnavailable")
    assert trusting.user().get("/account").outcome == 200


def test_cached_keys_outlast_an_outage_and_a_new_key_is_503(trusting, issuer):
    assert whoami(trusting, issuer.token()).status == 200
    issuer.answer = "500 No", ""
    issuer.add_key("new")
    assert [whoami(trusting, issuer.token(kid)).status for kid in ("new", "new", "rsa")] == [
        503,
        503,
        200,
    ]


def test_the_last_keys_serve_for_an_hour_of_outage_and_are_asked_for_sparingly(
    trusting, issuer, clock
):
    assert whoami(trusting, issuer.token()).status == 200
    issuer.answer = "500 No", ""
    issuer.fetched.clear()
    clock.shift(adapter.MAX_AGE)
    assert [whoami(trusting, issuer.token()).status for _ in range(3)] == [200] * 3
    assert len(issuer.fetched) == 1
    clock.shift(3599 - adapter.MAX_AGE)
    assert whoami(trusting, issuer.token()).status == 200
    clock.shift(1)
    assert whoami(trusting, issuer.token()).status == 503


def test_a_key_needs_no_id_and_may_be_replaced_under_its_id(trusting, issuer, clock):
    claims = jwt.decode(issuer.token(), options={"verify_signature": False})
    for kid, algorithm in (("rsa", "RS256"), ("ec", "ES256")):
        assert whoami(trusting, jwt.encode(claims, issuer.keys[kid], algorithm)).status == 200
    issuer.add_key("ec")
    assert whoami(trusting, issuer.token("ec")).status == 200
    issuer.add_key("ec")
    assert whoami(trusting, issuer.token("ec")).status == 401
    clock.shift(adapter.REFRESH_INTERVAL)
    assert whoami(trusting, issuer.token("ec")).status == 200
    assert issuer.fetched.count("/keys") == 3


def test_a_shared_secret_may_be_replaced_and_may_end_in_a_new_line(new_stack):
    stack = new_stack(TrustedIssuer="app", TrustedAudience="app", TrustedSecretArn="replaced")
    claims = {"iss": "app", "aud": "app", "sub": "u", "exp": int(time.time()) + 60}
    assert whoami(stack, shared_secret_token(stack, claims)).status == 200
    client = stack.cloud.client("secretsmanager")
    client.put_secret_value(SecretId="replaced", SecretString="n" * 64 + "\n")
    assert whoami(stack, jwt.encode(claims, "n" * 64)).status == 200


def test_the_log_names_the_check_that_a_credential_failed(trusting, issuer, caplog):
    def cause(user):
        caplog.clear()
        reply = user.get("/whoami")
        assert reply.outcome == REJECTED
        assert reply.headers["WWW-Authenticate"].split()[0] == user.authorization.split()[0]
        (logged,) = [record.cause for record in caplog.records if record.msg == "refused"]
        return logged

    local = trusting.user()
    local.post("/signout")
    tokens = {
        "expiry": issuer.token(exp=1),
        "audience": issuer.token(aud="x"),
        "issuer": issuer.token(iss="x"),
        "key": jwt.encode({"iss": issuer.url}, issuer.keys["ec"], "ES256", {"kid": "x"}),
        "algorithm": issuer.token(algorithm="RS512"),
        "not valid yet": issuer.token(nbf=int(time.time()) + 60),
        "form": "junk",
        "revoked": local.token,
    }
    for check, token in tokens.items():
        assert cause(outsider(trusting, token)) == f"token: {check}"
    assert cause(local.using("key", apikey=local.apikey | {"secret": "x"})) == "API key: secret"


@pytest.mark.parametrize(
    ("parameters", "named"),
    [
        ({"TrustedIssuer": "http://login.example", "TrustedAudience": "app"}, "https"),
        (
            {
                "TrustedIssuer": "x",
                "TrustedAudience": "app",
                "TrustedJwksUri": "http://127.0.0.1.example",
            },
            "https",
        ),
        ({"TrustedIssuer": "https://login.example"}, "TrustedAudience"),
    ],
)
def test_unsafe_settings_never_start(new_stack, parameters, named):
    with pytest.raises(Problem, match=named):
        new_stack(**parameters)


def test_a_deployed_issuer_without_tls_is_never_asked_and_stops_nobody_else(trusting, issuer):
    trusting.functions["JwtFunction"].environment["TRUSTED_ISSUER"] = "login.example"
    trusting.restart("JwtFunction")
    assert outsider(trusting, issuer.token(iss="login.example")).get("/whoami").status == 503
    assert trusting.user().get("/whoami").status == 200
