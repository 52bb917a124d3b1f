"""mfa app, /apps/token, public apps, and the keys that sign apps' tokens."""

import json

import jwt
import pytest

from mfa_core.adapters import keys
from mfa_core.rules.prompt import signing
from mfa_tools.local.authorizer import KEY_CACHE_SECONDS, Authorizer
from tests.support import commands
from tests.support.issuer import Issuer, outsider
from tests.support.prompt import BACK, App, claims

URI = ("--redirect-uri", BACK)


@pytest.fixture
def mfa(stack, tmp_path):
    return commands.on(stack, tmp_path)


def test_an_apps_life(stack, mfa, clock):
    made = mfa("app", "create", "My Shop", *URI, "--require-from", "2099-01-31", "--json").json[
        "app"
    ]
    assert (made["users"], made["mfa"]) == ("my shop", "required")
    assert made["requireFrom"] == "2099-01-31T00:00:00Z"
    app = App(stack)
    app.record, app.id, app.secret = (
        stack.registry.find("MY SHOP"),
        made["clientId"],
        made.pop("clientSecret"),
    )
    assert mfa("app", "show", app.id, "--json").json["app"] == made
    assert made in mfa("app", "list", "--json").json["apps"]
    assert f"- {BACK}" in mfa("app", "show", "my shop").out
    assert "name 'my shop'" in mfa("app", "create", "my shop", *URI).mistake

    edited = mfa("app", "edit", app.id, "--name", "Store", "--mfa", "optional", "--json").json[
        "app"
    ]
    assert edited == made | {"name": "Store", "mfa": "optional", "requireFrom": None}
    assert "--users" in mfa("app", "create", "My Shop", *URI).mistake

    def works(secret):
        app.secret = secret
        return app.first_factor().status == 200

    first = app.secret
    second = mfa("app", "rotate-secret", "Store", "--json").json["app"]["clientSecret"]
    assert (works(first), works(second)) == (True, True)
    clock.shift(24 * 3600)
    assert (works(first), works(second)) == (False, True)
    third = mfa("app", "rotate-secret", "Store", "--overlap", "0", "--json").json["app"][
        "clientSecret"
    ]
    assert (works(second), works(third), works("")) == (False, True, False)

    assert "Nothing was changed" in mfa("app", "delete", "Store").err
    assert mfa("app", "delete", "Store", "--yes").status == 0
    assert not works(third)
    shown = mfa("account", "show", "ann", "--subject", "--users", "My Shop", "--json").json
    assert shown["account"]["users"] == "my shop"
    admin = stack.user(role="admin")
    assert admin.get("/admin/accounts", "?subject=ann&users=my+shop")["account"] == shown["account"]
    assert admin.get("/admin/accounts", "?subject=ann").status == 404


@pytest.mark.parametrize(
    ("options", "named"),
    [
        (("--public",), "needs a redirect URI"),
        *[
            (("--redirect-uri", uri), "redirect URI")
            for uri in (
                "http://app.example/cb",
                "http://localhost.example/cb",
                "http://localhost@evil.example/",
                "https://app.example/cb#x",
                "https://*.example/cb",
                "https://app.example/cb?state=1",
                "https://app.example/c\r\nb",
                "javascript:alert(1)",
                "app.example/cb",
            )
        ],
        ((*URI, "--users", "local"), "Local accounts"),
        ((*URI, "--users", "trusted"), "TrustedIssuer"),
        ((*URI, "--public", "--users", "own"), "public"),
        ((*URI, "--remember-days", "91"), "90"),
        ((*URI, "--require-from", "31/01/2030"), "YYYY-MM-DD"),
        ((*URI, "--mfa", "optional", "--require-from", "2030-01-31"), "optional"),
    ],
    ids=str,
)
def test_a_bad_app_is_refused_by_name(mfa, options, named):
    assert named in mfa("app", "create", "Bad", *options).mistake


def test_a_first_factor_token_does_what_an_outside_token_does_for_ten_minutes(stack, clock):
    app = App(stack)
    token = app.first_factor(7, username="Ann", ip="2001:DB8::1%<b>")["token"]
    user = outsider(stack, token).enable()
    assert user.get("/account")["account"]["username"] == "Ann"
    for method, path, body in (
        ("POST", "/apikeys", {"name": "k", "level": 4, "expiresIn": 600}),
        ("POST", "/account/mfa/authenticators", {"type": "totp"}),
        ("POST", "/account/mfa/scratch-codes", {}),
        ("POST", "/signout", {}),
        ("GET", "/account/mfa/events", None),
    ):
        assert user.send(method, path, body).outcome == (403, "mfaTokenRequired")
    verified = user.using("jwt", token=user.verify(user.code())["token"])
    assert (claims(verified.token)["aal"], claims(verified.token)["ext_sub"]) == ("aal2", "7")
    told = {"ip": "2001:db8::1", "ipFrom": "app", "app": app.id}
    assert all(event["actor"].items() >= told.items() for event in verified.history())
    assert app.open("7").verify(user.code()).outcome == 200
    clock.shift(540)
    assert user.get("/account").status == verified.get("/account").status == 401
    assert app.first_factor(None).outcome == (400, "subjectMissing")
    stack.operator.block(app.account("7"))
    assert app.first_factor("7").outcome == (403, "accountBlocked")


