"""The questions of a bad day, answered in the console. And the mails, as a browser shows them."""

import re

from playwright.sync_api import expect

from tests.support import bad_day
from tests.support.bad_day import ATTACKER, MARKUP, THIEF
from tests.support.browser import needs_chromium, needs_node
from tests.support.prompt import App

pytestmark = [needs_chromium, needs_node]


def test_each_question_has_its_answer_and_its_address(new_stack, visit):
    day = bad_day.stage(new_stack(), users=200, attacked=30)
    me = visit(day.admin, viewport={"width": 1280, "height": 900})
    page, rows = me.page, me.page.get_by_role("row")

    def follow(name):
        page.get_by_role("link", name=name, exact=isinstance(name, str)).first.click()

    def search(heading, **fields):
        page.goto(f"{me.url}#console/{heading.lower()}")
        page.reload()
        me.sees(heading)
        for label, value in fields.items():
            field = page.get_by_label(label, exact=True)
            field.select_option(value) if label in ("Event", "Show", "App") else field.fill(value)
        me.press("Search")

    me.sign_in()
    me.enter("Code from your app", me.user.code())
    day.admin.stack.clock.shift(-30)  # back into the lock
    follow("Console")
    expect(page.get_by_role("link", name="121 Refused, last 24 hours")).to_be_visible(
        timeout=30_000
    )
    expect(page.get_by_role("link", name="1 Locked now")).to_be_visible()
    expect(rows.filter(has_text=ATTACKER)).to_have_text(f"{ATTACKER}12130")
    me.inspect("console-overview")

    follow(ATTACKER)
    expect(rows.filter(has_text="Wrong code").first).to_contain_text(re.compile("Shop|Wiki"))
    me.press("Show more")
    expect(rows).to_have_count(101)
    page.go_back()
    me.sees("Overview")

    search("Activity", Event="Resets and support codes", From="2020-01-01")
    expect(rows).to_have_count(2)
    page.reload()
    expect(rows.last).to_contain_text(re.compile(f"{re.escape(MARKUP)}.*{day.support.name}"))
    search("Activity", **{"IP address": "nonsense"})
    expect(page.get_by_text("A filter cannot be read")).to_be_visible()

    search("Users", Show="MFA unused for 90 days")
    expect(rows.nth(1)).to_contain_text(re.compile("Not yet|No MFA"))
    search("Users", **{"Name, email address, id or token serial": "okafor"})
    expect(rows).to_have_count(14)
    me.inspect("console-users")

    follow("Apps")
    me.sees("Apps")
    me.inspect("console-apps")
    follow("Shop")
    expect(rows.filter(has_text="API key created").first).to_contain_text(THIEF)
    me.inspect("console-activity")
    follow(MARKUP)
    me.sees(MARKUP)
    expect(rows.filter(has_text="backdoor")).to_contain_text("The app, as the userShop")
    expect(page.get_by_role("button", name="Unlock")).to_have_count(0)
    me.inspect("console-user")
    page.get_by_role("listitem").filter(has_text="backdoor").get_by_role("button").click()
    me.enter("Reason, for the history", "Leak", "Revoke")
    me.told("Done")
    assert [key.name for key in day.shop.account("victim").apikeys] == ["spare"]
    assert page.locator("main img").count() == 0


def test_a_user_revokes_a_key_in_the_prompt_and_is_mailed_in_their_language(new_stack, visit, back):
    stack = new_stack(
        MailFrom="mfa@example.com", HelpUrl="https://help.example/?a=1&b=2", BrandColor="#0a7d55"
    )
    app = App(stack, "Shop <b>", redirect_uris=[back])
    token = app.first_factor(username=MARKUP, email="ann@example.com")["token"]
    stack.send(
        "POST", "/apikeys/jwt", {"name": "old", "level": 2, "expiresIn": 600}, f"Bearer {token}"
    )
    me = visit(stack.user())
    me.plug_in_security_key()
    me.open(app.prompt(scope="openid manage", ui_locales="de"))
    assert "console.overview" not in me.page.content()
    me.page.locator("[name=passkey]").click()
    me.page.get_by_role("button", name=re.compile("gespeichert")).click()
    me.page.get_by_role("button", name=re.compile("old")).click()
    me.top.locator("button.primary").click()
    expect(me.page.get_by_role("button", name=re.compile("old"))).to_have_count(0)
    assert app.account().apikeys == []

    stack.audit()
    mail = [params for _, name, params in stack.spy.calls if name == "SendEmail"][-1]["Content"][
        "Simple"
    ]
    text, html = (mail["Body"][part]["Data"] for part in ("Text", "Html"))
    assert mail["Subject"]["Data"].endswith("wurde eingeschaltet")
    me.page.goto("about:blank")
    me.page.set_content(html)
    for shown in (text, me.page.inner_text("main")):
        assert [
            each for each in ("Shop <b>", MARKUP, "Chrome, Linux", "Uhr UTC") if each not in shown
        ] == []
    expect(me.page.get_by_role("link", name="Hilfe")).to_have_attribute(
        "href", "https://help.example/?a=1&b=2"
    )
    assert ("https://help.example/?a=1&b=2" in text, me.page.locator("img, b").count()) == (True, 0)
    me.inspect("mail")


def test_the_console_asks_for_the_passkey_where_one_is_required(new_stack, visit):
    me = visit(new_stack(RequirePasskey="operators").staff())
    me.plug_in_security_key()
    me.sign_in()
    me.enter("Code from your app", me.user.code())
    me.page.get_by_role("link", name="Console").click()
    me.told("This needs a passkey")
    me.page.reload()
    me.press("Add a passkey")
    me.press("Continue")
    me.told("Added")
    me.sign_out()
    me.sign_in()
    me.enter("Code from your app", me.user.code())
    me.page.get_by_role("link", name="Console").click()
    me.press("Use a passkey")
    me.sees("Overview")
