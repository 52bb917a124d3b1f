"""The pages in headless Chromium."""

import os
import re
import shutil
from pathlib import Path

import pyotp
import pytest
from playwright.sync_api import expect

from mfa_tools.project import ROOT
from tests.support import qr

CHROMIUM = os.environ.get("CHROMIUM") or shutil.which("chromium") or shutil.which("google-chrome")
FLAGS = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-gpu",
    "--disable-quic",
    "--disable-sync",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE localhost, EXCLUDE 127.0.0.1",
]
AXE = ROOT / "tests/node/node_modules/axe-core/axe.min.js"
needs_chromium = pytest.mark.skipif(
    not CHROMIUM, reason="needs `chromium` on PATH, or in $CHROMIUM"
)
needs_node = pytest.mark.skipif(not AXE.exists(), reason="needs npm's packages: run `make node`")
LOOKS = {
    f"{device}-{scheme}": ({"width": width, "height": 740}, scheme)
    for device, width in (("phone", 360), ("desktop", 1100))
    for scheme in ("light", "dark")
}


class Visitor:
    """Finds everything by role and label, as a screen reader would."""

    def __init__(self, page, user):
        self.page, self.user = page, user
        self.url = f"http://localhost:{user.stack.port}/"
        self.faults, self.hosts = [], [self.url, "data:", "blob:"]
        page.set_default_timeout(15_000)
        page.on("pageerror", lambda error: self.faults.append(error))
        page.on("console", self._on_console)
        page.on("request", self._on_request)

    def _on_console(self, message):
        expected = "status of (4(0[013]|29)|503)|ERR_CONNECTION_RESET"  # the last is by `lose`
        is_icon = message.location["url"].endswith("/favicon.ico")  # of other people's pages
        if message.type == "error" and not is_icon and not re.search(expected, message.text):
            self.faults.append(message.text)

    def _on_request(self, request):
        if not request.url.startswith(tuple(self.hosts)):
            self.faults.append(request.url)

    @property
    def top(self):
        """The dialog in front, or else the page."""
        dialogs = self.page.get_by_role("dialog")
        return dialogs.last if dialogs.count() else self.page

    def press(self, name):
        self.top.get_by_role("button", name=name, exact=True).click()

    def type(self, label, text):
        self.top.get_by_label(label, exact=True).fill(text)

    def sees(self, text, role="heading"):
        expect(self.page.get_by_role(role).filter(has_text=text).last).to_be_visible(timeout=15_000)

    def told(self, text):
        self.sees(text, "status")

    def sign_in(self, password=None):
        """By keyboard alone."""
        self.page.goto(self.url)
        expect(self.page.get_by_label("Username or email")).to_be_focused()
        self.page.keyboard.type(self.user.name)
        self.page.keyboard.press("Tab")
        self.page.keyboard.type(password or self.user.password)
        self.page.keyboard.press("Enter")

    def open(self, flow):
        """Go to a prompt."""
        self.flow, self.hosts = flow, [*self.hosts, flow.fields["redirect_uri"]]
        self.page.goto(self.url + flow.link[1:])
        return self

    def claims(self):
        self.sees("The app")
        return self.flow.claims(self.page.url)

    def lose(self, path, times=1, afterwards=()):
        """The request arrives, and its answer does not. Those to `afterwards` then fail once."""

        def deliver_and_drop(route):
            request = route.request
            target = request.url.removeprefix(self.url[:-1])
            headers = request.all_headers() | {"host": self.url.split("/")[2]}
            self.user.stack.send(request.method, target, request.post_data_buffer, None, headers)
            for each in afterwards:
                self.page.route(f"**{each}", lambda r: r.abort("connectionreset"), times=1)
            route.abort("connectionreset")

        self.page.route(f"**{path}", deliver_and_drop, times=times)

    def new_tab(self):
        """Another tab of the same browser."""
        twin = Visitor(self.page.context.new_page(), self.user)
        twin.faults, twin.hosts = self.faults, self.hosts
        return twin

    def enter(self, label, code, button="Verify"):
        self.type(label, code)
        self.press(button)

    def sign_out(self):
        self.press("Sign out")
        self.press("On this device")
        self.told("signed out")

    def inspect(self, name):
        """No axe violation and no overflow, in any look. Pictures go into $SCREENSHOTS."""
        page, size = self.page, self.page.viewport_size
        page.evaluate(AXE.read_text())
        for look, (viewport, scheme) in LOOKS.items():
            page.set_viewport_size(viewport)
            page.emulate_media(color_scheme=scheme)
            found = page.evaluate("axe.run({preload: false})")["violations"]
            assert [(each["id"], each["nodes"][0]["html"]) for each in found] == [], (name, look)
            assert page.evaluate("document.documentElement.scrollWidth") <= viewport["width"]
            if folder := os.environ.get("SCREENSHOTS"):
                page.screenshot(path=Path(folder) / f"{name}-{look}.png", full_page=True)
        page.set_viewport_size(size)

    def scan(self):
        """Read the set-up as a phone would: from the screen's pixels."""
        self.sees("Set up your authenticator app")
        self.page.get_by_role("img", name="QR code").evaluate("image => image.decode()")
        uri = qr.decode(self.page.screenshot())
        self.user.secret = pyotp.parse_uri(uri).secret
        return uri

    def save_scratch_codes(self):
        self.sees("Save your scratch codes")
        self.user.scratch = self.page.get_by_role("listitem").all_inner_texts()
        self.press("I have saved them")

    def plug_in_security_key(self, touched=True):
        session = self.page.context.new_cdp_session(self.page)
        session.send("WebAuthn.enable")
        options = {"protocol": "ctap2", "transport": "usb", "automaticPresenceSimulation": touched}
        session.send("WebAuthn.addVirtualAuthenticator", {"options": options})
