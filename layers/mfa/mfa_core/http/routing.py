"""Routes, each declared once: the handlers, the OpenAPI file and the template follow from it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TypeVar

from mfa_core.http.replies import Reply
from mfa_core.http.request import Request
from mfa_core.http.shapes import NO_JSON, Schema, Success
from mfa_core.rules.sessions import access
from mfa_core.rules.sessions.access import ADMIN, CHANGE, IDENTIFY, READ, SUPPORT, Access
from mfa_core.rules.sessions.callers import Caller

__all__ = ["ADMIN", "CHANGE", "IDENTIFY", "READ", "SUPPORT", "E", "Endpoint", "Route", "Routes"]

Endpoint = Callable[[Request, Caller], Reply]
E = TypeVar("E", bound=Callable[..., Reply])


@dataclass(frozen=True)
class Route:
    """`who` decides who may call. `level` and `enrolling` only repeat two of its parts."""

    method: str
    path: str  # as in the template: "/apikeys/{key}/jwt"
    level: int
    endpoint: Callable[..., Reply]
    gives: Success = NO_JSON
    takes: Schema | None = None
    query: Mapping[str, Schema] = field(default_factory=dict)
    enrolling: bool = False
    who: Access = field(default=access.account(ADMIN, "passed"))  # the strictest, if none is said


class Routes(list[Route]):
    def add(
        self,
        method: str,
        path: str,
        level: int = IDENTIFY,
        *,
        who: Access | None = None,
        gives: Success = NO_JSON,
        takes: Schema | None = None,
        query: Mapping[str, Schema] | None = None,
        head: bool = False,
        enrolling: bool = False,
    ) -> Callable[[E], E]:
        """Register an endpoint. A path that ends in {auth} stands for /jwt and /key.

        Without `who`, the route is for an account of `level`, which `enrolling` frees from
        RequireMfa. With `head`, uptime checks and the like may ask by HEAD too.
        """
        who = who or access.account(level, "any" if enrolling else "policy")
        level, enrolling = who.level, who.mfa == "any"

        def register(endpoint: E) -> E:
            for each in dict.fromkeys(path.replace("{auth}", auth) for auth in ("jwt", "key")):
                self.append(
                    Route(method, each, level, endpoint, gives, takes, query or {}, enrolling, who)
                )
                if head:
                    self.append(Route("HEAD", each, level, endpoint, who=who))
            return endpoint

        return register
