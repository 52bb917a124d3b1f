"""Where a real browser matters: tabs, forms that are posted again, scripts and server actions."""

import re

import pytest
from playwright.sync_api import expect

from tests.gates.sites import PASSWORD
from tests.support.browser import needs_chromium, needs_node

pytestmark = [needs_chromium, needs_node]


@pytest.fixture
def me(site, stranger):
    """Signed in, and at the prompt."""
    stranger.page.goto(site.url + site.login_page)
    sign_in_here(stranger)
    return stranger


def enrol(me):
    me.press("Add an authenticator app")
    me.scan()
    me.enter("Six-digit code", me.user.code_at(0), "Confirm")
    me.save_scratch_codes()
    me.sees(f"Secret of {me.name}")


def test_cancel_two_tabs_a_script_and_a_confirmed_form(site, me):
    me.press("Cancel")
    me.sees("The second step was not passed")
    me.inspect(f"gate-refused-{site.name}")
    assert me.page.evaluate("fetch('/api/data').then((reply) => reply.status)") == 401
    second = me.new_tab()
    second.page.goto(f"{site.url}/files/second")
    second.sees("Protect your account")
    me.page.get_by_role("link", name="Try again").click()
    enrol(me)
    second.page.evaluate("dispatchEvent(new Event('focus'))")
    second.sees(f"Secret of {me.name}")
    assert second.page.url == f"{site.url}/files/second"

    before = site.ran()
    me.page.goto(f"{site.url}/pay")
    me.enter("Amount", "100", "Pay")
    expect(me.page.get_by_role("figure")).to_contain_text("Pay 100 EUR")
    me.enter("Code from your app", me.user.scratch[0])
    me.sees("Paid 100")
    me.page.reload()
    me.sees("Confirm it is you")
    assert site.ran() == [*before, "100"]


@pytest.mark.sites("next")
def test_a_server_action_steps_up_and_a_soft_navigation_is_held(stack, site, me):
    enrol(me)
    me.page.wait_for_load_state("networkidle")
    me.press("Transfer")
    expect(me.page.get_by_role("figure")).to_contain_text("Transfer it all")
    me.enter("Code from your app", me.user.scratch[0])
    me.sees("Secret of")
    assert "transferred" not in site.ran()
    me.press("Transfer")
    expect(me.page.locator("body")).to_contain_text("transferred")
    me.page.goto(f"{site.url}/secret")
    me.press("Transfer")
    me.sees("Confirm it is you")
    assert site.ran().count("transferred") == 1

    me.page.goto(site.url, wait_until="networkidle")
    stack.operator.recover(stack.operator.find(me.name, site.app.record.users))
    site.wait(300)
    me.page.get_by_role("link", name="Onward").click()
    expect(me.page.get_by_label("Support code")).to_be_visible()


@pytest.fixture
def stranger(site, visit):
    visitor = visit()
    visitor.hosts += [site.url, site.issuer]
    visitor.name = site.new_user()[0]
    return visitor


def sign_in_here(me):
    me.type("Name", me.name)
    me.type("Password", PASSWORD)
    me.page.keyboard.press("Enter")
    me.sees("Protect your account")


@pytest.mark.sites("django-wsgi", "passport")
@pytest.mark.parametrize(
    "library",
    ["htmx.org/dist/htmx.js", "htmx4/dist/htmx.js", "@hotwired/turbo/dist/turbo.es2017-umd.js"],
)
def test_a_login_form_and_a_step_up_that_a_script_sends(site, stranger, page_scripts, library):
    def load_library(markup):
        me.page.evaluate(f"() => {{ {markup} }}")
        exported = "window.htmx ??= typeof htmx === 'object' && htmx"
        me.page.evaluate(f"() => {{ {(page_scripts / library).read_text()}\n;{exported} }}")
        me.page.evaluate("window.htmx && htmx.process(document.body)")

    me, scripted = stranger, []
    me.page.on("request", lambda each: each.is_navigation_request() or scripted.append(each.url))
    me.page.goto(site.url + site.login_page)
    load_library("document.forms[0].setAttribute('hx-boost', 'true')")
    sign_in_here(me)
    enrol(me)
    load_library("document.body.innerHTML += '<a href=/danger hx-get=/danger>Onward</a>'")
    me.page.get_by_role("link", name="Onward").click()
    me.sees("Confirm it is you")
    assert {f"{site.url}/login", f"{site.url}/danger"} <= set(scripted)
    me.faults[:] = [
        each for each in me.faults if not re.search("inline style|Status Error Code 401", str(each))
    ]


@pytest.mark.sites("django-wsgi", "passport")
def test_a_service_worker_that_fetches_each_page_anew(site, stranger):
    me = stranger
    me.page.goto(site.url + site.login_page)
    me.page.evaluate(
        "navigator.serviceWorker.register('/worker.js').then(() => navigator.serviceWorker.ready)"
    )
    me.page.reload()
    assert me.page.evaluate("navigator.serviceWorker.controller !== null")
    sign_in_here(me)
    enrol(me)
    me.page.goto(f"{site.url}/danger")
    me.enter("Code from your app", me.user.scratch[0])
    me.sees("Danger")
