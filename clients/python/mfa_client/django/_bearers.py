"""Finding the users of tokens, where Django's API frameworks note them on the request."""

from typing import Any

from django.http import HttpRequest
from django.utils.functional import SimpleLazyObject

from mfa_client.visits import Bearer, User, demands_mfa, is_machine, login_in

# By Django REST framework and most others; by django-ninja; by django-oauth-toolkit's own views.
NAMES = ("user", "auth", "resource_owner")


def is_rest_framework(request: HttpRequest) -> bool:
    view = getattr(getattr(request.resolver_match, "func", None), "cls", None)
    return hasattr(view, "perform_authentication")


def find(request: HttpRequest, function: Any, in_session: str | None) -> list[Bearer]:
    """`function` gives a setting's function. `in_session` is the user whom the session covers."""
    noted, required = vars(request), function("MFA_REQUIRED")
    credential = noted.get("auth")
    users = [each for name in NAMES if _is_user(each := noted.get(name))]
    login = login_in(getattr(credential, "payload", credential))
    found = [
        Bearer(
            _user_of(request, each, login, function), bool(required and demands_mfa(required(each)))
        )
        for each in {str(each.pk): each for each in users}.values()
        if str(each.pk) != in_session
    ]
    own = function("MFA_TOKEN_USER")
    if own and (named := User.of(returned := own(request))):
        # A function that is written for Django's user may not know what this one returns.
        if users:
            is_required = any(each.is_required for each in found)
        else:
            is_required = bool(required and demands_mfa(required(returned)))
        found = [
            Bearer(named, is_required),
            *(each for each in found if each.user and str(each.user.id) != str(named.id)),
        ]
    is_a_user = _is_the_sessions(credential) or _is_user(credential)
    if not (found or is_a_user or (users and is_rest_framework(request))) and credential:
        found = [Bearer(None)]
    machine = function("MFA_MACHINE")
    return [] if found and machine and is_machine(machine(request)) else found


def _is_user(value: Any) -> bool:
    if _is_the_sessions(value):
        return False
    return bool(getattr(value, "is_authenticated", False)) and hasattr(value, "pk")


def _is_the_sessions(value: Any) -> bool:
    """Whether it is Django's own lazy user, which is left unloaded."""
    made_by = vars(value)["_setupfunc"] if type(value) is SimpleLazyObject else None
    return getattr(made_by, "__module__", "") == "django.contrib.auth.middleware"


def _user_of(request: HttpRequest, user: Any, login: str | None, function: Any) -> User:
    """simplejwt's user without a database has only some of a user's methods."""
    field, name = (getattr(user, each, None) for each in ("get_email_field_name", "get_username"))
    email = getattr(user, field() if field else "email", None)
    subject = function("MFA_SUBJECT")
    return User(str(user.pk), name and name(), email, subject and subject(request), login)
