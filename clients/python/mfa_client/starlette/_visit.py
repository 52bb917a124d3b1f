"""A Starlette request, as the gate sees it."""

import hashlib
import inspect
import secrets
from collections.abc import Awaitable, Callable, Collection
from dataclasses import dataclass
from typing import Any

from starlette.requests import HTTPConnection
from starlette.responses import Response
from starlette.types import Scope, Send

from mfa_client.errors import Misconfigured
from mfa_client.gate import Gate
from mfa_client.logins import SESSION_KEY
from mfa_client.pages import Problem, Reply
from mfa_client.sealing import Sealer
from mfa_client.visits import Bearer, Id, User, Visit, demands_mfa, is_among

FindUser = Callable[[HTTPConnection], Awaitable[User | Id | None] | User | Id | None]
Headers = list[tuple[bytes, bytes]]
_COOKIE_SECONDS = 400 * 24 * 3600  # the most that browsers allow. It ends with its login


@dataclass(frozen=True)
class Setup:
    gate: Gate
    sealer: Sealer
    user: FindUser | None
    exempt: Collection[str]
    page: Callable[[Problem], str] | None
    login_cookie: str | None
    required: Callable[[Any], object] | None
    token_user: Callable[[HTTPConnection], Any] | None
    machine: Callable[[HTTPConnection], Any] | None


