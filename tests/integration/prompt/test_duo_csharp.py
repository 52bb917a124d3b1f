"""What Duo's C# client sends, and that accepting it opens nothing else."""

import time

import pytest

from tests.support.duo import HEALTH, TOKEN, DuoApp
from tests.support.prompt import answer

AUTHORIZE = "/oauth/v1/authorize"
STATE = "\u00aa\u00b5\u00c0\u00df\u00ff" + "x7" * 8


def soon(seconds=300):
    return str(int(time.time()) + seconds)


def link_claims(stack):
    as_sent = {"aud": stack.url + AUTHORIZE, "exp": soon(), "jti": STATE, "state": STATE}
    return as_sent | {"use_duo_code_attribute": "true"}


def test_a_sign_in_with_its_claims_passes_and_its_state_comes_back_unchanged(stack):
    app = DuoApp(stack)
    assert stack.send(*app.health(app.assertion(HEALTH, exp=soon(), jti=STATE)))["stat"] == "OK"
    way_back = app.open(**link_claims(stack)).enrol().finish()
    assert way_back.isascii()
    assert answer(way_back)["state"] == STATE
    reply = app.redeem(way_back, client_assertion=app.assertion(TOKEN, exp=soon(), jti=STATE))
    assert app.claims(reply)["preferred_username"] == "ann"


@pytest.mark.parametrize("form", [" {}", "+{}", "{}.0", "{}\n", "{}e0", "inf", ""])
def test_an_expiry_in_text_is_digits_alone(stack, form):
    app = DuoApp(stack)
    assert stack.send(*app.health(app.assertion(HEALTH, exp=form.format(soon())))).status == 401


@pytest.mark.parametrize("seconds", [-120, 2 * 3600])
def test_an_expiry_in_text_has_the_same_bounds(stack, seconds):
    app = DuoApp(stack)
    assert stack.send(*app.health(app.assertion(HEALTH, exp=soon(seconds)))).status == 401
    assert stack.send("GET", app.link(app.request(exp=soon(seconds)))).status == 400


def test_a_link_is_no_assertion_and_an_assertion_is_no_link(stack):
    app = DuoApp(stack)
    link = app.request(**link_claims(stack), sub=app.id)
    assert stack.send(*app.health(link)).status == 401
    assert app.redeem(app.open().enrol().finish(), client_assertion=link).status == 401
    others = [app.assertion(AUTHORIZE), *(app.request(aud=stack.url + p) for p in (HEALTH, TOKEN))]
    assert [stack.send("GET", app.link(each)).status for each in others] == [400] * 3


def test_a_state_has_no_control_codes(stack):
    app = DuoApp(stack)
    assert stack.send("GET", app.link(app.request(state=STATE + "\x85"))).status == 400
