"""The gate for Starlette and FastAPI: one middleware, inside SessionMiddleware."""

import asyncio
import inspect
from collections.abc import Awaitable, Callable, Collection
from functools import wraps
from typing import Any, TypeVar, overload

from starlette.concurrency import run_in_threadpool
from starlette.requests import HTTPConnection, Request
from starlette.responses import Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from mfa_client.errors import Misconfigured
from mfa_client.gate import Gate
from mfa_client.logins import SESSION_KEY
from mfa_client.pages import Problem, Reply
from mfa_client.sealing import Sealer
from mfa_client.settings import Settings
from mfa_client.starlette._visit import FindUser, Setup, StarletteVisit, cookies_of, path_of, result

COOKIE = SESSION_KEY
"""The name of the gate's cookie, if the redirect URI's path is the usual one."""
_SCOPE_KEY = "mfa_client.visit"
_REACHED = "mfa_client.reached"  # a list, which copies of the scope share
_View = TypeVar("_View", bound=Callable[..., Any])
_Confirm = str | Callable[[Request], str | Awaitable[str]] | None


class MfaMiddleware:
    """Holds each request and WebSocket of a signed-in user until this login has passed.

    `user` returns who is signed in, as an id or a `User`, or None. It may be async.
    `token_user` does the same for a token, under MFA_TOKENS=hold. It may return its claims.
    `machine` says whether the request's credential needs no MFA.
    `required` takes what either has returned, and says whether they must have MFA.
    `exempt` has the paths that a held user may reach; one that ends in `*` stands for all below.
    `page` returns the HTML for a `Problem`, in place of the plain page.
    `login_cookie` names the cookie of a login that does not use `request.session`.
    Without `settings`, they come from the environment.
    """

    def __init__(
        self,
        app: ASGIApp,
        *,
        user: FindUser | None = None,
        exempt: Collection[str] = (),
        page: Callable[[Problem], str] | None = None,
        login_cookie: str | None = None,
        settings: Settings | None = None,
        required: Callable[[Any], object] | None = None,
        token_user: Callable[[HTTPConnection], Any] | None = None,
        machine: Callable[[HTTPConnection], Any] | None = None,
    ) -> None:
        self.app, self._is_in_front = app, False
        self._setup: Setup | Misconfigured
        try:
            gate = Gate(settings)
            if not token_user and (gate.holds_tokens or not user):
                raise Misconfigured(
                    "Give MfaMiddleware `user`, and for MFA_TOKENS=hold `token_user`."
                )
            paths = [exempt] if isinstance(exempt, str) else exempt
            self._setup = Setup(
                gate,
                sealer(gate.settings),
                user,
                paths,
                page,
                login_cookie,
                required,
                token_user,
                machine,
            )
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
        if not self._is_in_front:
            self._stand_in_front(scope.get("app"), self._setup.gate)
        if scope["type"] == "lifespan":
            await self.app(scope, receive, send)
            return
        gate, visit = self._setup.gate, StarletteVisit(self._setup, scope)
        outer, scope[_SCOPE_KEY] = scope.get(_SCOPE_KEY), visit
        if outer and outer.setup.gate.sessions.name != gate.sessions.name:
            outer.leave_sign_in_to_inner_gate()
        if gate.is_own(visit.path):
            scope.get(_REACHED, []).append(self)
        await visit.find_user()
        if not (answer := await _check(gate, visit)):
            await self.app(scope, receive, _checking(gate, visit, send))
        elif outer and outer.setup.gate.sessions.name == gate.sessions.name:
            raise Misconfigured(
                "This gate is inside another that has the same redirect URI. Give it `settings` "
                "with one below its own app's path, such as /admin/mfa/callback."
            )
        else:
            await visit.send(answer, send)

    def _stand_in_front(self, app: Any, gate: Gate) -> None:
        """Answer at the gate's path even if an outer middleware has, as to force a new password.

        Starlette has no hook for that. So this joins the chain, just inside SessionMiddleware.
        """
        self._is_in_front = True
        chain: list[Any] = [getattr(app, "middleware_stack", None)]
        while chain[-1] is not self and hasattr(chain[-1], "app") and chain[-1].app not in chain:
            chain.append(chain[-1].app)
        if chain[-1] is not self or len(chain) < 2:
            return
        sessions = [each for each in chain if "Session" in type(each).__name__]
        before = sessions[-1] if sessions else chain[0]
        others = before.app

        async def front(scope: Scope, receive: Receive, send: Send) -> None:
            if scope["type"] != "http" or not gate.is_own(path_of(scope)):
                await others(scope, receive, send)
                return
            reached = scope[_REACHED] = []

            async def send_if_ours(message: Message) -> None:
                if reached:
                    await send(message)

            await others(scope, receive, send_if_ours)
            if not reached:
                await self(scope, receive, send)

        before.app = front


