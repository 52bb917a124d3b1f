"""/admin/events, /admin/outcomes and /admin/apps: what happens across all accounts."""

from mfa_core.adapters.audit import outcomes
from mfa_core.errors import IntegrityFailure, Invalid
from mfa_core.http import paging, views
from mfa_core.http import shapes as s
from mfa_core.http.account.callers import account_at
from mfa_core.http.replies import Reply, success
from mfa_core.http.request import Request
from mfa_core.http.route import Routes
from mfa_core.rules.audit import audit_log
from mfa_core.rules.encryption.keyring import KeyRing
from mfa_core.rules.sessions.access import SUPPORT
from mfa_core.rules.sessions.callers import Caller
from mfa_core.usecases.audit import overview
from mfa_core.usecases.service import clock

routes = Routes()
_OPERATOR = account_at(SUPPORT, mfa="passed")
_HOUR = s.exactly({"at": s.TIME} | dict.fromkeys(outcomes.NAMES, s.NUMBER))
_ADDRESS = s.exactly({"ip": s.TEXT, "refused": s.NUMBER, "accounts": s.NUMBER})


@routes.declare(
    "GET",
    "/admin/events/{auth}",
    who=_OPERATOR,
    query=dict.fromkeys(audit_log.FILTERS, s.TEXT) | paging.QUERY,
    gives=s.HISTORY,
)
def list_events(request: Request, caller: Caller) -> Reply:
    """Search the events of all accounts, newest first. Go on until `cursor` is null."""
    now, query, ring = clock(), request.query, request.service.keys.ring()
    cursor = _opened(query["cursor"], ring) if query.get("cursor") else None
    filters = {name: [query[name]] for name in audit_log.FILTERS if query.get(name)}
    question = overview.question(request.service, filters, caller.level, now)
    events, cursor = request.service.audit_log.page(question, paging.limit(request), cursor, now)
    # It may name an event of an account that the caller cannot see.
    return success(events=events, cursor=cursor and ring.seal(cursor, "cursor", now).encode().hex())


@routes.declare(
    "GET",
    "/admin/outcomes/{auth}",
    who=_OPERATOR,
    gives=s.ok(
        {"hours": s.list_of(_HOUR), "addresses": s.list_of(_ADDRESS), "allRefusals": s.FLAG}
    ),
)
def read_outcomes(request: Request, caller: Caller) -> Reply:
    """Read passes, refusals and locks by the hour, and the IP addresses refused most in a day."""
    return success(**overview.outcomes(request.service, caller.level, clock()))


@routes.declare(
    "GET", "/admin/apps/{auth}", who=_OPERATOR, gives=s.ok({"apps": s.list_of(s.ref("App"))})
)
def list_apps(request: Request, caller: Caller) -> Reply:
    """List the apps."""
    return success(apps=[views.app(each) for each in request.service.apps()])


def _opened(cursor: str, ring: KeyRing) -> str:
    try:
        return ring.open(bytes.fromhex(cursor).decode(), "cursor")
    except (ValueError, IntegrityFailure):
        raise Invalid("invalidCursor", "Send `cursor` as the page before gave it.") from None
