"""One request, as the gate needs to see it. Each framework's adapter subclasses `Visit`."""

import re
from abc import ABC, abstractmethod
from collections.abc import Awaitable, Collection, Mapping, MutableMapping
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any
from urllib.parse import parse_qsl, quote, urlsplit, urlunsplit
from uuid import UUID

from mfa_client._logs import log
from mfa_client.errors import Misconfigured
from mfa_client.logins import Login
from mfa_client.pages import Problem

Id = str | int | UUID
_LOCAL = re.compile(r"/(?![/\\])[!-\[\]-~]*")
_SIGN_IN = re.compile(r"/(log|sign)[-_]?in/?$", re.IGNORECASE)
_SIGN_OUT = re.compile(r"/(log|sign)[-_]?(out|off)/?$", re.IGNORECASE)
_USUAL_FOLDERS = re.compile(r"(/(api|v\d|auth|accounts?|users?|admin|sessions?))*")
_EMBEDDED = ("iframe", "frame", "fencedframe", "embed", "object")


@dataclass(frozen=True)
class User:
    """Who is signed in. Take it from the server's session, and never from the request's text."""

    id: Id
    """Your id for them. It must never change, or pass to someone else."""
    name: str | None = None
    """What the prompt and their authenticator app call them."""
    email: str | None = None
    """Where the service's security notices go."""
    subject: Id | None = None
    """Whose factor counts, if not their own: the id of an admin who is impersonating them."""
    login: Id | None = None
    """Your name for this one sign-in, such as a token's `sid`. The pass then ends with it."""

    @classmethod
    def from_claims(cls, claims: Mapping[str, Any]) -> "User":
        """From those of a token that the app has checked."""
        names = (
            claims.get(each) for each in ("preferred_username", "cognito:username", "username")
        )
        name = next(filter(None, names), None)
        return cls(subject_of(claims.get("sub")), name, claims.get("email"), login=login_in(claims))

    @classmethod
    def of(cls, found: "User | Id | Mapping[str, Any] | None") -> "User | None":
        """From what an app's function has returned."""
        if found is None or found is False:  # as `is_signed_in and user.id` gives
            return None
        if isinstance(found, Mapping):
            return cls.from_claims(found)
        return found if isinstance(found, User) else cls(found)

    @property
    def key(self) -> str:
        login = "" if self.login is None else f"\n{self.login}"
        return f"{subject_of(self.id)}\n{self.whose_factor}{login}"

    @property
    def whose_factor(self) -> str:
        return subject_of(self.id if self.subject is None else self.subject)

    @property
    def labels(self) -> dict[str, str | None]:
        """What the service is told of them. An impersonator keeps their own labels."""
        is_own = self.whose_factor == str(self.id)
        return {"preferred_username": self.name, "email": self.email} if is_own else {}


@dataclass(frozen=True)
class Bearer:
    """Someone whose token, or other credential without a session, the app has accepted."""

    user: User | None
    """None if there is no telling who it is. That is refused."""
    is_required: bool = False
    """Whether the app demands MFA of them, even if it is optional for others."""


def login_in(claims: object) -> str | None:
    """The name of the sign-in behind a token, which a refresh keeps (OpenID Connect Core §12.2)."""
    found = claims if isinstance(claims, Mapping) else {}
    # `origin_jti` is Cognito's.
    return next((str(found[n]) for n in ("sid", "origin_jti", "auth_time") if found.get(n)), None)


def subject_of(user_id: object) -> str:
    """Raises Misconfigured for anything else than text, a whole number or a UUID."""
    if isinstance(user_id, bool) or not isinstance(user_id, str | int | UUID) or user_id == "":
        kind = type(user_id).__name__
        raise Misconfigured(f"A user's id is text, a whole number or a UUID, and not this {kind}.")
    return str(user_id)


def is_machine(answer: object) -> bool:
    """Read what `machine` has returned, where nothing can await it. Any awaitable would be true."""
    if isinstance(answer, Awaitable):
        raise Misconfigured("`machine` (MFA_MACHINE) cannot be async in this framework.")
    return bool(answer)


def demands_mfa(answer: object) -> bool:
    """Read what `required` has returned. A missing claim gives None, which must not mean no."""
    if answer is None:
        _warn_of_none()
    return answer is None or bool(answer)


@cache
def _warn_of_none() -> None:
    log.warning(
        "`required` (MFA_REQUIRED) returned None, so that user must have MFA. Return True or False."
    )


def local(target: str | None) -> str:
    """`target` if it is a path of this site, and otherwise its front page."""
    return target if target and _LOCAL.fullmatch(target) else "/"


def is_among(path: str, paths: Collection[str]) -> bool:
    """Whether `path` is one of `paths`, of which one that ends in `*` stands for all below."""
    return ".." not in path and any(
        path.startswith(each[:-1]) if each.endswith("*") else path == each for each in paths
    )


