"""Django's own login and admin, and a payout that must be confirmed."""

from django.contrib import admin, messages
from django.contrib.auth.decorators import login_required
from django.contrib.auth.views import LoginView, LogoutView
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import path
from django.views.decorators.http import require_POST
from django.views.generic import TemplateView

from mfa_client.django import step_up


@require_POST
@login_required
@step_up(confirm=lambda request: f"Pay out {int(request.POST['amount'])} EUR")  # MFA, if you like
def payout(request: HttpRequest) -> HttpResponse:
    messages.success(request, f"{int(request.POST['amount'])} EUR were paid out.")
    return redirect("/")


urlpatterns = [
    path("", TemplateView.as_view(template_name="home.html")),
    path("login", LoginView.as_view(template_name="home.html")),
    path("logout", LogoutView.as_view()),
    path("payout", payout),
    path("admin/", admin.site.urls),
]