def test_a_public_app_names_its_user_only_by_the_trusted_issuers_token(new_stack):
    with Issuer() as issuer:
        stack = new_stack(TrustedIssuer=issuer.url, TrustedAudience="app")
        user, app = outsider(stack, issuer.token()).enable(), App(stack, public=True)
        tab = app.open(None, id_token_hint=issuer.token())
        tab.verify(user.code())
        tokens = tab.flow.redeem(tab.finish())
        assert claims(tokens["id_token"])["sub"] == "u1"
        for hints in (
            {},
            {"id_token_hint": issuer.token(sub="u2")},
            {"id_token_hint": issuer.token(exp=1)},
            {"id_token_hint": issuer.token(aud="other")},
            {"id_token_hint": tokens["id_token"]},
            {"id_token_hint": user.verify(user.code())["token"]},
        ):
            assert app.prompt("u1", **hints).pushed.outcome == (400, "invalid_request")
        assert App(stack).prompt(None, id_token_hint=issuer.token()).pushed.status == 400
        assert App(stack, users="trusted").open("u1").state["step"] == "verify"
        app.secret = " "
        assert app.first_factor("u1").status == 401


def passes(app, subject):
    return app.enrolled(subject).tokens["access_token"]


def kid(token):
    return jwt.get_unverified_header(token)["kid"]


@pytest.mark.slow
def test_api_gateways_authorizer_takes_our_tokens_across_a_rotation(new_stack, tmp_path, clock):
    stack = new_stack()
    app, mfa = App(stack, mfa="optional"), commands.on(stack, tmp_path)
    gateway = Authorizer(stack.url, [app.id], ["aal2"])
    tab, ann = app.open("bob"), app.enrolled(max_age="0")
    old = ann.tokens["access_token"]
    refused = {
        tab.flow.redeem(tab.way_back)["access_token"]: 403,
        ann.tokens["id_token"]: 403,
        App(stack).enrolled().tokens["access_token"]: 401,
        stack.user().token: 401,
    }
    assert {token: gateway.check(token)[0] for token in refused} == refused

    mfa("keys", "rotate")
    # The worst case: a gateway fetches from an instance just before that sees the new key.
    clock.shift(keys.MAX_AGE - 1)
    gateway, signers = Authorizer(stack.url, [app.id], ["aal2"]), []
    for number, wait in enumerate([0, 120, KEY_CACHE_SECONDS - 121, 1, 600, 600]):
        clock.shift(wait)
        if number == 1:
            assert mfa("keys", "reencrypt").status == 0
        token = app.enrolled(f"u{number}", max_age="0").tokens["access_token"]
        assert (gateway.check(f"Bearer {token}")[0], gateway.check(old)[0]) == (200, 200)
        signers.append(kid(token))
    assert (signers[0], len(set(signers))) == (kid(old), 2)
    clock.shift(13 * 3600)
    assert mfa("keys", "retire", "--yes").status == 0
    assert [key["kid"] for key in stack.send("GET", "/oidc/jwks")["keys"]] == [signers[-1]]
    assert kid(app.enrolled("last", max_age="0").tokens["id_token"]) == signers[-1]


@pytest.mark.slow
def test_after_a_leak_the_old_signing_key_goes_with_its_ring_key(new_stack, tmp_path, clock):
    stack = new_stack()
    assert stack.send("GET", "/oidc/jwks").json == {"keys": []}
    app, mfa = App(stack), commands.on(stack, tmp_path)
    old = passes(app, "a")
    mfa("keys", "rotate")
    clock.shift(400)
    assert signing.PUBLISH_AHEAD > 400
    assert kid(passes(app, "b")) == kid(old)
    mfa("keys", "reencrypt")
    assert mfa("keys", "retire", "--yes", "--end-sign-ins").status == 0
    clock.shift(keys.MAX_AGE)
    assert stack.send("GET", "/oidc/userinfo", None, f"Bearer {old}").status == 401
    assert kid(passes(app, "c")) != kid(old)


def test_a_signing_key_goes_with_a_later_ring_key_that_sealed_it(new_stack, tmp_path, clock):
    stack = new_stack()
    app, mfa, added = App(stack), commands.on(stack, tmp_path), []
    for _ in range(2):
        added.append(mfa("keys", "rotate", "--json").json["id"])
        clock.shift(400)
        mfa("keys", "reencrypt")
    assert mfa("keys", "retire", added[0], "--yes", "--end-sign-ins").status == 0
    assert [key["root"] for key in stack.registry.signing_keys().keys] == added[1:]
    assert passes(app, "a")


def test_after_the_ring_is_lost_reencrypt_makes_a_signing_key(new_stack, tmp_path, clock):
    stack = new_stack()
    app, mfa = App(stack), commands.on(stack, tmp_path)
    stack.cloud.client("secretsmanager").put_secret_value(
        SecretId=stack.environment["KEY_RING"],
        SecretString=json.dumps({"format": 1, "key-0": "n" * 64}),
    )
    assert app.enrolled("a").tokens["error"] == "server_error"
    assert mfa("keys", "reencrypt").status == 0
    clock.shift(keys.REFRESH_INTERVAL)
    assert passes(app, "b")


@pytest.mark.slow
def test_an_export_carries_apps_and_an_import_takes_a_set(new_stack, tmp_path):
    source, target = new_stack(), new_stack()
    app, file = App(source, "Shop"), tmp_path / "export.jsonl"
    ann = app.enrolled()
    commands.on(source, tmp_path)("export", file, "--yes")
    lines = [line for line in file.read_text().splitlines(True) if "example.com" not in line]
    file.write_text("".join(lines))
    load = commands.on(target, tmp_path)
    assert "Imported 1 app(s)" in load("import", file).out
    assert load("import", file).out == "Imported 0, 1 there already, 0 refused.\n"
    (tmp_path / "more.csv").write_text(f"subject,totp\nbob,{ann.secret}\n")
    assert load("import", tmp_path / "more.csv", "--users", "shop").status == 0
    app.stack = target
    for subject in ("ann", "bob"):
        tab = app.open(subject)
        tab.verify(ann.code())
        assert tab.flow.claims(tab.finish())["sub"] == subject
