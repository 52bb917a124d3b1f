"""API Gateway's part: from an HTTP request to a version 2.0 event, and back."""

import base64
import json
import re
import time
import uuid
from collections.abc import Callable, Iterable, Mapping
from http import HTTPStatus
from typing import Any
from urllib.parse import parse_qs, unquote

_TEXT_TYPES = ("text/", "application/json", "application/javascript", "application/xml")
_OWN_HOST = re.compile(r"(localhost|127\.0\.0\.1)(:[0-9]+)?")


class Gateway:
    def __init__(
        self,
        routes: Mapping[str, str],
        invoke: Callable[[str, dict[str, Any]], Any],
        cors: Mapping[str, Any] | None,
    ) -> None:
        """`routes` leads from a route key to the name of the function that `invoke` runs."""
        self.routes = routes
        self._invoke = invoke
        self._cors = cors
        # The route with the fewest variables wins.
        keys = sorted(set(routes) - {"$default"}, key=lambda key: key.count("{"))
        self._patterns = [
            (key, re.compile(re.sub(r"\\\{(\w+)\\\}", r"(?P<\1>[^/]+)", re.escape(key))))
            for key in keys
        ]

    def __call__(self, environ: dict[str, Any], start_response: Any) -> Iterable[bytes]:
        headers = {
            name.removeprefix("HTTP_").replace("_", "-").lower(): value
            for name, value in environ.items()
            if name.startswith("HTTP_") or name in ("CONTENT_TYPE", "CONTENT_LENGTH")
        }
        # As API Gateway and SAM add them.
        headers["x-forwarded-for"] = environ["REMOTE_ADDR"]
        headers["x-forwarded-port"] = headers.get("host", "").partition(":")[2] or "80"
        headers.setdefault("x-forwarded-proto", "http")
        body = environ["wsgi.input"].read()
        reply = self.send(environ["REQUEST_METHOD"], environ["REQUEST_URI"], headers, body)
        status = HTTPStatus(reply["statusCode"])
        cookies = [("Set-Cookie", each) for each in reply.get("cookies", ())]
        start_response(f"{status.value} {status.phrase}", [*reply["headers"].items(), *cookies])
        text = reply.get("body") or ""
        content = base64.b64decode(text) if reply.get("isBase64Encoded") else text.encode()
        return [content] if content and environ["REQUEST_METHOD"] != "HEAD" else []

    def send(self, method: str, target: str, headers: dict[str, str], body: bytes) -> Any:
        # The real gateway too answers only to its own names. Here that stops DNS rebinding.
        if not _OWN_HOST.fullmatch(headers.get("host", "")):
            content = json.dumps({"message": "Forbidden"})
            return {"statusCode": 403, "headers": {}, "body": content}
        event = self.event(method, target, headers, body)
        reply = self._invoke(self.routes[event["routeKey"]], event)
        reply["headers"] |= self._cors_headers(method, headers.get("origin"))
        return reply

    def event(
        self, method: str, target: str, headers: dict[str, str], body: bytes
    ) -> dict[str, Any]:
        raw_path, _, query = target.partition("?")
        path, now = unquote(raw_path), time.time()
        matches = ((key, pattern.fullmatch(f"{method} {path}")) for key, pattern in self._patterns)
        route, found = next((each for each in matches if each[1]), ("$default", None))
        event: dict[str, Any] = {
            "version": "2.0",
            "routeKey": route,
            "rawPath": path,
            "rawQueryString": query,
            "headers": {name: value for name, value in headers.items() if name != "cookie"},
            "requestContext": {
                "accountId": "123456789012",
                "apiId": "local",
                "domainName": headers["host"],
                "domainPrefix": "local",
                "http": {
                    "method": method,
                    "path": path,
                    "protocol": "HTTP/1.1",
                    "sourceIp": headers.get("x-forwarded-for", "127.0.0.1"),
                    "userAgent": headers.get("user-agent", ""),
                },
                "requestId": str(uuid.uuid4()),
                "routeKey": route,
                "stage": "$default",
                "time": time.strftime("%d/%b/%Y:%H:%M:%S +0000", time.gmtime(now)),
                "timeEpoch": int(now * 1000),
            },
            "isBase64Encoded": False,
        }
        if "cookie" in headers:
            event["cookies"] = [each.strip() for each in headers["cookie"].split(";")]
        if found and found.groupdict():
            event["pathParameters"] = found.groupdict()
        if query:
            values = parse_qs(query, keep_blank_values=True)
            event["queryStringParameters"] = {k: ",".join(v) for k, v in values.items()}
        return event | _body_fields(body, headers.get("content-type", ""))

    def _cors_headers(self, method: str, origin: str | None) -> dict[str, str]:
        cors = self._cors
        if not cors or not origin or not {origin, "*"} & set(cors["AllowOrigins"]):
            return {}
        headers = {"Access-Control-Allow-Origin": origin, "Vary": "Origin"}
        if method != "OPTIONS":
            return headers | {"Access-Control-Expose-Headers": ",".join(cors["ExposeHeaders"])}
        return headers | {
            "Access-Control-Allow-Methods": ",".join(cors["AllowMethods"]),
            "Access-Control-Allow-Headers": ",".join(cors["AllowHeaders"]),
            "Access-Control-Max-Age": str(cors["MaxAge"]),
        }


def _body_fields(body: bytes, content_type: str) -> dict[str, Any]:
    if not body:
        return {}
    text = body.decode(errors="replace")
    if content_type.startswith(_TEXT_TYPES) and text.encode() == body:
        return {"body": text}
    return {"body": base64.b64encode(body).decode(), "isBase64Encoded": True}
