"""FastAPI's OAuth2 password flow, as its tutorial has it."""

import secrets
from typing import Annotated

import jwt
from fastapi import Depends, FastAPI, Form, Request
from fastapi.middleware.cors import CORSMiddleware
from fastapi.responses import PlainTextResponse
from fastapi.security import OAuth2PasswordBearer, OAuth2PasswordRequestForm
from pages import NAMES, PASSWORD, required
from token_pages import PAGE_ORIGIN, ran

from mfa_client.starlette import settings_url, step_up

KEY = secrets.token_hex()
asgi = app = FastAPI()
options = {"machine": lambda request: token_user(request)["sub"] == "2"}  # noqa: F821 - the recipe's
options["required"] = required


def read_token(token):
    return jwt.decode(token, KEY, ["HS256"])


def current_name(token: Annotated[str, Depends(OAuth2PasswordBearer("token"))]):
    return NAMES[int(read_token(token)["sub"]) - 1]


def issued(claims):
    token = jwt.encode(claims | {"jti": secrets.token_hex(4)}, KEY)
    return {"access_token": token, "refresh_token": token}


# recipe: tokens.md FastAPI
app.add_middleware(
    CORSMiddleware, allow_origins=PAGE_ORIGIN.split(), allow_methods=["*"], allow_headers=["*"]
)
Name = Annotated[str, Depends(current_name)]
app.get("/ran")(lambda: PlainTextResponse(" ".join(ran)))


@app.post("/token")
def token(form: Annotated[OAuth2PasswordRequestForm, Depends()]):
    assert form.password == PASSWORD
    return issued({"sub": str(NAMES.index(form.username) + 1), "sid": secrets.token_hex(4)})


@app.post("/refresh")
def refresh(refresh: Annotated[str, Form()]):
    return issued(read_token(refresh))


@app.get("/api/data")
def data(name: Name):
    return f"Secret of {name}"


@app.post("/api/write")
def write(name: Name):
    ran.append("wrote")


@app.get("/api/danger")
@step_up
def danger(request: Request, name: Name):
    return "Danger"


@app.post("/api/pay")
@step_up(confirm=lambda request: f"Pay {request.query_params['amount']} EUR")
def pay(request: Request, name: Name, amount: str):
    ran.append(amount)
    return "Paid"


@app.get("/api/link")
def link(request: Request, name: Name):
    return {"url": settings_url(request)}
