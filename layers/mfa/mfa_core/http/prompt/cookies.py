"""The prompt's cookies. Each has a name of its own, so that tabs and people can share a browser."""

from collections.abc import Callable
from dataclasses import dataclass

from aws_lambda_powertools.shared.cookies import Cookie, SameSite

from mfa_core.http.request import Request
from mfa_core.rules.accounts.account import Account


@dataclass(frozen=True)
class Jar:
    """The cookies of one kind, of which a browser keeps only a few."""

    kind: str
    most: int  # the oldest go first: API Gateway refuses a request with over 10 kB of headers

    def get(self, request: Request, key: str) -> str:
        return request.cookies.get(self._prefix(request) + key, "")

    def put(self, request: Request, key: str, value: str, seconds: int) -> list[Cookie]:
        prefix = self._prefix(request)
        others = [n for n in request.cookies if n.startswith(prefix) and n != prefix + key]
        crowded_out = [name for name in others[: 1 - self.most] if name[len(prefix) :].isalnum()]
        gone = [_cookie(request, name, "", -1) for name in crowded_out]
        return [*gone, _cookie(request, prefix + key, value, seconds)]

    def drop(self, request: Request, key: str) -> list[Cookie]:
        name = self._prefix(request) + key
        return [_cookie(request, name, "", -1)] if name in request.cookies else []

    def _prefix(self, request: Request) -> str:
        # With __Host-, no other host of the domain can set the cookie. It needs https.
        return f"{'__Host-' if _is_secure(request) else ''}{self.kind}-"


PROMPTS = Jar("prompt", 5)
REMEMBERED = Jar("remember", 10)
SET_UPS = Jar("setup", 2)  # what `rules/resuming/resume_tokens.py` packs
RECOVERIES = Jar("recovery", 2)  # a holder's secret: see `rules/resuming/kept_factors.py`


def key_of(account: Account) -> str:
    return account.id.replace("-", "")


def recovery_of(request: Request) -> Callable[[Account], str]:
    return lambda account: RECOVERIES.get(request, key_of(account))


def _is_secure(request: Request) -> bool:
    return request.origin.startswith("https:")


def _cookie(request: Request, name: str, value: str, seconds: int) -> Cookie:
    # Lax, since the browser arrives from the app's site.
    return Cookie(
        name,
        value,
        path="/",
        secure=_is_secure(request),
        http_only=True,
        max_age=seconds,
        same_site=SameSite.LAX_MODE,
    )
