"""One request runs whole between another's read and write. The result must be a serial one."""

import pyotp
import pytest

from mfa_tools.local import functions
from tests.support.faults import is_write
from tests.support.harness import reply_from

MFA = "/account/mfa"
REJECTED = (401, "authenticationFailed")


@pytest.fixture(scope="module")
def other_instances(shared_stack):
    endpoint, load = shared_stack.cloud.endpoint, shared_stack.spy.watching(functions.in_process)
    return {name: load(f, endpoint) for name, f in shared_stack.functions.items()}


@pytest.fixture
def interleave(stack, other_instances):
    def run(outer, inner):
        replies = []

        def overtake(request):
            if is_write(request):
                stack.spy.before_send = None
                replies.append(
                    reply_from(other_instances[stack.gateway.routes[inner["routeKey"]]](inner))
                )

        stack.spy.before_send = overtake
        replies.insert(0, stack.handle(outer))
        return tuple(reply.outcome for reply in replies)

    return run


def verify(user, code):
    return user.event("POST", f"{MFA}/verify", {"token": code})


def test_a_set_up_overtakes_a_confirm(user, interleave):
    confirm = user.event("POST", MFA, {"mfa": True, "secret": user.set_up(), "token": user.code()})
    assert interleave(confirm, user.event("POST", MFA, {"mfa": True})) == (
        (403, "mfaTokenInvalid"),
        200,
    )
    assert not user.status()["enabled"]


def test_a_confirm_overtakes_a_set_up(user, interleave):
    confirm = user.event("POST", MFA, {"mfa": True, "secret": user.set_up(), "token": user.code()})
    assert interleave(user.event("POST", MFA, {"mfa": True}), confirm) == ((400, "mfaActive"), 200)
    assert user.account.pending is None
    assert user.verify(user.code()).outcome == 200


@pytest.mark.slow
@pytest.mark.parametrize("disable_first", [True, False])
def test_disable_against_add(user, interleave, disable_first):
    pending = user.enable().post(f"{MFA}/authenticators", type="totp", token=user.code())
    path = f"{MFA}/authenticators/{pending['authenticator']['id']}/confirm"
    add = user.event("POST", path, {"token": pyotp.TOTP(pending["mfa"]["secret"]).now()})
    disable = user.event(
        "POST", MFA, {"mfa": False, "password": user.password, "token": user.scratch[0]}
    )
    if disable_first:
        assert interleave(add, disable) == ((403, "mfaTokenInvalid"), 200)
    else:
        assert interleave(disable, add) == (200, 200)
    assert (user.account.authenticators, user.account.scratch_codes_left) == ([], 0)


@pytest.mark.slow
@pytest.mark.parametrize("reset_first", [True, False])
def test_reset_against_verify(user, interleave, reset_first):
    code = user.enable().code()
    reset = user.stack.user(role="support").event(
        "POST", f"/admin/accounts/{user.account.id}/reset-mfa"
    )
    if reset_first:
        refusal = REJECTED if user.auth == "jwt" else (400, "mfaInactive")
        assert interleave(verify(user, code), reset) == (refusal, 200)
    else:
        assert interleave(reset, verify(user, code)) == (200, 200)
    assert not user.account.mfa_enabled


def test_one_code_twice(user, interleave):
    event = verify(user.enable(), user.code())
    assert interleave(event, event) == ((403, "mfaTokenInvalid"), 200)


def test_the_last_accepted_step_never_goes_down(user, interleave):
    earlier, later = user.enable().code(), user.code_at(1)
    step = user.account.authenticators[0].last_step + 2
    assert interleave(verify(user, earlier), verify(user, later)) == ((403, "mfaTokenInvalid"), 200)
    assert user.account.authenticators[0].last_step == step


def test_a_right_code_in_flight_meets_the_lock(user, interleave):
    code = user.enable().code()
    for _ in range(4):
        user.verify("1")
    assert interleave(verify(user, code), verify(user, "1"))[0] == (429, "tooManyAttempts")


def test_two_removals_cannot_take_the_last_authenticator(user, interleave):
    user.enable().add_totp(token=user.code())
    first, second = (
        user.event("DELETE", f"{MFA}/authenticators/{each.id}", {"token": code})
        for each, code in zip(user.account.authenticators, user.scratch, strict=False)
    )
    assert interleave(first, second) == ((400, "lastAuthenticator"), 204)


def test_two_accounts_claim_one_name(stack, interleave):
    admin = stack.user(role="admin")
    slow, fast = (
        admin.event(
            "POST", "/admin/accounts", {"username": "x", "email": e, "password": "a password"}
        )
        for e in ("slow@example.com", "fast@example.com")
    )
    assert interleave(slow, fast) == ((409, "usernameTaken"), 201)
    assert stack.service.accounts.by_name("slow@example.com") is None


def test_a_credential_revoked_in_flight_makes_no_key(user, interleave):
    make = user.event("POST", "/apikeys", {"name": "k", "level": 4, "expiresIn": 60})
    by_jwt = user.using("jwt")
    revoke = (
        by_jwt.event("POST", "/signout")
        if user.auth == "jwt"
        else by_jwt.event("DELETE", f"/apikeys/{user.apikey['key']}")
    )
    assert interleave(make, revoke)[0] == REJECTED


def test_a_write_in_flight_does_not_bring_a_deleted_account_back(user, interleave):
    account_id = user.enable().account.id
    delete = user.stack.user(role="admin").event("DELETE", f"/admin/accounts/{account_id}")
    assert interleave(verify(user, user.code()), delete) == (REJECTED, 204)
    assert user.stack.service.accounts.load(account_id) is None


def test_a_sign_in_in_flight_meets_the_new_password(stack, interleave):
    user = stack.user()
    change = user.event(
        "POST", "/account/password", {"password": user.password, "newPassword": "another one"}
    )
    sign_in = stack.event("POST", "/signin", {"username": user.name, "password": user.password})
    assert interleave(sign_in, change) == ((401, "signInFailed"), 200)
