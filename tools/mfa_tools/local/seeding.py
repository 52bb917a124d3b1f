"""The users and apps that `mfa serve` begins with. With a data folder, they are made only once."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any

from mfa_core.errors import MfaError
from mfa_core.rules.accounts.passwords import Password
from mfa_core.rules.factors.passkeys import RelyingParty
from mfa_core.rules.sessions.callers import Actor
from mfa_core.usecases.accounts.operators import Operator
from mfa_core.usecases.sessions import signin
from mfa_tools.local.data import DataFolder
from mfa_tools.local.stack import LocalStack


class Seeder:
    def __init__(self, stack: LocalStack, data: DataFolder | None) -> None:
        self._stack = stack
        self._data = data

    def once(self, name: str, make: Callable[[], Any], holds: Callable[[Any], Any] = bool) -> Any:
        """What an earlier start kept under `name` if it still `holds`, or else a new one."""
        value = self._data.read("seed").get(name) if self._data else None
        if value is None or not holds(value):
            value = make()
            if self._data:
                self._data.write("seed", {name: value})
        return value

    def user(self, name: str, role: str = "user") -> dict[str, Any]:
        service = self._stack.service

        def make() -> dict[str, Any]:
            if found := service.accounts.by_name(name):  # a start was killed before it kept them
                Operator(service, Actor.command_line("local")).delete(found)
            return self._stack.seed(name, role)

        user: dict[str, Any] = self.once(name, make, lambda _: service.accounts.by_name(name))
        # A kept token may have expired. With MFA or a new password, only the user can get another.
        if self._data and not getattr(service.accounts.by_name(name), "mfa_enabled", True):
            with suppress(MfaError):
                password, party = Password(user["password"]), RelyingParty("", ())
                user["token"] = signin.sign_in(service, name, password, None, party, None)[1]
        return user

    def app(self, name: str, redirect_uri: str, *, moves: bool = False) -> dict[str, Any]:
        """With `moves`, its redirect URI is set anew at each start."""
        registry = self._stack.registry

        def make() -> dict[str, Any]:
            for found in registry.all():
                if found.name == name:
                    registry.delete(found)
            return self._stack.seed_app(name, [redirect_uri])

        def exists(kept: dict[str, Any]) -> bool:
            return any(each.id == kept["clientId"] for each in registry.all())

        app: dict[str, Any] = self.once(f"app {name}", make, exists)
        if moves and self._data:
            registry.save(replace(registry.find(app["clientId"]), redirect_uris=[redirect_uri]))
        return app
