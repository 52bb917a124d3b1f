"""A Lambda handler: routing, errors, one log line per request.

Powertools' resolver is left out, since importing it is a quarter of our part of a cold start.
"""

import os
from collections.abc import Callable, Iterable
from typing import Any

from mfa_core import log_keys
from mfa_core.adapters.aws import Aws
from mfa_core.errors import MfaError, NotFound
from mfa_core.http import replies
from mfa_core.http.replies import Reply
from mfa_core.http.request import Request
from mfa_core.settings import Settings
from mfa_core.telemetry import Telemetry
from mfa_core.usecases.service import Service


class Api:
    def __init__(self, elsewhere: Callable[[], Iterable[tuple[str, str]]] = list) -> None:
        """`elsewhere` gives the other functions' methods and paths, to tell a 405 from a 404."""
        self._elsewhere = elsewhere
        self.aws = Aws()
        self.service = Service(Settings.read(os.environ), self.aws)
        self.telemetry = Telemetry()
        self._responders: dict[tuple[str, str], Callable[[Request], Reply]] = {}
        self._deferred: dict[str, Callable[[], None]] = {}

    @property
    def served(self) -> list[tuple[str, str]]:
        """The method and path of every route, including those that are added later."""
        for prefix in list(self._deferred):
            self._add_deferred(prefix)
        return list(self._responders)

    def add(
        self,
        method: str,
        path: str,
        endpoint: Callable[[Request], Reply],
        refuse: Callable[[Request], replies.Refuse] = lambda _: replies.refusal,
    ) -> None:
        def respond(request: Request) -> Reply:
            noted = log_keys.begin()
            log_keys.note(route=f"{method} {path}")
            try:
                try:
                    return endpoint(request)
                finally:
                    self.telemetry.log.append_keys(**noted)
            except Exception as error:  # noqa: BLE001 - every failure gets an answer of our own
                reply = replies.from_exception(error, self.telemetry, refuse(request))
            if reply.status_code == 401:  # RFC 9110 §11.6.1
                scheme = "Basic" if path.endswith("/key") or path.startswith("/apps/") else "Bearer"
                reply.headers.setdefault("WWW-Authenticate", f'{scheme} realm="serverless-mfa"')
            return reply

        self._responders[method, path] = respond

    def add_later(self, prefix: str, register: Callable[[], None]) -> None:
        """Call `register` before the first request under `prefix`, so that no other imports it."""
        self._deferred[prefix] = register

    def __call__(self, event: dict[str, Any], context: Any) -> dict[str, Any]:
        log, request_id = self.telemetry.log, event["requestContext"].get("requestId", "")
        log.set_correlation_id(request_id)
        try:
            request = Request(self.service, event, {})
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
        self._add_deferred(path)
        # As at the gateway, a route without parameters goes before one with them.
        exact = (method, path)
        for route in (exact,) if exact in self._responders else self._responders:
            if route[0] == method and (found := _parameters(route[1], path)) is not None:
                request.route, request.path = route[1], found
                return self._responders[route](request)
        return self._no_route(method, path)

    def _add_deferred(self, path: str) -> None:
        for prefix in [each for each in self._deferred if path.startswith(each)]:
            self._deferred[prefix]()
            del self._deferred[prefix]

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
