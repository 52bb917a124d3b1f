"""FreeSewing's three steps (set up, confirm and disable), verify, and new scratch codes."""

from mfa_core.errors import Invalid, authentication_failed, code_invalid
from mfa_core.rules.accounts.account import Account, new_authenticator
from mfa_core.rules.accounts.passwords import Password
from mfa_core.rules.factors import checking, enrolment, requirement, scratch, throttle
from mfa_core.rules.factors.checking import Answer, Purpose
from mfa_core.rules.resuming import receipts
from mfa_core.rules.sessions import proofs
from mfa_core.rules.sessions.callers import Caller
from mfa_core.usecases.factors import step_up
from mfa_core.usecases.service import Service

_VERIFY = Purpose("verify", code_invalid)
_DISABLE = Purpose("disable", authentication_failed, "The password or the code is wrong.")


def require_off(account: Account) -> None:
    if account.authenticators:
        raise Invalid("mfaActive", "MFA is on already. Add another authenticator, or disable it.")


def set_up(service: Service, caller: Caller) -> tuple[str, str]:
    """Returns the new secret and its otpauth URI."""

    def rule(account: Account, now: int) -> tuple[str, str]:
        require_off(account)
        step_up.require_offered(caller, account, None, now)
        new, ring = new_authenticator("totp", None, now), service.keys.ring()
        return enrolment.begin_totp(account, new, service.settings.service_name, ring, now)

    return service.change_own(caller, rule)[1]


def confirm(
    service: Service, caller: Caller, secret: str, answer: Answer
) -> tuple[Account, list[str]]:
    """Returns the account and its scratch codes."""

    def rule(account: Account, now: int) -> list[str]:
        require_off(account)
        step_up.require_recoverer(caller, account)
        new, _ = enrolment.confirm(account, answer, service.ring_for(account), now, secret=secret)
        return enrolment.activate(account, new, caller.session_id, now)

    return service.change_own(caller, rule)


def disable(service: Service, caller: Caller, password: Password | None, answer: Answer) -> Account:
    def rule(account: Account, now: int) -> None:
        if account.password_hash and password is None:
            raise Invalid("passwordMissing", "Send the account's password as `password`.")
        account.require_mfa()
        requirement.require_optional(service.settings.require_mfa, account)
        step_up.require_passkey(service, caller, account, answer, now)
        if account.password_hash and password:
            checking.check_password(account, password, _DISABLE, now)
        step_up.accept(service, caller, account, answer, _DISABLE, now)
        throttle.clear(account, "passwords")
        with caller.proof.sparing(account):
            account.turn_mfa_off(keep=caller.session_id)
        account.record("mfaDisabled")

    return service.change_own(caller, rule)[0]


def verify_factor(service: Service, caller: Caller, answer: Answer) -> tuple[Account, str | None]:
    """Check a second factor. Return the saved account and, unless the caller is a key, a token."""

    def rule(account: Account, now: int) -> str | None:
        account.require_mfa()
        ring = service.ring_for(account)
        factor = step_up.accept(service, caller, account, answer, _VERIFY, now)
        return step_up.token_after(service, ring, caller, account, factor)

    return service.change_own(caller, rule)


def replace_scratch_codes(service: Service, caller: Caller, answer: Answer | None) -> list[str]:
    def rule(account: Account, now: int) -> list[str]:
        account.require_mfa()
        # The factor that they passed may have been their last, so its age does not matter.
        if answer or not (caller.needs_scratch_codes and caller.proof.counting(account)):
            step_up.require(service, caller, account, answer, now)
        account.record("scratchCodesReplaced")
        with proofs.ending_scratch_codes(account, caller.proof):
            codes = scratch.replace(account)
        receipts.await_saving(account, caller.receipt)
        return codes

    return service.change_own(caller, rule)[1]
