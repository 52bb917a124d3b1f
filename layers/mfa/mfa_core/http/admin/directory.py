"""/admin/directory and /admin/report: all accounts, for operators who have a second factor."""

import base64
import re

from mfa_core.adapters.table import items
from mfa_core.errors import Invalid
from mfa_core.http import paging, views
from mfa_core.http import shapes as s
from mfa_core.http.account.callers import account_at
from mfa_core.http.replies import Reply, success
from mfa_core.http.request import Request
from mfa_core.http.route import Routes
from mfa_core.rules.accounts import adoption, names, search
from mfa_core.rules.accounts.account import Account
from mfa_core.rules.sessions.access import SUPPORT
from mfa_core.rules.sessions.callers import Caller
from mfa_core.usecases.accounts import listing
from mfa_core.usecases.audit import overview
from mfa_core.usecases.service import clock

routes = Routes()
_FILTERS = {name: {"enum": list(values)} for name, values in adoption.CHOICES.items()}
_FIGURES = dict.fromkeys(adoption.COUNTS, s.NUMBER) | {"share": {"type": "number"}}
_ROW = s.exactly({"account": s.ref("AccountForOperator"), "mfa": s.ref("Status")})
_ENTRY = re.compile(
    r"(?P<loosely>~?)(DIRECTORY#(username|email|word[0-7])\x1f(?P<label>[^\x1f]{0,200})|LIST#[A-Za-z]{1,20})"
    r"\x1f[0-9a-f-]{1,36}"
)


@routes.declare(
    "GET",
    "/admin/directory/{auth}",
    who=account_at(SUPPORT, mfa="passed"),
    query={"q": s.LOGIN, "users": s.NAME, "unusedDays": s.NUMBER, **_FILTERS, **paging.QUERY},
    gives=s.ok({"accounts": s.list_of(_ROW), "cursor": s.or_null(s.TEXT), "examined": s.NUMBER}),
)
def list_accounts(request: Request, caller: Caller) -> Reply:
    """List or search accounts, by name, address or id. Go on until `cursor` is null."""
    now, text = clock(), request.query.get("q", "").strip()
    if text and not names.is_login(text):
        raise Invalid("invalidQ", "`q` is the beginning of a name or an address, on one line.")
    filters = {name: request.query[name] for name in adoption.FILTERS if request.query.get(name)}
    if "users" in filters:
        filters["users"] = overview.set_named(request.service, filters["users"])
    matches, service = adoption.selector(filters, now), request.service
    limit, after = paging.limit(request), _entry(request.query.get("cursor"), text)
    examined = 0

    def selects(account: Account) -> bool:
        nonlocal examined
        is_in_reach = account.level <= caller.level
        examined += is_in_reach
        return is_in_reach and matches(account)

    shortlist = None if text else adoption.shortlist_for(filters)
    if shortlist and (shortlist == "locked" or not listing.is_one_page(service)):
        found, after = listing.page_of_shortlist(service, shortlist, selects, limit, after)
    else:
        found, after = listing.page(service, text, selects, limit, after)
    cursor = after and base64.urlsafe_b64encode(after.encode()).decode().rstrip("=")
    accounts = [views.for_operator(each, now) for each in found]
    return success(accounts=accounts, cursor=cursor, examined=examined)


@routes.declare(
    "GET",
    "/admin/report/{auth}",
    who=account_at(SUPPORT, mfa="passed"),
    gives=s.ok(
        {"total": s.exactly(_FIGURES), "sets": s.list_of(s.exactly({"users": s.TEXT} | _FIGURES))}
    ),
)
def read_report(request: Request, caller: Caller) -> Reply:
    """Read how many accounts have MFA, by kind of factor and set of users."""
    return success(**adoption.report(request.service.figures.read()))


def _entry(cursor: str | None, text: str) -> str | None:
    if not cursor:
        return None
    try:
        found = _ENTRY.fullmatch(base64.urlsafe_b64decode(cursor + "==").decode())
    except ValueError:
        found = None
    prefix = search.key(text) if found and found["loosely"] else items.directory_label(text)
    if not (found and prefix is not None and (found["label"] or "").startswith(prefix)):
        raise Invalid(
            "invalidCursor", "Send `cursor` as the page before gave it, with the same `q`."
        )
    return found[0]
