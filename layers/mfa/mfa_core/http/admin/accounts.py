"""/admin/accounts: operators' routes."""

from mfa_core.errors import Invalid, TooLarge
from mfa_core.http import paging, views
from mfa_core.http import shapes as s
from mfa_core.http.account.callers import account_at
from mfa_core.http.body import Body
from mfa_core.http.replies import Reply, created, no_content, success
from mfa_core.http.request import Request
from mfa_core.http.route import Routes
from mfa_core.rules.accounts import apikeys, names, user_sets
from mfa_core.rules.accounts.account import Account
from mfa_core.rules.factors import recovery
from mfa_core.rules.sessions import remembered_browsers
from mfa_core.rules.sessions.access import ADMIN, SUPPORT
from mfa_core.rules.sessions.callers import Caller
from mfa_core.usecases.accounts.operators import Operator
from mfa_core.usecases.service import clock

routes = Routes()
_REASON = {"reason": s.TEXT | {"maxLength": names.MAX_REASON}}


@routes.declare(
    "POST",
    "/admin/accounts/{auth}",
    who=account_at(ADMIN),
    takes=s.fields(
        {"username": s.LOGIN, "password": s.NEW_PASSWORD}, email=s.LOGIN, role=s.ROLE, **_REASON
    ),
    gives=s.made(s.ACCOUNT),
)
def create_account(request: Request, caller: Caller) -> Reply:
    """Create an account."""
    body = request.body()
    account = Operator(request.service, caller.as_operator, body.optional_text("reason")).create(
        body.text("username"),
        body.text("password"),
        body.optional_text("email"),
        body.optional_text("role"),
    )
    return created(account=views.account(account))


@routes.declare(
    "GET",
    "/admin/accounts/{auth}",
    who=account_at(SUPPORT),
    query={"username": s.LOGIN, "subject": s.LOGIN, "users": s.NAME},
    gives=s.FOR_OPERATOR,
)
def find_account(request: Request, caller: Caller) -> Reply:
    """Look an account up by username, email address or outside subject."""
    operator = Operator(request.service, caller.as_operator)
    if subject := request.query.get("subject"):
        return _show(
            operator.find_outside(subject, request.query.get("users") or user_sets.TRUSTED)
        )
    if name := request.query.get("username"):
        return _show(operator.find_by_name(name, request.query.get("users")))
    raise Invalid("usernameMissing", "Give `username` or `subject` in the query string.")


@routes.declare("GET", "/admin/accounts/{id}/{auth}", who=account_at(SUPPORT), gives=s.FOR_OPERATOR)
def show_account(request: Request, caller: Caller) -> Reply:
    """Read an account."""
    return _show(_target(request, caller)[1])


@routes.declare(
    "GET",
    "/admin/accounts/{id}/events/{auth}",
    who=account_at(SUPPORT),
    query=paging.QUERY,
    gives=s.HISTORY,
)
def show_history(request: Request, caller: Caller) -> Reply:
    """Read an account's security history, newest first."""
    events, cursor = paging.history(request, _target(request, caller)[1])
    return success(events=events, cursor=cursor)


@routes.declare(
    "GET",
    "/admin/accounts/{id}/access/{auth}",
    who=account_at(SUPPORT, mfa="passed"),
    gives=s.ok(
        {
            "apikeys": s.list_of(s.ref("ApiKey")),
            "browsers": s.list_of(s.OBJECT),
            "apps": s.list_of(s.ref("App")),
        }
    ),
)
def show_access(request: Request, caller: Caller) -> Reply:
    """Read an account's API keys and remembered browsers, and the apps that it signs in to."""
    target, now = _target(request, caller)[1], clock()
    return success(
        apikeys=[views.apikey(key, target) for key in apikeys.live(target, now)],
        browsers=[views.browser(each) for each in remembered_browsers.live(target, now)],
        apps=[views.app(each) for each in request.service.apps(user_sets.of(target))],
    )


@routes.declare(
    "DELETE",
    "/admin/accounts/{id}/apikeys/{key}/{auth}",
    who=account_at(SUPPORT, mfa="passed"),
    takes=s.fields({}, **_REASON),
    gives=s.NOTHING,
)
def revoke_apikey(request: Request, caller: Caller) -> Reply:
    """Revoke one of an account's API keys."""
    operator, target = _target(request, caller)
    operator.revoke_apikey(target, request.path["key"])
    return no_content()


@routes.declare(
    "POST",
    "/admin/accounts/{id}/unlock/{auth}",
    who=account_at(SUPPORT),
    takes=s.fields({}, **_REASON),
    gives=s.FOR_OPERATOR,
)
def unlock_account(request: Request, caller: Caller) -> Reply:
    """Clear an account's locks and counts of wrong guesses."""
    operator, target = _target(request, caller)
    return _show(operator.unlock(target))


@routes.declare(
    "POST",
    "/admin/accounts/{id}/reset-mfa/{auth}",
    who=account_at(SUPPORT),
    takes=s.fields({}, **_REASON),
    gives=s.FOR_OPERATOR,
)
def reset_mfa(request: Request, caller: Caller) -> Reply:
    """Turn an account's MFA off, and end its sign-ins."""
    operator, target = _target(request, caller)
    return _show(operator.reset_mfa(target))


