"""A Django request, as the gate sees it."""

import re
from functools import cache
from typing import Any

from django.conf import settings
from django.contrib import auth
from django.http import HttpRequest
from django.template import TemplateDoesNotExist, loader
from django.urls import Resolver404, resolve
from django.utils.module_loading import import_string

from mfa_client.django import _bearers
from mfa_client.pages import Problem
from mfa_client.visits import Bearer, User, Visit, demands_mfa, subject_of

_KNOWN_LOGOUTS = ("django.contrib.auth.views.LogoutView", "allauth.account.views.LogoutView")
_SIGN_OUT = re.compile(r"(^|[/^])(log|sign)[-_]?(out|off)/?\??\$?$", re.IGNORECASE)
_HIJACKERS = "hijack_history"  # django-hijack's list in the session. The first is the real user


@cache
def function(setting: str) -> Any:
    """The function that a setting holds or names, if it is set."""
    named = getattr(settings, setting, None)
    return import_string(named) if isinstance(named, str) else named


class DjangoVisit(Visit):
    tells_of_sign_ins = True

    def __init__(self, request: HttpRequest, *, holds_tokens: bool = False) -> None:
        self._request, self._holds_tokens = request, holds_tokens
        self.method, self.path = request.method, request.path
        self.session = getattr(request, "session", {})
        self._began_with: list[str | None] = []  # the session's user at the first look for tokens
        self.query = request.META.get("QUERY_STRING", "")

    def header(self, name: str) -> str:
        return str(self._request.headers.get(name, ""))

    def key(self) -> str | None:
        session = getattr(self._request, "session", None)
        if session is None or session.is_empty():
            return None
        if auth.SESSION_KEY not in session:
            return super().key()
        user_id, subject = str(session[auth.SESSION_KEY]), self._subject()
        if subject is None and function("MFA_SUBJECT") is None:
            return user_id
        return f"{user_id}\n{user_id if subject is None else subject_of(subject)}"

    def user(self) -> User | None:
        user = self._signed_in()
        if user is None:
            return None
        email = getattr(user, user.get_email_field_name(), None)
        return User(str(user.pk), user.get_username(), email, self._subject())

    def bearers(self) -> list[Bearer]:
        """The session covers a user who has passed in it, or is signing in by a form right now."""
        in_session = self.session.get(auth.SESSION_KEY)
        self._began_with = self._began_with or [in_session]
        is_signing_in = in_session != self._began_with[0] and not self.header("Authorization")
        is_passed = self.came_with and self.came_with["key"].partition("\n")[0] == in_session
        return _bearers.find(
            self._request, function, in_session if is_signing_in or is_passed else None
        )

    def requires_mfa(self) -> bool:
        required = function("MFA_REQUIRED")
        user = self._signed_in() if required else None
        if user is None:
            return False
        # An impersonator's own user is not at hand, and is the more likely to need MFA.
        return demands_mfa(required(user)) or self._is_impersonated(user)

    def sign_out(self) -> None:
        auth.logout(self._request)

    def renew_session(self) -> None:
        self._request.session.cycle_key()

    def discard_new_session(self) -> None:
        if self.session != {} and settings.SESSION_COOKIE_NAME not in self._request.COOKIES:
            self._request.session = type(self._request.session)()

    def is_exempt(self) -> bool:
        found = self._route()
        views = (found.func, getattr(found.func, "view_class", None)) if found else ()
        return any(getattr(each, "mfa_exempt", False) or _is_known_logout(each) for each in views)

    def seems_to_sign_out(self) -> bool:
        found = self._route()
        if found is None or self.has_usual_sign_out_path:
            return self.has_usual_sign_out_path
        if found.url_name == "current_session":  # allauth's headless API signs out so
            return self.method == "DELETE"
        # By the route and not the path, which a pattern or an argument may let end in anything.
        is_named = found.url_name in ("logout", "account_logout") or _SIGN_OUT.search(found.route)
        return bool(is_named) and not (found.args or found.captured_kwargs)

    def render(self, problem: Problem) -> str | None:
        try:
            template = loader.get_template("mfa/problem.html")
        except TemplateDoesNotExist:
            return None
        # Without the request, so that no context processor shows what a held user must not see.
        return str(template.render({"problem": problem}))

    def _signed_in(self) -> Any:
        request = self._request
        if (
            not hasattr(request, "session")
            or request.session.is_empty()
            or not request.session.keys()
        ):
            return None
        if self._holds_tokens and auth.SESSION_KEY not in request.session:
            return None  # whoever other code has put there is held as a token's user
        user = request.user
        # Other code may have put someone else there, for impersonation or by a token.
        if request.session.get(auth.SESSION_KEY) not in (None, str(user.pk)):
            user = auth.get_user(request)
        return user if user.is_authenticated else None

    def _subject(self) -> Any:
        own = function("MFA_SUBJECT")
        subject = own(self._request) if own else None
        return (
            next(iter(self._request.session.get(_HIJACKERS) or ()), None)
            if subject is None
            else subject
        )

    def _is_impersonated(self, user: Any) -> bool:
        return self._subject() is not None and str(self._subject()) != str(user.pk)

    def _route(self) -> Any:
        request = self._request
        try:
            urls = getattr(request, "urlconf", None)
            return request.resolver_match or resolve(request.path_info, urls)
        except Resolver404:
            return None


def _is_known_logout(view: Any) -> bool:
    """Not so for a subclass, which may do anything."""
    return isinstance(view, type) and f"{view.__module__}.{view.__qualname__}" in _KNOWN_LOGOUTS
