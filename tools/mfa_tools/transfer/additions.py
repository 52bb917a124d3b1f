"""Adding a row's factors to an account that exists, which is what --add-factors does."""

from collections import Counter
from copy import copy, deepcopy
from dataclasses import dataclass, field, replace
from functools import partial

from mfa_core.errors import IntegrityFailure, NotFound
from mfa_core.rules.accounts import names
from mfa_core.rules.accounts.account import Account, Authenticator
from mfa_core.rules.encryption import sealed
from mfa_core.rules.factors import checking, enrolment
from mfa_core.rules.sessions.callers import Actor
from mfa_core.usecases.service import Service, clock
from mfa_tools.transfer.user_record import marked
from mfa_tools.transfer.values import duplicates
from mfa_tools.transfer.values.otp import refusal


@dataclass
class Addition:
    account: Account  # as it is afterwards
    has_added: bool = False
    left_out: Counter[str] = field(default_factory=Counter)


def preview(service: Service, stored: Account, new: Account) -> Addition:
    """What `add` would do. Raises Invalid if the row must be refused."""
    return _add(service, new, replace(deepcopy(stored), events=[]), clock())


def add(service: Service, actor: Actor, stored: Account, new: Account) -> Addition:
    """Give `stored` the factors of `new` that it lacks. Its password, role and block stay."""
    planned = preview(service, stored, new)
    if not planned.has_added and planned.account.authenticators == stored.authenticators:
        return planned
    try:
        return service.change(stored, actor, partial(_add, service, new))[1]
    except NotFound:
        raise refusal("Its account was deleted meanwhile. Run the import again.") from None


def _add(service: Service, new: Account, account: Account, now: int) -> Addition:
    _require_same_user(account, new)
    lacking = _lacking(service, account, new)
    if len(account.authenticators) + len(lacking) > enrolment.MAX_AUTHENTICATORS:
        raise refusal(
            f"Its account would have more than {enrolment.MAX_AUTHENTICATORS} authenticators."
        )
    ring, had_none = service.keys.ring(), not account.authenticators
    for each in map(copy, lacking):
        if each.secret:
            each.secret = ring.seal(each.secret, sealed.totp_context(account, each), now)
        if each.id in new.labels.serials:
            account.labels.serials[each.id] = new.labels.serials[each.id]
        if enrolment.activate(account, each, None, now):
            account.scratch_hashes = []  # nobody was shown them, so the page must offer new ones
    addition = Addition(account, has_added=bool(lacking))
    if new.scratch_codes_left and _never_had_imported_codes(account, new):
        context = sealed.scratch_context(account)
        account.short_scratch = [ring.seal(each, context, now) for each in new.short_scratch]
        account.scratch_hashes = list(dict.fromkeys(account.scratch_hashes + new.scratch_hashes))
        account.import_mark = new.import_mark
        addition.has_added = True
        if not had_none:
            account.record("scratchCodesReplaced")
    elif new.scratch_codes_left:
        what = "recovery codes of accounts that may have had imported ones, and used them"
        addition.left_out[what] = new.scratch_codes_left
    return addition


def _require_same_user(account: Account, new: Account) -> None:
    """A subject is one person. A username may be someone else's here than it was there."""
    emails = {names.fold(each) for each in (account.email, new.email) if each}
    if not new.subject and len(emails) > 1:
        raise refusal("The account of that name has another email, and may be someone else's.")
    if new.blocked and not account.blocked:
        raise refusal(
            "The file blocks this user, and their account is not blocked. Block it first."
        )


def _lacking(service: Service, account: Account, new: Account) -> list[Authenticator]:
    """The row's authenticators that the account lacks. The others only update its used steps."""
    try:
        held = checking.opened_apps(account, service.ring_for(account))
    except IntegrityFailure:
        raise refusal("This key ring cannot decrypt its account's secrets.") from None
    by_key = {duplicates.key_of(replace(app, secret=secret)): app for app, secret in held}
    passkeys = {each.credential_id for each in account.of_type("passkey")}
    lacking = [each for each in new.of_type("passkey") if each.credential_id not in passkeys]
    for app in new.of_type("totp"):
        same = by_key.get(duplicates.key_of(app))
        if same is None:
            lacking.append(app)
        elif duplicates.parameters_of(same) == duplicates.parameters_of(app):
            same.last_step = max(same.last_step, app.last_step)
        else:
            raise refusal(
                "Its account has that secret with other digits, period or algorithm. "
                "Remove that authenticator first."
            )
    return lacking


def _never_had_imported_codes(account: Account, new: Account) -> bool:
    """Whether no earlier import brought recovery codes.

    A used code leaves no trace, so only the import mark can tell: it is absent, or is that of a row
    without MFA.
    """
    if new.scratch_hashes and new.created_at == account.created_at:
        return False  # the row is an export of this very account
    without_mfa = (
        marked(replace(each, authenticators=[], recovering=False)).import_mark
        for each in (account, new)
    )
    return not account.short_scratch and account.import_mark in (None, *without_mfa)
