"""The caller's own account: who they are, their history, password, sign-ins and API keys."""

from mfa_core.http import paging, views
from mfa_core.http import shapes as s
from mfa_core.http.account.callers import account_at
from mfa_core.http.replies import Reply, created, no_content, success
from mfa_core.http.request import Request
from mfa_core.http.route import Routes
from mfa_core.rules.accounts import apikeys
from mfa_core.rules.accounts.passwords import Password
from mfa_core.rules.sessions.access import CHANGE, IDENTIFY, READ
from mfa_core.rules.sessions.callers import Caller, key_rejected
from mfa_core.usecases.accounts import credentials
from mfa_core.usecases.service import clock

routes = Routes()


@routes.declare("GET", "/account/{auth}", who=account_at(READ, mfa="any"), gives=s.ok(s.ACCOUNT))
def read_account(request: Request, caller: Caller) -> Reply:
    """Read the caller's account."""
    return success(account=views.account(caller.account))


@routes.declare(
    "GET",
    "/whoami/jwt",
    who=account_at(IDENTIFY, mfa="any"),
    gives=s.ok(s.ACCOUNT | {"aal": {"enum": ["aal1", "aal2"]}}),
)
def read_own_token(request: Request, caller: Caller) -> Reply:
    """Read the caller's account, and whether the token's second factor still counts."""
    return success(account=views.account(caller.account), aal="aal2" if caller.is_aal2 else "aal1")


@routes.declare(
    "GET",
    "/whoami/key",
    who=account_at(IDENTIFY, mfa="any"),
    gives=s.ok({"apikey": s.ref("ApiKey")}),
)
def read_own_apikey(request: Request, caller: Caller) -> Reply:
    """Read the API key that makes the request."""
    if caller.key is None:
        raise key_rejected()
    return success(apikey=views.apikey(caller.key, caller.account))


@routes.declare(
    "GET",
    "/account/mfa/events/{auth}",
    who=account_at(READ, mfa="not first factor", in_prompt="manage"),
    query=paging.QUERY,
    gives=s.HISTORY,
)
def read_history(request: Request, caller: Caller) -> Reply:
    """Read the account's security history, newest first."""
    events, cursor = paging.history(request, caller.account)
    return success(events=[views.own_event(each) for each in events], cursor=cursor)


@routes.declare(
    "POST",
    "/account/password/{auth}",
    who=account_at(CHANGE),
    takes=s.fields({"password": s.PASSWORD, "newPassword": s.NEW_PASSWORD}, **s.FACTOR),
    gives=s.ok(s.ACCOUNT),
)
def change_password(request: Request, caller: Caller) -> Reply:
    """Change the password, and end the account's other sign-ins."""
    body = request.body()
    present, new = Password(body.text("password")), body.text("newPassword")
    changed = credentials.change_password(
        request.service, caller, present, new, request.answer(body)
    )
    return success(account=views.account(changed))


@routes.declare(
    "POST", "/signout/jwt", who=account_at(CHANGE, mfa="any"), takes=s.PROOF, gives=s.ok({})
)
def sign_out(request: Request, caller: Caller) -> Reply:
    """End all of the account's sign-ins."""
    credentials.sign_out(request.service, caller, request.proof())
    return success()


@routes.declare(
    "POST",
    "/apikeys/{auth}",
    who=account_at(CHANGE),
    takes=s.fields({"name": s.NAME, "level": s.LEVEL, "expiresIn": s.LIFETIME}, **s.FACTOR),
    gives=s.made({"apikey": s.exactly(s.KEY | {"secret": s.TEXT})}),
)
def create_apikey(request: Request, caller: Caller) -> Reply:
    """Make an API key."""
    body = request.body()
    order = credentials.KeyOrder(
        body.text("name"), body.integer("level"), body.integer("expiresIn")
    )
    key, secret = credentials.create_apikey(request.service, caller, order, request.answer(body))
    return created(apikey=views.apikey(key, caller.account) | {"secret": secret})


@routes.declare(
    "GET",
    "/apikeys/{auth}",
    who=account_at(READ, mfa="not first factor", in_prompt="manage"),
    gives=s.ok({"apikeys": s.list_of(s.ref("ApiKey"))}),
)
def list_apikeys(request: Request, caller: Caller) -> Reply:
    """List the account's API keys."""
    live = apikeys.live(caller.account, clock())
    return success(apikeys=[views.apikey(key, caller.account) for key in live])


@routes.declare(
    "GET",
    "/apikeys/{key}/{auth}",
    who=account_at(READ, mfa="not first factor"),
    gives=s.ok({"apikey": s.ref("ApiKey")}),
)
def read_apikey(request: Request, caller: Caller) -> Reply:
    """Read one API key."""
    key = apikeys.get(caller.account, request.path["key"], clock())
    return success(apikey=views.apikey(key, caller.account))


@routes.declare(
    "DELETE",
    "/apikeys/{key}/{auth}",
    who=account_at(CHANGE, in_prompt="manage"),
    takes=s.PROOF,
    gives=s.NOTHING,
)
def delete_apikey(request: Request, caller: Caller) -> Reply:
    """Delete an API key."""
    credentials.delete_apikey(request.service, caller, request.path["key"], request.proof())
    return no_content()
