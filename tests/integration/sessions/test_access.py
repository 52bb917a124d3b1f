"""Every route, with every kind of caller: who gets past the guard is what the table says."""

import re

import pytest

from mfa_core.http import table
from mfa_tools.smoke.client import basic
from tests.support.access_table import TABLE
from tests.support.issuer import outsider, shared_secret_token
from tests.support.prompt import FORM, App

EVERY_ROUTE = table.routes()
TRUST = {"TrustedIssuer": "login", "TrustedAudience": "app", "TrustedSecretArn": "access-test"}
MFA = ["any", "policy", "not first factor", "passed"]


def row_of(route):
    return TABLE[route.method, route.path]


class Reached(BaseException):
    """Raised in place of an endpoint, so that no request changes what the next one meets."""


def account_callers(stack, app):
    """Each with its header, the suffix of its routes, its level and the most that it meets."""
    must = stack.environment["REQUIRE_MFA"] == "everyone"
    without_mfa = "any" if must else "not first factor"
    for role, level in (("user", 4), ("support", 8), ("admin", 9)):
        plain, staff = stack.user(role=role), stack.staff(role=role)
        for auth in ("jwt", "key"):
            yield f"{role} {auth}", plain.using(auth).authorization, auth, level, without_mfa
            yield f"{role} {auth} with MFA", staff.using(auth).authorization, auth, level, "passed"
    admin = stack.staff()
    for level in (0, 2):
        key = admin.post("/apikeys", name="k", level=level, expiresIn=60)["apikey"]
        yield f"key of level {level}", basic(key["key"], key["secret"]), "key", level, "passed"
    unpassed = stack.user(role="admin").enable()
    lapsed = stack.staff()
    first, _ = lapsed.account.authenticators[0].id, lapsed.using("jwt").add_totp()
    removal = "DELETE", f"/account/mfa/authenticators/{first}", {"token": lapsed.code()}
    assert lapsed.using("key").send(*removal).status == 204
    yield "admin whose authenticator is gone", lapsed.authorization, "jwt", 9, "policy"
    yield "admin who has not passed", unpassed.authorization, "jwt", 9, "not first factor"

    boss = app.enrolled("boss")
    stack.operator.edit(app.account("boss"), None, None, "admin")
    of_app = app.first_factor("boss")["token"]
    of_issuer = shared_secret_token(stack, {"iss": "login", "aud": "app", "sub": "boss"})
    for name, token, level in (("app's", of_app, 4), ("issuer's", of_issuer, 9)):
        passed = outsider(stack, token).verify(boss.scratch.pop())["token"]
        yield f"{name} admin", f"Bearer {token}", "jwt", 4, "policy"
        yield f"{name} admin who has passed", f"Bearer {passed}", "jwt", level, "passed"


def browsers(stack, app):
    """Each with what it may do in its prompt."""
    ann, passed, managing = app.enrolled(), app.open(), app.open(scope="openid manage")
    for tab in (passed, managing):
        tab.verify(ann.scratch.pop())
    yield "browser that must enrol", app.open("new"), {"look", "enrol"}
    yield "browser that must verify", app.open(scope="openid manage"), {"look"}
    yield "browser that has passed", passed, {"look", "remember"}
    yield "browser in settings", managing, {"look", "remember", "enrol", "renew codes", "manage"}


def callers(stack):
    """Each with its request's headers and body, its prompt, and which rows admit it."""
    app, spa = App(stack, users="trusted", remember_days=1), App(stack, public=True)

    def only(*credentials):
        return lambda row: row.credential in credentials

    def caller(name, admits, authorization=None, body="", cookie="", prompt="0" * 40):
        headers = FORM | {"Authorization": authorization or "", "Cookie": cookie}
        return name, headers, body.encode(), prompt, admits

    yield caller("nobody", only())
    yield caller("app", only("client", "app secret"), app.authorization)
    yield caller("app with a wrong secret", only(), basic(app.id, "wrong"))
    yield caller("public app", only("client"), body=f"client_id={spa.id}")
    yield caller("public app by Basic", only("client"), basic(spa.id, ""))
    tokens = app.enrolled("holder").tokens
    yield caller("access token", only("access token"), f"Bearer {tokens['access_token']}")
    yield caller("ID token", only(), f"Bearer {tokens['id_token']}")
    blocked = stack.staff()
    stack.operator.block(blocked.account)
    for auth in ("jwt", "key"):
        yield caller(f"blocked admin's {auth}", only(), blocked.using(auth).authorization)
    for name, header, auth, level, met in account_callers(stack, app):

        def admits(row, auth=auth, level=level, met=met):
            is_its_kind = row.credential == auth
            return is_its_kind and level >= row.level and MFA.index(met) >= MFA.index(row.needs)

        yield caller(name, admits, header)
    for name, tab, actions in browsers(stack, app):
        yield caller(
            name,
            lambda row, may=actions: row.credential == "prompt cookie" and row.needs in may,
            cookie="; ".join(map("=".join, tab.cookies.items())),
            prompt=tab.base[-40:],
        )


@pytest.mark.slow
@pytest.mark.parametrize("policy", ["none", "everyone"])
def test_each_route_admits_exactly_the_callers_that_the_table_lists(new_stack, monkeypatch, policy):
    stack = new_stack(RequireMfa=policy, **TRUST)
    everyone = list(callers(stack))

    def reached(*_):
        raise Reached

    guarded = [route for route in EVERY_ROUTE if row_of(route).credential != "none"]
    for route in guarded:
        monkeypatch.setitem(vars(route), "endpoint", reached)
    wrong = []
    for name, headers, body, prompt, admits in everyone:
        for route in guarded:
            path = re.sub(r"\{\w+\}", "1", route.path.replace("{prompt}", prompt))
            try:
                outcome = stack.handle(stack.event(route.method, path, body, None, headers)).status
            except Reached:
                outcome = "reached"
            refusals = (
                [400] if row_of(route).credential == "duo link" else [401, 403]
            )  # it is a page
            if outcome not in (["reached"] if admits(row_of(route)) else refusals):
                wrong.append((name, route.method, route.path, outcome))
    assert (wrong, len(everyone) > 30, len(guarded) > 90) == ([], True, True)


def test_the_table_has_every_route_and_no_other():
    assert TABLE.keys() == {(route.method, route.path) for route in EVERY_ROUTE}


def test_only_the_tables_open_routes_need_no_credential():
    declared = {(r.method, r.path) for r in EVERY_ROUTE if r.who.credential == "none"}
    assert declared == {route for route, row in TABLE.items() if row.credential == "none"}
