"""One page of a list, as the query string asks for it."""

import re

from mfa_core.adapters.audit.history import POSITION, Entry
from mfa_core.errors import Invalid
from mfa_core.http.request import Request
from mfa_core.http.shapes import NUMBER, TEXT
from mfa_core.rules.accounts.account import Account
from mfa_core.usecases.service import clock

DEFAULT_LIMIT = 50
MAX_LIMIT = 100
QUERY = {"limit": NUMBER | {"minimum": 1, "maximum": MAX_LIMIT}, "cursor": TEXT}


def limit(request: Request) -> int:
    text = request.query.get("limit", str(DEFAULT_LIMIT))
    if not re.fullmatch("[0-9]{1,3}", text) or not 0 < int(text) <= MAX_LIMIT:
        raise Invalid("invalidLimit", f"`limit` is a whole number from 1 to {MAX_LIMIT}.")
    return int(text)


def history(request: Request, account: Account) -> tuple[list[Entry], str | None]:
    most = limit(request)
    cursor = request.query.get("cursor")
    if cursor and not POSITION.fullmatch(cursor):
        raise Invalid("invalidCursor", "Send `cursor` as the page before gave it.")
    return request.service.history.page(account.id, most, cursor, clock())
