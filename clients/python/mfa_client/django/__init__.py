"""The gate for Django.

Add `"mfa_client.django.MfaMiddleware"` to MIDDLEWARE, after the authentication middleware.
"""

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
from django.utils.functional import SimpleLazyObject
from django.utils.module_loading import import_string

from mfa_client import _watching
from mfa_client._logs import log
from mfa_client.django import _bearers, _checks
from mfa_client.django._visit import DjangoVisit, function
from mfa_client.errors import Misconfigured
from mfa_client.gate import Gate
from mfa_client.logins import SESSION_KEY
from mfa_client.pages import Reply
from mfa_client.settings import Settings

_View = TypeVar("_View", bound=Callable[..., Any])
_Confirm = str | Callable[[HttpRequest], str] | None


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
    catches a sign-in by a later middleware or by the view itself. Under MFA_TOKENS=hold it also
    stops a view at the moment when that accepts a token without a pass.
    """

    sync_capable = async_capable = True

    def __init__(self, get_response: Callable[[HttpRequest], Any]) -> None:
        for finding in _checks.findings():
            if finding.is_serious():
                raise ImproperlyConfigured(finding.msg)
            if not finding.is_silenced():
                log.warning("%s", finding.msg)
        gate()  # so that a missing setting stops the start
        listed = list(settings.MIDDLEWARE)
        if _checks.AUTHENTICATION in listed and _checks.OURS in listed:
            between = listed[listed.index(_checks.AUTHENTICATION) + 1 : listed.index(_checks.OURS)]
            if between:
                _overrule_at_own_path()
        self.get_response = get_response
        self._is_async = iscoroutinefunction(get_response)
        # Django would run a plain `process_view` in a thread for each request.
        self.process_view = _abefore_view if self._is_async else _before_view
        if self._is_async:
            markcoroutinefunction(self)

    def __call__(self, request: HttpRequest) -> Any:
        if self._is_async:
            return self._acall(request)
        try:
            response = _check(request) or self.get_response(request)
        except _watching.Stop as stop:
            response = _response(stop.answer)
        finally:
            _watching.unwatch(request)
        return _finished(request, _check_response(request, response))

    async def _acall(self, request: HttpRequest) -> Any:
        try:
            response = await _acheck(request) or await self.get_response(request)
        except _watching.Stop as stop:
            response = _response(stop.answer)
        finally:
            _watching.unwatch(request)
        if not await _has_nothing_to_do(request):
            response = await sync_to_async(_check_response)(request, response)
        return _finished(request, response)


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
        form = (
            [(n, each) for n, values in request.POST.lists() for each in values]
            if is_form
            else None
        )
        return _response(gate().step_up(_visit_of(request), text, form))

    def decorate(view: Any) -> Any:
        def guarded(request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
            return refusal(request) or view(request, *args, **kwargs)

        async def aguarded(request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
            return await sync_to_async(refusal)(request) or await view(request, *args, **kwargs)

        return wraps(view)(aguarded if iscoroutinefunction(view) else guarded)

    return decorate(view) if view else decorate


def has_passed(session: Any) -> bool:
    """For code that no middleware guards, such as a Channels consumer. It may ask the service."""
    request = HttpRequest()
    request.session, request.user = session, SimpleLazyObject(lambda: auth.get_user(request))
    return gate().has_passed(DjangoVisit(request))


def require_passed(request: HttpRequest) -> None:
    """Raise Held unless the user has passed: for a resolver, which may follow one that signs in."""
    gate().require_passed(_visit_of(request))


def settings_url(request: HttpRequest, back_to: str | None = None) -> str:
    """The link to the user's settings. For the user of a token, it is good for five minutes."""
    return gate().settings_url(back_to, _visit_of(request))


def _visit_of(request: HttpRequest) -> DjangoVisit:
    if not hasattr(request, "_mfa_visit"):
        request._mfa_visit = DjangoVisit(request, holds_tokens=gate().holds_tokens)
    visit: DjangoVisit = request._mfa_visit
    return visit


def _unnoticed(request: HttpRequest, look: Callable[[], Any]) -> Any:
    """Look without adding `Vary: Cookie` to a page that does not itself depend on the session."""
    session = getattr(request, "session", None)
    if session is None:
        return look()
    was_accessed, found = session.accessed, look()
    # Once the user is loaded, a view can show them without touching the session.
    if not (found or session.modified or hasattr(request, "_cached_user")):
        session.accessed = was_accessed
    return found


