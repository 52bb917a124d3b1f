"""A stock Django project, with its admin, allauth and Django REST framework, and the one line."""

import os
import tempfile
from contextlib import suppress

import django
from django.conf import settings
from pages import LEAVE, LOGIN, NAMES, PASSWORD, PAYOUT, POLICY, WORKER, is_staff, marked, page

APPS = "admin auth contenttypes sessions messages"
settings.configure(
    SECRET_KEY="for tests",
    ALLOWED_HOSTS=["localhost", "127.0.0.1"],
    SESSION_COOKIE_SAMESITE="Strict",
    CSRF_COOKIE_SAMESITE="Strict",
    MFA_REQUIRED=(lambda user: is_staff(user.username)) if "STAFF" in os.environ else None,
    ROOT_URLCONF=__name__,
    STATIC_URL="/static/",
    DATABASES={
        "default": {
            "ENGINE": "django.db.backends.sqlite3",
            "NAME": tempfile.mkstemp(dir=".", suffix=".sqlite")[1],
        }
    },
    INSTALLED_APPS=[
        *(f"django.contrib.{each}" for each in APPS.split()),
        *("allauth", "allauth.account", "rest_framework", "rest_framework.authtoken", "hijack"),
    ],
    MIDDLEWARE=[
        f"{__name__}.policy_middleware",
        "django.contrib.sessions.middleware.SessionMiddleware",
        "django.middleware.csrf.CsrfViewMiddleware",
        "django.contrib.auth.middleware.AuthenticationMiddleware",
        *[f"{__name__}.expiry_middleware"] * (os.environ.get("EXPIRY") == "before"),
        "mfa_client.django.MfaMiddleware",
        *[f"{__name__}.expiry_middleware"] * (os.environ.get("EXPIRY") == "after"),
        "django.contrib.messages.middleware.MessageMiddleware",
        "allauth.account.middleware.AccountMiddleware",
        f"{__name__}.link_middleware",
    ],
    TEMPLATES=[
        {
            "BACKEND": "django.template.backends.django.DjangoTemplates",
            "OPTIONS": {
                "context_processors": [
                    "django.template.context_processors.request",
                    "django.contrib.auth.context_processors.auth",
                    "django.contrib.messages.context_processors.messages",
                ],
                "loaders": [
                    (
                        "django.template.loaders.locmem.Loader",
                        {"registration/login.html": LOGIN.format("{% csrf_token %}")}
                        | (
                            {"mfa/problem.html": "Ours: {{ problem.reason }}"}
                            if "OWN_PAGE" in os.environ
                            else {}
                        ),
                    ),
                    "django.template.loaders.app_directories.Loader",
                ],
            },
        }
    ],
    PASSWORD_HASHERS=["django.contrib.auth.hashers.MD5PasswordHasher"],
    LOGIN_URL="/login",
    LOGIN_REDIRECT_URL="/secret",
    LOGOUT_REDIRECT_URL="/",
    MFA_SUBJECT=(lambda request: request.session.get("admin"))
    if os.environ.get("IMPERSONATE")
    else None,
)
# recipe: gate-django.md MFA for staff alone
if os.environ.get("STAFF") == "as printed":
    settings.MFA_REQUIRED = globals()["MFA_REQUIRED"]
django.setup()

from django.contrib import admin, auth
from django.contrib.auth import views
from django.contrib.auth.decorators import login_required
from django.contrib.auth.models import User
from django.contrib.auth.tokens import default_token_generator
from django.core.asgi import get_asgi_application
from django.core.management import call_command
from django.core.wsgi import get_wsgi_application
from django.db import transaction
from django.http import HttpResponse
from django.middleware.csrf import get_token
from django.shortcuts import redirect
from django.urls import include, path, re_path
from django.utils.http import urlsafe_base64_encode
from ninja import NinjaAPI
from ninja.security import django_auth
from rest_framework import authentication, decorators, permissions
from rest_framework.authtoken.models import Token
from rest_framework.response import Response

from mfa_client import Held
from mfa_client.django import exempt, has_passed, require_passed, step_up

BACKEND = "django.contrib.auth.backends.ModelBackend"
ran = []


def policy_middleware(get_response):
    def middleware(request):
        response = get_response(request)
        response["Content-Security-Policy"] = POLICY
        return response

    return middleware


def expiry_middleware(get_response):
    def middleware(request):
        if str(request.user) in marked["expired"] and request.path != "/files/new-password":
            return redirect("/files/new-password")
        return get_response(request)

    return middleware


def link_middleware(get_response):
    """Signs in by a link, after the gate has had its first look."""

    def middleware(request):
        if name := request.GET.get("link"):
            auth.login(request, User.objects.get(username=name), BACKEND)
        return get_response(request)

    return middleware


