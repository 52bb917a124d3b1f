"""The console, recovery through it, and the account page's password and API keys."""

import re

from playwright.sync_api import expect

from mfa_tools.smoke.client import basic
from tests.support.browser import needs_chromium, needs_node
from tests.support.filling import fill
from tests.support.prompt import App

pytestmark = [needs_chromium, needs_node]
MARKUP = "<img src=x onerror=alert(1)>=1+1"


def follow(me, name):
    me.page.get_by_role("link", name=name, exact=True).click()


def test_a_user_is_remembered_loses_the_phone_and_is_recovered_while_a_thief_gets_nowhere(
    new_stack, visit, back
):
    stack = new_stack(RequireMfa="operators")
    app = App(stack, "Shop", redirect_uris=[back], remember_days=30)
    ann, thief = visit(stack.user()), visit(stack.user())
    support = visit(stack.staff(role="support"))
    for number in range(7):
        App(stack, users="staff").open(f"s{number}").enrol("passkey" if number % 3 else "totp")
        app.open(f"other{number}")
    ann.user.secret = app.enrolled(preferred_username=MARKUP, email="ann@example.com").secret

    def thief_gets_nowhere(label, *guesses):
        thief.open(app.prompt(scope="openid manage"))
        thief.sees("Confirm it is you")
        for guess in guesses:
            thief.type(label, guess)
            thief.press("Verify")
            thief.sees(re.compile("wrong|used"), "alert")
        expect(thief.page.get_by_role("button", name=re.compile("Add"))).to_have_count(0)

    ann.open(app.prompt()).type("Code from your app", ann.user.code())
    ann.page.get_by_label("Remember this browser for 30 days").check()
    ann.inspect("remember")
    ann.press("Verify")
    assert ann.claims()["acr"] == "aal2"
    assert ann.open(app.prompt()).claims()["acr"] == "remembered"
    thief_gets_nowhere("Code from your app", ann.user.wrong_code())

    support.sign_in()
    support.type("Code from your app", support.user.code())
    support.press("Verify")
    follow(support, "Console")
    support.sees("Overview")
    expect(support.page.get_by_role("list", name="Who has MFA")).to_contain_text("13% (1 of 8)")
    follow(support, "Users")
    support.type("Name, email address, id or token serial", "ANN@")
    support.press("Search")
    expect(support.page.get_by_role("row")).to_have_count(2)
    follow(support, MARKUP)
    support.sees(MARKUP)
    expect(support.page.get_by_role("button", name="Block")).to_have_count(0)
    support.inspect("console-account")
    support.press("Erase factors and give a code")
    support.press("Erase factors and give a code")  # it wants a reason first
    assert not app.account().recovering
    support.type("Reason, for the history", f"Lost phone {MARKUP}")
    support.inspect("console-reason")
    support.press("Erase factors and give a code")
    support.sees("Support code")
    code = support.top.locator("code").inner_text()
    support.inspect("console-code")
    support.press("Done")
    support.sees(f"Lost phone {MARKUP}", "row")
    assert support.page.locator("main img").count() == 0

    thief_gets_nowhere("Support code", ann.user.code())  # he has found the phone, too
    ann.open(app.prompt()).type("Support code", code)
    ann.press("Verify")
    ann.sees("Protect your account")
    thief_gets_nowhere("Support code", code)
    ann.press("Add an authenticator app")
    ann.scan()
    thief_gets_nowhere("Support code", ann.user.code())
    ann.type("Six-digit code", ann.user.code_at(0))
    ann.press("Confirm")
    ann.save_scratch_codes()
    assert "support" in ann.claims()["amr"]
    thief_gets_nowhere("Code from your app", code)


def test_outside_staff_reach_the_console_from_their_settings_and_forget_a_browser(
    stack, visit, back
):
    app, target = (
        App(stack, redirect_uris=[back], remember_days=1, console=True),
        stack.user().enable(),
    )
    me = visit()
    me.user.secret = app.enrolled().secret
    stack.operator.edit(app.account(), None, None, "admin")
    me.open(app.prompt(scope="openid manage")).type("Code from your app", me.user.code())
    me.page.get_by_label("Remember this browser for a day").check()
    me.press("Verify")
    me.sees("Remembered browsers")
    me.inspect("browsers")
    me.press("Forget Chrome, Linux")
    me.told("Forgotten")
    assert app.account().remembered.browsers == []

    for _ in range(5):
        target.verify("1")
    me.press("Console")
    follow(me, "Users")
    me.page.get_by_label("Show", exact=True).select_option("Locked")
    me.press("Search")
    expect(me.page.get_by_role("row")).to_have_count(2)
    follow(me, target.name)
    me.press("Unlock")
    me.told("Done")
    assert target.verify(target.code()).status == 200
    me.press("Block")
    me.type("Reason, for the history", "Left")
    me.press("Block")
    me.page.get_by_role("button", name="Unblock").wait_for()
    me.page.reload()
    me.sees("Left", "row")
    assert target.account.blocked


def test_the_console_demands_a_second_factor(stack, visit):
    me = visit(stack.user(role="admin"))
    me.sign_in()
    follow(me, "Console")
    me.told("Add an authenticator first")
    me.sees("Two-factor authentication")


