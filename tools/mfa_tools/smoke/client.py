"""A small HTTP client of the API."""

import base64
import json
import time
import urllib.error
import urllib.request
from dataclasses import dataclass
from email.message import Message
from email.utils import parsedate_to_datetime
from typing import Any
from urllib.parse import urlencode

from mfa_tools.problem import Problem


@dataclass(frozen=True)
class Exchange:
    method: str
    path: str
    sent: dict[str, Any] | None
    status: int
    body: dict[str, Any]


def basic(key: str, secret: str) -> str:
    return "Basic " + base64.b64encode(f"{key}:{secret}".encode()).decode()


@dataclass(frozen=True)
class Response:
    status: int
    headers: Message
    content: bytes


class _StayPut(urllib.request.HTTPRedirectHandler):
    def redirect_request(self, *_: Any, **__: Any) -> None:
        return None


class Client:
    def __init__(self, url: str) -> None:
        self._url = url
        is_local = url.startswith(("http://127.0.0.1:", "http://localhost:"))
        direct = [urllib.request.ProxyHandler({})] if is_local else []
        self._opener = urllib.request.build_opener(
            *direct, _StayPut, urllib.request.HTTPCookieProcessor
        )
        self.server_time = time.time()  # of the last answer; this machine's clock may be off

    def send(
        self, method: str, path: str, body: dict[str, Any] | None = None, authorization: str = ""
    ) -> Exchange:
        content = None if body is None else json.dumps(body).encode()
        answer = self.fetch(method, path, content, "application/json", authorization)
        return _exchange(method, path, body, answer)

    def send_form(self, path: str, form: dict[str, str], authorization: str) -> Exchange:
        content, kind = urlencode(form).encode(), "application/x-www-form-urlencoded"
        return _exchange("POST", path, form, self.fetch("POST", path, content, kind, authorization))

    def fetch(
        self,
        method: str,
        path: str,
        content: bytes | None = None,
        content_type: str = "",
        authorization: str = "",
    ) -> Response:
        """Keeps cookies as a browser does, and follows no redirect."""
        headers = {"Content-Type": content_type, "Authorization": authorization}
        request = urllib.request.Request(  # noqa: S310 - the stack's own URL
            self._url + path,
            content,
            {name: value for name, value in headers.items() if value},
            method=method,
        )
        try:
            reply = self._opener.open(request, timeout=35)
        except urllib.error.HTTPError as refusal:
            reply = refusal
        except OSError as error:
            raise Problem(f"Cannot reach {self._url}: {error}.") from None
        with reply:
            answer = Response(reply.status, reply.headers, reply.read())
        if reply.headers["Date"]:
            self.server_time = parsedate_to_datetime(reply.headers["Date"]).timestamp()
        return answer


def _exchange(method: str, path: str, sent: dict[str, Any] | None, answer: Response) -> Exchange:
    try:
        return Exchange(method, path, sent, answer.status, json.loads(answer.content or "{}"))
    except ValueError:
        raise Problem(f"{method} {path} answered {answer.status}, and not in JSON.") from None
