"""Django with tokens and no session: by API, simplejwt, django-ninja or django-oauth-toolkit."""

import os
import tempfile

import django
from django.conf import settings
from pages import NAMES, PASSWORD, machine, required
from token_pages import LEEWAY, PAGE_ORIGIN, ran

API = os.environ["API"]
settings.configure(
    SECRET_KEY="for tests, and long enough to sign a token with",
    ALLOWED_HOSTS=["localhost"],
    ROOT_URLCONF=__name__,
    DATABASES={
        "default": {
            "ENGINE": "django.db.backends.sqlite3",
            "NAME": tempfile.mkstemp(dir=".", suffix=".sqlite")[1],
        }
    },
    INSTALLED_APPS=[
        *("django.contrib.auth", "django.contrib.contenttypes", "django.contrib.sessions"),
        *("rest_framework", "mfa_client.django", *["oauth2_provider"] * (API == "oauth")),
    ],
    MIDDLEWARE=[
        "corsheaders.middleware.CorsMiddleware",
        *["django.contrib.sessions.middleware.SessionMiddleware"] * (API != "ninja"),
        *["django.contrib.auth.middleware.AuthenticationMiddleware"] * (API != "ninja"),
        "mfa_client.django.MfaMiddleware",
    ],
    CORS_ALLOWED_ORIGINS=PAGE_ORIGIN.split()[:1],
    CORS_ALLOW_HEADERS=["authorization", "mfa-pass"],
    PASSWORD_HASHERS=["django.contrib.auth.hashers.MD5PasswordHasher"],
    REST_FRAMEWORK={
        "DEFAULT_AUTHENTICATION_CLASSES": [
            "rest_framework_simplejwt.authentication.JWTAuthentication"
        ]
    },
    SIMPLE_JWT={"LEEWAY": LEEWAY},
    OAUTH2_PROVIDER={"ACCESS_TOKEN_EXPIRE_SECONDS": LEEWAY},
    MFA_REQUIRED=required,
    MFA_MACHINE=machine(
        lambda request: (
            str(
                getattr(request, "resource_owner", None)
                or (request.auth if API == "ninja" else request.user)
            )
            == "bob"
        )
    ),
)
django.setup()

from django.contrib.auth.models import User
from django.core.asgi import get_asgi_application
from django.core.management import call_command
from django.core.wsgi import get_wsgi_application
from django.db import transaction
from django.http import HttpResponse, JsonResponse
from django.urls import include, path
from django.views.decorators.csrf import csrf_exempt
from ninja import NinjaAPI
from ninja.security import APIKeyQuery, HttpBearer
from rest_framework import authentication, decorators, permissions
from rest_framework_simplejwt import views
from rest_framework_simplejwt.authentication import JWTAuthentication

from mfa_client.django import settings_url, step_up


def data(request, user):
    return HttpResponse(f"Secret of {user}")


def write(request, user):
    ran.append("wrote")
    return HttpResponse("Wrote")


@step_up
def danger(request, user):
    return HttpResponse("Danger")


@step_up(confirm=lambda request: f"Pay {request.GET['amount']} EUR")
def pay(request, user):
    ran.append(request.GET["amount"])
    return HttpResponse("Paid")


def send_money(amount, to):
    return HttpResponse(f"Sent {amount} to {to}")


# recipe: gate-django.md With Django REST framework
# recipe: tokens.md Name simplejwt's logins
if os.environ.get("NAMED_LOGINS"):
    views.TokenObtainPairView.serializer_class = NamedLogin  # noqa: F821


def link(request, user):
    return JsonResponse({"url": settings_url(request)})


def by_rest_framework(view):
    """Each view sets its own authentication and permissions, so no default could hold it."""

    @decorators.api_view(["GET", "POST"])
    @decorators.authentication_classes([JWTAuthentication, authentication.BasicAuthentication])
    @decorators.permission_classes([permissions.IsAuthenticated])
    def guarded(request):
        return view(request, request.user)

    return guarded


class Bearer(HttpBearer):
    def authenticate(self, request, token):
        return JWTAuthentication().get_user(JWTAuthentication().get_validated_token(token))


class Opaque(APIKeyQuery):
    def authenticate(self, request, key):
        return key


VIEWS = data, write, danger, pay, link
urlpatterns = [path("ran", lambda request: HttpResponse(" ".join(ran)))]
if API == "oauth":
    from oauth2_provider.decorators import protected_resource

    def by_toolkit(view):
        return csrf_exempt(protected_resource()(lambda r: view(r, r.resource_owner)))

    urlpatterns += [path(f"api/{each.__name__}", by_toolkit(each)) for each in VIEWS]
    urlpatterns += [path("o/", include("oauth2_provider.urls"))]
else:
    urlpatterns += [
        path("token", views.TokenObtainPairView.as_view()),
        path("refresh", views.TokenRefreshView.as_view()),
    ]
if API == "drf":
    urlpatterns += [path(f"api/{each.__name__}", by_rest_framework(each)) for each in VIEWS]
    urlpatterns += [path("api/transfer", transfer)]  # noqa: F821
if API == "ninja":
    ninja = NinjaAPI(auth=Bearer())
    ninja.exception_handler(Exception)(lambda request, error: HttpResponse("Handled"))

    def by_ninja(view, path, **more):
        ninja.api_operation(["GET", "POST"], path, operation_id=path, **more)(
            lambda request: view(request, request.auth)
        )

    for each in VIEWS:
        by_ninja(each, f"/{each.__name__}")
    by_ninja(write, "/opaque", auth=Opaque())
    urlpatterns += [path("api/", ninja.urls)]

call_command("migrate", verbosity=0)
with transaction.atomic():
    for number, name in enumerate(NAMES[:100], 1):
        User.objects.create_user(name, f"{name}@example.com", PASSWORD, pk=number)
if API == "oauth":
    from oauth2_provider.models import Application

    Application.objects.create(
        client_id="page", client_type="public", authorization_grant_type="password"
    )
wsgi, asgi = get_wsgi_application(), get_asgi_application()
