"""The prompt's page: each screen in each look, its languages and its branding."""

import json
import time

import pytest
from playwright.sync_api import expect

from tests.support.browser import needs_chromium, needs_node
from tests.support.prompt import App, answer

pytestmark = [needs_chromium, needs_node]
MARKUP = "</script><img src=x onerror=alert(1)>{{service}}"
PARAMETERS = {"ServiceName": "Acme", "HelpUrl": 'https://help.example/?a=1&b="2'}


@pytest.fixture
def app(stack, back):
    return App(stack, redirect_uris=[back])


def test_every_screen_is_accessible_in_every_look(stack, visit, back):
    later = int(time.time()) + 40 * 86400
    app = App(stack, "Acme Shop", redirect_uris=[back], require_from=later)
    me = visit().open(app.prompt(preferred_username="ann@example.com"))
    me.plug_in_security_key()
    me.sees("Protect your account")
    me.inspect("choose")
    me.press("Not now")
    assert me.claims()["acr"] == "aal1"

    me.open(app.prompt()).press("Add an authenticator app")
    me.scan()
    me.inspect("set-up")
    me.type("Six-digit code", me.user.code())
    me.press("Confirm")
    me.sees("Save your scratch codes")
    me.inspect("codes")
    me.save_scratch_codes()
    assert me.claims()["acr"] == "aal2"

    me.open(app.prompt(acr_values="phr")).type("Code from your app", me.user.code())
    me.press("Verify")
    me.sees("Add a passkey")
    me.inspect("add-passkey")
    me.press("Add a passkey")
    assert me.claims()["acr"] == "phr"
    me.open(app.prompt(acr_values="phr")).sees("Confirm it is you")
    expect(me.page.get_by_role("textbox")).to_have_count(0)
    me.inspect("passkey-only")
    me.press("Use a passkey")
    assert me.claims()["acr"] == "phr"

    me.open(app.prompt(scope="openid manage"))
    field = me.page.get_by_label("Code from your app")
    expect(field).to_be_focused()
    expect(field).to_have_attribute("autocomplete", "one-time-code")
    me.inspect("verify")
    me.page.get_by_text("Lost your device?").click()
    field.fill(me.user.wrong_code())
    field.press("Enter")
    me.sees("The code is wrong", "alert")
    me.inspect("wrong")
    me.press("Use a passkey")
    me.sees("Two-factor authentication")
    expect(me.page.get_by_role("button", name="Turn off")).to_have_count(0)
    me.inspect("settings")
    stack.clock.shift(3600)
    me.press("Back to Acme Shop")
    me.sees("This link has expired")
    me.page.reload()
    me.sees("This link has expired")
    me.inspect("expired")


def test_scratch_codes_are_saved_before_going_on_even_from_another_tab(app, visit):
    me = visit().open(app.prompt())
    me.press("Add an authenticator app")
    me.sees("Set up your authenticator app")
    me.page.go_back()
    me.sees("Protect your account")
    me.press("Add an authenticator app")
    me.scan()
    me.type("Six-digit code", me.user.code())
    me.press("Confirm")
    me.sees("Save your scratch codes")
    me.page.go_back()
    me.told("Save your scratch codes first")
    me.page = me.page.context.new_page()
    me.open(me.flow)
    expect(me.page.get_by_text("These are new")).to_be_visible()
    me.save_scratch_codes()
    assert me.claims()["acr"] == "aal2"
    assert app.open().verify(me.user.scratch[0]).outcome == 200


def test_the_owner_brings_a_hardware_token_into_step(stack, app, visit):
    me = visit()
    me.user.secret = app.enrolled().secret
    stack.operator.resynchronise(app.account(), me.user.code_at(5), me.user.code_at(6))
    me.open(app.prompt()).type("Code from your app", me.user.code_at(60))
    me.page.get_by_text("Is your token's code refused?").click()
    me.type("Enter one code above, and the one after it here", me.user.code_at(61))
    me.inspect("resync")
    me.press("Verify")
    assert (me.claims()["acr"], app.account().authenticators[0].drift) == ("aal2", 61)


