"""Support codes, and RequireMfa."""

import re

import pyotp
import pytest

from mfa_core.http import table
from tests.support import commands
from tests.support.issuer import outsider
from tests.support.prompt import App

PARAMETERS = {"MailFrom": "mfa@example.com"}
NEEDS_PROOF = (403, "mfaTokenRequired")
MUST_ENROL = (403, "mfaRequired")
ADD = "/account/mfa/authenticators"


@pytest.fixture
def mfa(stack, tmp_path):
    return commands.on(stack, tmp_path)


@pytest.mark.slow
def test_recovery_erases_all_and_opens_only_to_the_code(stack, mfa):
    user = stack.user().enable()
    assert "Nothing was changed" in mfa("account", "recover", user.name).err
    stack.audit()
    stack.spy.calls.clear()
    code = mfa("account", "recover", user.name, "--yes", "--reason", "Ticket 7", "--json").json[
        "code"
    ]
    assert re.fullmatch(r"\d{4}-\d{4}-\d{4}", code)
    assert user.get("/account").status == user.using("key").get("/account").status == 401
    assert user.sign_in().outcome == NEEDS_PROOF
    assert (
        user.sign_in(token=user.code()).status == user.sign_in(token=user.scratch[0]).status == 401
    )
    assert user.sign_in(password="a guess", token=code).status == 401
    (mail,) = [p["Content"]["Simple"] for _, name, p in stack.spy.calls if name == "SendEmail"]
    assert "erased your authenticators" in mail["Subject"]["Data"]
    assert not re.search(code.replace("-", "-?"), str([stack.items(), stack.spy.calls]))

    user.token = user.sign_in(token=code.replace("-", " "))["token"]
    assert (user.sign_in().outcome, user.sign_in(token=code).status) == (NEEDS_PROOF, 401)
    assert user.post("/apikeys", name="k", level=4, expiresIn=9).outcome == MUST_ENROL
    assert user.disable(token="1").outcome == MUST_ENROL
    stack.clock.shift(900)  # there is no other factor with which to prove anew
    assert len(user.enable().scratch) == 10
    assert (user.status()["recovering"], user.sign_in(token=user.code()).status) == (False, 200)
    assert "Ticket 7" in mfa("account", "history", user.name).out
    assert "Ticket 7" not in str(user.history())
    assert [
        item["format"]["N"]
        for item in stack.items()
        if user.account.id in item["pk"]["S"] and "state" in item
    ] == ["1"]


def test_a_first_factor_gets_nowhere_at_any_step(stack):
    app = App(stack, mfa="optional")
    app.enrolled(max_age="0")
    code = stack.operator.recover(app.account())[1]
    thief = outsider(stack, app.first_factor()["token"])

    def gets_nowhere():
        assert thief.status()["enabled"]
        assert thief.post("/account/mfa", mfa=True).outcome == NEEDS_PROOF
        assert thief.post(ADD, type="totp").outcome == NEEDS_PROOF
        assert thief.post("/apikeys", name="k", level=4, expiresIn=9).status == 403
        assert thief.post("/signout").status == thief.get("/account/mfa/events").status == 403
        tab = app.open(scope="openid manage")
        assert (tab.state["step"], tab.add().status, tab.post("/finish").status) == (
            "verify",
            403,
            403,
        )

    gets_nowhere()
    owner = app.open()
    assert owner.verify(code).status == 200
    assert (owner.state["step"], owner.post("/finish").status) == ("enrol", 403)
    gets_nowhere()
    pending = owner.add()
    secret = pending["mfa"]["secret"]
    right = pyotp.TOTP(secret).now()  # even if he saw it
    assert thief.confirm(pending, token=right).outcome == NEEDS_PROOF
    assert thief.post("/account/mfa", mfa=True, secret=secret, token=right).outcome == NEEDS_PROOF
    assert owner.flow.claims(owner.enrol().finish())["amr"] == ["otp", "mfa", "support"]
    assert thief.get("/account").status == 401


