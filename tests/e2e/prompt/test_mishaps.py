"""Each step of the prompt when an answer is lost, a tab closes or opens, or time passes."""

import pytest
from playwright.sync_api import expect

from tests.support.browser import needs_chromium, needs_node
from tests.support.prompt import App, answer

pytestmark = [needs_chromium, needs_node]
CODE, NEW_CODE = "Code from your app", "Six-digit code"


@pytest.fixture
def app(stack, back):
    return App(stack, redirect_uris=[back])


@pytest.fixture
def me(visit):
    return visit()


@pytest.fixture
def ann(app, me):
    """The visitor, once she has enrolled."""
    enrolled = app.enrolled()
    me.user.secret, me.user.scratch = enrolled.secret, enrolled.scratch
    return me


def scan(me):
    me.press("Add an authenticator app")
    return me.scan()


def confirm_and_finish(me, app):
    me.enter(NEW_CODE, me.user.code(), "Confirm")
    finish_with_working_codes(me, app)


def finish_with_working_codes(me, app):
    me.save_scratch_codes()
    assert me.claims()["acr"] == "aal2"
    assert app.open().verify(me.user.scratch[0]).status == 200


@pytest.mark.parametrize("recovering", [False, True])
def test_a_quarter_of_an_hour_may_pass_at_every_step(stack, app, me, recovering):
    if recovering:
        app.enrolled()
        code = stack.operator.recover(app.account())[1]
    me.open(app.prompt())
    if recovering:
        stack.clock.shift(1000)
        me.enter("Support code", code)
    me.sees("Protect your account")
    stack.clock.shift(1000)
    scan(me)
    stack.clock.shift(1000)
    me.enter(NEW_CODE, me.user.code(), "Confirm")
    me.sees("Save your scratch codes")
    stack.clock.shift(1000)
    finish_with_working_codes(me, app)


def test_a_step_up_that_goes_stale_over_the_scratch_codes_asks_again(stack, app, me):
    scan(me.open(app.prompt(max_age="0")))
    me.enter(NEW_CODE, me.user.code(), "Confirm")
    me.sees("Save your scratch codes")
    stack.clock.shift(900)
    me.save_scratch_codes()
    me.enter(CODE, me.user.code())
    assert me.claims()["acr"] == "aal2"


@pytest.mark.parametrize("link", ["same", "new"])
def test_the_scanned_key_works_after_the_tab_has_closed(stack, app, me, link):
    uri = scan(me.open(app.prompt()))
    again = me.new_tab()
    me.page.close()
    app.open().add()  # a thief of the password, elsewhere
    assert scan(again.open(me.flow if link == "same" else app.prompt())) == uri
    app.open().add()
    confirm_and_finish(again, app)


def test_a_recovery_goes_on_after_the_tab_has_closed(stack, app, ann):
    code = stack.operator.recover(app.account())[1]
    ann.open(app.prompt()).enter("Support code", code)
    ann.sees("Protect your account")
    again = ann.new_tab()
    ann.page.close()
    stack.clock.shift(5 * 3600)
    scan(again.open(app.prompt()))
    confirm_and_finish(again, app)


def test_scratch_codes_are_offered_if_the_tab_closed_on_them(app, me):
    scan(me.open(app.prompt()))
    me.enter(NEW_CODE, me.user.code(), "Confirm")
    me.sees("Save your scratch codes")
    again = me.new_tab().open(app.prompt())
    again.enter(CODE, me.user.code())
    again.sees("Do you have your scratch codes?")
    again.inspect("codes-unsaved")
    again.press("Get new codes")
    again.sees("Save your scratch codes")
    me.press("I have saved them")  # the first tab's, which no longer work
    expect(me.page.get_by_text("These are new")).to_be_visible()
    finish_with_working_codes(me, app)


@pytest.mark.parametrize("then", ["at once", "pressed again", "reloaded"])
def test_a_confirm_whose_answer_is_lost_leads_to_the_scratch_codes(app, me, then):
    scan(me.open(app.prompt()))
    me.lose("/confirm", afterwards=[] if then == "at once" else ["/catch-up"])
    me.enter(NEW_CODE, me.user.code(), "Confirm")
    if then != "at once":
        me.sees("cannot be reached", "alert")
        me.press("Confirm") if then == "pressed again" else me.page.reload()
    finish_with_working_codes(me, app)


def test_a_passkeys_confirm_whose_answer_is_lost_leads_to_the_scratch_codes(app, me):
    me.open(app.prompt()).plug_in_security_key()
    me.lose("/confirm")
    me.press("Add a passkey")
    finish_with_working_codes(me, app)


def test_a_support_code_whose_answer_is_lost_is_not_lost(stack, app, ann):
    code = stack.operator.recover(app.account())[1]
    ann.open(app.prompt()).lose("/verify", afterwards=["/catch-up"])
    ann.enter("Support code", code)
    ann.sees("cannot be reached", "alert")
    ann.press("Verify")
    scan(ann)
    confirm_and_finish(ann, app)


def test_a_lost_answer_to_an_add_or_a_finish_is_asked_for_again(app, me):
    me.open(app.prompt()).lose("/authenticators")
    me.press("Add an authenticator app")
    me.sees("cannot be reached", "alert")
    scan(me)
    me.enter(NEW_CODE, me.user.code(), "Confirm")
    me.lose("/finish")
    me.save_scratch_codes()
    me.press("Try again")
    assert me.claims()["acr"] == "aal2"


