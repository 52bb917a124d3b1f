"""The whole flow over HTTP, for `mfa demo` and `mfa smoke`."""

from collections.abc import Callable
from typing import Any

import pyotp

from mfa_tools.problem import Problem
from mfa_tools.smoke.client import Client, Exchange

Show = Callable[[str, Exchange], None]


class Walkthrough:
    def __init__(
        self,
        client: Client,
        username: str,
        password: str,
        show: Show,
        *,
        reuse: bool = False,
        required: bool = False,
    ) -> None:
        self._reuse = reuse
        self._required = required
        self._client = client
        self._login = {"username": username, "password": password}
        self._show = show

    def sign_in(self) -> str:
        """With MFA off. Returns the Authorization header."""
        return (
            f"Bearer {self.step('Sign in with the password', 200, '/signin', self._login)['token']}"
        )

    def run(self, auth: str, authorization: str) -> None:
        """Turn MFA on, use it and turn it off, through the routes that end in `auth`."""
        route, login = f"/account/mfa/{auth}", self._login
        secret = self.step("Set up", 200, route, {"mfa": True}, authorization)["mfa"]["secret"]
        app = pyotp.TOTP(secret)
        confirm = {"mfa": True, "secret": secret, "token": app.at(self._client.server_time)}
        scratch_codes = self.step("Confirm", 200, route, confirm, authorization)["scratchCodes"]
        self.step("The password alone is no longer enough", 403, "/signin", login)
        # Confirming used up the present code. The next one is within the drift window already.
        with_code = login | {"token": app.at(self._client.server_time, counter_offset=1)}
        self.step("Sign in with the next code", 200, "/signin", with_code)
        if not self._reuse:
            self.step("The same code again is refused", 401, "/signin", with_code)
        disable = {"mfa": False, "password": login["password"], "token": scratch_codes[0]}
        if self._required:
            self.step("RequireMfa refuses to disable", 403, route, disable, authorization)
        else:
            self.step("Disable, with a scratch code", 200, route, disable, authorization)

    def step(
        self, title: str, expected: int, path: str, body: dict[str, Any], authorization: str = ""
    ) -> dict[str, Any]:
        exchange = self._client.send("POST", path, body, authorization)
        if exchange.status != expected:
            said = exchange.body.get("error") or exchange.body.get("message") or "success"
            raise Problem(f"{title}: POST {path} gave {exchange.status} ({said}), not {expected}.")
        self._show(title, exchange)
        return exchange.body
