"""Remembered browsers."""

import time

import pytest

from mfa_core.rules.sessions import remembered_browsers
from tests.support.issuer import outsider
from tests.support.prompt import App, claims


@pytest.fixture
def app(stack):
    return App(stack, remember_days=30)


def passes(app, cookies, subject="ann", **more):
    return app.open(subject, dict(cookies), **more).page.status == 303


def test_a_remembered_browser_passes_for_its_days_and_is_never_aal2(stack, app, clock):
    ann = app.enrolled()
    tab = app.open()
    tab.verify(ann.code())
    passed_at, cookies = int(time.time()), tab.cookies
    clock.shift(200)
    tab.post("/remember")
    tab.finish()
    assert not passes(app, {})
    assert next(iter(cookies.values())) not in str(stack.items())
    clock.shift(30 * 86400 - 201)
    tab = app.open(cookies=dict(cookies))
    access = claims(tab.flow.redeem(tab.way_back)["access_token"])
    told = [access[name] for name in ("acr", "amr", "scope", "auth_time")]
    assert told == ["remembered", [], "openid", passed_at]
    clock.shift(1)
    assert not passes(app, cookies)


@pytest.mark.slow
def test_a_remembered_browser_passes_for_no_step_up_settings_other_user_or_other_set(
    stack, app, clock
):
    ann, bob, other = app.enrolled(), app.enrolled("bob"), App(stack, remember_days=30)
    other.enrolled()
    cookies = app.open().remembered(ann.code())
    for demand in (
        {"max_age": "0"},
        {"prompt": "login"},
        {"acr_values": "phr"},
        {"scope": "openid manage"},
    ):
        tab = app.open(cookies=dict(cookies), **demand)
        assert (tab.state["step"], tab.post("/finish").status) == ("verify", 403)
    clock.shift(2 * 86400)
    assert (passes(app, cookies, max_age="3600"), passes(app, cookies, max_age="999999")) == (
        False,
        True,
    )
    shared = [App(stack, users=app.record.users, remember_days=days) for days in (0, 1, 90)]
    assert [passes(each, cookies) for each in shared] == [False, False, True]

    (secret,) = cookies.values()
    for each, subject in ((app, "bob"), (other, "ann")):
        renamed = {f"remember-{each.account(subject).id.replace('-', '')}": secret}
        assert not passes(each, cookies | renamed, subject)
    both = app.open("bob", dict(cookies)).remembered(bob.code())
    assert (passes(app, both), passes(app, both, "bob")) == (True, True)


def test_only_a_browser_that_has_just_passed_is_remembered_where_the_app_allows(stack, app, clock):
    ann, tab = app.enrolled(), app.open()
    assert tab.post("/remember").status == 403
    tab.verify(ann.code())
    clock.shift(301)
    assert tab.post("/remember").status == 403
    forgetful = App(stack, users=app.record.users).open()
    forgetful.verify(ann.code())
    by_support = app.open()
    by_support.verify(stack.operator.recover(app.account(), keep_factors=True)[1])
    assert forgetful.post("/remember").status == by_support.post("/remember").status == 403
    assert app.account().remembered.browsers == []


@pytest.mark.slow
@pytest.mark.parametrize(
    "ending",
    [
        "remove",
        "disable",
        "sign out",
        "forget one",
        "forget all",
        "reset_mfa",
        "recover",
        "block",
        "delete",
    ],
)
def test_what_should_end_a_remembered_browser_ends_it(stack, app, ending):
    ann = app.enrolled()
    cookies, waiting = app.open().remembered(ann.scratch.pop()), app.open()
    waiting.verify(ann.scratch.pop())
    first = outsider(stack, app.first_factor()["token"])
    user = first.using("jwt", token=first.verify(ann.code())["token"])
    second, _ = user.add_totp()
    assert passes(app, cookies)
    (browser,) = user.get("/account/mfa/browsers")["browsers"]
    request = {
        "remove": ("DELETE", f"/account/mfa/authenticators/{second}"),
        "disable": ("POST", "/account/mfa", {"mfa": False, "token": ann.scratch[0]}),
        "sign out": ("POST", "/signout"),
        "forget one": ("DELETE", f"/account/mfa/browsers/{browser['id']}"),
        "forget all": ("DELETE", "/account/mfa/browsers"),
    }.get(ending)
    if request:
        assert ending == "disable" or first.send(*request).outcome == (403, "mfaTokenRequired")
        assert user.send(*request).status < 300
    else:
        getattr(stack.operator, ending)(app.account())
    if ending == "block":
        stack.operator.unblock(app.account())
    if app.open().state["step"] == "enrol":
        app.enrolled()
    assert not passes(app, cookies)
    assert ending.startswith("forget") or waiting.post("/remember").status in (401, 403)


@pytest.mark.slow
def test_an_account_remembers_ten_and_a_browser_takes_one_place(app):
    ann = app.enrolled()
    jars = [app.open().remembered(ann.code()) for _ in range(remembered_browsers.MAX_BROWSERS + 1)]
    app.open(cookies=jars[-1], max_age="0").remembered(ann.code())
    assert [passes(app, jar) for jar in jars] == [False] + [True] * remembered_browsers.MAX_BROWSERS
