"""Remembered browsers. One skips a prompt, but is never a factor (NIST SP 800-63B-4 §5.1)."""

import hmac
import secrets

from mfa_core.errors import NotFound
from mfa_core.rules.accounts import apikeys
from mfa_core.rules.accounts.account import Account
from mfa_core.rules.accounts.extras import Browser

MAX_BROWSERS = 10
DAY = 24 * 3600


def live(account: Account, now: int) -> list[Browser]:
    return [each for each in account.remembered.browsers if now < each.expires_at]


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
    """Remember a browser from `now`, when it passed a factor, and return its cookie's secret.

    `replaced` is the secret that the browser had before, if any.
    """
    secret, old = secrets.token_hex(32), find(account, replaced, now)
    new = Browser(
        id=old.id
        if old
        else secrets.token_hex(8),  # so that the passes which name the old one stay valid
        name=name,
        secret_hash=apikeys.digest(secret),
        created_at=now,
        expires_at=now + days * DAY,
    )
    others = [each for each in live(account, now) if each is not old][1 - MAX_BROWSERS :]
    known = account.remembered
    known.browsers = [*others, new]
    with_scratch_code = {each.id for each in others} & {*known.by_scratch_code}
    known.by_scratch_code = sorted(with_scratch_code | ({new.id} if by_scratch else set()))
    account.record("browserRemembered", id=new.id, days=days)
    return secret


def chosen(account: Account, browser_id: str | None, now: int) -> list[Browser]:
    """The one with this id, or all."""
    found = [each for each in live(account, now) if browser_id in (None, each.id)]
    if browser_id and not found:
        raise NotFound("No such browser is remembered. It may have expired.")
    return found


def forget(account: Account, browsers: list[Browser]) -> None:
    account.remembered.browsers = [
        each for each in account.remembered.browsers if each not in browsers
    ]
    account.record("browsersForgotten", count=len(browsers))
