"""The gate for Starlette and FastAPI: one middleware, inside SessionMiddleware."""

import asyncio
import hashlib
import inspect
import secrets
from collections.abc import Awaitable, Callable, Collection
from dataclasses import dataclass
from functools import wraps
from typing import Any, TypeVar, overload

from starlette.concurrency import run_in_threadpool
from starlette.requests import HTTPConnection, Request
from starlette.responses import Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from mfa_client.errors import Misconfigured
from mfa_client.gate import Gate
from mfa_client.logins import SESSION_KEY
from mfa_client.pages import Answer, Problem
from mfa_client.sealing import Sealer
from mfa_client.settings import Settings
from mfa_client.visits import Id, User, Visit

COOKIE = "mfa_gate"
_COOKIE_SECONDS = 400 * 24 * 3600  # the most that browsers allow. It ends with its login
_SCOPE_KEY = "mfa_client.visit"
_View = TypeVar("_View", bound=Callable[..., Any])
_Found = User | Id | None
_Confirm = str | Callable[[Request], str | Awaitable[str]] | None


@dataclass(frozen=True)
class _Setup:
    gate: Gate
    sealer: Sealer
    user: Callable[[HTTPConnection], _Found | Awaitable[_Found]]
    exempt: Collection[str]
    page: Callable[[Problem], str] | None
    login_cookie: str | None


class MfaMiddleware:
    """Holds each request and WebSocket of a signed-in user until this login has passed.

    `user` returns who is signed in, as an id or a `User`, or None. It may be async.
    `exempt` has the paths that a held user may reach; one that ends in `*` stands for all below.
    `page` returns the HTML for a `Problem`, in place of the plain page.
    `login_cookie` names the cookie of a login that does not use `request.session`.
    Without `settings`, they come from the environment.
    """

    def __init__(
        self,
        app: ASGIApp,
        *,
        user: Callable[[HTTPConnection], _Found | Awaitable[_Found]],
        exempt: Collection[str] = (),
        page: Callable[[Problem], str] | None = None,
        login_cookie: str | None = None,
        settings: Settings | None = None,
    ) -> None:
        self.app = app
        self._setup: _Setup | Misconfigured
        try:
            gate = Gate(settings)
            paths = [exempt] if isinstance(exempt, str) else exempt
            self._setup = _Setup(gate, sealer(gate.settings), user, paths, page, login_cookie)
        except Misconfigured as error:
            # Starlette builds this within its start-up, where a server would shrug an error off.
            if not _is_in_event_loop():
                raise
            self._setup = error

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if isinstance(self._setup, Misconfigured):
            if scope["type"] == "lifespan":
                await receive()
                await send({"type": "lifespan.startup.failed", "message": str(self._setup)})
            raise self._setup
        if scope["type"] == "lifespan":
            await self.app(scope, receive, send)
            return
        gate, visit = self._setup.gate, _Visit(self._setup, scope)
        scope[_SCOPE_KEY] = visit
        await visit.find_user()
        if not gate.lets_through(visit) and (answer := await run_in_threadpool(gate.check, visit)):
            await visit.send(answer, send)
        else:
            await self.app(scope, receive, _checking(gate, visit, send))


def sealer(settings: Settings) -> Sealer:
    """What seals the gate's cookie."""
    return Sealer(settings.client_secret, "cookie")


@overload
def step_up(view: _View) -> _View: ...
@overload
def step_up(*, confirm: _Confirm = None) -> Callable[[_View], _View]: ...
def step_up(view: Any = None, *, confirm: _Confirm = None) -> Any:
    """Let an endpoint run only after a step-up in the last five minutes. It must take the request.

    `confirm` is a text, or a function from the request to one, that the prompt shows. Passing then
    runs the endpoint once, for that text alone. The function may be async.
    """

    def decorate(view: Any) -> Any:
        @wraps(view)
        async def guarded(*args: Any, **kwargs: Any) -> Any:
            request = next((a for a in (*args, *kwargs.values()) if isinstance(a, Request)), None)
            if request is None or _SCOPE_KEY not in request.scope:
                raise Misconfigured(
                    "step_up needs MfaMiddleware, and an argument `request: Request`."
                )
            text = str(await _result(confirm(request)) or "") if callable(confirm) else confirm
            visit: _Visit = request.scope[_SCOPE_KEY]
            form = await _form(request)
            if answer := await run_in_threadpool(visit.setup.gate.step_up, visit, text, form):
                return Response(answer.body, answer.status, answer.headers)
            if inspect.iscoroutinefunction(view):
                return await view(*args, **kwargs)
            return await run_in_threadpool(view, *args, **kwargs)

        return guarded

    return decorate(view) if view else decorate