def test_whoever_must_have_mfa_is_offered_nothing_else(new_stack, visit):
    me = visit(new_stack(RequireMfa="everyone").user())
    me.plug_in_security_key()
    me.sign_in()
    me.sees("Two-factor authentication")
    expect(me.page.get_by_role("heading", level=2)).to_have_count(0)
    me.press("Add a passkey")
    me.press("Continue")
    me.save_scratch_codes()
    me.sees("API keys")
    expect(me.page.get_by_role("button", name="Turn off")).to_have_count(0)


def test_the_account_page_changes_the_password_and_manages_keys(stack, visit):
    me = visit()
    me.sign_in()
    me.press("Change password")
    me.type("Current password", "a wrong one")
    me.type("New password", "another password")
    me.press("Save")
    me.sees("is wrong", "alert")
    me.type("Current password", me.user.password)
    me.press("Save")
    me.told("is changed")
    assert me.user.sign_in(password="another password").status == 200

    me.press("New key")
    me.type("Name", MARKUP)
    me.inspect("new-key")
    me.press("Continue")
    me.sees("Save your key")
    authorization = basic(*me.top.locator("code").inner_text().split(":"))
    me.press("Done")
    me.told("Added")
    me.inspect("account")
    assert stack.send("GET", "/whoami/key", None, authorization)["apikey"]["level"] == 2
    me.press(f"Revoke {MARKUP}")
    me.press("Revoke")
    me.told("Revoked")
    assert stack.send("GET", "/whoami/key", None, authorization).status == 401


def test_a_filter_searches_on_by_itself_and_can_be_stopped_and_continued(new_stack, visit):
    stack = new_stack()
    me = visit(stack.staff())
    fill(stack, 0, 1500)
    me.sign_in()
    me.enter("Code from your app", me.user.code())
    follow(me, "Console")
    me.sees("Overview")

    asked, held = [], []

    def hold_the_fourth(route):
        asked.append(route.request.url)
        held.append(route) if len(asked) == 4 else route.continue_()

    me.page.route("**/admin/directory/*", hold_the_fourth)
    me.page.goto(f"{me.url}#console/users?show=factor%3Dtotp")  # no short list serves it
    expect(me.page.get_by_text("300 accounts checked so far")).to_be_visible(timeout=15_000)
    me.inspect("console-searching")
    me.press("Stop searching")
    with me.page.expect_event("requestfinished"):
        held[0].continue_()
    expect(me.page.get_by_text("There is more to look through")).to_be_visible()
    me.inspect("console-stopped")
    assert len(asked) == 4
    me.press("Show more")
    expect(me.page.get_by_role("link", name=me.user.name)).to_be_visible(timeout=60_000)
    expect(me.page.get_by_role("button", name=re.compile("Stop|Show more"))).to_have_count(0)
    assert len(asked) == len(set(asked)) == 16


def test_support_removes_signs_out_and_downloads_in_its_own_time_zone(stack, visit):
    user, me = stack.user(name="=Łukasz").enable(), visit(stack.staff(role="support"))
    user.add_totp(token=user.code(), name="Old phone")
    browser = me.page.context.new_cdp_session(me.page)
    browser.send("Emulation.setTimezoneOverride", {"timezoneId": "Asia/Tokyo"})
    me.page.goto(f"{me.url}#console/users/{user.account.id}")
    expect(me.page.get_by_text("No password here?")).to_be_visible()
    me.page.goto("about:blank")
    me.sign_in()
    me.enter("Code from your app", me.user.code())
    follow(me, "Console")
    expect(me.page.get_by_text(f"Signed in as {me.user.name}")).to_be_visible()
    me.page.goto(f"{me.url}#console/users/{user.account.id}")
    me.sees(user.name)
    me.inspect("console-two-authenticators")
    me.page.get_by_role("listitem").filter(has_text="Old phone").get_by_role("button").click()
    me.enter("Reason, for the history", "Sold", "Remove")
    expect(me.page.get_by_role("button", name="Remove")).to_have_count(1)
    me.press("Sign the user out")
    me.enter("Reason, for the history", "Shared computer", "Sign the user out")
    expect(me.page.get_by_role("dialog")).to_have_count(0)
    assert (len(user.account.authenticators), user.get("/account").status) == (1, 401)

    stack.audit()
    follow(me, "Activity")
    expect(me.page.get_by_role("columnheader", name="Time (Asia/Tokyo)")).to_be_visible()
    me.page.get_by_label("User", exact=True).fill(user.name)
    me.page.get_by_label("From").fill("2020-03-01")
    with me.page.expect_request(re.compile("since=2020-02-29T15%3A00%3A00")):
        me.press("Search")
    expect(me.page.get_by_role("row").filter(has_not_text=user.name)).to_have_count(1)
    me.sees("Signed out by an operator", "row")
    me.inspect("console-one-users-activity")
    with me.page.expect_download() as download:
        me.press("Download these as CSV")
    text = download.value.path().read_bytes().decode()
    assert text.startswith("\ufeffat,type,account")
    assert '"signInsEnded","\'=Łukasz"' in text
    assert len(text.splitlines()) == me.page.get_by_role("row").count()
