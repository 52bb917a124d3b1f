"""Guesses are strictly limited."""

import argon2
import pytest

LOCKED = (429, "tooManyAttempts")
WAYS = {
    "verify": lambda user, code: user.verify(code),
    "sign-in": lambda user, code: user.sign_in(token=code),
    "disable": lambda user, code: user.disable(token=code),
    "proof": lambda user, code: user.post("/account/mfa/scratch-codes", token=code),
}


def guess(user, times):
    return [user.verify(user.wrong_code()).status for _ in range(times)]


@pytest.mark.parametrize("way", WAYS)
def test_five_failures_lock_every_route_even_to_a_right_code(user, way):
    code = user.enable().code()
    assert all(WAYS[way](user, user.wrong_code()).status in (401, 403) for _ in range(5))
    for attempt in WAYS.values():
        reply = attempt(user, code)
        assert (reply.outcome, reply.headers["Retry-After"]) == (LOCKED, "30")
    assert user.verify(user.scratch[0]).outcome == LOCKED
    assert user.status()["lockedUntil"]
    user.stack.clock.shift(30)
    assert user.verify(code).outcome == 200


def test_confirm_is_throttled_and_a_new_set_up_buys_no_guesses(user):
    for _ in range(5):
        secret = user.set_up()
        assert (
            user.post("/account/mfa", mfa=True, secret=secret, token=user.wrong_code()).status
            == 403
        )
    assert (
        user.post("/account/mfa", mfa=True, secret=secret, token=user.code_at(0)).outcome == LOCKED
    )


def test_an_expired_lock_buys_one_guess_and_the_next_doubles(stack, clock):
    user = stack.user().enable()
    guess(user, 4)
    for seconds in (30, 60, 120, 240, 480, 900, 900):
        assert guess(user, 1) == [403]
        assert user.verify("0").headers["Retry-After"] == str(seconds)
        clock.shift(seconds - 1)
        assert guess(user, 1) == [429]
        clock.shift(1)


def test_a_right_code_ends_the_run(stack):
    user = stack.user().enable()
    guess(user, 4)
    assert user.verify(user.code()).outcome == 200
    assert guess(user, 6) == [403] * 5 + [429]


def test_signing_in_again_buys_no_guesses(stack):
    user = stack.user().enable()
    for _ in range(5):
        assert user.sign_in().outcome == (403, "mfaTokenRequired")
        assert user.sign_in(token=user.wrong_code()).status == 401
    assert user.sign_in(token=user.code_at(1)).outcome == LOCKED


def test_a_right_code_buys_no_guesses_at_the_password(stack):
    user = stack.user().enable()
    for _ in range(4):
        assert user.disable(password="a wrong guess", token="1").status == 401
        assert user.verify(user.code()).outcome == 200
    assert [user.disable(password="a wrong guess", token="1").status for _ in range(2)] == [
        401,
        429,
    ]


@pytest.mark.slow
def test_changing_the_password_is_throttled(user):
    def change(password):
        return user.post("/account/password", password=password, newPassword="a new password")

    assert [change("a wrong guess").status for _ in range(5)] == [401] * 5
    assert change(user.password).outcome == LOCKED


@pytest.mark.slow
def test_a_stranger_cannot_lock_a_signed_in_user(user):
    user.enable()
    statuses = [user.sign_in(password="a guess", token="123456").status for _ in range(6)]
    assert statuses == [401] * 5 + [429]
    assert user.sign_in().outcome == LOCKED
    assert user.verify(user.code_at(1)).outcome == 200


@pytest.mark.parametrize("way_out", ["scratch", "passkey", "operator"])
@pytest.mark.slow
def test_100_wrong_codes_lock_totp_until_something_else_clears_it(stack, clock, way_out):
    user = stack.user("key").enable()
    passkey = user.add_passkey(token=user.code())
    for _ in range(100):
        assert stack.handle(user.event("POST", "/account/mfa/verify", {"token": "1"})).status == 403
        clock.shift(900)
    right = user.verify(user.code())
    clock.shift(900)
    assert right.json == user.verify(user.wrong_code()).json
    assert "scratch code" in right["message"]
    assert user.status()["totpLocked"]
    clock.shift(900)
    if way_out == "scratch":
        user.verify(user.scratch[0])
    elif way_out == "passkey":
        user.post("/account/mfa/verify", passkey=passkey.get(user.challenge()))
    else:
        stack.operator.unlock(user.account)
    assert user.verify(user.code()).outcome == 200


@pytest.mark.slow
def test_an_unknown_name_is_answered_like_a_wrong_password(stack, clock, monkeypatch):
    user, hashed, verify = stack.user(), [], argon2.PasswordHasher.verify

    def counting(hasher, stored, password):
        hashed.append(argon2.extract_parameters(stored))
        return verify(hasher, stored, password)

    monkeypatch.setattr(argon2.PasswordHasher, "verify", counting)

    def attempt(name):
        hashed.clear()
        stack.send("GET", "/.well-known/jwks.json")  # so that both find the ring cached
        stack.spy.operations()
        reply = user.sign_in(username=name, password="a guess")
        work = stack.spy.operations(), list(hashed)
        return reply.status, reply.text, reply.headers.get("Retry-After"), work

    statuses = []
    for wait in (0, 0, 0, 0, 0, 0, 30, 0, 24 * 3600, 0, 0, 0, 0, 0):
        clock.shift(wait)
        known = attempt(user.name)
        assert attempt(f"No-{user.name}" if wait else f"no-{user.name}") == known
        statuses.append(known[0])
    assert statuses == [401] * 5 + [429, 401, 429] + [401] * 5 + [429]
    assert f"no-{user.name}" not in str(stack.items())
