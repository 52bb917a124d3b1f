"""Where a real browser matters: tabs, forms that are posted again, scripts and server actions."""

import pytest
from playwright.sync_api import expect

from tests.gates.sites import PASSWORD
from tests.support.browser import needs_chromium, needs_node

pytestmark = [needs_chromium, needs_node]


@pytest.fixture
def me(site, visit):
    """Signed in, and at the prompt."""
    visitor = visit()
    visitor.hosts += [site.url, site.issuer]
    visitor.name = site.new_user()[0]
    visitor.page.goto(site.url + site.login_page)
    visitor.type("Name", visitor.name)
    visitor.type("Password", PASSWORD)
    visitor.page.keyboard.press("Enter")
    visitor.sees("Protect your account")
    return visitor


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
