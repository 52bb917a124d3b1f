"""The gate for Django.

Add `"mfa_client.django.MfaMiddleware"` to MIDDLEWARE, after the authentication middleware.
"""

import re
from collections.abc import Callable
from functools import cache, wraps
from typing import Any, TypeVar, overload

from asgiref.sync import iscoroutinefunction, markcoroutinefunction, sync_to_async
from django.conf import settings
from django.contrib import auth
from django.core.exceptions import ImproperlyConfigured
from django.core.signals import setting_changed
from django.dispatch import receiver
from django.http import HttpRequest, HttpResponse
from django.template import TemplateDoesNotExist, loader
from django.urls import Resolver404, resolve
from django.utils.module_loading import import_string

from mfa_client.errors import Misconfigured
from mfa_client.gate import Gate
from mfa_client.logins import SESSION_KEY, Login
from mfa_client.pages import Answer, Problem
from mfa_client.settings import Settings
from mfa_client.visits import User, Visit

_View = TypeVar("_View", bound=Callable[..., Any])
_Confirm = str | Callable[[HttpRequest], str] | None
_AUTHENTICATION = "django.contrib.auth.middleware.AuthenticationMiddleware"
_OURS = "mfa_client.django.MfaMiddleware"
_KNOWN_LOGOUTS = ("django.contrib.auth.views.LogoutView", "allauth.account.views.LogoutView")
_SIGN_OUT = re.compile(r"(^|[/^])(log|sign)[-_]?(out|off)/?\??\$?$", re.IGNORECASE)


@cache
def gate() -> Gate:
    """The project's gate, for its `users` and `settings_url`."""
    try:
        return Gate(Settings.read(lambda name: getattr(settings, name, None)))
    except Misconfigured as error:
        raise ImproperlyConfigured(str(error)) from None


class MfaMiddleware:
    """Holds every request of a signed-in user until this login has passed the prompt.

    It looks three times: on the way in, just before the view, and at the response. So it also
    catches a sign-in by a later middleware or by the view itself.
    """

    sync_capable = async_capable = True

    def __init__(self, get_response: Callable[[HttpRequest], Any]) -> None:
        listed = list(settings.MIDDLEWARE)
        if _OURS in listed and _AUTHENTICATION in listed[listed.index(_OURS) :]:
            raise ImproperlyConfigured(f"Put {_OURS} after {_AUTHENTICATION}.")
        is_headless = "allauth.headless" in settings.INSTALLED_APPS
        if is_headless and "app" in getattr(settings, "HEADLESS_CLIENTS", ("app",)):
            raise ImproperlyConfigured(
                "allauth's headless `app` client signs in by a token that no middleware sees, "
                'and so goes around MFA. Set HEADLESS_CLIENTS = ("browser",).'
            )
        gate()  # so that a missing setting stops the start
        self.get_response = get_response
        self._is_async = iscoroutinefunction(get_response)
        # Django would run a plain `process_view` in a thread for each request.
        self.process_view = _acheck if self._is_async else _check
        if self._is_async:
            markcoroutinefunction(self)

    def __call__(self, request: HttpRequest) -> Any:
        if self._is_async:
            return self._acall(request)
        response = _check(request) or self.get_response(request)
        return _check_response(request, response)

    async def _acall(self, request: HttpRequest) -> Any:
        response = await _acheck(request) or await self.get_response(request)
        if await _has_nothing_to_do(request):
            return response
        return await sync_to_async(_check_response)(request, response)


def exempt(view: _View) -> _View:
    """Let a view run for users who are held. It sees them as signed in, so show nothing private."""
    view.mfa_exempt = True  # type: ignore[attr-defined]
    return view


