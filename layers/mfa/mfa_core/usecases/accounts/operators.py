"""What support staff, admins and the `mfa` command do to other people's accounts."""

from contextlib import suppress
from dataclasses import replace
from typing import TypeVar

from mfa_core.errors import Invalid, NotFound, code_invalid, level_too_low
from mfa_core.rules.accounts import apikeys, names, passwords, profiles, user_sets
from mfa_core.rules.accounts.account import Account, ApiKey, describe, new_account
from mfa_core.rules.factors import checking, recovery, throttle
from mfa_core.rules.factors.codes import Code
from mfa_core.rules.sessions import proofs
from mfa_core.rules.sessions.callers import Actor
from mfa_core.usecases.accounts import erasure, outside_users
from mfa_core.usecases.accounts.creation import store_new
from mfa_core.usecases.accounts.credentials import KeyOrder
from mfa_core.usecases.service import Rule, Service, clock

T = TypeVar("T")


class Operator:
    def __init__(self, service: Service, actor: Actor, reason: str | None = None) -> None:
        self._service = service
        # The owner can read the history, and has no need of the operator's address.
        self._actor = replace(
            actor, ip=None, ip_from=None, browser=None, reason=names.reason(reason)
        )

    def create(self, username: str, password: str, email: str | None, role: str | None) -> Account:
        new = new_account(
            clock(),
            username=names.username(username),
            email=names.email(email),
            role=names.role(role),
            password_hash=passwords.hash_new(password),
        )
        return store_new(self._service, self._actor, self._within_reach(new), "accountCreated")

    def find(self, reference: str, users: str | None = None) -> Account:
        """Find an account by id, name or address, and within `users` by subject too.

        Several matches are an error. That includes a name that is an imported account's number.
        """
        found = self._named(reference, users)
        with suppress(NotFound):
            if self._is_among(by_id := self.by_id(reference), users):
                if named := next((a for a in found if not a.subject and a.id != by_id.id), None):
                    message = (
                        f"That is the id of {by_id.username} and the name of account {named.id}."
                    )
                    raise Invalid("ambiguousAccount", f"{message} Give one of those instead.")
                if "-" in reference:  # no outside label can shadow a UUID
                    return by_id
                found.append(by_id)
        if users and user_sets.name(users) != user_sets.LOCAL:
            with suppress(NotFound):
                found.append(self.find_outside(reference, users))
        return self._only(found)

    def by_id(self, account_id: str) -> Account:
        if not names.ACCOUNT_ID.fullmatch(account_id):
            raise NotFound("That is no account's id. Look the id up by `username`.")
        return self._within_reach(self._service.existing(account_id))

    def find_by_name(self, login: str, users: str | None = None) -> Account:
        return self._only(self._named(login, users))

    def find_by_apikey(self, key_id: str) -> Account:
        is_id = apikeys.KEY_ID.fullmatch(key_id)
        account = self._service.accounts.by_apikey(key_id) if is_id else None
        if account is None:
            raise NotFound("There is no such API key.")
        return self._within_reach(account)

    def find_outside(self, subject: str, users: str = user_sets.TRUSTED) -> Account:
        trusted = self._service.settings.trusted_issuer
        if not names.is_login(subject) or (users == user_sets.TRUSTED and trusted is None):
            raise NotFound("There is no such subject, or the stack has no TrustedIssuer.")
        issuer, folded = user_sets.issuer_of(users, trusted), user_sets.folded(subject)
        if folded != subject and any(app.duo for app in self._service.apps(user_sets.name(users))):
            subject = folded
        account = outside_users.find(self._service, issuer, subject)
        if account is None:
            raise NotFound("There is no such account.")
        return self._within_reach(account)

    def unlock(self, target: Account) -> Account:
        def rule(account: Account, now: int) -> None:
            throttle.unlock(account)
            account.record("accountUnlocked")

        return self._change(target, rule)[0]

    def reset_mfa(self, target: Account) -> Account:
        def rule(account: Account, now: int) -> None:
            account.turn_mfa_off()
            throttle.unlock(account)
            account.record("mfaReset")

        return self._change(target, rule)[0]

    def recover(
        self,
        target: Account,
        lifetime: int = recovery.USUAL_LIFETIME,
        *,
        keep_factors: bool = False,
    ) -> tuple[Account, str]:
        """Returns the account and, this once, its support code."""
        code, code_hash = recovery.new_code()

        def rule(account: Account, now: int) -> None:
            if not keep_factors:
                recovery.begin(account, code_lifetime=lifetime)
            recovery.issue(account, code_hash, lifetime, now, first=not keep_factors)

        return self._change(target, rule)[0], code

    def close_for_recovery(self, target: Account) -> Account:
        """Like `recover`, but with no support code, for an owner who has not asked for one yet."""
        return self._change(target, lambda account, _: recovery.begin(account))[0]

    def remove_authenticator(self, target: Account, authenticator_id: str) -> Account:
        """Removing the last begins a recovery, so that a password alone still does not get in."""

        def rule(account: Account, now: int) -> None:
            found = account.authenticator(authenticator_id)
            proofs.end_authenticator(account, found, proofs.Proof(), now)
            # A session that swapped an earlier authenticator for this one still stands on that.
            account.revocations.spared = []
            recovery.withdraw(account)
            account.record("authenticatorRemoved", authenticator=describe(found))
            if not account.authenticators:
                recovery.begin(account)

        return self._change(target, rule)[0]

    def sign_out(self, target: Account) -> Account:
        """End every sign-in, remembered browser and support code. API keys keep working."""

        def rule(account: Account, now: int) -> None:
            recovery.withdraw(account)
            account.end_sign_ins()
            account.record("signInsEnded")

        return self._change(target, rule)[0]

    def resynchronise(self, target: Account, first: Code, second: Code) -> Account:
        """Record a token's drift from two codes in a row. An app then counts as a token."""

        def rule(account: Account, now: int) -> None:
            apps = checking.opened_apps(account, self._service.ring_for(account))
            if not checking.resynchronise(account, apps, first, second, now):
                raise code_invalid("No authenticator of the account has just given both codes.")

        return self._change(target, rule)[0]

    def edit(
        self, target: Account, username: str | None, email: str | None, role: str | None
    ) -> Account:
        """None leaves a field as it is, and an `email` of "" removes the address."""
        username = None if username is None else names.username(username)
        email, role = email and names.email(email), role and names.role(role)

        def rule(account: Account, now: int) -> None:
            profiles.change(account, username, email)
            if role and role != account.role:
                account.role = role
                if self._within_reach(account).is_outside_staff and not account.authenticators:
                    raise Invalid("mfaInactive", "An outside user needs MFA before a role.")
                account.record("roleChanged", role=role)

        return self._change(target, rule)[0]

    def block(self, target: Account) -> Account:
        def rule(account: Account, now: int) -> None:
            account.blocked = True
            recovery.withdraw(account)
            account.end_sign_ins()
            account.record("accountBlocked")

        return self._change(target, rule)[0]

    def unblock(self, target: Account) -> Account:
        def rule(account: Account, now: int) -> None:
            account.blocked = False
            account.record("accountUnblocked")

        return self._change(target, rule)[0]

    def set_password(self, target: Account, password: str) -> Account:
        """MFA stays as it is, and so does the count of wrong codes."""
        if target.subject:
            raise Invalid("noPassword", "This account signs in at an app or the trusted issuer.")
        new_hash = passwords.hash_new(password)

        def rule(account: Account, now: int) -> None:
            account.password_hash = new_hash
            throttle.right_sign_in(account)
            account.end_sign_ins()
            account.record("passwordSet")

        return self._change(target, rule)[0]

    def delete(self, target: Account) -> None:
        self._require_another(target)
        erasure.erase(self._service, target, self._actor, self._within_reach)

    def create_apikey(self, target: Account, order: KeyOrder) -> tuple[ApiKey, str]:
        def rule(account: Account, now: int) -> tuple[ApiKey, str]:
            name = order.checked_name(account, self._actor.level, now)
            return apikeys.add(account, name, order.level, now + order.lifetime, now)

        return self._change(target, rule)[1]

    def revoke_apikey(self, target: Account, key_id: str) -> None:
        def rule(account: Account, now: int) -> None:
            apikeys.remove(account, apikeys.get(account, key_id, now))

        self._change(target, rule)

    def _named(self, login: str, users: str | None) -> list[Account]:
        if not names.is_login(login):
            return []
        # The pointer too, since a local account has that even before `mfa reindex`.
        local = self._service.accounts.by_name(login)
        found = [*filter(None, [local]), *self._service.directory.named(login)]
        return [each for each in found if self._is_among(each, users)]

    def _is_among(self, account: Account, users: str | None) -> bool:
        return not users or user_sets.of(account) == user_sets.name(users)

    def _only(self, found: list[Account]) -> Account:
        matches = list({each.id: each for each in found}.values())
        if not matches:
            raise NotFound("No account has that username or email address.")
        if len(matches) == 1:
            return self._within_reach(matches[0])
        listed = [
            {"id": each.id, "username": each.username, "users": user_sets.of(each)}
            for each in matches
            if each.level <= self._actor.level
        ]
        named = "; ".join("{id} ({username}, of {users})".format_map(each) for each in listed)
        message = f"Several accounts match. Give the id of one, or its set of users: {named}."
        raise Invalid("ambiguousAccount", message, accounts=listed)

    def _change(self, target: Account, rule: Rule[T]) -> tuple[Account, T]:
        self._require_another(target)
        # On each reading, since the account may be given a role meanwhile.
        return self._service.change(
            target, self._actor, lambda a, now: rule(self._within_reach(a), now)
        )

    def _require_another(self, target: Account) -> None:
        # On their own account an operator could lift the guess limit, or disable without a code.
        if target.id == self._actor.id:
            raise level_too_low("Operators cannot act on their own account. Ask another.")

    def _within_reach(self, account: Account) -> Account:
        if account.level > self._actor.level:
            raise level_too_low("That account has a higher level than yours. Ask an admin.")
        return account
