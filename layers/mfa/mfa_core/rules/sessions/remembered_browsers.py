"""Remembered browsers. One spares a prompt, and is never proof (NIST SP 800-63B-4 §5.1)."""

import hmac
import secrets

from mfa_core.errors import NotFound
from mfa_core.rules.accounts import apikeys
from mfa_core.rules.accounts.account import Account, Browser

MAX_BROWSERS = 10
DAY = 24 * 3600


def live(account: Account, now: int) -> list[Browser]:
    return [each for each in account.hints.browsers if now < each.expires_at]


def find(account: Account, secret: str, now: int) -> Browser | None:
    digest = apikeys.digest(secret)
    return next((b for b in live(account, now) if hmac.compare_digest(b.secret_hash, digest)), None)


def add(
    account: Account,
    name: str | None,
    days: int,
    replaced: str,
    now: int,
    *,
    by_scratch: bool = False,
) -> str:
    """From `now`, when it passed a factor. Returns its secret, in place of `replaced`."""
    secret, old = secrets.token_hex(32), find(account, replaced, now)
    new = Browser(
        id=old.id if old else secrets.token_hex(8),  # what apps were told of the old one stands
        name=name,
        secret_hash=apikeys.digest(secret),
        created_at=now,
        expires_at=now + days * DAY,
    )
    account.hints.browsers = [*(b for b in live(account, now) if b is not old), new][-MAX_BROWSERS:]
    others = {each.id for each in account.hints.browsers[:-1]} & {
        *account.hints.browsers_by_scratch
    }
    account.hints.browsers_by_scratch = sorted(others | {new.id} if by_scratch else others)
    account.record("browserRemembered", id=new.id, days=days)
    return secret


def chosen(account: Account, browser_id: str | None, now: int) -> list[Browser]:
    """The one with this id, or all."""
    found = [each for each in live(account, now) if browser_id in (None, each.id)]
    if browser_id and not found:
        raise NotFound("No such browser is remembered. It may have expired.")
    return found


def forget(account: Account, browsers: list[Browser]) -> None:
    account.hints.browsers = [each for each in account.hints.browsers if each not in browsers]
    account.record("browsersForgotten", count=len(browsers))