class StarletteVisit(Visit):
    """The pass is in a sealed cookie of its own, which goes with one login of the app's.

    So a copy of a held session gains nothing, wherever the app keeps its sessions.
    """

    def __init__(self, setup: Setup, scope: Scope) -> None:
        if setup.user and "session" not in scope and not setup.login_cookie:
            raise Misconfigured(
                "MfaMiddleware must run inside SessionMiddleware, so add it before that one. "
                "For a login without sessions, give `login_cookie`, or for tokens `token_user`."
            )
        self.setup, self._scope, self._connection = setup, scope, HTTPConnection(scope)
        self.method, self.path = scope.get("method", "GET"), path_of(scope)
        self.query = scope["query_string"].decode("latin-1")
        # A mounted app's own SessionMiddleware puts another session into the same scope.
        self._apps_session: Any = scope.get("session")
        self._name = setup.gate.sessions.name
        self._is_adopted = self._is_signed_out = self._is_required = False
        self._came_with = self._opened(self._name) or self._adopted()
        self.session = dict(self._came_with)
        self._found: User | None = None
        self._bearers: list[Bearer] = []

    async def find_bearer(self) -> None:
        setup, connection = self.setup, HTTPConnection(self._scope)
        found = await result(setup.token_user(connection)) if setup.token_user else None
        user = User.of(found)
        if user and not (setup.machine and await result(setup.machine(connection))):
            self._bearers = [Bearer(user, await self._ask_required(found))]
        self.has_bearer = user is not None

    async def _ask_required(self, found: Any) -> bool:
        required = self.setup.required
        return required is not None and demands_mfa(await result(required(found)))

    def bearers(self) -> list[Bearer]:
        return self._bearers

    async def find_user(self) -> None:
        session, found = self._apps_session, None
        was_accessed, cached = getattr(session, "accessed", True), len(self._scope.get("state", ()))
        if self.setup.user and not self._is_signed_out:
            # A new connection each time: the app's function may have cached on the last.
            self._scope.setdefault("state", {})
            scope = self._scope if session is None else {**self._scope, "session": session}
            found = await result(self.setup.user(HTTPConnection(scope)))
        self._found = User.of(found)
        self._is_required = self._found is not None and await self._ask_required(found)
        # The gate's look adds no `Vary: Cookie`, unless it has left something for the view.
        if not (was_accessed or session.modified or len(self._scope.get("state", ())) > cached):
            session.accessed = False

    @property
    def is_page(self) -> bool:
        return self._scope["type"] == "http" and super().is_page

    def header(self, name: str) -> str:
        return self._connection.headers.get(name, "")

    def user(self) -> User | None:
        return self._found

    def requires_mfa(self) -> bool:
        return self._is_required

    def key(self) -> str | None:
        session = self._apps_session
        if self._found is None:
            if session and not self.setup.login_cookie and self._name in session:
                del session[self._name]
            return None
        if self.setup.login_cookie:
            value = self._connection.cookies.get(self.setup.login_cookie, "")
            return f"{self._found.key}\n{hashlib.sha256(value.encode()).hexdigest()[:24]}"
        if self._name not in session:
            session[self._name] = secrets.token_urlsafe(12)
        return f"{self._found.key}\n{session[self._name]}"

    def leave_sign_in_to_inner_gate(self) -> None:
        """A POST to a mounted app's `/login` is no sign-in of this gate's, and voids no pass."""
        if self.has_sign_in_path and self.came_with:
            self.tells_of_sign_ins = True
            self.session[self._name] = {name: each for name, each in self.came_with.items() if each}

    def sign_out(self) -> None:
        self._found, self._is_signed_out = None, True
        self.session.clear()
        if self._apps_session is not None:
            self._apps_session.clear()

    def renew_session(self) -> None:
        """There is nothing to do: the pass is not in the session."""

    def discard_new_session(self) -> None:
        if self._apps_session and self._name not in self._apps_session:
            self._scope["session"] = type(self._apps_session)()

    def is_exempt(self) -> bool:
        return is_among(self.path, self.setup.exempt)

    def render(self, problem: Problem) -> str | None:
        return self.setup.page(problem) if self.setup.page else None

    def headers_to_add(self) -> Headers:
        added = [(name.lower().encode(), value.encode()) for name, value in self.reply_headers]
        return added + self._changed_cookies()

    def _changed_cookies(self) -> Headers:
        """The headers that store what has changed."""
        # On a link from another site, the browser withholds a login's cookie that is Strict.
        is_withheld = self._found is None and self.header("Sec-Fetch-Site") == "cross-site"
        is_unchanged = self.session == self._came_with and not self._is_adopted
        if (is_unchanged or is_withheld) and not self._is_signed_out:
            return []
        jar, secure = Response(), self.setup.gate.settings.redirect_uri.startswith("https:")
        if self.session:
            sealed = self.setup.sealer.seal(dict(self.session))
            jar.set_cookie(self._name, sealed, _COOKIE_SECONDS, secure=secure, httponly=True)
        else:
            jar.delete_cookie(self._name, secure=secure)
        if self._is_adopted:
            jar.delete_cookie(SESSION_KEY, secure=secure)
        if self._is_signed_out and self.setup.login_cookie:
            jar.delete_cookie(self.setup.login_cookie, secure=secure)
        return cookies_of(jar.raw_headers)

    async def send(self, answer: Reply, send: Send, cookies: Any = ()) -> None:
        response, kind = Response(answer.body, answer.status, answer.headers), "http"
        if self._scope["type"] == "websocket":
            if "websocket.http.response" not in (self._scope.get("extensions") or {}):
                await send({"type": "websocket.close", "code": 1008})
                return
            kind = "websocket.http"
        headers = [*response.raw_headers, *cookies, *self.headers_to_add()]
        await send({"type": f"{kind}.response.start", "status": answer.status, "headers": headers})
        await send({"type": f"{kind}.response.body", "body": response.body})

    def _opened(self, name: str) -> dict[str, Any]:
        sealed = self._connection.cookies.get(name)
        return (self.setup.sealer.open(sealed) if sealed else None) or {}

    def _adopted(self) -> dict[str, Any]:
        """The cookie of version 0.3.0, which had one name for every gate."""
        kept = self._opened(SESSION_KEY) if self._name != SESSION_KEY else {}
        if not kept or "app" in kept.get(SESSION_KEY, {}):
            return {}
        self._is_adopted = True
        if self._apps_session and SESSION_KEY in self._apps_session:
            self._apps_session[self._name] = self._apps_session.pop(SESSION_KEY)
        return kept


def path_of(scope: Scope) -> str:
    root, path = scope.get("root_path", ""), scope["path"]
    return str(root + path.removeprefix(root))


def cookies_of(headers: Headers) -> Headers:
    return [each for each in headers if each[0].lower() == b"set-cookie"]


async def result(returned: Any) -> Any:
    return await returned if inspect.isawaitable(returned) else returned