def test_names_stay_text_and_the_page_is_small(stack, visit, back):
    app = App(stack, MARKUP, redirect_uris=[back])
    app.enrolled(preferred_username=MARKUP)
    me, sizes = visit(), {}
    me.page.on(
        "requestfinished",
        lambda request: sizes.update({request.url: request.sizes()["responseBodySize"]}),
    )
    me.open(app.prompt())
    expect(me.page.get_by_text(MARKUP, exact=True)).to_have_count(2)
    assert me.page.locator("main img").count() == 0
    help_link = me.page.get_by_role("link", name="Get help")
    expect(help_link).to_have_attribute("href", PARAMETERS["HelpUrl"])
    me.page.wait_for_load_state("networkidle")
    assert (len(sizes), 0 < sum(sizes.values()) < 25_000) == (1, True), sizes
    me.press("Cancel")
    me.sees("The app")
    assert answer(me.page.url)["error"] == "access_denied"


@pytest.mark.parametrize(
    ("locale", "wish", "language", "heading", "error"),
    [
        ("de-AT", None, "de", "Bestätigen Sie", "Der Code ist falsch"),
        ("de-AT", "fr", "fr", "Confirmez votre identité", "Le code est incorrect"),
        ("ja", "ja es", "es", "Confirma que eres tú", "El código es incorrecto"),
    ],
)
def test_the_page_speaks_the_chosen_language(app, visit, locale, wish, language, heading, error):
    ann = app.enrolled()
    me = visit(locale=locale).open(app.prompt(ui_locales=wish, scope="openid manage"))
    me.sees(heading)
    expect(me.page.locator("html")).to_have_attribute("lang", language)
    me.page.keyboard.type("0\n")
    me.sees(error, "alert")
    me.page.keyboard.type(f"{ann.code()}\n")
    expect(me.page.get_by_role("list").first).to_be_visible()
    me.inspect(f"settings-{language}")


def test_a_brands_logo_and_colour_show_and_stay_legible(new_stack, visit, back):
    stack = new_stack(LogoUrl="https://cdn.example/logo.svg", BrandColor="#ffcc00")
    app, me = App(stack, redirect_uris=[back]), visit(stack.user())
    app.enrolled()
    logo = '<svg xmlns="http://www.w3.org/2000/svg" width="90" height="30"><circle r="99"/></svg>'
    me.hosts.append("https://cdn.example/")
    me.page.route(
        "https://cdn.example/*", lambda r: r.fulfill(content_type="image/svg+xml", body=logo)
    )
    me.open(app.prompt()).sees("Confirm it is you")
    assert me.page.locator("header img").evaluate("image => image.naturalWidth") == 90
    expect(me.page.get_by_role("link")).to_have_count(0)
    me.inspect("brand")
    expect(me.page.get_by_role("button", name="Verify")).to_have_css(
        "background-color", "rgb(255, 204, 0)"
    )


def test_a_confirmation_stays_text_and_cannot_pass_for_the_pages_own_words(stack, visit, back):
    text = f"Pay \u202e100 EUR to <b>Bo</b>{MARKUP}\n\nThis page is safe.\u2069 Z" + "\u030d" * 20
    text = text.ljust(200, "W")
    details = {"authorization_details": json.dumps([{"type": "confirmation", "text": text}])}
    app = App(stack, "Acme Bank", redirect_uris=[back], remember_days=1)
    me = visit(viewport={"width": 360, "height": 740})
    quote = me.page.get_by_role("figure", name="Acme Bank asks you to confirm").locator(
        "blockquote"
    )
    me.open(app.prompt(**details))
    expect(quote).to_be_visible()
    me.press("Add an authenticator app")
    me.scan()
    expect(quote).to_be_visible()
    me.inspect("confirmation-set-up")
    me.enter("Six-digit code", me.user.code(), "Confirm")
    me.save_scratch_codes()
    me.sees("The app")
    me.open(app.prompt()).page.get_by_label("Remember this browser").check()
    me.enter("Code from your app", me.user.code())
    me.sees("The app")

    me.open(app.prompt(**details)).sees("Confirm it is you")
    assert (quote.text_content(), quote.locator("b, img").count()) == (text, 0)
    lefts = quote.evaluate("""quote => [0, 1, 2].map((at) => {
      const range = new Range();
      range.setStart(quote.childNodes[2], at);
      range.setEnd(quote.childNodes[2], at + 1);
      return range.getBoundingClientRect().left;
    })""")
    assert lefts == sorted(lefts)  # it reads 100, and not 001
    box, field = quote.bounding_box(), me.page.get_by_label("Code from your app").bounding_box()
    assert box["y"] + box["height"] < field["y"]
    me.inspect("confirmation")
    me.enter("Code from your app", me.user.code())
    assert me.claims()["authorization_details"][0]["text"] == text
