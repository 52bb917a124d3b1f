"""Sign-in, tokens, API keys and passwords."""

import base64
import hashlib
import hmac
import json
import time
import unicodedata

import jwt
import pytest
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric import ec

from mfa_tools.smoke.client import basic
from tests.support.passkey import encode

REJECTED = (401, "authenticationFailed")
TOO_LOW = (403, "insufficientAccessLevel")


def make_key(user, level=4, lifetime=3600):
    return user.using(
        "key", apikey=pair(user.post("/apikeys", name="k", level=level, expiresIn=lifetime))
    )


def pair(reply):
    return {name: reply["apikey"][name] for name in ("key", "secret")}


def test_sign_in_takes_the_name_or_the_address_in_any_case(stack):
    user = stack.user()
    for login in (user.name.upper(), f" {user.name}@EXAMPLE.com"):
        assert user.sign_in(username=login)["account"]["username"] == user.name


@pytest.mark.parametrize("token", [None, False, "", "123456"])
def test_sign_in_without_mfa_ignores_the_token(stack, token):
    assert stack.user().sign_in(token=token).outcome == 200


def test_sign_in_names_what_is_missing(stack):
    assert stack.send("POST", "/signin").outcome == (400, "postBodyMissing")
    assert stack.send("POST", "/signin", {"password": "x"}).outcome == (400, "usernameMissing")
    assert stack.send("POST", "/signin", {"username": "x"}).outcome == (400, "passwordMissing")


def test_a_password_works_in_another_normal_form(stack):
    stack.operator.create("zoe", "crème brûlée ２", None, None)
    for form in ("NFC", "NFD", "NFKC", "NFKD"):
        body = {"username": "zoe", "password": unicodedata.normalize(form, "crème brûlée ２")}
        assert stack.send("POST", "/signin", body).outcome == 200


def test_tokens_verify_against_the_published_keys(stack):
    user = stack.user()
    (published,) = stack.send("GET", "/.well-known/jwks.json")["keys"]
    assert "d" not in published
    assert jwt.get_unverified_header(user.token)["kid"] == published["kid"]
    claims = jwt.decode(user.token, jwt.PyJWK(published), ["ES256"], audience="serverless-mfa")
    assert claims.keys() >= {"iss", "aud", "sub", "iat", "exp", "auth_time", "amr", "aal"}
    assert claims["sub"] == user.get("/whoami")["account"]["id"]


def test_forged_and_misdirected_tokens_are_rejected(stack):
    user = stack.user()
    key = stack.service.keys.ring().active(int(time.time()))
    claims, kid = jwt.decode(user.token, options={"verify_signature": False}), {"kid": key.id}

    def signed(signing_key=key.signing_key, **changes):
        changed = {name: value for name, value in (claims | changes).items() if value is not None}
        return jwt.encode(changed, signing_key, "ES256", kid)

    pem = key.public_key.public_bytes(
        serialization.Encoding.PEM, serialization.PublicFormat.SubjectPublicKeyInfo
    )
    confused = ".".join(
        encode(json.dumps(part).encode()) for part in ({"alg": "HS256"} | kid, claims)
    )
    head, _, signature = user.token.split(".")
    forged = {
        "expired": signed(exp=int(time.time())),
        "no expiry": signed(exp=None),
        "not yet valid": signed(nbf=int(time.time()) + 60),
        "unsigned": jwt.encode(claims, None, "none", kid),
        "another key": signed(ec.generate_private_key(ec.SECP256R1())),
        "unknown kid": jwt.encode(claims, key.signing_key, "ES256", {"kid": "nonesuch"}),
        "HS256 under our public key": confused
        + "."
        + encode(hmac.digest(pem, confused.encode(), hashlib.sha256)),
        "another audience": signed(aud="another"),
        "another issuer": signed(iss="another"),
        "unknown account": signed(sub="0"),
        "altered": f"{head}.{encode(json.dumps(claims | {'aal': 'aal2'}).encode())}.{signature}",
        "deeply nested": f"{head}.{encode(b'[' * 5000)}.{signature}",
        "no token": "a.b.c",
    }
    assert user.using("jwt", token=signed()).get("/account").outcome == 200
    outcomes = {n: user.using("jwt", token=t).get("/account").outcome for n, t in forged.items()}
    assert outcomes == dict.fromkeys(forged, REJECTED)


def test_neither_route_takes_the_others_credential(stack):
    user = stack.user()
    for auth, header in (("jwt", basic(**user.apikey)), ("key", f"Bearer {user.token}")):
        for each in (header, None):
            assert (
                stack.send("POST", f"/account/mfa/{auth}", {"mfa": True}, each).outcome == REJECTED
            )


def test_bad_keys_are_rejected(stack):
    key, secret = stack.user().apikey.values()
    raw = [b"no colon", b"\xff:\xff", b":", b"k" * 5000 + b":s"]
    headers = [
        basic(key, "wrong"),
        basic(key, ""),
        basic("nonesuch", secret),
        "Basic !",
        "Basic",
        "Basic é",
    ]
    for header in headers + [f"Basic {base64.b64encode(each).decode()}" for each in raw]:
        assert stack.send("GET", "/whoami/key", None, header).outcome == REJECTED


