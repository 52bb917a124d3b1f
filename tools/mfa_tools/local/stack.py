"""moto, the gateway, the functions and the stream, started and stopped together."""

import secrets
import threading
from collections.abc import Callable, Iterable, Mapping
from contextlib import ExitStack, closing
from functools import partial
from typing import Any, Self

from mfa_core.rules.accounts.passwords import Password
from mfa_core.rules.factors.passkeys import RelyingParty
from mfa_core.rules.sessions.callers import Actor
from mfa_core.settings import Settings
from mfa_core.usecases.accounts.credentials import KeyOrder
from mfa_core.usecases.accounts.operators import Operator
from mfa_core.usecases.prompt.provider import Provider
from mfa_core.usecases.prompt.registry import Registry
from mfa_core.usecases.service import Service
from mfa_core.usecases.sessions import signin
from mfa_tools.local import dead_letters, functions, tls
from mfa_tools.local.cloud import Cloud
from mfa_tools.local.data import DataFolder
from mfa_tools.local.gateway import Gateway
from mfa_tools.local.isolation import REGION
from mfa_tools.local.server import Server
from mfa_tools.local.stream import Stream
from mfa_tools.stack.template import Function
from mfa_tools.upkeep import settings_check

_SEEDED_KEY_LIFETIME = 30 * 24 * 3600


class LocalStack:
    def __init__(
        self,
        port: int = 0,
        parameters: Mapping[str, str] | None = None,
        name: str = "local",
        load: Callable[[Function, str], functions.Invoke] = functions.in_process,
        dynamodb: str | None = None,
        data: DataFolder | None = None,
    ) -> None:
        self._lock = threading.RLock()  # as on Lambda, a handler has one event at a time
        with ExitStack() as cleanup:
            server = Server(port)
            cleanup.callback(server.close)
            self.url, self.port = server.url, server.port
            self.cloud = cloud = Cloud(name, parameters or {}, dynamodb, data)
            cleanup.callback(cloud.close)
            self.functions = {each.name: each for each in cloud.template.functions()}
            for each in self.functions.values():
                each.environment.update(cloud.redirects)
            self.environment = self.functions["JwtFunction"].environment
            settings_check.require_sound(cloud.template)
            self.service = Service(Settings.read(self.environment), cloud.aws)
            self.registry = Registry(Provider(self.service, cloud.aws))
            cloud.start()
            self._invokers = {n: load(each, cloud.endpoint) for n, each in self.functions.items()}
            self._stream = self._open_stream()
            routes = {key: n for n, each in self.functions.items() for key in each.routes}
            cors = cloud.template.properties("Api").get("CorsConfiguration")
            self.gateway = Gateway(routes, self._invoke_and_audit, cors)
            server.start(self.gateway)
            cleanup.callback(server.close)  # first, while moto can still finish a request
            self._cleanup = cleanup.pop_all()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._cleanup.close()

    def serve_https(self, port: int, identity: tls.Identity) -> str:
        """Listen on a second port too. Returns its address."""

        def behind_tls(environ: dict[str, Any], start_response: Any) -> Iterable[bytes]:
            return self.gateway(environ | {"HTTP_X_FORWARDED_PROTO": "https"}, start_response)

        inner = self._cleanup.enter_context(closing(Server()))
        inner.start(behind_tls)
        outer = self._cleanup.enter_context(closing(tls.Terminator(port, inner.port, identity)))
        return f"https://localhost:{outer.port}"

    def invoke(self, function: str, event: dict[str, Any]) -> Any:
        with self._lock:
            return self._invokers[function](event)

    def turn_stream(self, *, on: bool) -> None:
        """Switch the table's stream on or off. In DynamoDB Local it makes writes much slower."""
        wanted = {"StreamEnabled": on} | (
            self.cloud.template.properties("Table")["StreamSpecification"] if on else {}
        )
        client = self.cloud.client("dynamodb")
        changed = client.update_table(TableName=self.cloud.table, StreamSpecification=wanted)
        if on:
            self.cloud.stream_arn = changed["TableDescription"]["LatestStreamArn"]
            self._stream = self._open_stream()

    def audit_batch(self) -> bool:
        """Run the audit function on the stream's next batch. Returns whether there was one."""
        with self._lock:
            return self._stream.deliver_batch()

    def seed(self, username: str, role: str = "user", email: str = "") -> dict[str, Any]:
        """Make an account with random credentials, and return them."""
        operator = Operator(self.service, Actor.command_line("local"))
        password = secrets.token_hex(10)
        account = operator.create(username, password, email or f"{username}@example.com", role)
        order = KeyOrder("local", account.level, _SEEDED_KEY_LIFETIME)
        key, secret = operator.create_apikey(account, order)
        _, token = signin.sign_in(
            self.service, username, Password(password), None, RelyingParty("", ()), None
        )
        apikey = {"key": key.id, "secret": secret}
        return {"username": username, "password": password, "token": token, "apikey": apikey}

    def seed_app(self, name: str, redirect_uris: list[str], **settings: Any) -> dict[str, Any]:
        """Make an app, and return its credentials."""
        app, secret = self.registry.create(name, redirect_uris=redirect_uris, **settings)
        return {"clientId": app.id, "clientSecret": secret, "redirectUris": app.redirect_uris}

    def seeded_info(self) -> dict[str, Any]:
        """Make the demo user and the admin. Returns the contents of the info file."""
        return self.description() | {
            "demo": self.seed("demo"),
            "admin": self.seed("admin", "admin"),
        }

    def description(self) -> dict[str, Any]:
        """What the `mfa` command needs to find this stack."""
        return {
            "url": self.url,
            "awsEndpoint": self.cloud.endpoint,
            "region": REGION,
            "table": self.cloud.table,
            "environment": self.cloud.template.environment,
            "parameters": self.cloud.template.values,
            **({"redirects": self.cloud.redirects} if self.cloud.redirects else {}),
        }

    def _open_stream(self) -> Stream:
        ((name, mapping),) = ((n, f.stream) for n, f in self.functions.items() if f.stream)
        client = self.cloud.client("dynamodbstreams")
        give_up = partial(dead_letters.send, self.cloud.aws, self.cloud.table)
        return Stream(client, self.cloud.stream_arn, mapping, self._invokers[name], give_up)

    def _invoke_and_audit(self, function: str, event: dict[str, Any]) -> Any:
        reply = self.invoke(function, event)
        self.audit_batch()
        return reply
