"""Signing in, and the public keys of the tokens that it gives."""

from mfa_core.http import replies, views
from mfa_core.http import shapes as s
from mfa_core.http.replies import Reply
from mfa_core.http.request import Request
from mfa_core.http.route import ANYONE, Routes
from mfa_core.rules.accounts.passwords import Password
from mfa_core.rules.resuming import receipts
from mfa_core.rules.sessions import tokens
from mfa_core.usecases.sessions import signin

routes = Routes()


@routes.declare(
    "POST",
    "/signin",
    who=ANYONE,
    takes=s.fields({"username": s.LOGIN, "password": s.PASSWORD}, receipt=s.TEXT, **s.FACTOR),
    gives=s.ok({"token": s.TEXT} | s.ACCOUNT),
)
def sign_in(request: Request, _: None) -> Reply:
    """Sign in."""
    body = request.body()
    login, password = body.text("username"), Password(body.text("password"))
    account, token = signin.sign_in(
        request.service,
        login,
        password,
        request.answer(body),
        request.party,
        request.ip,
        request.browser,
        receipts.checked(body.optional_text("receipt")),
    )
    return replies.success(token=token, account=views.account(account))


@routes.declare(
    "GET",
    "/.well-known/jwks.json",
    who=ANYONE,
    gives=(200, s.exactly({"keys": s.list_of(s.OBJECT)})),
    head=True,
)
def key_set(request: Request, _: None) -> Reply:
    """Read the public keys of our tokens."""
    # The latest ring: another instance may be signing with a key that this one has not seen.
    return replies.document(200, tokens.key_set(request.service.keys.latest()))