@routes.declare(
    "POST",
    "/admin/accounts/{id}/block/{auth}",
    who=account_at(ADMIN),
    takes=s.fields({}, **_REASON),
    gives=s.FOR_OPERATOR,
)
def block_account(request: Request, caller: Caller) -> Reply:
    """Block an account, and end its sign-ins."""
    operator, target = _target(request, caller)
    return _show(operator.block(target))


@routes.declare(
    "POST",
    "/admin/accounts/{id}/unblock/{auth}",
    who=account_at(ADMIN),
    takes=s.fields({}, **_REASON),
    gives=s.FOR_OPERATOR,
)
def unblock_account(request: Request, caller: Caller) -> Reply:
    """Lift a block."""
    operator, target = _target(request, caller)
    return _show(operator.unblock(target))


@routes.declare(
    "POST",
    "/admin/accounts/{id}/password/{auth}",
    who=account_at(ADMIN),
    takes=s.fields({"password": s.NEW_PASSWORD}, **_REASON),
    gives=s.FOR_OPERATOR,
)
def set_password(request: Request, caller: Caller) -> Reply:
    """Set an account's password. MFA stays on."""
    password = request.body().text("password")
    operator, target = _target(request, caller)
    return _show(operator.set_password(target, password))


@routes.declare(
    "DELETE",
    "/admin/accounts/{id}/{auth}",
    who=account_at(ADMIN),
    takes=s.fields({}, **_REASON),
    gives=s.NOTHING,
)
def delete_account(request: Request, caller: Caller) -> Reply:
    """Delete an account with its keys, names and history."""
    operator, target = _target(request, caller)
    operator.delete(target)
    return no_content()


@routes.declare(
    "POST",
    "/admin/accounts/{id}/recover/{auth}",
    who=account_at(SUPPORT, mfa="passed"),
    takes=s.fields(
        {},
        keepFactors=s.FLAG,
        expiresIn=s.LIFETIME | {"maximum": recovery.LONGEST_LIFETIME},
        **_REASON,
    ),
    gives=s.ok({"code": s.TEXT, "account": s.ref("AccountForOperator"), "mfa": s.ref("Status")}),
)
def recover_account(request: Request, caller: Caller) -> Reply:
    """Erase an account's factors, keys and sign-ins, keep it closed, and get a support code."""
    body = request.body(required=False)
    given = body.fields.get("expiresIn") is not None
    lifetime = body.integer("expiresIn") if given else recovery.USUAL_LIFETIME
    operator, target = _target(request, caller)
    account, code = operator.recover(target, lifetime, keep_factors=body.flag("keepFactors"))
    return success(code=code, **views.for_operator(account, clock()))


@routes.declare(
    "PATCH",
    "/admin/accounts/{id}/{auth}",
    who=account_at(ADMIN, mfa="passed"),
    takes=s.fields({}, username=s.LOGIN, email=s.or_null(s.TEXT), role=s.ROLE, **_REASON),
    gives=s.FOR_OPERATOR,
)
def edit_account(request: Request, caller: Caller) -> Reply:
    """Change an account's name, address or role. A null `email` removes the address."""
    body = request.body()
    email = (body.optional_text("email") or "") if "email" in body.fields else None
    operator, target = _target(request, caller)
    return _show(
        operator.edit(target, body.optional_text("username"), email, body.optional_text("role"))
    )


@routes.declare(
    "POST",
    "/admin/accounts/{id}/resync/{auth}",
    who=account_at(SUPPORT, mfa="passed"),
    takes=s.fields({name: s.FACTOR[name] for name in ("token", "nextToken")}, **_REASON),
    gives=s.FOR_OPERATOR,
)
def resync_token(request: Request, caller: Caller) -> Reply:
    """Bring a hardware token into step, by two codes in a row."""
    body = request.body()
    first, second = body.code(), body.code("nextToken")
    if first is None or second is None:
        raise Invalid("mfaTokenMissing", "Send two codes in a row, as `token` and `nextToken`.")
    operator, target = _target(request, caller)
    return _show(operator.resynchronise(target, first, second))


@routes.declare(
    "DELETE",
    "/admin/accounts/{id}/authenticators/{authenticator}/{auth}",
    who=account_at(SUPPORT, mfa="passed"),
    takes=s.fields({}, **_REASON),
    gives=s.FOR_OPERATOR,
)
def remove_lost_authenticator(request: Request, caller: Caller) -> Reply:
    """Remove one of an account's authenticators. Removing the last begins a recovery."""
    operator, target = _target(request, caller)
    return _show(operator.remove_authenticator(target, request.path["authenticator"]))


@routes.declare(
    "POST",
    "/admin/accounts/{id}/signout/{auth}",
    who=account_at(SUPPORT, mfa="passed"),
    takes=s.fields({}, **_REASON),
    gives=s.FOR_OPERATOR,
)
def sign_out_account(request: Request, caller: Caller) -> Reply:
    """End an account's sign-ins, and forget its remembered browsers."""
    operator, target = _target(request, caller)
    return _show(operator.sign_out(target))


def _target(request: Request, caller: Caller) -> tuple[Operator, Account]:
    try:
        body = request.body(required=False)
    except (Invalid, TooLarge):  # where `reason` is the only field, any body will do
        body = Body({})
    operator = Operator(request.service, caller.as_operator, body.optional_text("reason"))
    return operator, operator.by_id(request.path["id"])


def _show(account: Account) -> Reply:
    return success(**views.for_operator(account, clock()))
