"""A route and its guard. The handlers, the OpenAPI file and the template all follow from these."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, Generic, TypeVar

from mfa_core.http import replies
from mfa_core.http.replies import Reply
from mfa_core.http.request import Request
from mfa_core.http.shapes import NO_JSON, Schema, Success
from mfa_core.rules.sessions.access import Access

_Caller = TypeVar("_Caller")
_Endpoint = Callable[[Request, _Caller], Reply]
# It gives the function that turns this request's errors into a response.
ErrorForm = Callable[[Request], replies.Refuse]


@dataclass(frozen=True)
class Guard(Access, Generic[_Caller]):
    """Who may call a route, and the check that enforces it.

    The endpoint is given what the check returns, and its type must agree with the guard's. So no
    endpoint can be called without its caller, or with another kind of caller.
    """

    check: Callable[[Access, Request], _Caller] = field(kw_only=True)

    def admit(self, request: Request) -> _Caller:
        """Return the caller, or raise an MfaError."""
        return self.check(self, request)


ANYONE: Guard[None] = Guard("none", check=lambda who, request: None)


def errors_as_json(request: Request) -> replies.Refuse:
    return replies.refusal


@dataclass(frozen=True)
class Route:
    method: str
    path: str  # as in the template: "/apikeys/{key}/jwt"
    who: Guard[Any]
    endpoint: _Endpoint[Any]
    gives: Success = NO_JSON
    takes: Schema | None = None
    query: Mapping[str, Schema] = field(default_factory=dict)
    errors: ErrorForm = errors_as_json


class Routes(list[Route]):
    """The routes of one module, which give their errors the same form."""

    def __init__(
        self, iterable: Iterable[Route] = (), *, errors: ErrorForm = errors_as_json
    ) -> None:
        super().__init__(iterable)
        self._errors = errors

    def declare(
        self,
        method: str,
        path: str,
        *,
        who: Guard[_Caller],
        gives: Success = NO_JSON,
        takes: Schema | None = None,
        query: Mapping[str, Schema] | None = None,
        head: bool = False,
    ) -> Callable[[_Endpoint[_Caller]], _Endpoint[_Caller]]:
        """Decorate an endpoint. A path that ends in {auth} stands for both /jwt and /key.

        With `head`, the route also answers HEAD, as uptime checks expect.
        """

        def register(endpoint: _Endpoint[_Caller]) -> _Endpoint[_Caller]:
            for each in dict.fromkeys(path.replace("{auth}", auth) for auth in ("jwt", "key")):
                self.append(
                    Route(method, each, who, endpoint, gives, takes, query or {}, self._errors)
                )
                if head:
                    self.append(Route("HEAD", each, who, endpoint, errors=self._errors))
            return endpoint

        return register
