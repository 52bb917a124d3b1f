"""What an app may do to the users of its own set: read them, sign them out and erase them."""

from mfa_core import log_keys
from mfa_core.errors import Forbidden, Invalid, NotFound, level_too_low
from mfa_core.rules.accounts import names, user_sets
from mfa_core.rules.accounts.account import Account
from mfa_core.rules.prompt.apps import App
from mfa_core.rules.sessions.callers import Actor
from mfa_core.usecases.accounts import erasure, outside_users
from mfa_core.usecases.service import Service


def find(service: Service, app: App, subject: str) -> Account:
    """The account's id follows from the app's own set, so no other account can be named."""
    if not names.is_login(subject):
        message = f"A subject is one line of at most {names.MAX_LOGIN_BYTES} bytes."
        raise Invalid("invalidSubject", message)
    issuer = user_sets.issuer_of(app.users, service.settings.trusted_issuer)
    account = outside_users.find(service, issuer, subject)
    if account is None:
        error = NotFound("The app has no such user. One appears with their first prompt.")
        error.extra["reason"] = "noSuchUser"  # a route that is not there is `notFound` too
        raise error
    log_keys.note(account_id=account.id)
    return account


def sign_out(service: Service, app: App, subject: str) -> None:
    def rule(account: Account, now: int) -> None:
        account.end_sign_ins()
        account.record("signedOut")

    service.change(find(service, app, subject), _actor(app), rule)


def delete(service: Service, app: App, subject: str) -> None:
    """Delete a user, if an operator has allowed the app to.

    That needs permission because the user's next sign-in creates them again, without MFA.
    """
    if not app.may_delete_users:
        raise level_too_low("This app may not delete users. See --may-delete-users.")

    def require_deletable(account: Account) -> None:
        if account.role != "user":
            raise level_too_low("An app cannot delete an operator. Ask an admin.")
        if account.blocked:
            raise Forbidden(
                "accountBlocked", "Deleting would lift this user's block. Ask an admin."
            )

    account = find(service, app, subject)
    erasure.erase(service, account, _actor(app), require_deletable, tell_owner=True)


def _actor(app: App) -> Actor:
    return Actor("app", app=app.id, app_name=app.name)
