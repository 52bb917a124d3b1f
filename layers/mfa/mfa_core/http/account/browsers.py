"""/account/mfa/browsers: those that the prompt remembers."""

from mfa_core.http import shapes as s
from mfa_core.http import views
from mfa_core.http.account.callers import account_at
from mfa_core.http.replies import Reply, no_content, success
from mfa_core.http.request import Request
from mfa_core.http.route import Routes
from mfa_core.rules.sessions import remembered_browsers
from mfa_core.rules.sessions.access import CHANGE, READ
from mfa_core.rules.sessions.callers import Caller
from mfa_core.usecases.accounts import credentials
from mfa_core.usecases.service import clock

routes = Routes()
_BROWSER = {"id": s.TEXT, "name": s.or_null(s.TEXT), "createdAt": s.TIME, "expiresAt": s.TIME}


@routes.declare(
    "GET",
    "/account/mfa/browsers/{auth}",
    who=account_at(READ, mfa="not first factor", in_prompt="manage"),
    gives=s.ok({"browsers": s.list_of(s.exactly(_BROWSER))}),
)
def list_browsers(request: Request, caller: Caller) -> Reply:
    """List the remembered browsers."""
    return success(
        browsers=[views.browser(b) for b in remembered_browsers.live(caller.account, clock())]
    )


@routes.declare(
    "DELETE",
    "/account/mfa/browsers/{id}/{auth}",
    who=account_at(CHANGE, in_prompt="manage"),
    takes=s.PROOF,
    gives=s.NOTHING,
)
def forget_browser(request: Request, caller: Caller) -> Reply:
    """Forget a remembered browser."""
    credentials.forget_browsers(request.service, caller, request.path["id"], request.proof())
    return no_content()


@routes.declare(
    "DELETE",
    "/account/mfa/browsers/{auth}",
    who=account_at(CHANGE, in_prompt="manage"),
    takes=s.PROOF,
    gives=s.NOTHING,
)
def forget_browsers(request: Request, caller: Caller) -> Reply:
    """Forget all remembered browsers."""
    credentials.forget_browsers(request.service, caller, None, request.proof())
    return no_content()
