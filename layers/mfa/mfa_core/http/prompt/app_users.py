"""/apps/users: an app's own users, for its backend."""

from mfa_core.errors import Invalid
from mfa_core.http import shapes as s
from mfa_core.http import views
from mfa_core.http.prompt.callers import APP_SECRET, AppCaller
from mfa_core.http.replies import Reply, no_content, success
from mfa_core.http.request import Request
from mfa_core.http.route import Routes
from mfa_core.rules.factors import requirement
from mfa_core.rules.sessions.proofs import Proof
from mfa_core.usecases.prompt import app_users
from mfa_core.usecases.service import clock

routes = Routes()
_SUBJECT = {"subject": s.LOGIN}
_USER = s.exactly(
    {
        "subject": s.TEXT,
        "username": s.TEXT,
        "email": s.or_null(s.TEXT),
        "blocked": s.FLAG,
        "mfa": s.ref("Status"),
    }
)


@routes.declare(
    "GET",
    "/apps/users",
    who=APP_SECRET,
    query=_SUBJECT | {"proof": s.TEXT},
    gives=s.ok({"user": _USER, "epoch": s.TEXT}, proofEnded=s.FLAG),
)
def read_app_user(request: Request, caller: AppCaller) -> Reply:
    """Read one of the app's users. This creates and changes nothing."""
    service, app, now = request.service, caller.app, clock()
    account = app_users.find(service, app, _subject(request))
    required = app.demands_mfa(now) or requirement.applies(service.settings.require_mfa, account)
    user = {name: getattr(account, name) for name in ("subject", "username", "email", "blocked")}
    found = {"user": user | {"mfa": views.own_status(account, required, now)}}
    proof = request.query.get("proof")
    asked = {"proofEnded": Proof.loads(proof).has_ended(account)} if proof else {}
    return success(**found, epoch=account.epoch, **asked)


@routes.declare(
    "POST", "/apps/users/signout", who=APP_SECRET, takes=s.fields(_SUBJECT), gives=s.ok({})
)
def sign_out_app_user(request: Request, caller: AppCaller) -> Reply:
    """End a user's sign-ins, prompts and remembered browsers, as after a password reset."""
    app_users.sign_out(request.service, caller.app, request.body().identifier("subject"))
    return success()


@routes.declare("DELETE", "/apps/users", who=APP_SECRET, query=_SUBJECT, gives=s.NOTHING)
def delete_app_user(request: Request, caller: AppCaller) -> Reply:
    """Erase a user, with their factors and history."""
    app_users.delete(request.service, caller.app, _subject(request))
    return no_content()


def _subject(request: Request) -> str:
    if subject := request.query.get("subject"):
        return subject
    raise Invalid("subjectMissing", "Give `subject` in the query string.")