async def require_passed(connection: HTTPConnection) -> None:
    """Raise Held unless the user has passed: for a resolver, which may follow one that signs in."""
    visit = _visit_of(connection)
    await visit.find_user()
    await run_in_threadpool(visit.setup.gate.require_passed, visit)


def settings_url(connection: HTTPConnection, back_to: str | None = None) -> str:
    """The link to the user's settings. For the user of a token, it is good for five minutes."""
    visit = _visit_of(connection)
    return visit.setup.gate.settings_url(back_to, visit)


def _visit_of(connection: HTTPConnection) -> StarletteVisit:
    if _SCOPE_KEY not in connection.scope:
        raise Misconfigured("This needs MfaMiddleware.")
    visit: StarletteVisit = connection.scope[_SCOPE_KEY]
    return visit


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
            text = str(await result(confirm(request)) or "") if callable(confirm) else confirm
            visit: StarletteVisit = request.scope[_SCOPE_KEY]
            form = await _form(request)
            if answer := await run_in_threadpool(visit.setup.gate.step_up, visit, text, form):
                return Response(answer.body, answer.status, answer.headers)
            if inspect.iscoroutinefunction(view):
                return await view(*args, **kwargs)
            return await run_in_threadpool(view, *args, **kwargs)

        return guarded

    return decorate(view) if view else decorate


async def _check(gate: Gate, visit: StarletteVisit) -> Reply | None:
    """Only what may wait for the service goes to a thread."""
    answer = None if gate.lets_through(visit) else await run_in_threadpool(gate.check, visit)
    if answer or not gate.holds_tokens:
        return answer
    await visit.find_bearer()
    if gate.may_wait(visit):
        return await run_in_threadpool(gate.check_tokens, visit)
    return gate.check_tokens(visit)


def _checking(gate: Gate, visit: StarletteVisit, send: Send) -> Send:
    """`send`, but for a response to someone whom the app has signed in meanwhile."""
    is_held = False

    async def send_unless_held(message: Message) -> None:
        nonlocal is_held
        if message["type"] in ("http.response.start", "websocket.accept"):
            await visit.find_user()
            gate.notice_tokens(visit, message.get("status", 101))
            headers = list(message.get("headers") or ())
            if answer := gate.check_response(visit, message.get("status", 101)):
                is_held = True
                await visit.send(answer, send, cookies_of(headers))
            else:
                message["headers"] = [*headers, *visit.headers_to_add()]
        if not is_held:
            await send(message)

    return send_unless_held


async def _form(request: Request) -> list[tuple[str, str]] | None:
    """The fields of a form that has no file."""
    kind = request.headers.get("content-type", "").partition(";")[0]
    if not kind.endswith(("urlencoded", "form-data")):
        return None
    fields = (await request.form()).multi_items()
    texts = [(name, value) for name, value in fields if isinstance(value, str)]
    return texts if len(texts) == len(fields) else None


def _is_in_event_loop() -> bool:
    try:
        asyncio.get_running_loop()
    except RuntimeError:
        return False
    return True
