"""An app and a browser in the hosted prompt, as HTTP sees them."""

import base64
import hashlib
import itertools
import json
import re
import secrets
import time
from types import SimpleNamespace
from urllib.parse import parse_qsl, urlencode, urlsplit

import jwt
import pyotp

from mfa_tools.smoke.client import basic
from tests.support.passkey import SoftPasskey

BACK = "https://app.example/back"
FORM = {"Content-Type": "application/x-www-form-urlencoded"}
_numbers = itertools.count(1)


class App:
    def __init__(self, stack, name=None, **settings):
        settings = {"redirect_uris": [BACK]} | settings
        self.stack = stack
        self.record, self.secret = stack.registry.create(name or f"app{next(_numbers)}", **settings)
        self.id = self.record.id

    @classmethod
    def known(cls, stack, id, secret):  # noqa: A002
        """One that is registered already."""
        app = object.__new__(cls)
        record = SimpleNamespace(redirect_uris=[BACK])
        vars(app).update(stack=stack, id=id, secret=secret, record=record)
        return app

    @property
    def authorization(self):
        return self.secret and basic(self.id, self.secret)

    def form(self, path, fields):
        """The arguments of `stack.send` or `stack.event`."""
        sent = {name: value for name, value in fields.items() if value is not None}
        return (
            "POST",
            path,
            urlencode({"client_id": self.id} | sent).encode(),
            self.authorization,
            FORM,
        )

    def prompt(self, subject="ann", **more):
        return Flow(self, {"login_hint": subject} | more)

    def open(self, subject="ann", cookies=None, **more):
        return self.prompt(subject, **more).browser(cookies)

    def enrolled(self, subject="ann", **more):
        """Someone who has been through a prompt, with their `secret`, `scratch` and `tokens`."""
        tab = self.open(subject, **more).enrol()
        tab.tokens = tab.flow.redeem(tab.finish()).json
        return tab

    def account(self, subject="ann"):
        return self.stack.operator.find_outside(subject, self.record.users)

    def first_factor(self, subject="ann", **more):
        return self.stack.send(
            "POST", "/apps/token", {"subject": subject} | more, self.authorization
        )


class Flow:
    """The app's side of one prompt."""

    def __init__(self, app, more):
        self.app, self.stack, self.verifier = app, app.stack, secrets.token_urlsafe(32)
        challenge = base64.urlsafe_b64encode(hashlib.sha256(self.verifier.encode()).digest())
        self.fields = {
            "response_type": "code",
            "scope": "openid",
            "redirect_uri": app.record.redirect_uris[0],
            "state": "s &=é",
            "nonce": "n",
            "code_challenge": challenge.decode().rstrip("="),
            "code_challenge_method": "S256",
        } | more
        self.pushed = self.stack.send(*app.form("/oidc/par", self.fields))

    @property
    def link(self):
        query = {"client_id": self.app.id, "request_uri": self.pushed["request_uri"]}
        return f"/oidc/authorize?{urlencode(query)}"

    def browser(self, cookies=None):
        return Tab(self, {} if cookies is None else cookies).load()

    def exchange(self, way_back, by=None, **changes):
        fields = {
            "grant_type": "authorization_code",
            "code": answer(way_back)["code"],
            "code_verifier": self.verifier,
            "redirect_uri": self.fields["redirect_uri"],
        }
        return (by or self.app).form("/oidc/token", fields | changes)

    def redeem(self, way_back, by=None, **changes):
        return self.stack.send(*self.exchange(way_back, by, **changes))

    def claims(self, way_back):
        return claims(self.redeem(way_back)["id_token"])


class Tab:
    def __init__(self, flow, cookies):
        self.flow, self.stack, self.cookies = flow, flow.stack, cookies
        self.base = "/oidc/prompt/" + flow.pushed["request_uri"].rpartition(":")[2]

    def request(self, method, path, body=None, **headers):
        if self.cookies:
            headers["Cookie"] = "; ".join(map("=".join, self.cookies.items()))
        return method, path, body, None, {"Content-Type": "application/json"} | headers

    def event(self, method, path, body=None):
        return self.stack.event(*self.request(method, self.base + path, body))

    def send(self, method, path, body=None, **headers):
        return self._keep(self.stack.send(*self.request(method, self.base + path, body, **headers)))

    def load(self, **headers):
        self.page = self._keep(self.stack.send(*self.request("GET", self.flow.link, **headers)))
        return self

    def _keep(self, reply):
        for line in reply.headers.getlist("Set-Cookie"):
            name, value = line.partition(";")[0].split("=", 1)
            self.cookies[name] = value
            if not value:
                del self.cookies[name]
        return reply

    def post(self, path, **body):
        return self.send("POST", path, body)

    @property
    def state(self):
        return self.send("GET", "")["prompt"]

    @property
    def way_back(self):
        """Of a prompt that showed no page."""
        assert self.page.status == 303
        return self.page.headers["Location"]

    def verify(self, token):
        return self.post("/account/mfa/verify", token=token)

    def use(self, passkey):
        options = self.post("/account/mfa/challenge")["publicKey"]
        return self.post("/account/mfa/verify", passkey=passkey.get(options))

    def add(self, kind="totp", **fields):
        return self.post("/account/mfa/authenticators", type=kind, **fields)

    def enrol(self, kind="totp"):
        pending = self.add(kind)
        if kind == "totp":
            self.secret = pending["mfa"]["secret"]
            first = {"token": pyotp.TOTP(self.secret).now()}
        else:
            self.passkey = SoftPasskey(self.stack.url)
            first = {"passkey": self.passkey.create(pending["publicKey"])}
        path = f"/account/mfa/authenticators/{pending['authenticator']['id']}/confirm"
        reply = self.post(path, **first)
        assert reply.status == 200, reply.text
        self.scratch = reply.json.get("scratchCodes")
        return self

    def code(self):
        self.stack.clock.shift(30)
        return pyotp.TOTP(self.secret).at(time.time())

    def remembered(self, code):
        assert (self.verify(code).status, self.post("/remember").status) == (200, 200)
        self.finish()
        return self.cookies

    def finish(self):
        return self.post("/finish")["location"]


def answer(way_back):
    return dict(parse_qsl(urlsplit(way_back).query))


def claims(token):
    return jwt.decode(token, options={"verify_signature": False})


def page_data(page):
    return json.loads(re.search('id="data">(.*?)</script>', page.text)[1])
