"""The requests of a hosted prompt, as API Gateway's events."""

import base64
import hashlib
import json
import secrets
from collections.abc import Iterator
from typing import Any
from urllib.parse import parse_qs, urlencode, urlsplit

import pyotp

from mfa_tools.local.stack import LocalStack
from mfa_tools.smoke.client import basic

STEPS = ("push", "page", "verify", "tokens")
BACK = "https://app.example/back"
VERIFIER = "v" * 43
Event = dict[str, Any]


class Prompts:
    def __init__(self, stack: LocalStack) -> None:
        self._stack = stack
        self._app = stack.seed_app("Bench", [BACK])
        self._base, self._cookie = "", ""

    def event_for(self, step: str) -> Event:
        """Of someone who has enrolled. All that comes before `step` has happened."""
        return next(event for name, event in self._steps() if name == step)

    def _steps(self) -> Iterator[tuple[str, Event]]:
        subject = secrets.token_hex(8)
        self._send(self._page(self._send(self._push(subject))))
        pending = self._send(self._post("/account/mfa/authenticators", type="totp"))
        path = f"/account/mfa/authenticators/{pending['authenticator']['id']}/confirm"
        code = pyotp.TOTP(pending["mfa"]["secret"]).now()
        scratch = self._send(self._post(path, token=code))["scratchCodes"][0]

        yield "push", (event := self._push(subject))
        yield "page", (event := self._page(self._send(event)))
        self._send(event)
        yield "verify", (event := self._post("/account/mfa/verify", token=scratch))
        self._send(event)
        answer = parse_qs(urlsplit(self._send(self._post("/finish"))["location"]).query)
        grant = {"grant_type": "authorization_code", "code": answer["code"][0]}
        yield "tokens", self._form("/oidc/token", **grant, code_verifier=VERIFIER)

    def _push(self, subject: str) -> Event:
        digest = base64.urlsafe_b64encode(hashlib.sha256(VERIFIER.encode()).digest())
        pkce = {"code_challenge": digest.decode().rstrip("="), "code_challenge_method": "S256"}
        return self._form(
            "/oidc/par", response_type="code", scope="openid", login_hint=subject, state="s", **pkce
        )

    def _page(self, pushed: dict[str, Any]) -> Event:
        self._base, self._cookie = "/oidc/prompt/" + pushed["request_uri"].rpartition(":")[2], ""
        query = {"client_id": self._app["clientId"], "request_uri": pushed["request_uri"]}
        target = f"/oidc/authorize?{urlencode(query)}"
        return self._stack.gateway.event("GET", target, {"host": "localhost"}, b"")

    def _post(self, path: str, **body: str) -> Event:
        headers = {"host": "localhost", "content-type": "application/json", "cookie": self._cookie}
        content = json.dumps(body).encode()
        return self._stack.gateway.event("POST", self._base + path, headers, content)

    def _form(self, path: str, **fields: str) -> Event:
        headers = {"host": "localhost", "content-type": "application/x-www-form-urlencoded"}
        headers["authorization"] = basic(self._app["clientId"], self._app["clientSecret"])
        content = urlencode(fields | {"redirect_uri": BACK}).encode()
        return self._stack.gateway.event("POST", path, headers, content)

    def _send(self, event: Event) -> Any:
        reply = self._stack.invoke("PromptFunction", event)
        if reply["statusCode"] > 201:
            raise RuntimeError(f"{event['rawPath']}: {reply['body']}")
        self._cookie = next((each.partition(";")[0] for each in reply["cookies"]), self._cookie)
        return json.loads(reply["body"]) if reply["body"].startswith("{") else None
