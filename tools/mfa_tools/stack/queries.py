"""Answers that take more than one page: every matching event, and all that is held of a user."""

from collections.abc import Iterator, Mapping
from typing import Any

from mfa_core.adapters.audit.history import Entry
from mfa_core.http import views
from mfa_core.rules.accounts import apikeys
from mfa_core.rules.accounts.account import Account
from mfa_core.rules.sessions import remembered_browsers
from mfa_core.usecases.audit import overview
from mfa_core.usecases.service import Service, clock
from mfa_tools.stack.deployment import Deployment

_PAGE = 100


def events(deployment: Deployment, filters: Mapping[str, list[str]]) -> Iterator[Entry]:
    """Newest first."""
    service, now = deployment.service, clock()
    question = overview.question(service, filters, deployment.actor.level, now)
    page, cursor = service.audit_log.page(question, _PAGE, None, now)
    yield from page
    while cursor:
        page, cursor = service.audit_log.page(question, _PAGE, cursor, now)
        yield from page


def history(service: Service, account_id: str) -> Iterator[Entry]:
    """Newest first."""
    page, cursor = service.history.page(account_id, _PAGE, None, clock())
    yield from page
    while cursor:
        page, cursor = service.history.page(account_id, _PAGE, cursor, clock())
        yield from page


def personal_data(service: Service, account: Account) -> dict[str, Any]:
    """All that is stored about a user, without secrets, hashes, or operators' names and notes."""
    now = clock()
    return views.for_operator(account, now) | {
        "hasPassword": account.password_hash is not None,
        "language": account.labels.language or None,
        "apikeys": [views.apikey(key, account) for key in apikeys.live(account, now)],
        "browsers": [views.browser(each) for each in remembered_browsers.live(account, now)],
        "events": [views.own_event(each) for each in history(service, account.id)],
    }
