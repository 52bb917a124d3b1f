"""FastAPI with a WebSocket. Its login is in the session or, with COOKIE, in a JWT of its own."""

import os
import secrets
from contextlib import suppress
from typing import Annotated

import jwt
from fastapi import FastAPI, Form, Request, WebSocket
from fastapi.responses import HTMLResponse, RedirectResponse
from pages import LEAVE, LOGIN, NAMES, PASSWORD, PAYOUT, POLICY, is_staff, marked, page
from starlette.middleware.sessions import SessionMiddleware

from mfa_client import Held, User
from mfa_client.starlette import MfaMiddleware, require_passed, step_up

COOKIE, KEY = "COOKIE" in os.environ, os.environ.get("SESSION_SECRET") or secrets.token_hex()
asgi = app = FastAPI(default_response_class=HTMLResponse)
ran = []


def who(connection):
    if not COOKIE:
        return connection.session.get("name")
    token = connection.cookies.get("auth")
    return jwt.decode(token, KEY, ["HS256"])["sub"] if token else None


async def user(connection):
    name, admin = who(connection), None if COOKIE else connection.session.get("admin")
    return User(NAMES.index(name) + 1, name, subject=admin) if name else None


async def expiry(request, call_next):
    if (
        marked["expired"]
        and who(request) in marked["expired"]
        and "new-password" not in request.url.path
    ):
        return RedirectResponse("/files/new-password", 303)
    return await call_next(request)


async def harden(request, call_next):
    response = await call_next(request)
    response.headers["Content-Security-Policy"] = POLICY
    return response


if os.environ.get("EXPIRY") == "after":
    app.middleware("http")(expiry)
app.add_middleware(
    MfaMiddleware,
    user=user,
    required=lambda found: is_staff(found.name),
    exempt=["/open", "/ran", "/leave"],
    login_cookie="auth" if COOKIE else None,
    page=(lambda problem: f"Ours: {problem.reason}") if "OWN_PAGE" in os.environ else None,
)
if os.environ.get("EXPIRY") == "before":
    app.middleware("http")(expiry)
if not COOKIE:
    app.add_middleware(SessionMiddleware, secret_key=KEY, same_site="strict")
app.middleware("http")(harden)

app.get("/")(lambda: page("Home"))
app.get("/leave")(lambda: LEAVE.format(""))
app.get("/open")(lambda: page("Open"))
app.get("/ran")(lambda: " ".join(ran))
app.get("/login")(lambda: LOGIN.format(""))
app.get("/pay")(lambda: PAYOUT.format(""))


@app.post("/login")
def login(request: Request, username: Annotated[str, Form()], password: Annotated[str, Form()]):
    assert password == PASSWORD
    response = RedirectResponse("/secret", 303)
    if COOKIE:
        token = jwt.encode({"sub": username, "jti": secrets.token_hex()}, KEY)
        response.set_cookie("auth", token, samesite="strict")
    else:
        request.session["name"] = username
    return response


@app.post("/logout")
def logout(request: Request):
    response = RedirectResponse("/", 303)
    response.delete_cookie("auth") if COOKIE else request.session.pop("name", None)
    return response


@app.get("/secret")
@app.get("/api/data")
@app.get("/files/{name}")
def secret(request: Request):
    return page(f"Secret of {who(request)}") if who(request) else RedirectResponse("/login", 303)


@app.get("/payroll/sign-off/")
@app.get("/api/sign-off")
@app.get("/admin/users/logout")
def act():
    ran.append("acted")
    return page("Acted")


@app.get("/mark/{kind}/{name}")
def mark(kind: str, name: str):
    marked[kind].add(name)
    return ""


@app.get("/resolvers")
async def resolvers(request: Request, user: str = ""):
    if user:
        request.session["name"] = user
    with suppress(Held):
        await require_passed(request)
        ran.append("resolved")
    return ""


@app.get("/magic")
def magic(request: Request, user: str):
    request.session["name"] = user
    return secret(request)


@app.get("/become/{name}")
def become(request: Request, name: str):
    admin = None if request.session.get("admin") else NAMES.index(who(request)) + 1
    request.session.update(admin=admin, name=name)
    return RedirectResponse("/secret", 303)


@app.get("/danger")
@step_up
def danger(request: Request):
    return page("Danger")


async def text_of(request):
    return f"Pay {(await request.form())['amount']} EUR"


@app.post("/payout")
@step_up(confirm=text_of)
async def payout(request: Request, amount: Annotated[str, Form()]):
    ran.append(amount)
    return page(f"Paid {amount}")


@app.websocket("/socket")
async def socket(websocket: WebSocket):
    await websocket.accept()
    await websocket.send_text(f"Secret of {who(websocket)}")
    await websocket.close()