def test_a_keys_life(user):
    made = user.post("/apikeys", name="CI", level=2, expiresIn=60)
    assert (made.status, made["result"]) == (201, "created")
    shown = made["apikey"]
    assert set(shown) == {"key", "secret", "level", "name", "userId", "createdAt", "expiresAt"}
    holder, path = user.using("key", apikey=pair(made)), f"/apikeys/{shown['key']}"
    del shown["secret"]
    assert holder.get("/whoami")["apikey"] == user.get(path)["apikey"] == shown
    assert shown in user.get("/apikeys")["apikeys"]
    deleted = user.send("DELETE", path)
    assert (deleted.status, deleted.text) == (204, "")
    assert holder.get("/whoami").outcome == REJECTED
    assert user.get(path).outcome == (404, "notFound")


def test_an_expired_key_is_rejected(stack, clock):
    holder = make_key(stack.user(), lifetime=60)
    clock.shift(59)
    assert holder.get("/whoami").outcome == 200
    clock.shift(1)
    assert holder.get("/whoami").outcome == REJECTED


def test_another_accounts_key_is_out_of_reach(user):
    path = f"/apikeys/{user.stack.user().apikey['key']}"
    assert [user.send(method, path).status for method in ("GET", "DELETE")] == [404, 404]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("level", "allowed"), [(0, 1), (1, 1), (2, 2), (3, 2), (4, 3), (7, 3), (8, 4), (9, 5)]
)
def test_levels(stack, level, allowed):
    holder = make_key(stack.user(role="admin"), level)
    replies = [
        holder.get("/whoami"),
        holder.get("/account"),
        holder.post("/account/mfa", mfa=True),
        holder.get("/admin/accounts", f"?username={stack.user().name}"),
        holder.post("/admin/accounts", username=f"by-{holder.name}", password="a password"),
    ]
    assert all(reply.status < 300 for reply in replies[:allowed])
    assert all(reply.outcome == TOO_LOW for reply in replies[allowed:])


def test_a_key_acts_no_higher_than_its_owner_now_is(stack):
    admin = stack.user("key", "admin")
    stack.service.change(
        admin.account, stack.operator._actor, lambda a, _: setattr(a, "role", "user")
    )
    assert admin.post("/admin/accounts", username="x", password="a password").outcome == TOO_LOW


def test_a_key_made_by_a_key_is_no_stronger(stack):
    maker = make_key(stack.user(role="admin"), level=4, lifetime=100)
    refused = maker.post("/apikeys", name="k", level=5, expiresIn=10)
    assert refused.outcome == (400, "keyLevelExceedsRoleLevel")
    expiries = [each.get("/whoami")["apikey"]["expiresAt"] for each in (maker, make_key(maker))]
    assert expiries[0] == expiries[1]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("change", "error"),
    [
        ({"name": None}, "nameMissing"),
        ({"name": "x" * 65}, "invalidName"),
        ({"name": "a\nb"}, "invalidName"),
        ({"level": None}, "levelMissing"),
        ({"level": True}, "invalidLevel"),
        ({"level": -1}, "invalidLevel"),
        ({"level": 5}, "keyLevelExceedsRoleLevel"),
        ({"expiresIn": None}, "expiresInMissing"),
        ({"expiresIn": 0}, "invalidExpiresIn"),
        ({"expiresIn": 1e300}, "invalidExpiresIn"),
        ({"expiresIn": 365 * 86400 + 1}, "invalidExpiresIn"),
    ],
)
def test_a_bad_order_for_a_key_names_the_field(stack, change, error):
    order = {"name": "k", "level": 4, "expiresIn": 60} | change
    assert stack.user().post("/apikeys", **order).outcome == (400, error)


def test_turning_mfa_on_or_off_ends_the_other_sign_ins(stack):
    user = stack.user()
    password_only = user.using("jwt", token=user.sign_in()["token"])
    user.enable()
    assert password_only.post("/apikeys", name="k", level=4, expiresIn=60).outcome == REJECTED
    other = user.using("jwt", token=user.sign_in(token=user.code())["token"])
    assert other.disable(token=user.code()).outcome == 200
    assert [each.get("/account").status for each in (password_only, user, other)] == [401, 401, 200]


def test_a_change_by_key_ends_every_sign_in(stack):
    assert stack.user("key").enable().using("jwt").get("/account").outcome == REJECTED


def test_sign_out_ends_every_sign_in_and_no_key(stack):
    user = stack.user().enable()
    other = user.using("jwt", token=user.sign_in(token=user.code())["token"])
    assert user.send("POST", "/signout").outcome == 200
    assert [each.get("/account").status for each in (user, other, user.using("key"))] == [
        401,
        401,
        200,
    ]


@pytest.mark.slow
def test_changing_the_password_needs_the_present_one_and_proof(user):
    other = user.enable().using("jwt", token=user.sign_in(token=user.code())["token"])
    code = user.code()

    def change(**fields):
        body = {"password": user.password, "newPassword": "a new password", "token": code}
        return user.post("/account/password", **body | fields).outcome

    assert change(token=None) == (403, "mfaTokenRequired")
    assert change(token=user.wrong_code()) == (403, "mfaTokenInvalid")
    assert change(password="not the password") == REJECTED
    assert change(newPassword="short") == (400, "invalidNewPassword")
    assert change() == 200
    assert (user.get("/account").status, other.get("/account").status) == (200, 401)
    assert user.sign_in().status == 401
    assert user.sign_in(password="a new password").outcome == (403, "mfaTokenRequired")
