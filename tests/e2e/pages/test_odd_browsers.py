"""Both pages in browsers that block, lack or mangle something, and the account page's mishaps."""

import time

import pytest
from playwright.sync_api import expect

from tests.support.browser import needs_chromium, needs_node
from tests.support.prompt import App

pytestmark = [needs_chromium, needs_node]
NO_STORAGE = """for (const name of ['sessionStorage', 'localStorage']) {
  Object.defineProperty(window, name, { get() { throw new DOMException('No', 'SecurityError'); } });
}"""
SIGNALS = """window.signals = [];
PublicKeyCredential.signalUnknownCredential = async (about) => signals.push(about);"""


@pytest.fixture
def app(stack, back):
    return App(stack, redirect_uris=[back])


def test_a_browser_that_blocks_cookies_is_asked_for_them(app, visit):
    me = visit()
    me.page.add_init_script(NO_STORAGE)
    session = me.page.context.new_cdp_session(me.page)
    session.send("Emulation.setDocumentCookieDisabled", {"disabled": True})
    me.open(app.prompt()).sees("Allow cookies")
    me.inspect("cookies")
    me.page.get_by_role("link", name="Back to").click()
    me.sees("The app")


def test_both_pages_work_without_storage_or_a_clipboard(app, visit):
    me = visit()
    me.page.add_init_script(NO_STORAGE + "delete Navigator.prototype.clipboard;")
    me.open(app.prompt()).press("Add an authenticator app")
    me.scan()
    me.press("Copy key")
    me.told("refused to copy")
    me.enter("Six-digit code", me.user.code(), "Confirm")
    me.save_scratch_codes()
    assert me.claims()["acr"] == "aal2"
    me.sign_in()
    me.sees("Two-factor authentication")


def test_a_scripts_own_error_is_never_shown(app, visit):
    me = visit()
    me.page.add_init_script("JSON.stringify = () => { throw new TypeError('from a script'); }")
    me.open(app.prompt()).page.get_by_role("button", name="Add an authenticator app").click()
    me.sees("Something went wrong. Try again.", "alert")
    assert "from a script" in me.faults.pop()


def test_a_page_whose_script_does_not_come_says_so(app, visit):
    def cut_short(route):
        page = app.stack.send("GET", route.request.url.removeprefix(me.url[:-1]))
        body = page.text.partition('<script type="module">')[0]
        route.fulfill(
            body=body, content_type="text/html", headers={"Set-Cookie": page.headers["Set-Cookie"]}
        )

    me = visit()
    me.page.route("**/authorize?*", cut_short, times=1)
    me.open(app.prompt()).page.get_by_role("link", name="Try again").click()
    me.sees("Protect your account")


@pytest.mark.parametrize("tags", ["['en-US@posix']", "['en_US', 'en-']", "undefined"])
def test_a_language_that_the_browser_itself_refuses_falls_back(stack, visit, back, tags):
    me, app = visit(), App(stack, redirect_uris=[back], require_from=int(time.time()) + 86400)
    me.page.add_init_script(f"Object.defineProperty(navigator, 'languages', {{value: {tags}}})")
    me.open(app.prompt())
    expect(me.page.get_by_text("You can put this off")).to_be_visible()


def test_an_untouched_key_holds_up_no_other_way(stack, app, visit):
    ann, me = app.open().enrol("passkey"), visit()
    me.open(app.prompt()).plug_in_security_key(touched=False)
    me.page.evaluate("""() => {
      const get = navigator.credentials.get.bind(navigator.credentials);
      navigator.credentials.get = (options) => get(window.asked = options);
    }""")
    me.press("Use a passkey")
    me.page.wait_for_function("() => window.asked")
    me.enter("Scratch code", "Z" * 24)
    me.sees("That scratch code is wrong", "alert")
    assert me.page.evaluate("asked.signal.aborted")
    me.press("Use a passkey")
    me.enter("Scratch code", ann.scratch[0])
    assert me.claims()["amr"] == ["otp", "mfa", "scratch"]

    me.open(app.prompt("bob")).press("Add a passkey")
    me.press("Add an authenticator app")
    me.sees("Set up your authenticator app")

    me.user.add_passkey()
    me.sign_in()
    me.press("Use a passkey")
    me.enter("Scratch code", me.user.scratch[0])
    me.sees("Two-factor authentication")


def test_a_browser_without_passkeys_says_why_it_asks_for_a_scratch_code(app, visit):
    me = visit()
    app.open().enrol("passkey"), me.user.add_passkey()
    me.page.add_init_script("delete window.PublicKeyCredential")
    for arrive in (lambda: me.open(app.prompt()), me.sign_in):
        arrive()
        expect(me.page.get_by_text("Your passkey cannot be used in this browser")).to_be_visible()
    me.inspect("no-webauthn")


def test_the_browser_is_told_of_removed_passkeys(stack, visit, back):
    app, me = App(stack, redirect_uris=[back], mfa="optional"), visit()
    ann = app.open(scope="openid manage").enrol().enrol("passkey").enrol("passkey")
    ids = [each.credential_id for each in app.account().of_type("passkey")]
    me.page.add_init_script(SIGNALS)
    me.open(app.prompt(scope="openid manage")).enter("Code from your app", ann.code())
    me.page.get_by_role("button", name="Remove Passkey").first.click()
    me.press("Remove")
    me.told("Removed")
    me.press("Turn off")
    me.enter("Code from your app", ann.code(), "Turn off")
    me.told("is off")
    assert me.page.evaluate("signals") == [{"rpId": "localhost", "credentialId": i} for i in ids]


def test_the_account_page_keeps_a_scanned_key_and_outlives_a_lost_confirm(stack, visit):
    def begin(tab):
        tab.sign_in()
        tab.press("Add an authenticator app")
        tab.press("Continue")
        return tab.scan()

    first = visit()
    uri, me = begin(first), first.new_tab()
    first.page.close()
    assert begin(me) == uri
    stack.clock.shift(1000)
    me.lose("/confirm/jwt")
    me.enter("Six-digit code", me.user.code(), "Confirm")
    me.sees("Confirm it is you")
    me.enter("Code from your app", me.user.code())
    me.save_scratch_codes()
    me.told("Added")
    assert me.user.sign_in(token=me.user.scratch[0]).status == 200


def test_a_recovery_on_the_account_page_outlives_a_lost_answer_and_a_closed_tab(stack, visit):
    first = visit()
    code = stack.operator.recover(first.user.enable().account)[1]
    first.sign_in()
    first.type("Support code", code)
    first.lose("/signin")
    first.press("Verify")
    first.sees("cannot be reached", "alert")
    me = first.new_tab()
    first.page.close()
    me.sign_in()
    me.press("Add an authenticator app")
    me.press("Continue")
    me.scan()
    me.enter("Six-digit code", me.user.code(), "Confirm")
    me.save_scratch_codes()


def test_a_call_that_the_gateway_throttles_says_so_and_can_be_made_again(app, visit):
    me = visit()
    me.user.secret = app.enrolled().secret
    throttled = {"status": 429, "json": {"message": "Too Many Requests"}}
    me.page.route("**/verify", lambda route: route.fulfill(**throttled), times=1)
    me.open(app.prompt()).enter("Code from your app", me.user.code())
    me.sees("busy", "alert")
    me.enter("Code from your app", me.user.code())
    assert me.claims()["acr"] == "aal2"