class Visit(ABC):
    method: str
    path: str
    """From the site's root, and decoded."""
    query: str
    session: MutableMapping[str, Any]
    """Where the gate keeps what this login has passed. No browser must be able to change it."""
    is_settled = False
    """Set by the gate once it has answered the request, or let it through as exempt."""
    came_with: Mapping[str, Any] | None = None
    """Set by the gate: the pass that the session had, before a sign-in may have emptied that."""
    brought: tuple[Login | None] | None = None
    """Set by the gate: a token's pass, once it has looked for one."""
    had_pass = has_bearer = False
    """Set by the gate: whether that pass was this user's, and whether it saw a token's user."""
    tells_of_sign_ins = False
    """Whether the adapter calls `Gate.signed_in`. If not, a POST to a `/login` counts as one."""

    @abstractmethod
    def header(self, name: str) -> str:
        """The header's value, or an empty text."""

    @abstractmethod
    def user(self) -> User | None:
        """Who is signed in at this moment, if anyone."""

    @abstractmethod
    def sign_out(self) -> None:
        """Sign them out of the app."""

    @abstractmethod
    def renew_session(self) -> None:
        """Give the session a new id, and end the old one."""

    def key(self) -> str | None:
        """Tells signed-in users apart. An adapter overrides it where that can spare a query."""
        user = self.user()
        return user.key if user else None

    def bearers(self) -> list[Bearer]:
        """Whose tokens the app has accepted so far, but for those of machines that it exempts."""
        return []

    @cached_property
    def reply_headers(self) -> list[tuple[str, str]]:
        """What an adapter with `bearers` adds to the response, be that the gate's or the app's."""
        return []

    def cookies(self) -> dict[str, str]:
        pairs = (each.strip().partition("=") for each in self.header("Cookie").split(";"))
        return {name: value for name, _, value in pairs}

    def is_exempt(self) -> bool:
        """Whether the app lets this request through, even for a user who is held."""
        return False

    def seems_to_sign_out(self) -> bool:
        """A guess, on which the gate itself signs a held user out, and runs no view."""
        return self.has_usual_sign_out_path

    def requires_mfa(self) -> bool:
        """Whether the app demands MFA of this user, even if it is optional for others."""
        return False

    def discard_new_session(self) -> None:  # noqa: B027 - most adapters have nothing to do
        """Set no session cookie: the browser has withheld its own, which that would replace."""

    def render(self, problem: Problem) -> str | None:
        """The app's own page for `problem`, if it has one."""
        return None

    @property
    def is_page(self) -> bool:
        """Whether a browser will show the answer, and so can be sent to the prompt."""
        mode, place = self.header("Sec-Fetch-Mode"), self.header("Sec-Fetch-Dest")
        if self.header("Sec-Purpose") or self.header("Upgrade").lower() == "websocket":
            return False
        if mode == "navigate" or place:
            return place == "document" or (mode == "navigate" and place not in _EMBEDDED)
        by_script = self.header("X-Requested-With") == "XMLHttpRequest" or self.header("HX-Request")
        return not by_script and "text/html" in (self.header("Accept") or "text/html")

    @property
    def shows_html(self) -> bool:
        """Whether a page is wanted, also by a service worker or by a script such as Turbo."""
        is_aside = self.header("Sec-Purpose") or self.header("Sec-Fetch-Dest") in _EMBEDDED
        is_ajax = self.header("X-Requested-With") or self.header("HX-Request")
        return self.is_page or ("text/html" in self.header("Accept") and not (is_aside or is_ajax))

    @property
    def is_navigation(self) -> bool:
        """Whether the browser's address is to become this request's."""
        by_script = self.header("HX-Boosted") or self.header("X-Inertia")
        is_whole = self.shows_html and not self.header("Turbo-Frame")
        return self.method in ("GET", "HEAD") and bool(is_whole or by_script)

    @property
    def is_of_a_browser(self) -> bool:
        """Not so for a test client, which cannot follow a page that leads on by itself."""
        return bool(self.header("Sec-Fetch-Dest")) or self.header("Sec-Fetch-Mode") == "navigate"

    @property
    def target(self) -> str:
        """The path and query that were asked for."""
        query = quote(self.query, safe="%&=+/?:@!$'()*,;[]")
        return quote(self.path, safe="/:@!$&'()*+,;=") + (f"?{query}" if query else "")

    @property
    def parameters(self) -> dict[str, str]:
        return dict(parse_qsl(self.query, keep_blank_values=True))

    @property
    def has_sign_in_path(self) -> bool:
        return self.method == "POST" and _SIGN_IN.search(self.path) is not None

    @property
    def has_sign_out_path(self) -> bool:
        """Whether the path ends in a word for signing out. That word may be a view's argument."""
        return _SIGN_OUT.search(self.path) is not None

    @property
    def has_usual_sign_out_path(self) -> bool:
        """As `/logout` and `/api/auth/sign-out` are."""
        folders, count = _SIGN_OUT.subn("", self.path)
        return bool(count and _USUAL_FOLDERS.fullmatch(folders))

    def referrer(self, site: str) -> str:
        """The page of this `site` that made the request, or else its front page."""
        try:
            page = urlsplit(self.header("HX-Current-URL") or self.header("Referer"))
        except ValueError:
            return "/"
        is_ours = page.netloc == urlsplit(site).netloc
        return local(urlunsplit(("", "", page.path, page.query, ""))) if is_ours else "/"

    def is_from(self, site: str) -> bool:
        """Whether no other site's page has sent it, as far as the browser says."""
        if fetched_by := self.header("Sec-Fetch-Site"):
            return fetched_by == "same-origin"
        return self.header("Origin") in ("", "{0.scheme}://{0.netloc}".format(urlsplit(site)))
