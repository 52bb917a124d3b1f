"""A client of a token API: a script that has the token, beside a browser that has only cookies."""

import base64
import hashlib
import secrets
from urllib.parse import urlencode

from tests.gates.sites import PAGE, PASSWORD, SCRIPT, Browser, way_on


class Client(Browser):
    token = sealed = None

    def sign_in(self):
        return self._ask("/token", grant_type="password", username=self.name, password=PASSWORD)

    def refresh(self):
        shown = dict.fromkeys(("refresh", "refresh_token"), self._refresh)
        return self._ask("/refresh", grant_type="refresh_token", **shown)

    def call(self, path="/api/data", method="GET", **headers):
        headers |= {"Authorization": f"Bearer {self.token}"}
        return self.send(method, path, SCRIPT | {"MFA-Pass": self.sealed} | headers)

    def is_in(self):
        return f"Secret of {self.name}" in self.call().text

    def link(self, path="/api/data", method="GET", **headers):
        held = self.call(path, method, **headers)
        assert (held.status_code, held.json().get("error")) == (401, "mfa_required"), held.text
        return held.json()["location"]

    def back_from(self, link, headers=PAGE):
        """Pass the link's prompt. Returns where the gate then sends the browser."""
        way_back = self.prompt(self.get(link, headers)).passed()
        return way_on(self.get(way_back, follow=False)).removeprefix(self.site.url)

    def passed(self):
        self.back_from(self.sign_in().link())
        assert self.is_in()
        return self

    def thief(self):
        """Someone else with the password, and with this very token."""
        other = Client(self.site, (self.name, self.subject))
        other.token = self.token
        return other

    def asking_for_a_ticket(self, link, page):
        """The link as a page or a native app completes it, and the secret that it keeps."""
        secret = secrets.token_urlsafe()
        challenge = base64.urlsafe_b64encode(hashlib.sha256(secret.encode()).digest()).rstrip(b"=")
        return f"{link}&{urlencode({'return': page, 'challenge': challenge})}", secret

    def collect(self, ticket, secret):
        return self.send(
            "POST", "/mfa/callback?collect=1", SCRIPT | {"MFA-Pass": f"{ticket} {secret}"}
        )

    def _ask(self, path, **form):
        path = "/o/token/" if self.site.name == "token-oauth" else path
        is_header = self.site.name == "token-flask" and "refresh" in form
        headers = {"Authorization": f"Bearer {form['refresh']}"} if is_header else {}
        reply = self.send("POST", path, headers, data=form | {"client_id": "page"})
        assert reply.ok, reply.text
        found = reply.json()
        self.token = found.get("access") or found["access_token"]
        self._refresh = found.get("refresh") or found.get("refresh_token") or self._refresh
        return self
