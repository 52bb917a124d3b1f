"""A page with the browser wrapper: on the API's own site, and on another without its cookies."""

from contextlib import closing

import pytest
from playwright.sync_api import expect

from mfa_tools.local.server import Server
from mfa_tools.project import ROOT
from tests.gates.token_client import Client
from tests.support.browser import needs_chromium, needs_node

pytestmark = [needs_chromium, needs_node, pytest.mark.sites("token-")]
PAGE = """<link rel="icon" href="data:,"><meta name="referrer" content="no-referrer"><h1></h1>
<script type="module">
import { mfaFetch } from '/wrapper.js';
const show = (text) => (document.querySelector('h1').textContent = text);
const onSignOut = () => localStorage.removeItem('token');
window.api = mfaFetch({ redirectUri: 'API/mfa/callback', onSignOut });
window.call = async (path, method) => {
  const headers = { Authorization: `Bearer ${localStorage.token}` };
  show(await (await api(`API${path}`, { method, headers })).text());
};
if (localStorage.token) call('/api/data');
else show('Signed out');
</script>"""


def content(site, path):
    if path == "/wrapper.js":
        return "text/javascript", (ROOT / "clients/node/src/browser.js").read_text()
    return "text/html", PAGE.replace("API", site.url)


@pytest.fixture(params=["own site", "another site"])
def origin(request, site):
    def application(environ, start_response):
        kind, text = content(site, environ["PATH_INFO"])
        start_response("200 OK", [("Content-Type", kind)])
        return [text.encode()]

    if request.param == "own site":
        yield site.url
        return
    with closing(Server(int(site.page_origin.rpartition(":")[2]))) as server:
        server.start(application)
        yield server.url


def test_two_tabs_a_refresh_a_confirmation_and_signing_out(site, visit, origin):
    def serve(route):
        kind, text = content(site, route.request.url.removeprefix(site.url))
        route.fulfill(content_type=kind, body=text)

    def keep_token():
        me.page.evaluate("(token) => localStorage.token = token", client.token)

    me, client, before = visit(), Client(site).sign_in(), site.ran()
    me.hosts += [site.url, site.issuer, origin]
    if origin == site.url:
        for pattern in (f"{origin}/page/**", f"{origin}/wrapper.js"):
            me.page.context.route(pattern, serve)
    me.page.goto(f"{origin}/page/first?a=1")
    keep_token()
    me.page.reload()
    me.sees("Protect your account")
    second = me.new_tab()
    second.page.goto(f"{origin}/page/second#part")
    second.sees("Protect your account")
    me.press("Add an authenticator app")
    me.scan()
    me.enter("Six-digit code", me.user.code_at(0), "Confirm")
    me.save_scratch_codes()
    me.sees(f"Secret of {client.name}")
    second.page.evaluate("dispatchEvent(new Event('focus'))")
    second.sees(f"Secret of {client.name}")
    assert me.page.url == f"{origin}/page/first?a=1"
    assert second.page.url.startswith(f"{origin}/page/second")
    has_cookie = any(each["name"] == "mfa_pass" for each in me.page.context.cookies())
    assert has_cookie is (origin == site.url)

    site.wait(300)
    client.refresh(), keep_token(), me.page.reload()
    me.sees(f"Secret of {client.name}")
    me.page.evaluate("void call('/api/pay?amount=7', 'POST')")
    expect(me.page.get_by_role("figure")).to_contain_text("Pay 7 EUR")
    me.enter("Code from your app", me.user.scratch[0])
    me.sees(f"Secret of {client.name}")
    me.page.evaluate("call('/api/pay?amount=7', 'POST')")
    me.sees("Paid")
    assert site.ran() == [*before, "7"]

    me.page.evaluate("api.signOut()")
    site.wait(1)
    me.page.reload()
    me.press("Cancel")
    # Playwright serves no page of its own after a redirect, so the tab goes there anew.
    link = me.page.get_by_role("link", name="Sign out").get_attribute("href")
    me.page.goto(me.page.request.get(link, max_redirects=0).headers["location"])
    me.sees("Signed out")