@overload
def step_up(view: _View) -> _View: ...
@overload
def step_up(*, confirm: _Confirm = None) -> Callable[[_View], _View]: ...
def step_up(view: Any = None, *, confirm: _Confirm = None) -> Any:
    """Let a view run only after a step-up in the last five minutes. Put it under `login_required`.

    `confirm` is a text, or a function from the request to one, that the prompt shows. Passing then
    runs the view once, for that text alone.
    """

    def refusal(request: HttpRequest) -> HttpResponse | None:
        text = _text(confirm(request)) if callable(confirm) else confirm and str(confirm)
        is_form = request.content_type.endswith(("urlencoded", "form-data")) and not request.FILES
        form = [(name, each) for name, values in request.POST.lists() for each in values]
        return _response(gate().step_up(_Visit(request), text, form if is_form else None))

    def decorate(view: Any) -> Any:
        def guarded(request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
            return refusal(request) or view(request, *args, **kwargs)

        async def aguarded(request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
            return await sync_to_async(refusal)(request) or await view(request, *args, **kwargs)

        return wraps(view)(aguarded if iscoroutinefunction(view) else guarded)

    return decorate(view) if view else decorate


def has_passed(session: Any) -> bool:
    """For code that no middleware guards, such as a Channels consumer. It makes no recheck."""
    login = Login.load(session)
    return bool(login and login.epoch and login.key.split("\n")[0] == session.get(auth.SESSION_KEY))


class _Visit(Visit):
    tells_of_sign_ins = True

    def __init__(self, request: HttpRequest) -> None:
        self._request = request
        self.method, self.path, self.session = request.method, request.path, request.session
        self.query = request.META.get("QUERY_STRING", "")

    def header(self, name: str) -> str:
        return str(self._request.headers.get(name, ""))

    def key(self) -> str | None:
        session = self._request.session
        if session.is_empty():  # a credential that never touches a session is not held
            return None
        if auth.SESSION_KEY in session and _subject_function() is None:
            return str(session[auth.SESSION_KEY])
        return super().key()

    def user(self) -> User | None:
        request = self._request
        if request.session.is_empty() or not request.session.keys():
            return None
        user = request.user
        # Other code may have put someone else there, for impersonation or by a token.
        if request.session.get(auth.SESSION_KEY) not in (None, str(user.pk)):
            user = auth.get_user(request)
        if not user.is_authenticated:
            return None
        function, email = _subject_function(), getattr(user, user.get_email_field_name(), None)
        subject = function(request) if function else None
        return User(str(user.pk), user.get_username(), email, subject)

    def sign_out(self) -> None:
        auth.logout(self._request)

    def renew_session(self) -> None:
        self._request.session.cycle_key()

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

    def _route(self) -> Any:
        request = self._request
        try:
            urls = getattr(request, "urlconf", None)
            return request.resolver_match or resolve(request.path_info, urls)
        except Resolver404:
            return None

    def render(self, problem: Problem) -> str | None:
        try:
            template = loader.get_template("mfa/problem.html")
        except TemplateDoesNotExist:
            return None
        # Without the request, so that no context processor shows what a held user must not see.
        return str(template.render({"problem": problem}))


def _is_known_logout(view: Any) -> bool:
    """Not so for a subclass, which may do anything."""
    return isinstance(view, type) and f"{view.__module__}.{view.__qualname__}" in _KNOWN_LOGOUTS


def _visit(request: HttpRequest) -> _Visit:
    if not hasattr(request, "_mfa_visit"):
        request._mfa_visit = _Visit(request)
    visit: _Visit = request._mfa_visit
    return visit


def _check(request: HttpRequest, *_: Any) -> HttpResponse | None:
    return _response(gate().check(_visit(request)))


async def _acheck(request: HttpRequest, *_: Any) -> HttpResponse | None:
    return None if await _has_nothing_to_do(request) else await sync_to_async(_check)(request)


async def _has_nothing_to_do(request: HttpRequest) -> bool:
    """Whether that can be told without the database, which async code must not wait for."""
    session = request.session
    if session.is_empty() or (await session.aget(auth.SESSION_KEY) and not _subject_function()):
        return gate().lets_through(_visit(request))
    return False


def _check_response(request: HttpRequest, response: HttpResponse) -> HttpResponse:
    held = _response(gate().check_response(_visit(request), response.status_code))
    if held is None:
        return response
    held.cookies = response.cookies
    return held


def _response(answer: Answer | None) -> HttpResponse | None:
    return answer and HttpResponse(answer.body, status=answer.status, headers=answer.headers)


def _text(returned: object) -> str:
    """A function that returns no text must not turn a confirmation into a plain step-up."""
    return str(returned or "")


@cache
def _subject_function() -> Any:
    named = getattr(settings, "MFA_SUBJECT", None)
    return import_string(named) if isinstance(named, str) else named


@receiver(auth.user_logged_in)  # type: ignore[untyped-decorator]
def _on_sign_in(request: HttpRequest | None = None, **_: Any) -> None:
    if request is not None and SESSION_KEY in getattr(request, "session", ()):
        gate().signed_in(_Visit(request))


@receiver(setting_changed)  # type: ignore[untyped-decorator]
def _on_setting_changed(setting: str, **_: Any) -> None:
    if setting.startswith("MFA_"):
        gate.cache_clear()
        _subject_function.cache_clear()
