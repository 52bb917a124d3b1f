"""Sets of users: the trusted issuer's, and those that apps name. Each has subjects of its own."""

import re

from mfa_core.errors import Invalid
from mfa_core.rules.accounts import names
from mfa_core.rules.accounts.account import Account

TRUSTED = "trusted"
LOCAL = "local"  # accounts with a password here. They have no subject, so no app can name one
_ISSUER_PREFIX = "urn:serverless-mfa:users:"


def name(text: str) -> str:
    """Normalise a set's name, so that a slip in case cannot start a new set without MFA."""
    folded = names.fold(names.visible(text))
    if not 0 < len(folded) <= names.MAX_NAME or not names.is_one_line(folded):
        message = f"A set of users is named by one line of 1 to {names.MAX_NAME} characters."
        raise Invalid("invalidUsers", message)
    return folded


def issuer_of(users: str, trusted_issuer: str | None) -> str:
    """What the accounts of the set hold as their `issuer`."""
    users = name(users)
    if users == LOCAL:
        raise Invalid("invalidUsers", "Local accounts have no subjects. Name another set.")
    if users != TRUSTED:
        return _ISSUER_PREFIX + users
    if trusted_issuer is None:
        raise Invalid("invalidUsers", "The set `trusted` needs the parameter TrustedIssuer.")
    return trusted_issuer


def folded(subject: str) -> str:
    """A Duo app sends the name as its user typed it, so ANN must be the same subject as Ann."""
    plain = names.fold(names.visible(names.fold(subject)))
    # Java ignores the case of the Turkish i's too, and LDAP repeated spaces.
    return " ".join(re.sub("[i\u0131]\u0307*", "i", plain).split())


def of(account: Account) -> str:
    if account.issuer is None:
        return LOCAL
    is_an_apps = account.issuer.startswith(_ISSUER_PREFIX)
    return account.issuer.removeprefix(_ISSUER_PREFIX) if is_an_apps else TRUSTED


def label(account: Account) -> str:
    """The user's name in an authenticator or a mail. It has their set, since names can repeat."""
    users = of(account)
    return account.username if users in (LOCAL, TRUSTED) else f"{account.username} ({users})"
