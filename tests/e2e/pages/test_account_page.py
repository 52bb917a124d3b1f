"""The account page, in a real browser."""

import re

import pytest
from playwright.sync_api import expect

from tests.support.browser import needs_chromium

pytestmark = needs_chromium
MARKUP = "<img src=x onerror=alert(1)><b>"
PARAMETERS = {"ServiceName": "Acme <i>&amp;"}


def test_the_totp_journey_in_dark_mode(visit):
    me = visit(color_scheme="dark")
    user, page = me.user, me.page
    me.sign_in()
    me.press("Add an authenticator app")
    me.press("Continue")
    assert me.scan() == page.get_by_role("link", name="open your app").get_attribute("href")
    me.press("Copy key")
    me.told("Copied")
    assert page.evaluate("navigator.clipboard.readText()") == user.secret
    expect(page.get_by_label("Six-digit code")).to_have_attribute("autocomplete", "one-time-code")
    me.type("Six-digit code", user.wrong_code())
    me.press("Confirm")
    me.sees("The code is wrong", "alert")
    me.type("Six-digit code", user.code())
    me.press("Confirm")
    with page.expect_download() as download:
        me.press("Download")
    me.save_scratch_codes()
    assert download.value.path().read_text().splitlines()[2:] == user.scratch
    me.sees("Two-factor authentication turned on", "listitem")

    me.sign_out()
    me.sign_in()
    me.type("Code from your app", user.code_at(0))
    me.press("Verify")
    me.sees("Wait for the next code", "alert")
    page.keyboard.type(user.code())  # the field has the focus, and its text is selected
    page.keyboard.press("Enter")

    me.press("Turn off")
    me.type("Password", user.password)
    me.press("Use a scratch code instead")
    me.type("Scratch code", user.scratch[0])
    me.press("Turn off")
    me.told("is off")
    assert not user.account.mfa_enabled


def test_a_passkey_registers_signs_in_and_disables(visit):
    me = visit()
    me.plug_in_security_key()
    me.sign_in()
    me.press("Add a passkey")
    me.press("Continue")
    me.save_scratch_codes()
    me.told("Added")
    me.press("Add a passkey")
    me.press("Continue")
    me.sees("belongs to your account already", "alert")
    me.press("Cancel")

    me.sign_out()
    me.sign_in()
    me.press("Use a passkey")
    me.sees("last used", "listitem")
    assert me.user.account.authenticators[0].sign_count > 1
    me.press("Turn off")
    me.type("Password", me.user.password)
    me.press("Use a passkey")
    me.told("is off")
    assert not me.user.account.mfa_enabled


def test_managing_authenticators_asks_for_proof_and_shows_markup_as_text(visit, stack):
    user = stack.user(name=MARKUP).enable()
    me = visit(user, viewport={"width": 360, "height": 740})
    me.sign_in()
    me.type("Code from your app", user.code())
    me.press("Verify")
    me.press("Rename Authenticator app")
    me.type("Name", MARKUP)
    me.press("Save")
    me.told("Renamed")
    expect(me.page.get_by_text(MARKUP, exact=True)).to_have_count(3)
    expect(me.page.get_by_text(PARAMETERS["ServiceName"], exact=True)).to_be_visible()
    assert me.page.locator("main img, b, i").count() == 0
    assert me.page.evaluate("document.documentElement.scrollWidth") == 360

    stack.clock.shift(301)
    me.press("Add an authenticator app")
    me.press("Continue")
    me.sees("Confirm it is you")
    me.type("Code from your app", user.code())
    me.press("Verify")
    me.scan()
    me.type("Six-digit code", user.code())
    me.press("Confirm")
    me.press(f"Remove {MARKUP}")
    me.press("Remove")
    me.told("Removed")
    assert [each.name for each in user.account.authenticators] == ["My phone"]

    me.press("Replace codes")
    me.press("Replace")
    me.save_scratch_codes()
    assert user.using("key").verify(user.scratch[0]).outcome == 200


