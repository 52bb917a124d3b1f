"""The suite's browser again, in Chromium: cookies, policies and headers are then the real ones."""

import json
from dataclasses import dataclass
from urllib.parse import urljoin

from playwright.sync_api import Error

from tests.gates.sites import PAGE, Browser, Prompt
from tests.support.prompt import page_data

_IS_SETTLED = """() => document.readyState === 'complete' && !window.isLeft
    && !document.querySelector('meta[http-equiv=refresh], script[src="?file=script"]')"""
_FETCH = """async ([url, options]) => {
    const reply = await fetch(url, options);
    return [reply.status, reply.url, await reply.text(), Object.fromEntries(reply.headers)];
}"""
_SUBMIT = """(fields) => {
    for (const [name, value] of Object.entries(fields)) document.forms[0][name].value = value;
    document.forms[0].requestSubmit();
}"""


@dataclass
class Seen:
    """As much of a reply of `requests` as the suite reads."""

    status_code: int
    url: str
    text: str
    headers: dict

    def json(self):
        return json.loads(self.text)


class InChromium(Browser):
    def __init__(self, site, contexts, user=None):
        super().__init__(site, user)
        self._contexts, self.context = contexts, contexts()
        self.page, self._last = self.context.new_page(), None
        self.page.on("response", self._note)

    def copy(self):
        twin = InChromium(self.site, self._contexts, (self.name, self.subject))
        twin.context.add_cookies(self.context.cookies())
        twin.scratch = self.scratch
        return twin

    def send(self, method, path, headers=PAGE, follow=True, data=None):
        url = urljoin(self.site.url, path)
        if method != "GET" or headers is not PAGE:
            return self.fetch(url, {"method": method})
        # A way back is followed from the service's site, and any other link from the app's.
        self._be_at(self.site.issuer if "state=" in url else self.site.url)
        return self._after("(url) => location.assign(url)", url)

    def submit(self, page, **fields):
        if isinstance(page, str):
            self.get(page)
        return self._after(_SUBMIT, fields)

    def sign_out(self):
        return self.submit("/api/auth/signout" if self.site.name == "next" else "/leave")

    def is_sent_to_the_prompt(self, reply):
        return reply.url.startswith(f"{self.site.issuer}/oidc/authorize")

    def prompt(self, reply):
        assert self.is_sent_to_the_prompt(reply), (reply.status_code, reply.url, reply.text[:300])
        return _Prompt(self, reply)

    def fetch(self, url, options):
        """By a script of the address's own origin."""
        self._be_at("/".join(url.split("/")[:3]))
        return Seen(*self.page.evaluate(_FETCH, [url, options]))

    def _be_at(self, origin):
        if not self.page.url.startswith(f"{origin}/"):
            is_apps = origin == self.site.url
            self.page.goto(f"{self.site.callback}?file=style" if is_apps else f"{origin}/oidc/jwks")

    def _note(self, response):
        if response.request.is_navigation_request():
            self._last = response

    def _after(self, script, argument):
        self.page.evaluate("window.isLeft = true")
        self.page.evaluate(script, argument)
        for _ in range(8):
            try:
                self.page.wait_for_function(_IS_SETTLED, polling=10, timeout=15_000)
                return Seen(self._last.status, self.page.url, self._last.text(), {})
            except Error as error:
                if "Timeout" in str(error):
                    raise
        raise AssertionError("the pages loop")


class _Prompt(Prompt):
    def __init__(self, browser, reply):
        self.browser, data = browser, page_data(reply)
        self.state, self._base = data["prompt"], f"{browser.site.issuer}/oidc/{data['base']}"

    def post(self, path, **body):
        options = {"method": "POST", "body": json.dumps(body)}
        reply = self.browser.fetch(self._base + path, options)
        assert reply.status_code < 400, reply.text
        return reply.json()
