"""Users of a local stack, and their requests as API Gateway's events."""

import itertools
import json
import time
from typing import Any

import pyotp

from mfa_core.adapters.table import items
from mfa_tools.local.stack import LocalStack
from mfa_tools.smoke.client import basic

_numbers = itertools.count(100_000)  # of one length, as the name is part of the item


class User:
    def __init__(self, stack: LocalStack, auth: str) -> None:
        self._stack, self._auth = stack, auth
        seeded = stack.seed(f"user{next(_numbers)}")
        self.login = {name: seeded[name] for name in ("username", "password")}
        apikey = seeded["apikey"]
        self.authorization = basic(**apikey) if auth == "key" else f"Bearer {seeded['token']}"
        account = stack.service.accounts.by_apikey(apikey["key"])
        self.item = items.account_key(account.id if account else "")

    def event(self, path: str, body: dict[str, Any]) -> dict[str, Any]:
        headers = {"host": "localhost", "content-type": "application/json"}
        headers["authorization"] = self.authorization
        return self._stack.gateway.event("POST", path, headers, json.dumps(body).encode())

    def post(self, path: str, body: dict[str, Any]) -> Any:
        event = self.event(path, body)
        reply = self._stack.invoke(self._stack.gateway.routes[event["routeKey"]], event)
        if reply["statusCode"] != 200:
            raise RuntimeError(f"{path}: {reply['body']}")
        return json.loads(reply["body"])

    def enable(self) -> str:
        """Turn MFA on. Returns the next code."""
        route = "/account/mfa/" + ("key" if self._auth == "key" else "jwt")
        secret = self.post(route, {"mfa": True})["mfa"]["secret"]
        app = pyotp.TOTP(secret)
        confirm = {"mfa": True, "secret": secret, "token": app.now()}
        self.scratch_codes: list[str] = self.post(route, confirm)["scratchCodes"]
        return app.at(time.time(), counter_offset=1)