class _Visit(Visit):
    """The pass is in a sealed cookie of its own, which goes with one login of the app's.

    So a copy of a held session gains nothing, wherever the app keeps its sessions.
    """

    def __init__(self, setup: _Setup, scope: Scope) -> None:
        if "session" not in scope and not setup.login_cookie:
            raise Misconfigured(
                "MfaMiddleware must run inside SessionMiddleware, so add it before that one. "
                "For a login without sessions, give `login_cookie`."
            )
        self.setup, self._scope, self._connection = setup, scope, HTTPConnection(scope)
        root, path = scope.get("root_path", ""), scope["path"]
        self.method, self.path = scope.get("method", "GET"), root + path.removeprefix(root)
        self.query = scope["query_string"].decode("latin-1")
        sealed = self._connection.cookies.get(COOKIE)
        self._came_with = (setup.sealer.open(sealed) if sealed else None) or {}
        self.session = dict(self._came_with)
        self._found: User | None = None
        self._is_signed_out = False

    async def find_user(self) -> None:
        # A new connection each time: the app's function may have cached on the last.
        found = None if self._is_signed_out else self.setup.user(HTTPConnection(self._scope))
        self._found = User.of(await _result(found))

    @property
    def is_page(self) -> bool:
        return self._scope["type"] == "http" and super().is_page

    def header(self, name: str) -> str:
        return self._connection.headers.get(name, "")

    def user(self) -> User | None:
        return self._found

    def key(self) -> str | None:
        if self._found is None:
            if not self.setup.login_cookie and SESSION_KEY in self._scope["session"]:
                del self._scope["session"][SESSION_KEY]
            return None
        if self.setup.login_cookie:
            value = self._connection.cookies.get(self.setup.login_cookie, "")
            return f"{self._found.key}\n{hashlib.sha256(value.encode()).hexdigest()[:24]}"
        if SESSION_KEY not in self._scope["session"]:
            self._scope["session"][SESSION_KEY] = secrets.token_urlsafe(12)
        return f"{self._found.key}\n{self._scope['session'][SESSION_KEY]}"

    def sign_out(self) -> None:
        self._found, self._is_signed_out = None, True
        self.session.clear()
        if "session" in self._scope:
            self._scope["session"].clear()

    def renew_session(self) -> None:
        """There is nothing to do: the pass is not in the session."""

    def is_exempt(self) -> bool:
        return ".." not in self.path and any(
            self.path.startswith(each[:-1]) if each.endswith("*") else self.path == each
            for each in self.setup.exempt
        )

    def render(self, problem: Problem) -> str | None:
        return self.setup.page(problem) if self.setup.page else None

    def cookies(self) -> list[tuple[bytes, bytes]]:
        """The headers that store what has changed."""
        if self.session == self._came_with and not self._is_signed_out:
            return []
        jar, secure = Response(), self.setup.gate.settings.redirect_uri.startswith("https:")
        if self.session:
            sealed = self.setup.sealer.seal(dict(self.session))
            jar.set_cookie(COOKIE, sealed, _COOKIE_SECONDS, secure=secure, httponly=True)
        else:
            jar.delete_cookie(COOKIE, secure=secure)
        if self._is_signed_out and self.setup.login_cookie:
            jar.delete_cookie(self.setup.login_cookie, secure=secure)
        return _cookies_of(jar.raw_headers)

    async def send(self, answer: Answer, send: Send, cookies: Any = ()) -> None:
        response, kind = Response(answer.body, answer.status, answer.headers), "http"
        if self._scope["type"] == "websocket":
            if "websocket.http.response" not in (self._scope.get("extensions") or {}):
                await send({"type": "websocket.close", "code": 1008})
                return
            kind = "websocket.http"
        headers = [*response.raw_headers, *cookies, *self.cookies()]
        await send({"type": f"{kind}.response.start", "status": answer.status, "headers": headers})
        await send({"type": f"{kind}.response.body", "body": response.body})


def _checking(gate: Gate, visit: _Visit, send: Send) -> Send:
    """`send`, but for a response to someone whom the app has signed in meanwhile."""
    is_held = False

    async def send_unless_held(message: Message) -> None:
        nonlocal is_held
        if message["type"] in ("http.response.start", "websocket.accept"):
            await visit.find_user()
            headers = list(message.get("headers") or ())
            if answer := gate.check_response(visit, message.get("status", 101)):
                is_held = True
                await visit.send(answer, send, _cookies_of(headers))
            else:
                message["headers"] = [*headers, *visit.cookies()]
        if not is_held:
            await send(message)

    return send_unless_held


def _cookies_of(headers: list[tuple[bytes, bytes]]) -> list[tuple[bytes, bytes]]:
    return [each for each in headers if each[0].lower() == b"set-cookie"]


async def _form(request: Request) -> list[tuple[str, str]] | None:
    """The fields of a form that has no file."""
    kind = request.headers.get("content-type", "").partition(";")[0]
    if not kind.endswith(("urlencoded", "form-data")):
        return None
    fields = (await request.form()).multi_items()
    texts = [(name, value) for name, value in fields if isinstance(value, str)]
    return texts if len(texts) == len(fields) else None


async def _result(returned: Any) -> Any:
    return await returned if inspect.isawaitable(returned) else returned


def _is_in_event_loop() -> bool:
    try:
        asyncio.get_running_loop()
    except RuntimeError:
        return False
    return True
