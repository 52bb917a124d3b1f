"""Where a passkey is required, no code passes, and no code makes a passkey that does."""

from dataclasses import replace

import pytest

from mfa_core.errors import Invalid
from tests.support.harness import User
from tests.support.prompt import App

PARAMETERS = {"RequirePasskey": "operators"}
REFUSED = (403, "passkeyRequired")


@pytest.mark.slow
def test_an_app_takes_only_a_passkey_and_has_whoever_lacks_one_add_it(stack):
    lax = App(stack, remember_days=1)
    strict, ann = App(stack, users=lax.record.users, require_passkey=True), lax.enrolled()
    tab = strict.open(cookies=lax.open().remembered(ann.code()))
    assert (tab.verify(ann.code()).status, tab.state["step"], tab.post("/finish").status) == (
        200,
        "enrol",
        403,
    )
    passkey = tab.enrol("passkey").passkey
    assert tab.flow.claims(tab.finish())["acr"] == "phr"
    tab = strict.open()
    assert "location" not in tab.post("/account/mfa/verify", token=ann.code(), finish=True).json
    assert (tab.post("/finish").status, tab.add("passkey").status) == (403, 403)
    assert (tab.use(passkey).status, tab.flow.claims(tab.finish())["acr"]) == (200, "phr")
    assert strict.first_factor().outcome == REFUSED
    with pytest.raises(Invalid, match="requires a passkey"):
        App(stack, require_passkey=True, remember_days=1)


def test_no_other_way_in_lets_a_code_add_or_replace_the_passkey(stack):
    lax = App(stack, mfa="optional")
    ann = lax.enrolled(max_age="0")
    settings = lax.open(scope="openid manage")
    settings.verify(ann.code())
    passkey = settings.enrol("passkey").passkey
    App(stack, users=lax.record.users, require_passkey=True)
    path = f"/account/mfa/authenticators/{lax.account().of_type('passkey')[0].id}"

    tab = lax.open(scope="openid manage")
    tab.verify(ann.code())
    assert [tab.add("passkey").outcome, tab.send("DELETE", path).outcome] == [REFUSED] * 2
    assert tab.post("/account/mfa", mfa=False, token=ann.scratch[0]).outcome == REFUSED
    api = User(
        stack,
        "jwt",
        dict.fromkeys(("username", "password", "apikey")) | {"token": lax.first_factor()["token"]},
    )
    assert (
        api.post("/account/mfa/authenticators", type="passkey", token=ann.scratch[0]).outcome
        == REFUSED
    )
    assert (tab.add().status, tab.use(passkey).status, tab.add("passkey").status) == (201, 200, 201)

    code = stack.operator.recover(lax.account())[1]  # the way back from a lost passkey
    tab = App(stack, users=lax.record.users, require_passkey=True).open()
    tab.verify(code)
    assert tab.flow.claims(tab.enrol("passkey").finish())["acr"] == "phr"


def test_a_policy_that_is_tightened_holds_for_a_code_that_is_out_already(stack):
    app = App(stack)
    tab = app.open().enrol()
    way_back = tab.finish()
    stack.registry.save(replace(app.record, require_passkey=True))
    assert tab.flow.redeem(way_back).outcome == (400, "invalid_grant")


def test_an_operator_needs_a_passkey_for_every_operators_route_and_key(stack):
    admin, target = stack.staff(), f"/admin/accounts/{stack.user().account.id}"
    key = {"name": "k", "level": 8, "expiresIn": 60}
    for who in (admin, admin.using("key"), stack.user(role="admin")):
        assert [who.get(target).outcome, who.post("/apikeys", **key).outcome] == [REFUSED] * 2
    passkey = admin.add_passkey()
    admin.token = admin.sign_in(token=admin.code())["token"]
    assert [admin.get("/admin/events").outcome, admin.post("/apikeys", **key).outcome] == [
        REFUSED
    ] * 2
    assert admin.post("/account/mfa/authenticators", type="passkey").outcome == REFUSED
    assert admin.disable(token=admin.code()).outcome == REFUSED
    admin.token = admin.post("/account/mfa/verify", passkey=passkey.get(admin.challenge()))["token"]
    assert (admin.get(target).status, admin.post("/apikeys", **key).status) == (200, 201)


def test_a_code_does_not_revive_the_pass_of_a_passkey_that_was_removed(stack):
    lax = App(stack)
    ann, strict = lax.enrolled(), App(stack, users=lax.record.users, require_passkey=True)
    owner = strict.open(scope="openid manage")
    owner.verify(ann.code())
    stolen = owner.enrol("passkey").passkey
    thief = strict.open(scope="openid manage")
    assert (thief.use(stolen).status, thief.state["step"]) == (200, "settings")
    stack.clock.shift(30)
    lost = lax.account().of_type("passkey")[0].id
    assert (
        owner.enrol("passkey").send("DELETE", f"/account/mfa/authenticators/{lost}").status == 204
    )
    assert (thief.verify(ann.code()).status, thief.state["step"]) == (200, "verify")
    assert (thief.add("passkey").status, thief.post("/finish").status) == (403, 403)
