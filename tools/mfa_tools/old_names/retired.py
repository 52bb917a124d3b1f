"""Released functions and tables that the tools no longer use. See `__init__.py`."""

from collections.abc import Iterable, Iterator
from typing import Any

from mfa_core.errors import Invalid
from mfa_core.http import table as route_table
from mfa_core.rules.accounts.account import Account
from mfa_core.rules.prompt.apps import App
from mfa_core.settings import Trust
from mfa_core.usecases.service import clock
from mfa_tools.transfer import archive
from mfa_tools.transfer.archive import HistoryLine
from mfa_tools.transfer.files.rows import Row
from mfa_tools.transfer.importer import Candidate
from mfa_tools.transfer.readers import table

_PRIVATE = route_table.routes("JwtFunction", "KeyFunction")
_PUBLIC = [route for route in route_table.routes("PublicFunction") if route.method != "HEAD"]
SHAPES = {r.endpoint.__name__: (r.takes, r.gives) for r in (*_PRIVATE, *_PUBLIC)}
QUERIES = {r.endpoint.__name__: r.query for r in _PRIVATE if r.query}
PUBLIC = [(r.method, r.path, r.endpoint.__name__, r.endpoint.__doc__) for r in _PUBLIC]


def account_from(
    fields: dict[str, Any], trust: Trust | None, now: int, users: str | None = None
) -> Account:
    """From a row's fields. Raises Invalid with a reason that quotes no value."""
    return table.record_from("", fields, now).account(trust, now, users)


def from_rows(
    rows: Iterable[Row], trust: Trust | None, users: str | None = None
) -> Iterator[Candidate]:
    for row in rows:
        content: Account | App | HistoryLine | str
        try:
            if row.fault:
                content = row.fault
            elif "export" in row.fields:
                content = archive.read(row.fields)
            else:
                content = account_from(row.fields, trust, clock(), users)
        except Invalid as invalid:
            content = invalid.message
        yield Candidate(row.line, f"line {row.line}", content)
