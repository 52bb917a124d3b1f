"""An account's own password, sign-ins, remembered browsers and API keys."""

from dataclasses import dataclass, replace

from mfa_core.errors import Invalid, authentication_failed
from mfa_core.rules.accounts import apikeys, names, passwords
from mfa_core.rules.accounts.account import Account, ApiKey
from mfa_core.rules.accounts.passwords import Password
from mfa_core.rules.factors import checking, throttle
from mfa_core.rules.factors.checking import Answer, Purpose
from mfa_core.rules.sessions import access, remembered_browsers
from mfa_core.rules.sessions.callers import Caller, key_level_of
from mfa_core.usecases.factors import step_up
from mfa_core.usecases.service import Service

_CHANGE_PASSWORD = Purpose("password", authentication_failed, "The present password is wrong.")


@dataclass(frozen=True)
class KeyOrder:
    """The API key that is asked for. Its lifetime is in seconds."""

    name: str
    level: int
    lifetime: int

    def checked_name(self, account: Account, makers_level: int, now: int) -> str:
        """Raises Invalid unless a maker of this level may add the key to `account`."""
        name = names.label(self.name)
        if not 0 <= self.level <= 9:
            raise Invalid("invalidLevel", "`level` is a whole number from 0 to 9.")
        if not 0 < self.lifetime <= apikeys.MAX_LIFETIME:
            message = f"`expiresIn` is from 1 to {apikeys.MAX_LIFETIME} seconds (a year)."
            raise Invalid("invalidExpiresIn", message)
        highest = min(makers_level, key_level_of(account))
        if self.level > highest:
            raise Invalid("keyLevelExceedsRoleLevel", f"Ask for level {highest} or lower.")
        apikeys.require_room(account, now)
        return name


def change_password(
    service: Service, caller: Caller, present: Password, new: str, answer: Answer | None
) -> Account:
    new_hash = passwords.hash_new(new, "invalidNewPassword")

    def rule(account: Account, now: int) -> None:
        if not account.password_hash:
            raise Invalid("noPassword", "This account has no password here to change.")
        step_up.require_offered(caller, account, answer, now)
        checking.check_password(account, present, _CHANGE_PASSWORD, now)
        step_up.require(service, caller, account, answer, now)
        throttle.clear(account, "passwords")
        account.password_hash = new_hash
        account.end_sign_ins(keep=caller.session_id)
        account.record("passwordChanged")

    return service.change_own(caller, rule)[0]


def sign_out(service: Service, caller: Caller, answer: Answer | None) -> None:
    def rule(account: Account, now: int) -> None:
        step_up.require_after_first_factor(service, caller, account, answer, now)
        account.end_sign_ins()
        account.record("signedOut")

    service.change_own(caller, rule)


def forget_browsers(
    service: Service, caller: Caller, browser_id: str | None, answer: Answer | None
) -> None:
    """Forget one remembered browser, or all of them if no id is given."""

    def rule(account: Account, now: int) -> None:
        browsers = remembered_browsers.chosen(account, browser_id, now)
        step_up.require_after_first_factor(service, caller, account, answer, now)
        remembered_browsers.forget(account, browsers)

    service.change_own(caller, rule)


def create_apikey(
    service: Service, caller: Caller, order: KeyOrder, answer: Answer | None
) -> tuple[ApiKey, str]:
    """Returns the key and its secret."""

    def rule(account: Account, now: int) -> tuple[ApiKey, str]:
        present = replace(caller, account=account)  # as it was read for this write
        name = order.checked_name(account, present.level, now)
        if order.level >= access.SUPPORT and service.settings.require_passkey == "operators":
            present.require_passkey()
        step_up.require_after_first_factor(service, caller, account, answer, now)
        expires_at = now + order.lifetime
        if caller.key:
            expires_at = min(expires_at, caller.key.expires_at)
        return apikeys.add(account, name, order.level, expires_at, now)

    return service.change_own(caller, rule)[1]


def delete_apikey(service: Service, caller: Caller, key_id: str, answer: Answer | None) -> None:
    def rule(account: Account, now: int) -> None:
        key = apikeys.get(account, key_id, now)
        step_up.require_after_first_factor(service, caller, account, answer, now)
        apikeys.remove(account, key)

    service.change_own(caller, rule)