def _check(request: HttpRequest, *_: Any) -> HttpResponse | None:
    visit = _visit_of(request)
    return _response(_unnoticed(request, lambda: gate().check(visit) or gate().check_tokens(visit)))


def _before_view(request: HttpRequest, *_: Any) -> HttpResponse | None:
    return _check(request) or _watch(request)


async def _abefore_view(request: HttpRequest, *_: Any) -> HttpResponse | None:
    return await _acheck(request) or _watch(request)


def _watch(request: HttpRequest) -> Any:
    # Django REST framework notes the user and then the token, which the app's functions may need.
    awaits_token = _bearers.is_rest_framework(request)

    def look(name: str) -> Reply | None:
        nonlocal awaits_token
        if name not in _bearers.NAMES:
            return None
        was_awaited, awaits_token = awaits_token, False
        return None if was_awaited and name == "user" else gate().check_tokens(_visit_of(request))

    if gate().holds_tokens:
        _watching.watch(request, look)


async def _acheck(request: HttpRequest, *_: Any) -> HttpResponse | None:
    return None if await _has_nothing_to_do(request) else await sync_to_async(_check)(request)


async def _has_nothing_to_do(request: HttpRequest) -> bool:
    """Whether that can be told without the database, which async code must not wait for."""
    if gate().holds_tokens or not hasattr(request, "session"):
        return False
    session, was_accessed = request.session, request.session.accessed
    needs_user = function("MFA_SUBJECT") or function("MFA_REQUIRED")
    can_load = hasattr(session, "aget") and not needs_user  # from Django 5.1 on
    is_known = session.is_empty() or (can_load and await session.aget(auth.SESSION_KEY))
    is_through = bool(is_known) and gate().lets_through(_visit_of(request))
    session.accessed = was_accessed
    return is_through


def _check_response(request: HttpRequest, response: HttpResponse) -> HttpResponse:
    visit, status = _visit_of(request), response.status_code
    held = _response(_unnoticed(request, lambda: gate().check_response(visit, status)))
    if held is None:
        return response
    held.cookies = response.cookies
    return held


def _finished(request: HttpRequest, response: HttpResponse) -> HttpResponse:
    visit = _visit_of(request)
    gate().notice_tokens(
        visit, response.status_code, saw_one=bool(vars(request).get("auth")) and not visit.came_with
    )
    while visit.reply_headers:
        name, value = visit.reply_headers.pop(0)
        if name == "Set-Cookie":
            response.cookies.load(value)
        else:
            response[name] = value
    return response


@cache
def _overrule_at_own_path() -> None:
    """Answer at the gate's path even if an earlier middleware has, as to force a new password.

    Django has no hook around another middleware. So this wraps the authentication middleware,
    which comes before any that knows the user, and inside the one that saves the session.
    """
    authentication = import_string(_checks.AUTHENTICATION)
    usual = authentication.__call__

    def overrule(request: HttpRequest, response: HttpResponse) -> HttpResponse:
        return response if _visit_of(request).is_settled else _finished(request, _check(request))

    async def aoverrule(request: HttpRequest, response: Any) -> Any:
        return await sync_to_async(overrule)(request, await response)

    def call(self: Any, request: HttpRequest) -> Any:
        response = usual(self, request)
        if _checks.OURS not in settings.MIDDLEWARE or not gate().is_own(request.path):
            return response
        return (aoverrule if iscoroutinefunction(self) else overrule)(request, response)

    authentication.__call__ = call


def _response(answer: Reply | None) -> HttpResponse | None:
    return answer and HttpResponse(answer.body, status=answer.status, headers=answer.headers)


def _text(returned: object) -> str:
    """A function that returns no text must not turn a confirmation into a plain step-up."""
    return str(returned or "")


@receiver(auth.user_logged_in)  # type: ignore[untyped-decorator]
def _on_sign_in(request: HttpRequest | None = None, **_: Any) -> None:
    if any(name.startswith(SESSION_KEY) for name in getattr(request, "session", {}).keys()):  # noqa: SIM118 - Django's session cannot be iterated
        gate().signed_in(DjangoVisit(request))


@receiver(setting_changed)  # type: ignore[untyped-decorator]
def _on_setting_changed(setting: str, **_: Any) -> None:
    if setting.startswith("MFA_"):
        gate.cache_clear()
        function.cache_clear()
