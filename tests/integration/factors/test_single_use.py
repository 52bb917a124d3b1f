"""A code works exactly once."""

import jwt
import pytest

WRONG_CODE = (403, "mfaTokenInvalid")


def test_a_code_works_once_on_any_route(user):
    code = user.enable().code()
    assert user.verify(code).outcome == 200
    replays = [user.verify(code), user.sign_in(token=code), user.disable(token=code)]
    assert [r.outcome for r in replays] == [
        WRONG_CODE,
        (401, "signInFailed"),
        (401, "authenticationFailed"),
    ]
    assert all("Wait for the next code" in reply["message"] for reply in replays)


def test_the_confirming_code_is_used_up(user):
    assert user.enable().verify(user.code_at(0)).outcome == WRONG_CODE


def test_no_step_before_the_last_accepted_works(user, clock):
    user.enable()
    clock.shift(300)
    assert user.verify(user.code_at(1)).outcome == 200
    assert [user.verify(user.code_at(step)).outcome for step in (0, -1)] == [WRONG_CODE] * 2


def test_one_step_of_drift_either_way(user, clock):
    user.enable()
    clock.shift(300)
    outcomes = [user.verify(user.code_at(step)).outcome for step in (-2, 2, -1, 0, 1)]
    assert outcomes == [WRONG_CODE, WRONG_CODE, 200, 200, 200]


def test_a_wrong_password_at_sign_in_leaves_the_code_good(stack):
    user = stack.user().enable()
    code = user.code()
    assert user.sign_in(password="not the password", token=code).outcome == (401, "signInFailed")
    assert user.sign_in(token=code).outcome == 200


def test_allow_code_reuse_lifts_it_for_totp_alone(new_stack):
    user = new_stack(AllowCodeReuse="true").user().enable()
    assert [user.verify(user.code_at(step)).outcome for step in (1, 1, 0)] == [200] * 3
    assert [user.verify(user.scratch[0]).outcome for _ in range(2)] == [200, WRONG_CODE]


def test_a_scratch_code_works_once(user):
    user.enable()
    assert user.sign_in(token=user.scratch[3].lower()).outcome == 200
    assert user.verify(user.scratch[3]).outcome == WRONG_CODE
    assert user.status()["scratchCodesLeft"] == 9


def test_replacing_scratch_codes_needs_proof_and_ends_the_old_ones(user):
    route = "/account/mfa/scratch-codes"
    user.enable()
    assert user.send("POST", route).outcome == (403, "mfaTokenRequired")
    assert user.post(route, token=user.wrong_code()).outcome == WRONG_CODE
    fresh = user.post(route, token=user.code())["scratchCodes"]
    assert user.verify(user.scratch[0]).outcome == WRONG_CODE
    assert user.verify(fresh[0]).outcome == 200


def test_a_token_is_proof_for_five_minutes(stack, clock):
    user = stack.user().enable()
    user.token = user.verify(user.code())["token"]
    clock.shift(300)
    assert user.post("/account/mfa/scratch-codes").outcome == 200
    clock.shift(1)
    assert user.post("/account/mfa/scratch-codes").outcome == (403, "mfaTokenRequired")


def test_verify_gives_an_aal2_token_that_does_not_outlive_the_first(stack):
    user = stack.user().enable()
    first, second = (
        jwt.decode(token, options={"verify_signature": False})
        for token in (user.token, user.verify(user.code())["token"])
    )
    assert (first["aal"], first["amr"]) == ("aal1", ["pwd"])
    assert (second["aal"], second["amr"]) == ("aal2", ["pwd", "otp", "mfa"])
    assert (second["exp"], second["auth_time"]) == (first["exp"], first["auth_time"] + 30)


def test_a_key_is_never_exchanged_for_a_token(stack):
    user = stack.user("key").enable()
    assert user.verify(user.code()).json == {"result": "success"}


@pytest.mark.parametrize("token", ["1", "1234567", "x" * 5000, 10**300, -1, 0])
def test_a_code_of_the_wrong_length_is_a_wrong_code(stack, token):
    assert stack.user().enable().verify(token).outcome == WRONG_CODE


def test_the_status_tells_of_use(user):
    assert user.status() == {
        "enabled": False,
        "authenticators": [],
        "scratchCodesLeft": 0,
        "lockedUntil": None,
        "totpLocked": False,
        "recovering": False,
        "required": False,
        "hasPassword": True,
    }
    (before,) = user.enable().status()["authenticators"]
    assert set(before) == {"id", "type", "name", "createdAt", "lastUsedAt"}
    user.verify(user.code())
    assert user.status()["authenticators"][0]["lastUsedAt"] > before["createdAt"]