def test_a_cancel_leads_back_even_if_its_answer_is_lost(app, ann):
    ann.open(app.prompt()).lose("/cancel")
    ann.press("Cancel")
    ann.sees("The app")
    assert answer(ann.page.url)["error"] == "access_denied"


def test_new_codes_whose_answer_is_lost_in_the_settings_are_offered_again(app, ann):
    ann.open(app.prompt(scope="openid manage")).enter(CODE, ann.user.code())
    ann.press("Replace codes")
    ann.lose("/scratch-codes")
    ann.press("Replace")
    ann.sees("cannot be reached", "alert")
    ann.press("Cancel")
    ann.press("Get new codes")
    ann.save_scratch_codes()
    ann.sees("Two-factor authentication")
    assert app.open().verify(ann.user.scratch[0]).status == 200


def test_the_support_code_works_in_a_prompt_that_was_open_during_the_call(stack, app, ann):
    ann.open(app.prompt()).sees("Confirm it is you")
    ann.enter(CODE, stack.operator.recover(app.account())[1])
    scan(ann)
    confirm_and_finish(ann, app)


def test_a_second_tab_of_the_same_prompt_follows_the_first(app, me):
    second = me.new_tab()
    scan(me.open(app.prompt()))
    second.open(me.flow).sees("Protect your account")
    me.enter(NEW_CODE, me.user.code(), "Confirm")
    me.sees("Save your scratch codes")
    second.press("Add an authenticator app")
    finish_with_working_codes(second, app)
    me.press("I have saved them")
    me.sees("This link has expired")
    me.page.get_by_role("link", name="Back to").click()
    me.sees("The app")


def test_tabs_of_one_sign_in_go_back_once_one_has_passed(app, ann):
    second = ann.new_tab().open(app.prompt(tab_group="login-1"))
    other = ann.new_tab().open(app.prompt(tab_group="login-2"))
    ann.open(app.prompt(tab_group="login-1")).sees("Confirm it is you")
    ann.page.wait_for_timeout(5)  # so that the browser's own clock tells the two moments apart
    ann.enter(CODE, ann.user.code())
    ann.sees("The app")
    for tab in (second, other):
        tab.page.evaluate("dispatchEvent(new Event('focus'))")
    second.sees("The app")
    other.sees("Confirm it is you")
    ann.open(app.prompt(tab_group="login-1")).sees("Confirm it is you")


def test_every_dead_end_has_a_link_to_the_app(stack, app, ann):
    ann.open(app.prompt()).sees("Confirm it is you")
    stack.clock.shift(3600)
    ann.enter(CODE, ann.user.code())
    ann.sees("This link has expired")
    ann.inspect("expired-in-page")
    ann.page.reload()
    ann.page.get_by_role("link", name=f"Back to {app.record.name}").click()
    ann.sees("The app")
    assert answer(ann.page.url)["state"] == ann.flow.fields["state"]
    ann.page.goto(f"{ann.url}oidc/authorize?client_id={app.id}&response_type=code")
    expect(ann.page.get_by_text("must push its request")).to_be_visible()
    expect(ann.page.get_by_role("link", name="Back to")).to_be_visible()
    ann.inspect("not-pushed")


@pytest.mark.parametrize("reload", [False, True])
def test_back_from_the_app_leads_to_its_earlier_page(app, me, back, reload):
    me.hosts.append(back)
    me.page.goto(f"{back}?earlier")
    scan(me.open(app.prompt()))
    if reload:
        me.page.reload()
    confirm_and_finish(me, app)
    me.page.go_back()
    assert me.page.url == f"{back}?earlier"


def test_the_last_scratch_code_brings_a_warning_and_new_ones(app, ann):
    for code in ann.user.scratch[:9]:
        app.open().verify(code)
    ann.open(app.prompt()).enter(CODE, ann.user.scratch[8])
    ann.sees("That scratch code has been used. Each works once", "alert")
    ann.enter(CODE, ann.user.scratch[9])
    ann.sees("You have no scratch codes left")
    ann.inspect("codes-none")
    ann.press("Not now")
    assert ann.claims()["acr"] == "aal2"
    ann.open(app.prompt()).enter(CODE, ann.user.code())
    ann.press("Get new codes")
    with ann.page.expect_download() as download:
        ann.press("Download")
    assert app.record.name in download.value.suggested_filename
    assert f"for ann ({app.record.name})" in download.value.path().read_text()
    finish_with_working_codes(ann, app)


def test_a_step_up_that_goes_stale_on_the_last_scratch_code_still_gets_new_ones(stack, app, ann):
    for code in ann.user.scratch[:9]:
        app.open().verify(code)
    ann.open(app.prompt(max_age="0")).enter(CODE, ann.user.scratch[9])
    ann.sees("You have no scratch codes left")
    stack.clock.shift(900)
    with ann.page.expect_response("**/oidc/prompt/*"):
        ann.press("Not now")
    ann.press("Get new codes")
    ann.save_scratch_codes()
    ann.enter(CODE, ann.user.scratch[0])
    assert ann.claims()["acr"] == "aal2"
