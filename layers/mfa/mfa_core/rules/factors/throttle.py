"""The guess limit (NIST SP 800-63B-4 §3.2.2)."""

from typing import Literal

from mfa_core.errors import MfaError, Throttled
from mfa_core.rules.accounts.account import Account, Failures

FREE_FAILURES = 5
FIRST_LOCK = 30
LONGEST_LOCK = 15 * 60
TOTP_LIMIT = 100
# An unknown name's count has to expire. An account's does too, or it would reveal that it exists.
SIGN_IN_MEMORY = 24 * 3600
# Replays do not count towards the lock. But each is an entry in the history, so they have a limit.
FREE_REPEATS = 10
_REPEAT_MEMORY = 3600


def is_locked(failures: Failures, now: int) -> bool:
    return now < failures.locked_until


def require_open(failures: Failures, now: int) -> None:
    if is_locked(failures, now):
        raise Throttled(failures.locked_until - now)


def add_lock_notice(error: MfaError, failures: Failures, now: int) -> MfaError:
    """If this failure began a lock, add its length to the error."""
    if is_locked(failures, now):
        error.extra["retryAfter"] = seconds = failures.locked_until - now
        error.message += f" That was too many wrong attempts: wait {seconds} seconds."
    return error


def totp_locked(account: Account) -> bool:
    return account.step_up_failures.codes >= TOTP_LIMIT


def wrong_sign_in(account: Account, now: int) -> None:
    if now - account.sign_in_failures.last_at >= SIGN_IN_MEMORY:
        account.sign_in_failures = Failures()
    account.sign_in_failures.passwords += 1
    account.record("passwordRefused", purpose="signin")
    _lock(account, account.sign_in_failures, "signin", now)


def right_sign_in(account: Account) -> None:
    account.sign_in_failures = Failures()


def wrong_password(account: Account, purpose: str, now: int) -> None:
    account.step_up_failures.passwords += 1
    account.record("passwordRefused", purpose=purpose)
    _lock(account, account.step_up_failures, "code", now)


def wrong_code(account: Account, purpose: str, reason: str, now: int) -> None:
    account.record("codeRefused", purpose=purpose, reason=reason)
    if reason == "replayed":  # an answer that was right once is no guess
        return
    account.step_up_failures.codes += 1
    _lock(account, account.step_up_failures, "code", now)
    if account.step_up_failures.codes == TOTP_LIMIT:
        account.record("totpLocked")


def may_repeat(account: Account, kind: str, now: int) -> bool:
    """Record one more uncounted refusal of this kind. False means that the limit is reached."""
    recent = [at for at in account.replays.uncounted.get(kind, ()) if now - at < _REPEAT_MEMORY]
    if len(recent) >= FREE_REPEATS:
        return False
    account.replays.uncounted[kind] = [*recent, now]
    return True


def right_answer(account: Account, now: int) -> None:
    """Reset the count of wrong codes, unless it is a passkey that has passed during a lock."""
    account.replays.uncounted = {}
    if not is_locked(account.step_up_failures, now):
        clear(account, "codes")


def clear(account: Account, kind: Literal["passwords", "codes"]) -> None:
    """Forget one kind of failure behind the first factor.

    The kinds are apart so that whoever holds one secret cannot use it to go on guessing the other.
    """
    failures = account.step_up_failures
    setattr(failures, kind, 0)
    if not failures.passwords and not failures.codes:
        account.step_up_failures = Failures()


def unlock(account: Account) -> None:
    account.sign_in_failures = Failures()
    account.step_up_failures = Failures()


def _lock(account: Account, failures: Failures, scope: str, now: int) -> None:
    failures.last_at = now
    total = failures.passwords + failures.codes
    if total >= FREE_FAILURES:
        seconds = min(FIRST_LOCK << min(total - FREE_FAILURES, 16), LONGEST_LOCK)
        failures.locked_until = now + seconds
        account.record("lockedOut", scope=scope, failures=total, seconds=seconds)