@login_required
def secret(request, name=None):
    return HttpResponse(page(f"Secret of {request.user}"))


def magic(request):
    auth.login(request, User.objects.get(username=request.GET["user"]), BACKEND)
    return secret(request)


@login_required
def act(request):
    ran.append("acted")
    return HttpResponse(page("Acted"))


def mark(request, kind, name):
    marked[kind].add(name)
    return HttpResponse()


def leave(request):
    field = f'<input type="hidden" name="csrfmiddlewaretoken" value="{get_token(request)}">'
    return HttpResponse(LEAVE.format(field))


def resolvers(request):
    """As a GraphQL mutation that signs in, and then acts."""
    if "user" in request.GET:
        auth.login(request, User.objects.get(username=request.GET["user"]), BACKEND)
    with suppress(Held):
        require_passed(request)
        ran.append("resolved")
    return HttpResponse()


def socket(request):
    """As a consumer of Channels, which has only the session."""
    return HttpResponse(str(has_passed(type(request.session)(request.GET["session"]))))


@login_required
def become(request, name):
    admin_id = None if request.session.get("admin") else request.user.pk
    auth.login(request, User.objects.get(username=name), BACKEND)
    request.session["admin"] = admin_id
    return redirect("/secret")


@login_required
@step_up
async def danger(request):
    return HttpResponse(page("Danger"))


@login_required
@step_up(confirm=lambda request: f"Pay {request.POST['amount']} EUR")
def payout(request):
    ran.append(request.POST["amount"])
    return HttpResponse(page(f"Paid {request.POST['amount']}"))


def pay(request):
    field = f'<input type="hidden" name="csrfmiddlewaretoken" value="{get_token(request)}">'
    return HttpResponse(PAYOUT.format(field))


@decorators.api_view(["GET"])
@decorators.authentication_classes(
    [authentication.SessionAuthentication, authentication.TokenAuthentication]
)
@decorators.permission_classes([permissions.IsAuthenticated])
def data(request):
    return Response({"secret": f"Secret of {request.user}"})


@decorators.api_view(["GET"])
@decorators.authentication_classes([authentication.TokenAuthentication])
def by_token(request):
    return Response({"secret": f"Secret of {request.user}"})


def by_header(request):
    """As decorators for HTTP Basic do, it signs its user in and goes on."""
    auth.login(request, User.objects.get(username=request.headers["Authorization"]), BACKEND)
    return act(request)


ninja = NinjaAPI(auth=django_auth)
ninja.get("/data")(lambda request: f"Secret of {request.auth}")


def mailed(request, name):
    """What the user would find in their mail, or was given long ago."""
    user = User.objects.get(username=name)
    token, uid = default_token_generator.make_token(user), urlsafe_base64_encode(b"%d" % user.pk)
    return HttpResponse(f"/reset/{uid}/{token}/ {Token.objects.get_or_create(user=user)[0].key}")


reset = views.PasswordResetConfirmView.as_view(post_reset_login=True, success_url="/secret")
urlpatterns = [
    path("", lambda request: HttpResponse(page("Home"))),
    path("open", exempt(lambda request: HttpResponse(page("Open")))),
    path("ran", exempt(lambda request: HttpResponse(" ".join(ran)))),
    path("login", views.LoginView.as_view()),
    path("logout", views.LogoutView.as_view()),
    path("worker.js", lambda request: HttpResponse(WORKER, "text/javascript")),
    path("hijack/", include("hijack.urls")),
    path("admin/", admin.site.urls),
    path("accounts/", include("allauth.urls")),
    path("api-auth/", include("rest_framework.urls")),
    path("reset/<uidb64>/<token>/", reset),
    path("mailed/<name>", mailed),
    path("files/<name>", secret),
    re_path(r"^loose", secret),
    path("projects/<name>/", include([path("", secret)])),
    path("mark/<kind>/<name>", mark),
    path("leave", exempt(leave)),
    path("become/<name>", become),
    path("api/data", data),
    path("ninja/", ninja.urls),
    path("by-header", by_header),
    path("api/by-token", by_token),
    *(path(each, act) for each in ("payroll/sign-off/", "api/sign-off", "admin/users/logout")),
    path("approve", act, name="logout"),
    *(
        path(view.__name__, view)
        for view in (secret, magic, act, danger, pay, payout, resolvers, socket)
    ),
]

call_command("migrate", verbosity=0)
with transaction.atomic():
    for number, name in enumerate(NAMES, 1):
        User.objects.create_superuser(name, f"{name}@example.com", PASSWORD, pk=number)
wsgi, asgi = get_wsgi_application(), get_asgi_application()
