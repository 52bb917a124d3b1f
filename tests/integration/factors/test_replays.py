"""A code works once however often it is stored, and sending it again is free only for a while."""

import base64
import hashlib
import time
from dataclasses import replace

import pyotp
import pytest

from mfa_core.rules.encryption import sealed
from mfa_core.rules.factors import scratch
from mfa_core.rules.sessions.callers import Actor
from tests.support.prompt import App

TOO_MANY = (429, "tooManyAttempts")


def change(user, rule):
    user.stack.service.change(user.account, Actor("cli"), rule)


def store_again(user, secret=None, **settings):
    """As an older release's import could leave an account."""

    def rule(account, now):
        twin = replace(account.authenticators[0], id="twin", last_step=-1, **settings)
        context = sealed.totp_context(account, twin)
        twin.secret = user.stack.service.keys.ring().seal(secret or user.secret, context, now)
        account.authenticators.append(twin)

    change(user, rule)


@pytest.mark.slow
@pytest.mark.parametrize("padding", ["", "AAAAAAAA"])
def test_a_secret_that_is_stored_twice_gives_each_code_once(stack, padding):
    user = stack.user().enable()
    store_again(user, user.secret + padding)
    assert user.verify(user.code_at(0)).status == 403  # the first copy has used this one
    code = user.code()
    assert [user.verify(code).status for _ in range(3)] == [200, 403, 403]
    user.token = user.verify(user.scratch[0])["token"]
    first = user.account.authenticators[0].id
    assert user.send("DELETE", f"/account/mfa/authenticators/{first}").status == 204
    assert (user.verify(code).status, user.verify(user.code()).status) == (403, 200)


def test_a_longer_copys_code_does_not_work_again_by_its_last_six_digits(stack):
    user = stack.user().enable()
    store_again(user, digits=8)
    stack.clock.shift(30)
    code = pyotp.TOTP(user.secret, digits=8).at(time.time())
    assert (user.verify(code).status, user.verify(code[2:]).status) == (200, 403)


def test_a_code_that_a_drifting_copy_took_does_not_work_when_its_time_comes(stack):
    user = stack.user().enable()
    store_again(user, drift=0)
    pair = {"token": user.code_at(9), "nextToken": user.code_at(10)}
    assert user.post("/account/mfa/verify", **pair).status == 200
    stack.clock.shift(300)
    assert [user.verify(code).status for code in pair.values()] == [403, 403]


def test_a_recovery_code_that_is_stored_in_two_forms_works_once(stack):
    user, code = stack.user().enable(), "ABCD2345WXYZ"
    keycloaks = base64.b64encode(hashlib.sha512(code.encode()).digest()).decode()

    def rule(account, now):
        ring, context = stack.service.keys.ring(), sealed.scratch_context(account)
        forms = (scratch.short_digest(code), keycloaks, scratch.short_digest(code))
        account.short_scratch = [ring.seal(each, context, now) for each in forms]

    change(user, rule)
    assert [user.verify(code).status for _ in range(2)] == [200, 403]


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["totp", "scratch", "support", "passkey"])
def test_replays_are_bounded_lock_nobody_out_and_get_advice_that_fits(stack, kind):
    user = stack.user().enable()
    passkey = user.add_passkey(token=user.code())
    answer = {
        "totp": lambda: {"token": user.code()},
        "scratch": lambda: {"token": user.scratch[0]},
        "support": lambda: {"token": stack.operator.recover(user.account, keep_factors=True)[1]},
        "passkey": lambda: {"passkey": passkey.get(user.challenge())},
    }[kind]()
    assert user.post("/account/mfa/verify", **answer).status == 200
    replies = [user.post("/account/mfa/verify", **answer) for _ in range(30)]
    assert [each.outcome for each in replies] == [(403, "mfaTokenInvalid")] * 10 + [TOO_MANY] * 20
    assert {(each["reason"], each["kind"]) for each in replies} == {("replayed", kind)}
    assert ("next code" in replies[0]["message"]) == (kind == "totp")
    assert [each["type"] for each in user.history()].count("codeRefused") == 10
    assert user.verify(user.scratch[1]).status == 200


@pytest.mark.slow
def test_a_replay_in_a_prompt_or_of_a_confirm_is_bounded_too(stack):
    app, user = App(stack), stack.user()
    ann, tab = app.enrolled(), app.open()
    code = pyotp.TOTP(ann.secret).now()
    assert [tab.verify(code).status for _ in range(11)] == [403] * 10 + [429]
    pending = user.post("/account/mfa/authenticators", type="totp")
    code = pyotp.TOTP(pending["mfa"]["secret"]).now()
    assert [user.confirm(pending, token=code).status for _ in range(12)] == [200, *[403] * 10, 429]


def test_a_wrong_scratch_code_is_not_blamed_on_the_clock(stack):
    user = stack.user().enable()
    assert "clock" in user.verify(user.wrong_code())["message"]
    assert "scratch code is wrong" in user.verify("Z" * 24)["message"]
    assert "support code is wrong" in user.verify("1234-1234-1234")["message"]


def test_a_password_without_a_factor_fills_no_history_and_still_gets_its_answer(stack):
    user = stack.user().enable()
    assert {user.sign_in().outcome for _ in range(15)} == {(403, "mfaTokenRequired")}
    stack.clock.shift(3600)
    user.sign_in()
    assert [each["type"] for each in user.history()].count("secondFactorAsked") == 11


def test_an_imported_recovery_code_of_digits_is_known_when_it_comes_again(stack):
    user = stack.user().enable()

    def rule(account, now):
        context = sealed.scratch_context(account)
        account.short_scratch = [
            stack.service.keys.ring().seal(scratch.short_digest("12345678"), context, now)
        ]

    change(user, rule)
    assert user.verify("12345678").status == 200
    assert {(r["reason"], r["kind"]) for r in map(user.verify, ["1234 5678"] * 6)} == {
        ("replayed", "scratch")
    }
    assert "scratch code is wrong" in user.verify("87654321")["message"]
