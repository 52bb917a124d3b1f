"""What the gate cannot hold in this project, as Django's system checks."""

import os
from collections.abc import Iterator
from typing import Any

from django.apps import apps
from django.conf import settings
from django.contrib import auth
from django.core import checks

AUTHENTICATION = "django.contrib.auth.middleware.AuthenticationMiddleware"
OURS = "mfa_client.django.MfaMiddleware"
_TOKEN_APPS = (
    "rest_framework",
    "rest_framework_simplejwt",
    "oauth2_provider",
    "ninja",
    "ninja_jwt",
    "knox",
)
_PAGE_CACHES = ("FetchFromCacheMiddleware", ".CacheMiddleware")


@checks.register(checks.Tags.security)  # type: ignore[untyped-decorator]
def findings(**_: Any) -> list[Any]:
    """The middleware reads these too: it logs each warning, and refuses to start at an error."""
    return [*_of_middleware(), *_of_logins(), *_of_tokens()]


def _of_middleware() -> Iterator[Any]:
    listed = list(settings.MIDDLEWARE)
    place = listed.index(OURS) if OURS in listed else None
    if place is None:
        if "mfa_client.django" in settings.INSTALLED_APPS:
            yield checks.Warning(f"Nobody is asked for MFA: add {OURS}.", id="mfa.W001")
        return
    if AUTHENTICATION in listed[place:]:
        yield checks.Error(f"Put {OURS} after {AUTHENTICATION}.", id="mfa.E001")
    for cache in (each for each in listed[:place] if each.endswith(_PAGE_CACHES)):
        said = f"{cache} can show a held user a cached page. Put it after {OURS}."
        yield checks.Warning(said, id="mfa.W002")


def _of_logins() -> Iterator[Any]:
    is_headless = "allauth.headless" in settings.INSTALLED_APPS
    if is_headless and "app" in getattr(settings, "HEADLESS_CLIENTS", ("app",)):
        yield checks.Error(
            "allauth's headless `app` client signs in by a token that no middleware sees, "
            'and so goes around MFA. Set HEADLESS_CLIENTS = ("browser",).',
            id="mfa.E002",
        )
    if apps.ready and apps.is_installed("django.contrib.auth"):
        model = auth.get_user_model()
        is_named = model._meta.pk.name in (model.USERNAME_FIELD, model.get_email_field_name())
        if is_named and not getattr(settings, "MFA_SUBJECT", None):
            yield checks.Warning(
                "A user's primary key is their name or address, so changing that would leave "
                "their MFA behind. Set MFA_SUBJECT to a function that gives an id that lasts.",
                id="mfa.W003",
            )


def _of_tokens() -> Iterator[Any]:
    found = [each for each in _TOKEN_APPS if each in settings.INSTALLED_APPS]
    if found and not (getattr(settings, "MFA_TOKENS", None) or os.environ.get("MFA_TOKENS")):
        yield checks.Warning(
            f"With {', '.join(found)}, a password alone may get a token or pass by HTTP Basic. "
            'Set MFA_TOKENS to "hold", or to "allow" if that is intended.',
            id="mfa.W004",
        )