def test_the_code_can_come_with_the_request_to_add(stack):
    app = App(stack)
    app.first_factor()
    code = stack.operator.recover(app.account())[1]
    user = outsider(stack, app.first_factor()["token"])
    user.add_totp(token=int(code.replace("-", "")))
    assert (user.status()["recovering"], len(user.status()["authenticators"])) == (False, 1)


def test_keeping_the_factors_only_issues_the_code(stack, mfa):
    user = stack.user()
    assert "MFA is off" in mfa("account", "recover", user.name, "--keep-factors").mistake
    user.enable()
    older, code = (
        mfa("account", "recover", user.name, "--keep-factors", "--json").json["code"]
        for _ in range(2)
    )
    assert [user.verify(each).status for each in (older, user.code(), code, code)] == [
        403,
        200,
        200,
        403,
    ]
    assert user.using("key").status()["scratchCodesLeft"] == 10


@pytest.mark.slow
@pytest.mark.parametrize(("options", "seconds"), [((), 3600), (("--expires-in", 86400), 86400)])
def test_a_code_expires_and_the_account_stays_closed(stack, mfa, clock, options, seconds):
    early, late = stack.user(), stack.user()
    codes = [
        mfa("account", "recover", u.name, "--yes", "--json", *options).json["code"]
        for u in (early, late)
    ]
    clock.shift(seconds - 1)
    assert early.sign_in(token=codes[0]).status == 200
    clock.shift(1)
    assert (late.sign_in(token=codes[1]).status, late.sign_in().outcome) == (401, NEEDS_PROOF)
    assert mfa("account", "recover", late.name, "--yes", "--expires-in", 86401).status == 2
    stack.operator.reset_mfa(late.account)
    assert late.sign_in().status == 200


def test_a_code_locks_like_any_other_and_a_block_ends_it(stack, clock):
    user = stack.user()
    code = stack.operator.recover(user.account)[1]
    assert [user.sign_in(token="1234-5678-9012").status for _ in range(6)] == [401] * 5 + [429]
    assert user.sign_in(token=code).status == 429
    clock.shift(30)
    stack.operator.unblock(stack.operator.block(user.account))
    assert user.sign_in(token=code).status == 401


@pytest.mark.slow
@pytest.mark.parametrize(("policy", "role"), [("operators", "support"), ("everyone", "user")])
def test_whoever_must_have_mfa_can_enrol_and_nothing_else(new_stack, auth, policy, role):
    stack = new_stack(RequireMfa=policy)
    user = stack.user(auth, "admin")
    allowed = set()
    for route in (
        each
        for each in table.routes("JwtFunction", "KeyFunction")
        if each.path.endswith(auth) and "signout" not in each.path
    ):
        path = re.sub(r"\{\w+\}", "1", route.path).removesuffix(f"/{auth}")
        if user.send(route.method, path, {}).outcome != MUST_ENROL:
            allowed.add(f"{route.method} {path}")
    assert allowed == {
        *("GET /whoami", "GET /account", "GET /account/mfa", "POST /account/mfa"),
        *(f"POST {ADD}", f"POST {ADD}/1/confirm", "POST /account/mfa/verify"),
    }
    user = stack.user(auth, role)
    assert (user.status()["required"], user.get("/apikeys").outcome) == (True, MUST_ENROL)
    assert user.enable().get("/apikeys").status == 200
    assert user.disable(token=user.code()).outcome == MUST_ENROL
    assert user.verify(user.code_at(0)).status == 200
    assert (stack.user(auth).get("/apikeys").status == 200) is (policy == "operators")


@pytest.mark.slow
def test_no_app_relaxes_require_mfa_and_smoke_passes_under_it(new_stack, tmp_path, mfa):
    stack = new_stack(RequireMfa="everyone")
    for app in (App(stack, mfa="optional"), App(stack, require_from=2**32)):
        tab = app.open(scope="openid manage")
        assert tab.post("/finish").outcome == NEEDS_PROOF
        assert not tab.enrol().state["mayDisable"]
    assert commands.on(stack, tmp_path)("smoke", "--json").json["warnings"] == []
    assert "Set RequireMfa=operators" in mfa("smoke").err
