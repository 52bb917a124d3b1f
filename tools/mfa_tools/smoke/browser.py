"""What the prompt's page does, without a browser."""

from typing import Any

import pyotp

from mfa_core.rules.prompt.prompts import URI_PREFIX
from mfa_tools.problem import Problem
from mfa_tools.smoke.client import Client
from mfa_tools.smoke.relying_party import PushedRequest, expect


class Tab:
    def __init__(self, issuer: str, begun: PushedRequest) -> None:
        self._client = Client(issuer)
        self._base = "/oidc/prompt/" + begun.request_uri.removeprefix(URI_PREFIX)
        if (status := self._client.fetch("GET", begun.path).status) != 200:
            raise Problem(f"GET /oidc/authorize gave {status}, not 200.")

    def post(self, status: int, path: str, **body: Any) -> dict[str, Any]:
        return expect(status, self._client.send("POST", self._base + path, body))

    def enrol(self) -> str:
        """Add an app. Returns its next code."""
        pending = self.post(201, "/account/mfa/authenticators", type="totp")
        app, now = pyotp.TOTP(pending["mfa"]["secret"]), self._client.server_time
        confirm = f"/account/mfa/authenticators/{pending['authenticator']['id']}/confirm"
        self.post(200, confirm, token=app.at(now))
        return app.at(now, counter_offset=1)

    def finish(self) -> str:
        """Returns the way back to the app."""
        return str(self.post(200, "/finish")["location"])