def test_a_lock_counts_down(visit, stack):
    me = visit()
    for _ in range(5):
        me.user.sign_in(password="a wrong one")
    me.page.clock.install()
    me.sign_in()
    expect(me.page.get_by_role("timer")).to_have_text(re.compile(r"0:(30|2\d)"))
    expect(me.page.get_by_role("button", name="Sign in")).to_be_disabled()
    stack.clock.shift(30)
    me.page.clock.fast_forward(30_000)
    me.told("try again now")
    me.press("Sign in")
    me.sees("Two-factor authentication")


def test_a_sign_in_that_ended_elsewhere_leads_back_to_the_form(visit):
    me = visit()
    me.sign_in()
    me.sees("Two-factor authentication")
    me.user.post("/signout")
    me.page.reload()
    me.told("has ended")
    me.sign_in()
    me.press("Add an authenticator app")
    me.user.using("jwt", token=me.user.sign_in()["token"]).post("/signout")
    me.press("Continue")
    me.sees("Sign in")
    me.told("has ended")
    expect(me.page.get_by_role("dialog")).to_have_count(0)


def test_signing_out_asks_where(visit):
    me = visit()
    me.sign_in()
    me.sign_out()
    assert me.user.get("/account").status == 200
    me.sign_in()
    me.press("Sign out")
    me.press("On every device")
    me.told("every device")
    assert me.user.get("/account").status == 401


def test_reload_and_back_lose_nothing(visit):
    me, asked = visit(), []
    page = me.page
    me.sign_in()
    me.press("Add an authenticator app")
    me.press("Continue")
    first = me.scan()
    page.reload()
    assert me.scan() == first
    me.type("Six-digit code", me.user.code())
    me.press("Confirm")
    me.sees("Save your scratch codes")
    page.reload()
    me.sees("Save your scratch codes")
    page.go_back()
    me.told("Save your scratch codes first")
    me.save_scratch_codes()
    me.sign_out()

    me.sign_in()
    me.sees("Confirm it is you")
    page.go_back()
    me.sees("Sign in")
    me.sign_in()
    me.sees("Confirm it is you")
    page.on("dialog", lambda dialog: (asked.append(dialog.type), dialog.accept()))
    page.reload()
    assert asked == ["beforeunload"]


def test_the_fifth_wrong_code_announces_the_lock_and_a_passkey_still_works(visit):
    me = visit(user_agent="Mozilla/5.0 (Windows NT 10.0; rv:140.0) Gecko/20100101 Firefox/140.0")
    me.plug_in_security_key()
    me.sign_in()
    me.press("Add a passkey")
    me.press("Continue")
    me.save_scratch_codes()
    me.sign_out()
    me.sign_in()
    me.press("Use a passkey")
    rows = me.page.locator(".activity li")
    expect(rows.first).to_contain_text(re.compile("Signed in.*My passkey · Firefox, Windows"))
    expect(rows.nth(1)).to_contain_text("turned on")

    me.sign_out()
    for _ in range(4):
        me.user.using("key").verify("1")
    me.sign_in()
    me.type("Scratch code", "1")
    me.press("Verify")
    me.sees("Too many wrong attempts", "alert")
    me.press("Use a passkey")
    me.sees("Two-factor authentication")


@pytest.mark.parametrize("arrives", ["during the question", "afterwards"])
def test_a_screen_that_arrives_late_does_not_undo_signing_out(visit, arrives):
    me, held = visit(), []
    me.plug_in_security_key()
    me.sign_in()
    me.press("Add a passkey")
    me.press("Continue")
    me.sees("Save your scratch codes")
    me.page.route("**/account/mfa/events/**", lambda route: held.append(route))
    with me.page.expect_request("**/account/mfa/events/**"):
        me.save_scratch_codes()
    me.press("Sign out")

    def let_it_arrive():
        with me.page.expect_request_finished(lambda request: "/events/" in request.url):
            held[0].continue_()
        me.page.evaluate("fetch('./').then((reply) => reply.text())")

    if arrives == "during the question":
        let_it_arrive()
    me.press("On this device")
    if arrives == "afterwards":
        let_it_arrive()
    me.told("signed out")
