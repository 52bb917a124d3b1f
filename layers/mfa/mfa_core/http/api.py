"""A Lambda handler, and the one path of a request: find the route, ask its guard, run its endpoint.

Powertools' resolver is not used, since importing it is a quarter of our part of a cold start.
"""

import os
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from mfa_core import log_keys
from mfa_core.adapters.aws import Aws
from mfa_core.errors import MfaError, NotFound
from mfa_core.http import replies
from mfa_core.http.replies import Reply
from mfa_core.http.request import Request
from mfa_core.http.route import Route
from mfa_core.settings import Settings
from mfa_core.telemetry import Telemetry
from mfa_core.usecases.service import Service


class Api:
    def __init__(
        self, elsewhere: Callable[[], Iterable[tuple[str, str]]] = list, folder: Path | None = None
    ) -> None:
        """`elsewhere` gives the other functions' methods and paths, to tell a 405 from a 404."""
        self._elsewhere = elsewhere
        self._folder = folder
        self.aws = Aws()
        self.service = Service(Settings.read(os.environ), self.aws)
        self.telemetry = Telemetry()
        self._routes: dict[tuple[str, str], Route] = {}
        self._on_demand: list[Callable[[], Iterable[Route]]] = []

    @property
    def served(self) -> list[tuple[str, str]]:
        """The method and path of every route, including those that are loaded on demand."""
        self._load_the_rest()
        return list(self._routes)

    def serve(self, routes: Iterable[Route]) -> None:
        self._routes |= {(route.method, route.path): route for route in routes}

    def serve_on_demand(self, load: Callable[[], Iterable[Route]]) -> None:
        """Call `load` at the first request that matches none of the routes so far."""
        self._on_demand.append(load)

    def __call__(self, event: dict[str, Any], context: Any) -> dict[str, Any]:
        log, request_id = self.telemetry.log, event["requestContext"].get("requestId", "")
        log.set_correlation_id(request_id)
        try:
            request = Request(self.service, event, {}, self._folder)
            response = self._route(event, request).for_gateway(request.header("accept-encoding"))
            response["headers"]["X-Request-Id"] = request_id
            if event["requestContext"]["http"]["method"] == "HEAD":
                response["body"] = ""
            log.info("request", status=response["statusCode"])
            return response
        finally:
            log.remove_keys(["route", "account_id", "app", "left_out", "error"])
            self.telemetry.flush()

    def _route(self, event: dict[str, Any], request: Request) -> Reply:
        method, path = event["requestContext"]["http"]["method"], event["rawPath"]
        # Without a custom domain, the path begins with the name of a stage that has one.
        stage = "/" + (event["requestContext"].get("stage") or "$default")
        if stage != "/$default" and f"{path}/".startswith(f"{stage}/"):
            path = path.removeprefix(stage) or "/"
        if not request.passes_proxy_check:
            self.telemetry.log.append_keys(error="proxyRequired")
            message = "This service is reached only through its public address."
            return replies.refusal(403, MfaError("proxyRequired", message))
        found = self._match(method, path)
        if found is None:
            self._load_the_rest()
            found = self._match(method, path)
        if found is None:
            return self._no_route(method, path)
        route, request.path = found
        request.route = route.path
        return self._respond(route, request)

    def _respond(self, route: Route, request: Request) -> Reply:
        noted = log_keys.begin()
        log_keys.note(route=f"{route.method} {route.path}")
        try:
            try:
                return route.endpoint(request, route.who.admit(request))
            finally:
                self.telemetry.log.append_keys(**noted)
        except Exception as error:  # noqa: BLE001 - every failure gets a response of our own
            reply = replies.from_exception(error, self.telemetry, route.errors(request))
        if reply.status_code == 401:  # RFC 9110 §11.6.1
            is_basic = route.path.endswith("/key") or route.path.startswith("/apps/")
            scheme = "Basic" if is_basic else "Bearer"
            reply.headers.setdefault("WWW-Authenticate", f'{scheme} realm="serverless-mfa"')
        return reply

    def _match(self, method: str, path: str) -> tuple[Route, dict[str, str]] | None:
        """The route and its path parameters. As at the gateway, an exact match goes first."""
        exact = self._routes.get((method, path))
        for route in [exact] if exact else self._routes.values():
            if route.method == method and (found := _parameters(route.path, path)) is not None:
                return route, found
        return None

    def _load_the_rest(self) -> None:
        while self._on_demand:
            self.serve(self._on_demand[0]())
            del self._on_demand[0]

    def _no_route(self, method: str, path: str) -> Reply:
        known = [*self.served, *self._elsewhere()]
        allowed = sorted({each for each, form in known if _parameters(form, path) is not None})
        if not allowed or method in allowed:
            return replies.refusal(404, NotFound("There is no such route. See /openapi.json."))
        headers = {"Allow": ", ".join(allowed)}
        # The gateway hands preflights to the $default route, and adds the CORS headers itself.
        if method == "OPTIONS":
            return replies.no_content(headers)
        error = MfaError("methodNotAllowed", f"Use {' or '.join(allowed)} on this path.")
        return replies.refusal(405, error, headers)


def _parameters(form: str, path: str) -> dict[str, str] | None:
    """What `path` has in the braces of "/apikeys/{key}/jwt", or None if it has another form."""
    wanted, given = form.split("/"), path.split("/")
    if len(wanted) != len(given):
        return None
    found = {}
    for part, value in zip(wanted, given, strict=True):
        if part.startswith("{") and value and value.isprintable():
            found[part[1:-1]] = value
        elif part != value:
            return None
    return found
