"""The files of events/, filled with credentials and codes that the local stack accepts now."""

import json
import re
import time
from collections.abc import Mapping
from pathlib import Path
from typing import Any
from urllib.parse import quote

import pyotp

from mfa_core.rules.accounts import user_sets
from mfa_core.rules.accounts.account import Authenticator
from mfa_core.rules.encryption import sealed
from mfa_core.rules.sessions import tokens
from mfa_core.rules.sessions.tokens import Session
from mfa_core.usecases.service import clock
from mfa_tools import project
from mfa_tools.problem import Problem
from mfa_tools.smoke.client import basic
from mfa_tools.stack.deployment import Deployment, local

FOLDER = project.ROOT / "events"


def names() -> list[str]:
    return sorted(file.stem for file in FOLDER.glob("*.json"))


def for_local_stack(name: str, info: Mapping[str, Any]) -> str:
    """`name` may be a path, such as events/signin.json. `info` is the info file's content."""
    name, app = Path(name).name.removesuffix(".json"), info.get("apps", {}).get("flask")
    return fill(name, local(info, {}), info["demo"], app)


def fill(
    name: str, deployment: Deployment, demo: Mapping[str, Any], app: Mapping[str, Any] | None = None
) -> str:
    """`demo` and `app` are credentials, as in the info file."""
    if name not in names():
        raise Problem(f"There is no event {name!r}. There are: {', '.join(names())}.")
    live = _Live(deployment, demo, app)
    text = (FOLDER / f"{name}.json").read_text("utf-8")
    return json.dumps(
        json.loads(re.sub(r"\{\{(\w+)\}\}", lambda m: getattr(live, m[1])(), text)), indent=2
    )


class _Live:
    """One method for each placeholder."""

    def __init__(
        self, deployment: Deployment, demo: Mapping[str, Any], app: Mapping[str, Any] | None
    ) -> None:
        self._given_app = app
        self._service = deployment.service
        self._demo = demo
        self._account = deployment.operator.find_by_name(demo["username"], user_sets.LOCAL)

    def username(self) -> str:
        return str(self._demo["username"])

    def password(self) -> str:
        return str(self._demo["password"])

    def basic(self) -> str:
        return basic(**self._demo["apikey"])

    def app_basic(self) -> str:
        return basic(self._app["clientId"], self._app["clientSecret"])

    def app_redirect_uri(self) -> str:
        return quote(self._app["redirectUris"][0], safe="")

    @property
    def _app(self) -> Mapping[str, Any]:
        if self._given_app is None:
            raise Problem("The info file has no app. Start `mfa serve` again.")
        return self._given_app

    def bearer(self) -> str:
        # A new one, since turning MFA on or off may have ended the info file's.
        now, settings = clock(), self._service.settings
        session = Session.begin(("pwd",), now, now + settings.token_lifetime)
        key = self._service.keys.ring().active(now)
        return "Bearer " + tokens.issue(key, settings.token_issuer, self._account, session, now)

    def pending_secret(self) -> str:
        pending = self._account.pending
        if pending is None or not pending.secret:
            raise Problem("No set-up is pending. Invoke setup-jwt or setup-key first.")
        return self._open(pending)

    def pending_code(self) -> str:
        return pyotp.TOTP(self.pending_secret()).now()

    def code_if_needed(self) -> str:
        return self.code() if self._account.mfa_enabled else ""

    def code(self) -> str:
        apps = self._account.of_type("totp")
        if not apps:
            raise Problem("The demo user has no TOTP. Invoke a setup and a confirm event first.")
        step = max(clock() // apps[0].period, apps[0].last_step + 1)
        # With the window's codes used up, the next one is good only once the window has moved.
        if (wait := (step - 1) * apps[0].period - time.time()) > 0:
            time.sleep(wait)
        return pyotp.TOTP(self._open(apps[0])).generate_otp(step)

    def _open(self, app: Authenticator) -> str:
        ring = self._service.ring_for(self._account)
        return ring.open(app.secret, sealed.totp_context(self._account, app))
