"""The gate for a Powertools resolver: a Lambda function behind API Gateway's authorizer.

Add `app.use(middlewares=[MfaMiddleware()])`, and send the redirect URI's path to the function
without an authorizer.
"""

import inspect
from collections.abc import Callable, Collection
from functools import wraps
from typing import Any, TypeVar
from urllib.parse import unquote, urlencode

from aws_lambda_powertools.event_handler import Response

from mfa_client._watching import Stop
from mfa_client.errors import Misconfigured
from mfa_client.gate import Gate
from mfa_client.pages import Problem, Reply
from mfa_client.settings import Settings
from mfa_client.visits import Bearer, Id, User, Visit, demands_mfa, is_among, is_machine

_View = TypeVar("_View", bound=Callable[..., Any])
_Found = User | Id | dict[str, Any] | None


class MfaMiddleware:
    """Under MFA_TOKENS=hold, holds each request whose token the authorizer took, until it passes.

    `token_user` takes the event, and returns an id, a `User` or a token's claims. Without it, the
    claims of a JWT or Cognito authorizer say. `required` takes what that returned, and says whether
    the user must have MFA. `machine` takes the event, and says whether the caller needs none.
    `exempt` and `page` are as for Starlette. Without `settings`, they come from the environment.
    """

    def __init__(
        self,
        *,
        token_user: Callable[[Any], _Found] | None = None,
        required: Callable[[Any], object] | None = None,
        machine: Callable[[Any], object] | None = None,
        exempt: Collection[str] = (),
        page: Callable[[Problem], str] | None = None,
        settings: Settings | None = None,
    ) -> None:
        self.gate = Gate(settings)
        self.__name__ = type(self).__name__  # Powertools names its middleware in its debug output
        self._token_user, self._required, self._machine = token_user, required, machine
        self._exempt, self._page = [exempt] if isinstance(exempt, str) else exempt, page
        self._visit: _Visit | None = None  # a Lambda instance has one request at a time

    def __call__(self, app: Any, next_middleware: Callable[[Any], Any]) -> Any:
        visit = self._visit = _Visit(app.current_event, self)
        answer = self.gate.check(visit) or self.gate.check_tokens(visit)
        try:
            response = _response(answer) if answer else next_middleware(app)
        except Stop as stop:
            response = _response(stop.answer)
        self.gate.notice_tokens(visit, response.status_code)
        for name, value in visit.reply_headers:
            if name == "Set-Cookie":
                response.cookies.append(value)  # type: ignore[arg-type] # it is sent as its text
            else:
                response.headers[name] = value
        return response

    def step_up(
        self, confirm: str | Callable[[Any], str] | None = None
    ) -> Callable[[_View], _View]:
        """Let a route run only after a step-up in the last five minutes. Put it under the route.

        `confirm` is a text, or a function from the event to one, that the prompt shows. Passing
        then runs the route once, for that text alone.
        """

        def decorate(view: Any) -> Any:
            @wraps(view)
            def guarded(*args: Any, **kwargs: Any) -> Any:
                visit = self._present()
                text = str(confirm(visit.event) or "") if callable(confirm) else confirm
                if answer := self.gate.step_up(visit, text):
                    raise Stop(answer)  # a return would be checked against the route's own type
                return view(*args, **kwargs)

            return guarded

        if inspect.isfunction(confirm) and not inspect.signature(confirm).parameters:
            raise Misconfigured("Write `@mfa.step_up()`, with its brackets.")
        return decorate

    def settings_url(self) -> str:
        """A link to the present user's settings, which is good for five minutes."""
        return self.gate.settings_url(visit=self._present())

    def _present(self) -> "_Visit":
        if self._visit is None:
            raise Misconfigured("Give the middleware to `app.use` first.")
        return self._visit


class _Visit(Visit):
    """There is no session: each user comes by a token."""

    def __init__(self, event: Any, middleware: MfaMiddleware) -> None:
        self.event, self._middleware, self.session = event, middleware, {}
        self.method, self.path = event.http_method, unquote(event.path)
        # A stage or a base path is part of the redirect URI, and need not be of the event's path.
        for own in middleware.gate.own_paths:
            if self.path.count("/") > 1 and own.split("/", 2)[-1] == self.path[1:]:
                self.path = own
        self.query = event.get("rawQueryString") or urlencode(
            event.get("queryStringParameters") or {}
        )
        self._headers = {
            name.lower(): value for name, value in (event.get("headers") or {}).items()
        }
        if event.get("cookies"):
            self._headers["cookie"] = "; ".join(event["cookies"])

    def header(self, name: str) -> str:
        return str(self._headers.get(name.lower(), ""))

    def user(self) -> None:
        return None

    def bearers(self) -> list[Bearer]:
        own = self._middleware
        authorizer = self.event["requestContext"].get("authorizer") or {}
        claims = (authorizer.get("jwt") or authorizer).get("claims")
        found = own._token_user(self.event) if own._token_user else claims
        user = User.of(found)
        if not (user or any(authorizer.values())):
            return []
        if own._machine and is_machine(own._machine(self.event)):
            return []
        return [Bearer(user, bool(user and own._required and demands_mfa(own._required(found))))]

    def sign_out(self) -> None:
        """There is nothing to do: only the client can drop its token."""

    def renew_session(self) -> None:
        """There is no session."""

    def is_exempt(self) -> bool:
        return is_among(self.event.path, self._middleware._exempt)  # undecoded, as routes are

    def render(self, problem: Problem) -> str | None:
        return self._middleware._page(problem) if self._middleware._page else None


def _response(answer: Reply) -> Response[str]:
    return Response(answer.status, body=answer.body, headers=dict(answer.headers))
