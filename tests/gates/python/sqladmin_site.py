"""sqladmin, with a login and a gate of its own, inside a FastAPI app that has both too."""

import os

from fastapi import FastAPI, Request
from fastapi.responses import RedirectResponse
from sqladmin import Admin
from sqladmin.authentication import AuthenticationBackend
from sqlalchemy import create_engine
from starlette.middleware.sessions import SessionMiddleware

from mfa_client.starlette import MfaMiddleware


class Backend(AuthenticationBackend):
    async def login(self, request):
        request.session["admin_id"] = (await request.form())["username"]
        return True

    async def authenticate(self, request):
        return "admin_id" in request.session


asgi = app = FastAPI()
app.add_middleware(MfaMiddleware, user=lambda request: request.session.get("user_id"))
app.add_middleware(SessionMiddleware, secret_key="the app's")
backend = Backend("the app's")
admin_uri = os.environ["MFA_REDIRECT_URI"].replace("/mfa/", os.environ.get("BELOW", "/admin/mfa/"))
# recipe: gate-fastapi.md A mounted app with a login of its own
Admin(app, create_engine("sqlite://"), authentication_backend=backend)


@app.get("/login")
def login(request: Request, name: str):
    request.session["user_id"] = name
    return RedirectResponse("/secret", 303)


@app.get("/secret")
def secret(request: Request):
    return f"Secret of {request.session.get('user_id')}"
