"""An app that speaks Duo's protocol, written from what Duo's clients send."""

import secrets
import time
from types import SimpleNamespace
from urllib.parse import parse_qsl, urlencode, urlsplit

import jwt

from tests.support.prompt import BACK, FORM, App, Tab, answer

HEALTH, TOKEN = "/oauth/v1/health_check", "/oauth/v1/token"
ASSERTION_TYPE = "urn:ietf:params:oauth:client-assertion-type:jwt-bearer"


class DuoApp:
    def __init__(self, stack, **settings):
        made = App(stack, duo=True, **settings)
        self.stack, self.record, self.id, self.secret = stack, made.record, made.id, made.secret

    def signed(self, claims, secret=None, algorithm="HS512"):
        kept = {name: value for name, value in claims.items() if value is not None}
        return jwt.encode(kept, None if algorithm == "none" else secret or self.secret, algorithm)

    def assertion(self, path, secret=None, algorithm="HS512", **changes):
        claims = {"iss": self.id, "sub": self.id, "aud": self.stack.url + path}
        claims |= {"exp": time.time() + 300, "jti": secrets.token_hex(18)}
        return self.signed(claims | changes, secret, algorithm)

    def request(self, name="ann", secret=None, algorithm="HS512", **changes):
        claims = {"scope": "openid", "response_type": "code", "client_id": self.id, "iss": self.id}
        claims |= {"aud": self.stack.url, "exp": time.time() + 300, "redirect_uri": BACK}
        claims |= {
            "state": secrets.token_hex(18),
            "duo_uname": name,
            "use_duo_code_attribute": True,
        }
        return self.signed(claims | changes, secret, algorithm)

    def link(self, request=None, **more):
        query = {
            "response_type": "code",
            "client_id": self.id,
            "request": request or self.request(),
        }
        return f"/oauth/v1/authorize?{urlencode(query | more)}"

    def follow(self, link, cookies=None):
        sent = self.stack.send("GET", link)
        assert sent.status == 303, sent.text
        onward = sent.headers["Location"]
        flow = SimpleNamespace(
            stack=self.stack, link=onward, pushed=dict(parse_qsl(urlsplit(onward).query))
        )
        return Tab(flow, {} if cookies is None else cookies).load()

    def open(self, name="ann", cookies=None, **changes):
        return self.follow(self.link(self.request(name, **changes)), cookies)

    def health(self, assertion=None):
        """The arguments of `stack.send` or `stack.event`."""
        fields = {"client_id": self.id, "client_assertion": assertion or self.assertion(HEALTH)}
        return "POST", HEALTH, urlencode(fields).encode(), None, FORM

    def grant(self, way_back, **changes):
        told = answer(way_back)
        return {
            "grant_type": "authorization_code",
            "code": told.get("duo_code") or told.get("code", ""),
            "redirect_uri": BACK,
            "client_assertion_type": ASSERTION_TYPE,
            "client_assertion": self.assertion(TOKEN),
        } | changes

    def exchange(self, way_back, **changes):
        return "POST", TOKEN, urlencode(self.grant(way_back, **changes)).encode(), None, FORM

    def redeem(self, way_back, **changes):
        return self.stack.send(*self.exchange(way_back, **changes))

    def claims(self, reply):
        issuer = self.stack.url + TOKEN
        return jwt.decode(
            reply["id_token"], self.secret, ["HS512"], audience=self.id, issuer=issuer
        )
